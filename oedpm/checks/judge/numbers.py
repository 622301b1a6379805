"""Judge the numbers that are merely unusual, by weighing all that is known of each."""

import numpy as np

from oedpm.checks.judge.case import Case, Verdict
from oedpm.checks.judge.relations import swapped
from oedpm.checks.judge.slips import MISSING_CODE, SIGN_SLIP, SLIPS
from oedpm.checks.judge.suspects import Suspects
from oedpm.checks.rules.numbers.sign import Sign
from oedpm.parsing.missing import is_code_shaped

# Log odds that a suspect is a mistake: the weights of a logistic regression, fitted to mistakes that were
# planted in published tables. `Suspects.evidence` explains each.
_BASE = -5.0
_WEIGHTS = {
    "surprise": 0.8,
    "is_cut_off": 3.0,
    "has_wrong_sign": 3.0,
    "has_odd_decimals": 2.0,
    "slip_fit": 2.0,
}
_WARNING, _ERROR = 0.0, 4.0
_LEAST_SLIP_FIT = 0.15  # the value with the slip undone lies within two standard deviations of its prediction
_LEAST_SIGN_POINTS = 2.0
_LEAST_SWAP_GAIN = 20.0  # in squared surprise


def judge_numbers(case: Case) -> None:
    """Blame the numbers against which the evidence is enough, and those that are swapped."""
    suspects = Suspects(case)
    if not len(suspects.rows):
        return
    evidence = suspects.evidence()
    points = _BASE + sum(weight * evidence[name] for name, weight in _WEIGHTS.items())
    verdicts: dict[int, Verdict] = {}
    for at in np.flatnonzero((points >= _WARNING) | suspects.is_enforced).tolist():
        rule, row, column = suspects.cited(at), int(suspects.rows[at]), suspects.names[suspects.columns[at]]
        is_error = rule.level == "error" or (points[at] >= _ERROR and rule.level == "warning" and case.is_own)
        confidence = float(0.1 + 0.8 / (1 + np.exp((_ERROR - points[at]) / 2)))
        verdicts[at] = Verdict(rule, row, column, "error" if is_error else rule.level, confidence)
    _swap(case, suspects, verdicts)
    for at, verdict in verdicts.items():
        if not case.cells.doubted[verdict.column][verdict.row]:
            case.verdicts.append(verdict)
            case.cells.doubted[verdict.column][verdict.row] = True
            _guess_slip(case, suspects, at, verdict, points[at] >= _LEAST_SIGN_POINTS)


def _swap(case: Case, suspects: Suspects, verdicts: dict[int, Verdict]) -> None:
    """Blame the pairs of numbers that are both at odds with their row, and ordinary the other way round."""
    for at, partner in suspects.swaps(np.array(list(verdicts), int)):
        verdict = verdicts[at]
        if case.cells.doubted[verdict.column][verdict.row] or case.cells.doubted[partner][verdict.row]:
            continue
        part = case.cells.take(np.array([verdict.row]))
        edits = swapped(part, verdict.column, partner)
        trial = part.edited(edits)
        if case.is_mended(trial, list(edits))[0] and not case.n_unusual(trial, list(edits))[0]:
            verdict.suggestion = edits[verdict.column][0]
            case.verdicts.append(verdict)
            case.cells.doubted[verdict.column][verdict.row] = True
            case.add_partners([verdict], partner, edits[partner])


def _guess_slip(case: Case, suspects: Suspects, at: int, verdict: Verdict, is_likely: bool) -> None:
    """Say what may have happened. Only a wrong sign has just one repair, which is then tried."""
    value, slip = float(suspects.value[at]), int(suspects.slip[at])
    if (is_code_shaped(value) and not isinstance(verdict.rule, Sign)) or value in (0, -1):
        verdict.hint = MISSING_CODE if suspects.is_cut_off[at] or value else ""
    elif suspects.slip_fit[at] >= _LEAST_SLIP_FIT:
        verdict.hint = SLIPS[slip].words
        if slip == SIGN_SLIP and suspects.has_wrong_sign[at] and is_likely and not is_code_shaped(value):
            text = case.cells.columns[verdict.column].write_exactly(-value)
            trial = case.cells.take(np.array([verdict.row])).edited({verdict.column: [text]})
            if case.is_mended(trial, [verdict.column])[0] and not case.n_unusual(trial, [verdict.column])[0]:
                verdict.suggestion = text

"""Judge the numbers that are merely unusual, by weighing all that is known of each."""

from collections import defaultdict

import numpy as np

from oedpm.checks.judge.case import Case, Verdict
from oedpm.checks.judge.evidence import is_gross, log_odds
from oedpm.checks.judge.relations import swapped
from oedpm.checks.judge.slips import MISSING_CODE, SIGN_SLIP, SLIPS
from oedpm.checks.judge.suspects import LEAST_SLIP_FIT, Suspects
from oedpm.checks.kinds import Level
from oedpm.checks.rules.base import RowRule, most_exceptions
from oedpm.checks.rules.numbers.ranges import UsualRange
from oedpm.checks.rules.numbers.sign import Sign
from oedpm.parsing.missing import is_code_shaped

# The log odds from which a suspect is a warning or an error, and from which a repair is tried.
_WARNING, _ERROR = 0.4, 4.5
_NEW_SIGN, _SWAP = 2.5, 4.0
_MOST_WRONG_SIGNS = 0.004  # of a column's numbers
_MOST_SIGN_WIDTH = 12  # the far end of a predicted range over its near end
_LEAST_STEPS = 2  # from a predicted range; on a short scale the next step or two is never strange


def judge_numbers(case: Case) -> None:
    """Blame the numbers against which the evidence is enough. Others that break a guess get a note."""
    suspects = Suspects(case)
    if not len(suspects):
        return
    points = log_odds(suspects)
    is_plain = suspects.is_enforced | is_gross(suspects)
    points = np.where(is_plain, np.maximum(points, _WARNING), points)
    chosen = np.flatnonzero((points >= _WARNING) | np.any(list(suspects.breaks.values()), axis=0))
    verdicts = {at: _verdict(suspects, at, float(points[at])) for at in chosen.tolist()}
    _swap(case, suspects, {at: verdict for at, verdict in verdicts.items() if points[at] >= _SWAP})
    verdicts = {at: own for at, own in verdicts.items() if not case.cells.doubted[own.column][own.row]}
    for at, verdict in verdicts.items():
        verdict.hint = _hint(suspects, at, verdict.rule) if points[at] >= _WARNING else ""
        case.cells.doubted[verdict.column][verdict.row] = True
    signs = [
        verdict
        for at, verdict in verdicts.items()
        if isinstance(verdict.rule, Sign) and verdict.hint == SLIPS[SIGN_SLIP].words
        if points[at] >= _NEW_SIGN and not _may_be_a_refund(suspects, at, verdict.rule)
    ]
    _change_signs(case, signs)
    case.verdicts += [verdict for verdict in verdicts.values() if _can_be_shown(case, verdict)]


def _verdict(suspects: Suspects, at: int, points: float) -> Verdict:
    rule = suspects.cited(at, may_predict=points >= _WARNING)
    # A later table may have moved on, so only a table's own numbers make an error of a guess.
    is_raised = points >= _ERROR and rule.level == "warning" and suspects.case.is_own
    is_raised = is_raised and not (isinstance(rule, Sign) and _may_be_a_refund(suspects, at, rule))
    level: Level = "error" if is_raised else rule.level if points >= _WARNING else "note"
    confidence = 0.1 + 0.8 / (1 + float(np.exp((_ERROR - points) / 2)))
    return Verdict(rule, int(suspects.rows[at]), suspects.names[suspects.columns[at]], level, confidence)


def _may_be_a_refund(suspects: Suspects, at: int, rule: RowRule) -> bool:
    """Whether the other sign may be meant: it is not that rare, or similar rows come near to zero."""
    least, most = sorted(np.abs([suspects.low[at], suspects.high[at]]))
    return _is_common(rule) or not most < _MOST_SIGN_WIDTH * least


def _is_common(rule: RowRule) -> bool:
    return rule.broken > most_exceptions(rule.kept, _MOST_WRONG_SIGNS)


def _hint(suspects: Suspects, at: int, rule: RowRule) -> str:
    """What may have happened."""
    value = float(suspects.value[at])
    if value == 0:
        return MISSING_CODE
    if is_code_shaped(value) and (suspects.breaks[UsualRange][at] or suspects.breaks[Sign][at]):
        return MISSING_CODE
    if isinstance(rule, Sign) and _is_common(rule):
        return ""
    # A prediction that takes in zero is met by any power of ten that is small enough.
    is_telling = suspects.low[at] * suspects.high[at] > 0 or suspects.slip[at] == SIGN_SLIP
    return SLIPS[suspects.slip[at]].words if is_telling and suspects.slip_fit[at] >= LEAST_SLIP_FIT else ""


def _swap(case: Case, suspects: Suspects, verdicts: dict[int, Verdict]) -> None:
    """Blame the pairs of numbers that are both at odds with their row, and ordinary the other way round."""
    by_pair: dict[tuple[str, str], list[Verdict]] = defaultdict(list)
    for at, verdict in verdicts.items():
        if suspects.partner[at] >= 0:
            by_pair[verdict.column, suspects.names[suspects.partner[at]]].append(verdict)
    for pair, own in sorted(by_pair.items()):
        rows = np.array([verdict.row for verdict in own])
        is_free = ~np.any([case.cells.doubted[name][rows] for name in pair], axis=0)
        part = case.cells.take(rows)
        edits = swapped(part, *pair)
        trial = part.edited(edits)
        places = np.flatnonzero(
            is_free & case.is_mended(trial, pair) & case.is_ordinary(trial, pair)
        ).tolist()
        for at in places:
            own[at].suggestion = edits[pair[0]][at]
            case.verdicts.append(own[at])
        case.cells.doubted[pair[0]][rows[places]] = True
        case.add_partners([own[at] for at in places], pair[1], [edits[pair[1]][at] for at in places])


def _change_signs(case: Case, verdicts: list[Verdict]) -> None:
    """Of all slips only a wrong sign has just one repair. It is suggested if the row is then ordinary."""
    by_column: dict[str, list[Verdict]] = defaultdict(list)
    for verdict in verdicts:
        by_column[verdict.column].append(verdict)
    for column, own in by_column.items():
        part = case.cells.take(np.array([verdict.row for verdict in own]))
        texts = [part.columns[column].write_exactly(-value) for value in part.values(column).tolist()]
        trial = part.edited({column: texts})
        for at in np.flatnonzero(case.is_mended(trial, [column]) & case.is_ordinary(trial, [column])):
            own[at].suggestion = texts[at]


def _can_be_shown(case: Case, verdict: Verdict) -> bool:
    """False if the prediction that the message would give, now that the blamed cells are known, is met."""
    model = case.model
    if model is None or verdict.rule is not model:
        return True
    low, high = case.cells.remembered(model, verdict.column, model.predicted_range)
    value = case.cells.values(verdict.column)[verdict.row]
    step = 10.0 ** -case.cells.columns[verdict.column].decimals
    margin = max(_LEAST_STEPS * step, (high - low)[verdict.row] / 10)
    return not low[verdict.row] - margin <= value <= high[verdict.row] + margin

"""Judge the rows that break a relation: which of its cells is the wrong one, and what it should be.

Every repair that could mend a row is tried, and gathers points, which are roughly log odds.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from oedpm.checks.cells import Cells
from oedpm.checks.column import Column
from oedpm.checks.judge.case import Case, Edits
from oedpm.checks.judge.slips import exact_slips, is_typing_slip
from oedpm.checks.rules.base import Evidence, RowRule
from oedpm.checks.rules.relations.dependency import Dependency
from oedpm.checks.rules.relations.formula import Formula
from oedpm.stats.decimals import MOST_TYPED_DECIMALS, fits_decimals
from oedpm.wording import shortened

_PER_BREAK = 20.0  # for each broken rule that the cell accounts for
_CONFIRMED = -40.0
_MENDS = 4.0  # a value exists that keeps every rule
_IS_RESULT = 1.5  # totals are wrong more often than any one of their parts
_SLIP = 3.5  # the repair undoes a power of ten, a sign, one keystroke or a 0 for "unknown"
_BESIDE_ZERO = -40.0  # another factor is 0, which likelier stands for "unknown" than the product is 0
_PER_GUESS = 6.0  # for each usual range, sign or precision that the repair restores
_SWAP, _PER_SWAPPED_DIGIT = -4.0, 2.0  # a swap is rare, but seldom fits many digits by chance
_MOST_SURPRISE = 7.0
_LEAD_TO_SUGGEST, _LEAD_TO_BE_SURE = 1.0, 3.0  # over the next best repair
_MOST_SWAPPED = 8  # cells of one formula, for all their pairs to be tried

Breaks = Sequence[tuple[RowRule, np.ndarray]]


@dataclass(frozen=True)
class _Candidate:
    """One cell, or two that change places, as the mistake in each of some rows."""

    rows: np.ndarray
    edits: Edits  # "" where nothing mends the row
    points: np.ndarray
    is_repair: np.ndarray  # the edits mend the row with usual values, and no others in their place would


def judge_relations(case: Case) -> None:
    """Blame one mistake of each row in each round, until every broken relation is accounted for."""
    overruled: dict[int, np.ndarray] = {}
    while breaks := [
        (rule, is_left)
        for rule, is_open in case.open_breaks(Evidence.RELATION)
        if (is_left := is_open & ~overruled.get(id(rule), np.False_)).any()
    ]:
        yielding = [is_open & _is_overruled(case, rule, breaks) for rule, is_open in breaks]
        for (rule, is_open), is_overruled in zip(breaks, yielding, strict=True):
            overruled[id(rule)] = is_overruled | overruled.get(id(rule), np.False_)
            is_open &= ~is_overruled
        singles = list(_single_cells(case, breaks))
        if singles:
            _decide(case, breaks, [*singles, *_swaps(case, breaks, singles)])


def _is_overruled(case: Case, rule: RowRule, breaks: Breaks) -> np.ndarray:
    """The rows in which a learned rule gives way to other evidence."""
    is_overruled = np.zeros(len(case.cells), bool)
    if case.is_own:
        is_overruled |= np.all([case.confirmed(column) for column in rule.suspects], axis=0)
    if isinstance(rule, Dependency) and rule.is_inferred:
        is_overruled |= _is_namesake(case, rule, breaks)
    return is_overruled


def _is_namesake(case: Case, rule: Dependency, breaks: Breaks) -> np.ndarray:
    """A city that differs from the others of its name in both state and country is another city."""
    differing = {
        other.target: own & ~other.is_mistyped(case.cells)
        for other, own in breaks
        if isinstance(other, Dependency) and other.source == rule.source
    }
    is_suspect = np.any([own & (rule.source in other.suspects) for other, own in breaks], axis=0)
    return differing[rule.target] & (sum(differing.values()) > 1) & ~is_suspect


def _single_cells(case: Case, breaks: Breaks) -> Iterator[_Candidate]:
    for column in sorted({column for rule, _ in breaks for column in rule.suspects}):
        own = [(rule, is_open) for rule, is_open in breaks if column in rule.suspects]
        rows = np.flatnonzero(np.any([is_open for _, is_open in own], axis=0))
        if not len(rows):
            continue
        part, texts, prior = case.cells.take(rows), [""] * len(rows), np.zeros(len(rows))
        for rule, is_open in own:
            # Of two columns that rescale each other, either may have come first.
            if column == rule.result and not (isinstance(rule, Formula) and len(rule.suspects) == 2):
                prior[is_open[rows]] = _IS_RESULT
            if isinstance(rule, Formula):
                prior[is_open[rows] & _has_zero_factor(rule, part) & (part.values(column) != 0)] += (
                    _BESIDE_ZERO
                )
            _fill(texts, rule.solve(part, column), is_open[rows])
        is_unique = np.array([bool(text) for text in texts])
        for rule, is_open in own if not is_unique.all() else ():
            _fill(texts, rule.attempt(part, column), is_open[rows])
        tried = _tried(case, breaks, rows, part, {column: texts}, prior)
        yield replace(tried, is_repair=tried.is_repair & is_unique)


def _has_zero_factor(rule: Formula, cells: Cells) -> np.ndarray:
    """The rows in which no value of some cell would keep the formula."""
    return np.any([np.isinf(rule.solved(cells, name).value) for name in rule.suspects], axis=0)


def _fill(texts: list[str], new: Sequence[str] | None, is_wanted: np.ndarray) -> None:
    """Put new texts in the wanted places that have none yet."""
    if new is not None:
        for at in np.flatnonzero(is_wanted).tolist():
            texts[at] = texts[at] or new[at]


def _swaps(case: Case, breaks: Breaks, singles: Sequence[_Candidate]) -> Iterator[_Candidate]:
    """Two cells of a broken formula, or one of them and any cell that holds the value that it should have."""
    cells, pairs = case.cells, dict[tuple[str, ...], np.ndarray]()
    formulas = [(rule, is_open) for rule, is_open in breaks if isinstance(rule, Formula)]

    def add(first: str, second: str, rows: np.ndarray) -> None:
        pair = tuple(sorted((first, second)))
        pairs[pair] = np.union1d(pairs.get(pair, rows), rows)

    for rule, is_open in formulas:
        own = rule.estimates(cells)
        for first, second in combinations(rule.suspects[:_MOST_SWAPPED], 2):
            turned = {a: own[a]._replace(value=own[b].value) for a, b in ((first, second), (second, first))}
            add(first, second, np.flatnonzero(is_open & ~(rule.misfit(own | turned) > 0)))
    numbers = [name for name, column in cells.columns.items() if column.is_number]
    for single in singles:
        (column,) = single.edits
        if any(column in rule.suspects for rule, _ in formulas):
            right = cells.take(single.rows).edited(single.edits).values(column)
            for other in set(numbers) - {column}:
                add(column, other, single.rows[cells.trusted(other)[single.rows] == right])
    for (first, second), rows in sorted(pairs.items()):
        a, b = cells.trusted(first)[rows], cells.trusted(second)[rows]
        fits = _fits(a, cells.columns[second]) & _fits(b, cells.columns[first])
        rows = rows[fits & (np.abs(a - b) > 0) & (a * b != 0)]  # a 0 is likelier to stand for "unknown"
        if len(rows):
            part = cells.take(rows)
            a, b = part.values(first), part.values(second)
            digits = np.log10(np.abs(a - b)) + min(cells.columns[name].decimals for name in (first, second))
            prior = _SWAP + _PER_SWAPPED_DIGIT * np.clip(digits, 0, 4)
            swap = _tried(case, breaks, rows, part, swapped(part, first, second), prior)
            yield replace(swap, points=np.where(swap.is_repair, swap.points, -np.inf))


def _fits(values: np.ndarray, column: Column) -> np.ndarray:
    return fits_decimals(values, column.decimals) | (column.decimals > MOST_TYPED_DECIMALS)


def swapped(cells: Cells, first: str, second: str) -> Edits:
    """The edits that make two numbers change places, each written as its new column writes them."""
    return {
        name: [cells.columns[name].write_exactly(value) for value in cells.values(other).tolist()]
        for name, other in ((first, second), (second, first))
    }


def _tried(
    case: Case, breaks: Breaks, rows: np.ndarray, part: Cells, edits: Edits, prior: np.ndarray
) -> _Candidate:
    columns, trial = list(edits), part.edited(edits)
    has_texts = np.all([[bool(text) for text in texts] for texts in edits.values()], axis=0)
    is_mended = has_texts & case.is_mended(trial, columns) if has_texts.any() else has_texts
    n_breaks = sum(is_open[rows].astype(int) for rule, is_open in breaks if set(columns) & set(rule.columns))
    points = prior + _PER_BREAK * n_breaks + _MENDS * is_mended
    points += _CONFIRMED * (np.any([case.confirmed(name)[rows] for name in columns], axis=0) & ~is_mended)
    n_left = np.zeros(len(rows))
    if all(part.columns[name].is_number for name in columns):
        n_left = np.where(is_mended, case.n_unusual(trial, columns), 0)
        points += _PER_GUESS * (case.n_unusual(part, columns) - n_left)
        if len(columns) == 1:
            points += _SLIP * (is_mended & is_typing_slip(part.values(columns[0]), trial.values(columns[0])))
    if case.model is not None:
        points += _gain(case, part, trial, columns, is_mended)
    return _Candidate(rows, edits, points, is_mended & (n_left == 0))


def _gain(case: Case, part: Cells, trial: Cells, columns: Sequence[str], is_mended: np.ndarray) -> np.ndarray:
    """How much likelier the model finds the edited cells. With no repair, they count as ordinary."""
    assert case.model is not None
    before, after = (
        (np.minimum(case.model.surprise(cells, columns), _MOST_SURPRISE) ** 2 / 2).sum(axis=1)
        for cells in (part, trial)
    )
    return before - np.where(is_mended, after, 0)


def _decide(case: Case, breaks: Breaks, candidates: Sequence[_Candidate]) -> None:
    """Blame the candidate with the most points in each row; of equal ones, the last."""
    best, lead = _winners(len(case.cells), breaks, candidates)
    for index, candidate in enumerate(candidates):
        columns, waiting = list(candidate.edits), best[candidate.rows] == index
        for rule, is_open in breaks:
            column = next((name for name in columns if name in rule.suspects), None)
            places = np.flatnonzero(waiting & is_open[candidate.rows])
            if column is not None and len(places):
                waiting[places] = False
                _blame(case, rule, column, candidate, places, lead)


def _winners(n_rows: int, breaks: Breaks, candidates: Sequence[_Candidate]) -> tuple[np.ndarray, np.ndarray]:
    """For each row, the best candidate, and its lead over the best one that explains the same break."""
    points = np.full((len(candidates), n_rows), -np.inf)
    for own, candidate in zip(points, candidates, strict=True):
        own[candidate.rows] = np.nan_to_num(candidate.points, nan=0.0, neginf=-np.inf)
    best = len(candidates) - 1 - points[::-1].argmax(axis=0)
    top, is_rival = points[best, np.arange(n_rows)], np.zeros(points.shape, bool)
    for rule, is_open in breaks:
        explains = np.array([not set(rule.columns).isdisjoint(candidate.edits) for candidate in candidates])
        is_rival[explains] |= is_open & explains[best]
    is_rival[best, np.arange(n_rows)] = False
    return np.where(top > -np.inf, best, -1), top - np.where(is_rival, points, -np.inf).max(axis=0)


def _blame(
    case: Case, rule: RowRule, column: str, candidate: _Candidate, places: np.ndarray, lead: np.ndarray
) -> None:
    cells, rows = case.cells, candidate.rows[places]
    partner = next((name for name in candidate.edits if name != column), "")
    verdicts = case.blame(rule, column, rows)
    hints = [""] * len(rows)
    is_either = np.zeros(len(cells), bool)
    if isinstance(rule, Dependency) and rule.is_flag:
        is_either = ~rule.is_mistyped(cells)
    others = [name for name in (rule.suspects if rule.suspects[1:] else rule.columns) if name != column]
    if isinstance(rule, Formula) and not partner:
        right, slack = rule.solved(cells.take(rows), column)
        hints = exact_slips(cells.values(column)[rows], right, slack, cells.columns[column])
    for verdict, at, hint in zip(verdicts, places.tolist(), hints, strict=True):
        is_clear = bool(lead[verdict.row] >= _LEAD_TO_BE_SURE and not is_either[verdict.row])
        verdict.hint = hint if is_clear else f"the mistake may instead be in {_either(others)}"
        # Where many rows break a formula, it may be that they follow another.
        is_firm = verdict.level == "error" or not isinstance(rule, Formula)
        is_likely = lead[verdict.row] >= (_LEAD_TO_SUGGEST if is_firm else _LEAD_TO_BE_SURE)
        if isinstance(rule, Formula) and rule.is_copy and not is_firm:
            is_likely = is_likely and bool(hint)  # a copy may differ on purpose, unless a slip explains it
        # Of two columns that fix each other, either repair makes the row agree. The hint names the other.
        if candidate.is_repair[at] and (is_likely or partner or isinstance(rule, Dependency)):
            verdict.suggestion = candidate.edits[column][at]
            verdict.is_sure = is_clear and verdict.level == "error"
    if partner:
        case.add_partners(verdicts, partner, [candidate.edits[partner][at] for at in places.tolist()])


def _either(names: Sequence[str]) -> str:
    return " or ".join(map(shortened, names)) if len(names) <= 2 else "another of these cells"

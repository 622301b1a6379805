"""Which of the rows that look like totals really add up the rows beside them.

One row can match a sum by chance. So rows are judged in families, such as all that are called "Subtotal",
and a family counts only if most of it adds up, in more digits than chance would give.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

_LEAST_FAMILY_DIGITS = 3.0  # one chance in a thousand
_LEAST_ROW_DIGITS = 0.5
_LEAST_ROUNDED_DIGITS = 1.5  # for a sum that is right only up to the rounding of its parts
# Rounding n numbers moves their sum by less than this many last places times sqrt(n): 4 standard deviations.
_ROUNDING_SPREAD = 1.2
_MOST_DECIMALS = 6
# A row that is plainly a subtotal stays one when a cell of its group was changed after it was computed.
_STALE_SHARE = 0.25
_STALE_LEAST_PARTS = 5
_STALE_DIGITS = 1.0
_MOST_NESTED = 2_000  # groups within one larger group
_MOST_FAILURES = 50  # more than its successes, after which a family is no longer tried


@dataclass(frozen=True)
class Candidate:
    """A row that may be a total. Its arrays have an entry for each column of numbers."""

    place: int
    label: str
    family: Hashable
    is_plain: bool  # called just "Total", or after the group beside it
    values: np.ndarray  # 0 for an empty cell
    # Of the rows above that are no candidates: their sum, and their count of numbers other than 0.
    above: np.ndarray  # shape (2, n_columns)


class _Match(NamedTuple):
    digits: float = 0.0  # minus the logarithm of its chance
    share: float = 0.0  # of the row's numbers that add up
    is_copy: bool = False  # of a group of one row, which proves nothing


def last_place(values: np.ndarray) -> np.ndarray:
    """The worth of each value's last digit: 0.01 for 2.75, and 1 for any whole number."""
    steps = 10.0 ** -np.arange(_MOST_DECIMALS + 1)
    scaled = values[..., None] / steps
    is_round = np.abs(scaled - np.round(scaled)) < 1e-4
    is_round[..., -1] = True
    return steps[is_round.argmax(axis=-1)]


def find_totals(candidates: Sequence[Candidate], whole: np.ndarray, steps: np.ndarray) -> list[Candidate]:
    """The candidates that add up the rows above them, or those below.

    Args:
        candidates: From the top down.
        whole: `Candidate.above` at the end of the table.
        steps: Each column's usual `last_place`.
    """
    mirrored = [replace(row, above=whole - row.above) for row in reversed(candidates)]
    walks = sorted((_Walk(rows, steps) for rows in (candidates, mirrored)), key=lambda walk: -walk.digits)
    found = walks[0].totals()
    places = {row.place for row in found}
    # A grand total may stand at the top though the subtotals are under their groups.
    if found and (rest := [row for row in walks[1].rows if row.place not in places]):
        found += _Walk(rest, steps).totals()
    return sorted(found, key=lambda row: row.place)


class _Walk:
    """Goes down the candidates, comparing each with the sum since an earlier one."""

    def __init__(self, rows: Sequence[Candidate], steps: np.ndarray) -> None:
        self.rows, self._steps = rows, steps
        self._balance: Counter[Hashable] = Counter()  # successes less failures
        digits: dict[Hashable, float] = defaultdict(float)
        for row, match in self._matches(proven=None):
            if match.digits >= _LEAST_ROW_DIGITS:
                self._balance[row.family] += 1
                digits[row.family] += match.digits
            elif not match.is_copy:
                self._balance[row.family] -= 1
        self._proven = {
            family
            for family in digits
            if digits[family] >= _LEAST_FAMILY_DIGITS and self._balance[family] >= 0
        }
        self.digits = sum(digits[family] for family in self._proven)

    def totals(self) -> list[Candidate]:
        """The rows of proven families that add up."""
        matches = self._matches(self._proven) if self._proven else ()
        return [row for row, match in matches if _holds(row, match, is_proven=True)]

    def _matches(self, proven: set[Hashable] | None) -> Iterator[tuple[Candidate, _Match]]:
        """Each candidate's best match. `proven` are the only families to try, once they are known."""
        top = np.zeros((2, len(self._steps)))
        ends, after_last, as_data = [top], top, top
        for row in self.rows:
            here = row.above + as_data
            match = _Match()
            if self._balance[row.family] > -_MOST_FAILURES if proven is None else row.family in proven:
                # The total of several groups comes straight after the subtotal of the last of them.
                is_nested = np.array_equal(here[1], ends[-1][1])
                starts = [*ends[:-_MOST_NESTED:-1], top] if is_nested else [ends[-1], after_last, top]
                match = self._best_match(row, here - np.array(starts), may_be_stale=not is_nested)
                yield row, match
            if _holds(row, match, is_proven=proven is not None):
                ends.append(here)
            else:
                as_data = as_data + [row.values, row.values != 0]
            after_last = row.above + as_data

    def _best_match(self, row: Candidate, groups: np.ndarray, *, may_be_stale: bool) -> _Match:
        """`groups` has shape (n_groups, 2, n_columns): sums and counts. The likeliest group is first."""
        size, n_parts = np.abs(row.values), groups[:, 1]
        error = np.abs(groups[:, 0] - row.values)
        step = np.maximum(last_place(row.values), self._steps)
        is_exact = error <= step / 2
        width = np.where(is_exact, step, 2 * _ROUNDING_SPREAD * self._steps * np.sqrt(n_parts + 1))
        digits = np.log10(np.maximum(size / width, 1))
        agrees = (size > 0) & (is_exact | ((error <= width / 2) & (digits >= _LEAST_ROUNDED_DIGITS)))
        n_numbers, summed = np.count_nonzero(size), agrees & (n_parts > 1)
        n_summed = summed.sum(axis=1)
        # Among many columns, a few agree by chance.
        totals = (digits * summed).sum(axis=1) - n_summed * np.log10(n_numbers / np.maximum(n_summed, 1))
        shares = agrees.sum(axis=1) / n_numbers
        best = np.lexsort((-shares, -totals))[0]
        match = _Match(totals[best], shares[best], shares[best] >= 0.5 and not n_summed[best])
        is_near = (error[0] < _STALE_SHARE * size) & (n_parts[0] >= _STALE_LEAST_PARTS)
        if may_be_stale and row.is_plain and match.digits < _STALE_DIGITS and is_near.sum() >= n_numbers / 2:
            return _Match(_STALE_DIGITS, is_near.sum() / n_numbers)
        return match


def _holds(row: Candidate, match: _Match, *, is_proven: bool) -> bool:
    """A plain label in a proven family needs little more. Others may be data, and must prove themselves."""
    if is_proven and row.is_plain:
        return match.share > 0
    return match.digits >= _LEAST_ROW_DIGITS or (match.is_copy and (match.share == 1 or not is_proven))

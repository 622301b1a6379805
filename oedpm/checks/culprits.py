"""Which number of an unexpected row is the wrong one, and what may have happened to it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oedpm.checks.cells import Cells
from oedpm.checks.number_model import ORDINARY, NumberModel
from oedpm.checks.precision import fits_decimals
from oedpm.checks.slips import slips_into_range
from oedpm.expectation.model import Judgement

# On the scale of `Judgement.surprise`, where a Gaussian's 5.4 standard deviations are 4.
UNEXPLAINED = 5.5
EXPLAINED = 3.9  # enough if a slip accounts for the value
_SWAPPED = 3.2  # enough for each of two cells, if they are ordinary the other way round
_LEFT_BY_A_SWAP, _SHARE_LEFT_BY_A_SWAP = 3.0, 0.1  # of a row's `excess`; either will do
_LEAST_SKEW = 1.8  # the upper half of a range to the lower
_LEAST_MISS = 1.6  # in half ranges: 4.3 standard deviations of a Gaussian
_MOST_SUSPECTS = 4  # in one row
_MOST_ROUNDS = 3  # wrong numbers in one row
# Evidence against one suspect rather than another, in units of squared surprise.
_OUTSIDE, _SLIP, _ODD_DECIMALS = 30.0, 6.0, 15.0


class Culprits(NamedTuple):
    """One entry for each wrong number."""

    rows: np.ndarray
    numbers: np.ndarray  # positions in `NumberModel.numbers`
    partners: np.ndarray  # the number that it may be swapped with, or -1
    slips: np.ndarray  # positions in `SLIPS`, or -1
    surprise: np.ndarray
    low: np.ndarray  # the range of similar rows,
    high: np.ndarray
    has_range: np.ndarray  # if that is the evidence, rather than the range of the whole column


def find_culprits(model: NumberModel, cells: Cells) -> Iterator[Culprits]:
    """In rounds, each with at most one mistake of a row. Its cells are unknown to the next round."""
    values, rows = model.matrix(cells), np.arange(len(cells))
    for n_earlier in range(_MOST_ROUNDS):
        surprise = model.expectation.surprise(values, np.arange(len(model.numbers)))
        is_odd = (surprise >= _SWAPPED).any(axis=1) | model.is_outside(values).any(axis=1)
        if not is_odd.any():
            return
        rows, values = rows[is_odd], values[is_odd]
        found, is_wrong = _Inquiry(model, values).verdicts(rows, needs_a_slip=n_earlier > 0)
        if not is_wrong.any():
            return
        yield Culprits(*(part[is_wrong] for part in found))
        for columns in (found.numbers, np.where(found.partners < 0, found.numbers, found.partners)):
            values[np.arange(len(rows)), columns] = np.nan
        rows, values = rows[is_wrong], values[is_wrong]


def _is_far_on_the_plain_scale(
    values: np.ndarray, low: np.ndarray, expected: np.ndarray, high: np.ndarray
) -> np.ndarray:
    """A log scale makes any value near zero surprising. That counts only in a clearly skewed range.

    Likewise a value just above the range may surprise, if the similar rows happen to end abruptly.
    """
    is_skewed = high - expected > _LEAST_SKEW * (expected - low)
    is_far_below = is_skewed | (low - values >= _LEAST_MISS * (expected - low))
    return np.where(values > expected, values - high >= high - low, is_far_below)


class _Inquiry:
    """The evidence on some odd rows, in arrays of shape (n_rows, n_judged)."""

    def __init__(self, model: NumberModel, values: np.ndarray) -> None:
        self.model, self.values, n_judged = model, values, model.n_judged
        self.judged = judged = Judgement(*(part[:, :n_judged] for part in model.expectation.judge(values)))
        self.rarity = model.expectation.margins.surprise(values)[:, :n_judged]
        self.is_outside = model.is_outside(values)
        # (rank, n_rows): the columns of each row, the oddest first
        self.suspects = np.argsort(-judged.surprise - _OUTSIDE * self.is_outside, axis=1)[
            :, :_MOST_SUSPECTS
        ].T
        self.has_odd_decimals = np.zeros_like(self.is_outside)
        self.slips = np.full(self.is_outside.shape, -1)
        for at, column in enumerate(model.numbers):
            decimals = model.habits.decimals[at]
            self.has_odd_decimals[:, at] = ~fits_decimals(values[:, at], decimals)
            if len(rows := np.flatnonzero((self.suspects == at).any(axis=0))):
                low, expected, high = (part[rows, at] for part in (judged.low, judged.expected, judged.high))
                self.slips[rows, at] = slips_into_range(
                    values[rows, at], low, expected, high, decimals, column
                )

    def verdicts(self, rows: np.ndarray, needs_a_slip: bool) -> tuple[Culprits, np.ndarray]:
        """The likeliest wrong cell of each row, and whether the evidence against it is enough.

        A second finding in a row `needs_a_slip`: a row that is just unlike the others is odd in many cells.
        """
        judged, habits = self.judged, self.model.habits
        chosen, partners = self._swaps(self._likeliest())
        own = np.arange(len(rows)), chosen
        low, high, surprise, is_outside = (
            part[own] for part in (judged.low, judged.high, judged.surprise, self.is_outside)
        )
        has_range = judged.has_peers[own] & (surprise > ORDINARY) & habits.is_telling(chosen, low, high)
        is_explained = (self.slips[own] >= 0) | self.has_odd_decimals[own]
        is_explained |= (self.values[own] == 0) & habits.has_few_zeros[chosen]
        enough = np.where(is_explained, EXPLAINED, np.inf if needs_a_slip else UNEXPLAINED)
        is_unexpected = has_range & (surprise >= enough)
        is_unexpected &= _is_far_on_the_plain_scale(self.values[own], low, judged.expected[own], high)
        is_unexpected &= ~habits.may_be_rounded_to_zero(chosen, self.values[own], low, high)
        is_wrong = is_outside | (
            (is_unexpected | (partners >= 0)) & habits.matters(chosen, self.values[own], low, high)
        )
        found = Culprits(
            rows, chosen, partners, self.slips[own], np.maximum(surprise, EXPLAINED), low, high, has_range
        )
        return found, is_wrong & (chosen < len(self.model.numbers))

    def _likeliest(self) -> np.ndarray:
        """In each row, the cell that is most suspect itself and leaves the rest most ordinary."""
        evidence = self.rarity**2 / 2 + _SLIP * (self.slips >= 0) + _ODD_DECIMALS * self.has_odd_decimals
        # A cell that is cut off from its column is reported whatever else is wrong in the row.
        has_outside = self.is_outside.any(axis=1, keepdims=True)
        is_suspect = np.where(has_outside, self.is_outside, self.judged.surprise > ORDINARY)
        each, scores = np.arange(len(self.values)), np.full(self.suspects.shape, -np.inf)
        for score, columns in zip(scores, self.suspects, strict=True):
            rows = np.flatnonzero(is_suspect[each, columns])
            without = self.values[rows]
            without[np.arange(len(rows)), columns[rows]] = np.nan
            score[rows] = evidence[rows, columns[rows]] - self.model.excess(without)
        return self.suspects[scores.argmax(axis=0), each]

    def _swaps(self, likeliest: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The likeliest cell and -1, or else two numbers that make their row ordinary by changing places."""
        model, values = self.model, self.values
        oddness = np.maximum(self.judged.surprise, self.rarity)
        is_odd = (oddness > _SWAPPED) | self.is_outside | self.has_odd_decimals
        allowed = np.maximum(_LEFT_BY_A_SWAP, _SHARE_LEFT_BY_A_SWAP * (oddness**2 * is_odd).sum(axis=1))
        chosen, partners = likeliest.copy(), np.full(len(values), -1)
        neighbours = [(first, first + step) for first in (likeliest, *self.suspects[:2]) for step in (1, -1)]
        for first, second in [*neighbours, *((likeliest, other) for other in self.suspects)]:
            are_numbers = (second >= 0) & (np.maximum(first, second) < len(model.numbers))
            rows = np.flatnonzero((partners < 0) & are_numbers & (first != second))
            rows = rows[is_odd[rows, first[rows]] & is_odd[rows, second[rows]]]
            each, a, b, swapped = np.arange(len(rows)), first[rows], second[rows], values[rows]
            swapped[each, a], swapped[each, b] = values[rows, b], values[rows, a]
            is_possible = ~model.is_outside(swapped).any(axis=1)
            for at in np.unique([a, b]):
                is_possible &= fits_decimals(swapped[:, at], model.habits.decimals[at])
            rows = rows[is_possible]
            mended = rows[model.excess(swapped[is_possible]) <= allowed[rows]]
            chosen[mended], partners[mended] = first[mended], second[mended]
        return chosen, partners

"""Exceptions that a row's category explains, as yen explain a large salary and a closed shop no visitors."""

from dataclasses import dataclass, field

import numpy as np

from oedpm import arrow
from oedpm.checks.cells import Cells
from oedpm.checks.rules.base import Outcome, RowRule
from oedpm.checks.sample import Sample
from oedpm.columns.roles import MOST_LEVELS
from oedpm.wording import quoted, shortened

_LEAST_ODD_SHARE = 0.6  # of a category's rows, for it to explain them
_MOST_CHANCE = 1e-3  # that some category would gather so many odd rows by luck
_MOST_EXPLAINING = 2  # columns
_MOST_NAMED = 2  # values, in a message
_MOST_COLUMNS = 80

Unless = dict[str, tuple[str, ...]]


@dataclass(frozen=True, kw_only=True)
class RuleWithExceptions(RowRule):
    """A rule that does not apply to the rows of some categories."""

    unless: Unless = field(default_factory=dict)  # by column, the values whose rows are not tested

    def exempt(self, cells: Cells) -> np.ndarray:
        """The rows that the rule does not apply to."""
        return exempt(cells, self.unless)

    def outcome(self, cells: Cells, tested: np.ndarray, broken: np.ndarray) -> Outcome:
        """The outcome of a test, without the exempt rows."""
        tested = tested & ~self.exempt(cells) if self.unless else tested
        return Outcome(tested, broken & tested)

    @property
    def scope(self) -> str:
        """Words for a message's counts, which leave the exempt rows out."""
        named = [
            f"{shortened(name)} {' or '.join(map(quoted, values))}"
            if len(values) <= _MOST_NAMED
            else f"one of {len(values):,} values of {shortened(name)}"
            for name, values in self.unless.items()
        ]
        return f", apart from rows with {' or '.join(named)}" if named else ""


def exempt(cells: Cells, unless: Unless) -> np.ndarray:
    """The rows that hold one of these values."""
    is_exempt = np.zeros(len(cells), bool)
    for name, values in unless.items():
        is_exempt |= cells.codes(name, arrow.strings(values)) >= 0
    return is_exempt


def explaining_categories(
    sample: Sample,
    is_odd: np.ndarray,
    is_tested: np.ndarray,
    own: tuple[str, ...],
    least_share: float = _LEAST_ODD_SHARE,
) -> Unless:
    """The categories in which most tested rows are odd, from the columns (not `own`) that explain most."""
    cells, unless = sample.cells, Unless()
    if np.count_nonzero(is_odd) < 2:
        return unless
    names = [
        column.name
        for column in sample.columns
        if column.name not in own
        and 1 < len(cells.levels(column.name).counts) <= (len(cells) / 2 if column.is_text else MOST_LEVELS)
    ][:_MOST_COLUMNS]
    n_tried = sum(len(cells.levels(name).counts) for name in names)
    rate, is_left = np.count_nonzero(is_odd) / np.count_nonzero(is_tested), is_odd.copy()
    for _ in range(_MOST_EXPLAINING):
        best: tuple[int, str, np.ndarray] | None = None
        for name in (name for name in names if name not in unless):
            codes, counts, _ = cells.levels(name)
            n_odd, n_tested = (
                np.bincount(codes[rows] + 1, minlength=len(counts) + 1)[1:] for rows in (is_left, is_tested)
            )
            share = n_odd / np.maximum(n_tested, 1)
            is_explaining = (n_odd >= 2) & (share >= least_share)
            is_explaining &= (
                log_chance(n_odd, n_tested, rate) + np.log(n_tried) < np.log(_MOST_CHANCE) + 2 * n_odd
            )
            if n_odd[is_explaining].sum() > (best[0] if best else 0):
                best = int(n_odd[is_explaining].sum()), name, np.flatnonzero(is_explaining)
        if best is None:
            break
        unless[best[1]] = sample.values_of(best[1], best[2])
        is_left &= ~np.isin(cells.levels(best[1]).codes, best[2])
    return unless


def log_chance(n_hits: np.ndarray | int, n_cases: np.ndarray | int, rate: float) -> np.ndarray:
    """Chernoff's bound on the log of the chance of a count so far from its `rate`."""
    rate = min(max(rate, 1e-12), 1 - 1e-12)
    share = np.clip(n_hits / np.maximum(n_cases, 1), 1e-12, 1 - 1e-12)
    return -n_cases * (share * np.log(share / rate) + (1 - share) * np.log((1 - share) / (1 - rate)))

"""What is normal for a column of numbers, by which the judge weighs one that is unusual."""

from dataclasses import dataclass

import numpy as np

from oedpm.checks.rules.exceptions import Unless, explaining_categories
from oedpm.checks.sample import Sample
from oedpm.stats.decimals import fits_decimals

_MOST_RECURRING = 200


@dataclass(frozen=True, kw_only=True)
class Habits:
    """The habits of one column."""

    n_values: int
    odd_share: float  # of its values are far from their prediction
    round_share: float  # end in a 0, as every value does that is ten times too large
    recurring: tuple[float, ...]  # the commonest values, ascending, which occur more than once
    counts: tuple[int, ...]
    unless: Unless  # the categories in which most of its values are odd

    @property
    def default(self) -> float | None:
        """The value that fills most of the column, if one does."""
        is_default = self.counts and 2 * max(self.counts) > self.n_values
        return self.recurring[int(np.argmax(self.counts))] if is_default else None

    def counts_of(self, values: np.ndarray) -> np.ndarray:
        """How often each value occurred; 1 if it did not recur."""
        known, counts = np.append(self.recurring, np.nan), np.append(self.counts, 1)
        places = np.minimum(np.searchsorted(known, values), len(known) - 1)
        return np.where(known[places] == values, counts[places], 1)


def learn_habits(sample: Sample, name: str, is_odd: np.ndarray) -> Habits:
    """`is_odd` has the rows in which the column's value is far from its prediction."""
    trusted = sample.cells.trusted(name)
    is_known = trusted == trusted
    distinct, counts = np.unique(trusted[is_known], return_counts=True)
    commonest = np.sort(np.argsort(-counts, kind="stable")[: min(np.sum(counts > 1), _MOST_RECURRING)])
    is_round = fits_decimals(distinct, sample.cells.columns[name].decimals - 1) & (distinct != 0)
    n_values = max(int(counts.sum()), 1)
    return Habits(
        n_values=n_values,
        odd_share=np.count_nonzero(is_odd) / n_values,
        round_share=float(counts[is_round].sum() / max(counts[distinct != 0].sum(), 1)),
        recurring=tuple(distinct[commonest].tolist()),
        counts=tuple(counts[commonest].tolist()),
        unless=explaining_categories(sample, is_odd, is_known, (name,)),
    )

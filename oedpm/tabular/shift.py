"""Whether a table has moved away from a novelty model's reference as a whole, and in which columns."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from oedpm.columns.features import Feature, NumberFeature
from oedpm.decision.p_values import count_p_values
from oedpm.tabular.model import TableModel
from oedpm.wording import shortened

_SAMPLE_ROWS, _SAMPLE_CELLS = 2_000, 1_000_000
_FAR_MORE = 3.0  # times alpha
_CHANCE_DEVIATIONS = 4.0
_FALSE_ALARM = 0.001  # of naming any column of a table that has not moved
# More rows than this are no handful of outliers, even if no column has moved on its own.
_LARGE_SHARE = 0.25
_FEWEST_ROWS = 20
_MOST_NAMED = 5


@dataclass(frozen=True)
class PValueTally:
    """What a pass keeps of a table's p-values. Tallies of batches and of files can be merged."""

    counts: np.ndarray  # as `count_p_values` gives them
    X: np.ndarray  # a uniform sample of the encoded rows: those that drew the smallest random keys
    keys: np.ndarray

    @classmethod
    def of(
        cls, X: np.ndarray, p_values: np.ndarray, n_calibration: int, rng: np.random.Generator
    ) -> "PValueTally":
        """The tally of one batch."""
        return cls(count_p_values(p_values, n_calibration), X, rng.random(len(X)))._thinned()

    def merge(self, other: "PValueTally | None") -> "PValueTally":
        """The tally of both parts."""
        if other is None:
            return self
        X, keys = np.concatenate([self.X, other.X]), np.concatenate([self.keys, other.keys])
        return PValueTally(self.counts + other.counts, X, keys)._thinned()

    def _thinned(self) -> "PValueTally":
        kept = np.argsort(self.keys)[: min(_SAMPLE_ROWS, max(100, _SAMPLE_CELLS // self.X.shape[1]))]
        return PValueTally(self.counts, self.X[kept], self.keys[kept])


class _Gap(NamedTuple):
    """Where one column's distribution lies furthest from the reference's, after Kolmogorov and Smirnov."""

    size: float
    side: str
    value: float
    share: float  # of the rows that lie on that side of the value, or at it
    reference_share: float


def shift_note(tally: PValueTally, model: TableModel, alpha: float) -> str | None:
    """A note if far more rows have p-values up to `alpha` than chance and a few outliers would explain."""
    n_rows, n_levels = int(tally.counts.sum()), len(tally.counts)
    # A small reference cannot reach alpha, but a shift still shows at the smallest level that it has.
    n_low = max(1, int(round(alpha * n_levels, 9)))
    level = max(alpha, n_low / n_levels)
    share = tally.counts[:n_low].sum() / n_rows
    chance = _CHANCE_DEVIATIONS * math.sqrt(level * (1 - level) * (1 / n_rows + 1 / n_levels))
    if n_rows < _FEWEST_ROWS or share < max(min(_FAR_MORE * level, level + _LARGE_SHARE), level + chance):
        return None

    reference = model.detector.reference_rows
    assert reference is not None
    scaled = model.detector.scaling.apply(tally.X)
    by_column = map(_largest_gap, tally.X.T, scaled.T, reference.T)
    gaps = [(max(next(by_column) for _ in f.names), f) for f in model.plan.features]
    noise = math.sqrt(
        math.log(2 * scaled.shape[1] / _FALSE_ALARM) / 2 * (1 / len(scaled) + 1 / len(reference))
    )
    moved = sorted((pair for pair in gaps if pair[0].size > noise), key=lambda pair: -pair[0].size)
    # Outliers alone move a column's distribution by their own share at most.
    if share < _LARGE_SHARE and not (moved and moved[0][0].size > share - level + noise / 2):
        return None

    opening = (
        f"The table as a whole has shifted from the reference: {share:.0%} of its rows have "
        f"p <= {level:.3g}, where about {100 * level:.3g}% should."
    )
    if not moved:
        return f"{opening} No column has clearly moved on its own, so look at how they go together."
    named = "; ".join(_described(feature, gap) for gap, feature in moved[:_MOST_NAMED])
    more = f"; and {len(moved) - _MOST_NAMED:,} more" if len(moved) > _MOST_NAMED else ""
    return f"{opening} Changed: {named}{more}. If that is expected, take a newer reference."


def _largest_gap(values: np.ndarray, scaled: np.ndarray, reference: np.ndarray) -> _Gap:
    """The reference is held scaled, but the scaling keeps the order of a column's values."""
    order = np.argsort(scaled)
    values, scaled, reference = values[order], scaled[order], np.sort(reference)
    at_most, at_least = (
        [np.searchsorted(rows, scaled, side) / len(rows) for rows in (scaled, reference)]
        for side in ("right", "left")
    )
    gaps = []
    for side, (own, theirs) in (("less", at_most), ("more", [1 - shares for shares in at_least])):
        at = int(np.argmax(own - theirs))
        gaps.append(_Gap(own[at] - theirs[at], side, values[at], own[at], theirs[at]))
    return max(gaps)


def _described(feature: Feature, gap: _Gap) -> str:
    if not isinstance(feature, NumberFeature):
        return f"{shortened(feature.column)} (the shares of its categories)"
    return (
        f"{shortened(feature.column)} ({gap.value:.6g} or {gap.side} in about {gap.share:.0%} of the rows, "
        f"against {gap.reference_share:.0%} in the reference)"
    )

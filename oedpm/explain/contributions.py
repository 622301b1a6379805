"""Which columns make a row strange. Ours, not the paper's.

The mixtures say which rows are similar: those that fall in the same components. Averaging over every member
what a row's components hold in each column gives the values expected of it. A column is blamed for the gap
to that value, either alone or given the gaps in the other columns, which is what shows a broken correlation.
"""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from oedpm.scaling import ColumnMoments, Scaling
from oedpm.stored import Sizes, require

_ROUNDS = 2
_MOST_DIRECTIONS = 100
# No column counts as predictable to better than this share of its standard deviation.
_SMALLEST_SPREAD = 0.05
_USUAL_RANGE = 2.0


class Explanation(NamedTuple):
    """Each cell's part in its row's severity, and what similar rows have: (n_samples, n_features)."""

    contributions: np.ndarray  # the squared gap to `expected`, in standard deviations of such gaps
    expected: np.ndarray  # what similar rows have, in the data's units
    low: np.ndarray  # and their usual range
    high: np.ndarray


@dataclass(frozen=True)
class Explainer:
    """What the ordinary rows of each mixture component hold, and how their gaps to that go together."""

    # Its own units, from ordinary rows alone: one huge value would leave no digits in the detector's.
    centre: Annotated[np.ndarray, np.float64, "n_features"]
    scale: Annotated[np.ndarray, np.float64, "n_features"]
    lowest: Annotated[np.ndarray, np.float64, "n_features"]
    highest: Annotated[np.ndarray, np.float64, "n_features"]
    # Each component's mean row, over the number of members.
    profiles: Annotated[np.ndarray, np.float32, "n_components", "n_features"]
    spread: Annotated[np.ndarray, np.float64, "n_features"]  # of the gaps between rows and their profiles
    # The gaps' inverse correlation is (I - directions' diag(damping) directions) over damping[-1], the
    # variance left in every other direction.
    directions: Annotated[np.ndarray, np.float64, None, "n_features"]
    damping: Annotated[np.ndarray, np.float64, None]

    def validate(self, sizes: Sizes) -> None:
        """Refuse stored scales that cannot be divided by."""
        require(min(self.scale.min(), self.spread.min()) >= 1e-300, "the columns' scales")
        require(len(self.damping) == len(self.directions) + 1 and self.damping[-1] > 0, "the correlations")

    @classmethod
    def fit(cls, X: np.ndarray, memberships: np.ndarray, n_members: int, scale: np.ndarray) -> "Explainer":
        """Learn from ordinary rows X. The detector's `scale` serves for columns that are constant in them."""
        moments = ColumnMoments.of(X)
        scale = np.where(moments.spread() > 0, moments.std, scale)
        Z = Scaling(moments.mean, scale).apply(X)
        # One extra row at the overall mean steadies the profile of a component with few rows.
        weights = 1 / (memberships.sum(axis=0)[:, None] + 1) / np.float32(n_members)
        profiles, gaps = np.zeros((memberships.shape[1], X.shape[1]), np.float32), Z
        # Members that merge or prune a cluster blur the average; each round corrects what the last left.
        for _ in range(_ROUNDS):
            profiles += weights * (memberships.T @ gaps)
            gaps = Z - memberships @ profiles
        gaps = gaps.astype(np.float64)
        spread = np.maximum(np.sqrt(np.mean(gaps**2, axis=0)), _SMALLEST_SPREAD)

        n_rows, n_features = X.shape
        # On a busy machine LAPACK's threads spin for one another, and a second becomes a minute.
        with threadpool_limits(1):
            _, singular_values, directions = np.linalg.svd(gaps / spread, full_matrices=False)
        kept = min(len(directions), _MOST_DIRECTIONS)
        variances = singular_values**2 / n_rows
        # Shrink towards independent columns, the more so the fewer rows there are to a column.
        shrinkage = max(0.002, (n_features / (n_features + n_rows)) ** 1.5)
        rest = variances[kept:].sum() / (n_features - kept) if kept < n_features else 1.0
        variances = (1 - shrinkage) * np.append(variances[:kept], rest) + shrinkage
        damping = np.append(1 - variances[-1] / variances[:-1], variances[-1])
        lowest, highest = X.min(axis=0), X.max(axis=0)
        return cls(moments.mean, scale, lowest, highest, profiles, spread, directions[:kept].copy(), damping)

    def _times_precision(self, gaps: np.ndarray) -> np.ndarray:
        return (gaps - (gaps @ self.directions.T * self.damping[:-1]) @ self.directions) / self.damping[-1]

    def _in_data_units(self, Z: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore"):
            return self.centre + Z * self.scale

    def explain(self, X: np.ndarray, memberships: np.ndarray) -> Explanation:
        """For rows X, (n_samples, n_features), with their responsibilities in all members' components."""
        similar = memberships @ self.profiles
        gaps = (Scaling(self.centre, self.scale).apply(X) - similar) / self.spread
        precision = (1 - self.damping[:-1] @ self.directions**2) / self.damping[-1]
        pull = self._times_precision(gaps)
        gain = pull**2 / precision

        # One wrong value makes every column correlated with it look wrong. So mend the likeliest culprit and
        # judge the others afterwards, except for those that would explain the row about as well as it does.
        rows, culprit = np.arange(len(X)), gain.argmax(axis=1)
        repair = np.zeros_like(gaps)
        repair[rows, culprit] = pull[rows, culprit] / precision[culprit]
        pull_after = pull - self._times_precision(repair)
        as_culprit = gain * np.exp((gain - gain[rows, culprit, None]) / 2)
        after_repair = pull_after**2 / precision
        given_others = np.maximum(as_culprit, after_repair)
        pull = np.where(as_culprit >= after_repair, pull, pull_after)

        predicted = similar + (gaps - pull / precision) * self.spread
        in_units = self._in_data_units(predicted)
        # A prediction beyond all ordinary rows describes no real row: then quote the similar rows alone.
        conditional = (given_others > gaps**2) & (in_units >= self.lowest) & (in_units <= self.highest)
        expected = np.where(conditional, predicted, similar)
        margin = _USUAL_RANGE * self.spread * np.where(conditional, precision**-0.5, 1.0)
        values = (self._in_data_units(Z) for Z in (expected, expected - margin, expected + margin))
        return Explanation(
            np.maximum(given_others, gaps**2), *(v.clip(self.lowest, self.highest) for v in values)
        )

"""Quantise rows to one byte a column, and give each a prior: its priority before any answer."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np

from oedpm.review.ranking.distance import GAPS
from oedpm.stored import Sizes, require

# A coordinate is one byte. Its unit, about a standard deviation, is this many steps from the middle one.
STEPS_PER_UNIT = 28
MIDDLE_STEP = 128
N_KNOTS = 96

# The prior, on the scale of the answers (no is 0, yes is 1). Tuned with the weights in `gaussian_process.py`.
_TOP_PRIOR = 0.3
_PRIOR_POWER = 2
_WILDNESS_WEIGHT = 0.03

_BLANK_STEPS = 2 * STEPS_PER_UNIT  # as far from a filled cell as one category is from another
_LARGEST = 1e150  # its square is finite
_UNIFORM_STD = 12**-0.5
_SPACING_PAIRS = 1000


class ScoredRows(NamedTuple):
    """Rows of the detector's matrix, with their blanks and severities."""

    X: np.ndarray  # (n_samples, n_features)
    blank: np.ndarray  # (n_samples, n_blankable): the cell held no number
    severity: np.ndarray  # (n_samples,)

    def take(self, rows: np.ndarray | slice) -> "ScoredRows":
        """The rows at these positions."""
        return ScoredRows(self.X[rows], self.blank[rows], self.severity[rows])

    @classmethod
    def joined(cls, parts: Sequence["ScoredRows"]) -> "ScoredRows":
        """Concatenate the parts."""
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


class Points(NamedTuple):
    """Quantised rows with their priors: the input of the Gaussian process."""

    steps: np.ndarray  # (n_coordinates, n_samples) of uint8
    severity_prior: np.ndarray  # (n_samples,): the prior by severity alone
    prior: np.ndarray  # (n_samples,): the priority that answers then correct

    def take(self, rows: np.ndarray | slice) -> "Points":
        """The rows at these positions."""
        return Points(self.steps[:, rows], self.severity_prior[rows], self.prior[rows])


def rank_table(values: np.ndarray) -> np.ndarray:
    """(3, N_KNOTS): quantiles, dense in the tails, and the shares of values below and not above each."""
    ordered = np.sort(_bounded(values))
    reach = np.log(len(ordered) * 2.0)
    levels = 1 / (1 + np.exp(-reach * np.sinh(np.linspace(-2, 2, N_KNOTS)) / np.sinh(2)))
    knots = ordered[(levels * len(ordered)).astype(np.int64)]
    counts = [np.searchsorted(ordered, knots, side) for side in ("left", "right")]  # type: ignore[call-overload]
    return np.array([knots, *np.divide(counts, len(ordered))])


@dataclass(frozen=True)
class RowSpace:
    """Turns `ScoredRows` into `Points`, row by row, so that it serves for later tables too."""

    ranks: Annotated[np.ndarray, np.float64, "n_features", 3, N_KNOTS]  # a `rank_table` for each column of X
    moments: Annotated[np.ndarray, np.float64, "n_features", 2]  # mean and standard deviation
    # Those of `ScoredRows.blank` in which rows differ; each is a further coordinate.
    blank_columns: Annotated[np.ndarray, np.int64, None]
    score_ranks: Annotated[np.ndarray, np.float64, 2, 3, N_KNOTS]  # of severity and of rarity
    spacing: float  # the usual distance between two rows that differ, in steps
    # From each step to a row of the table, on average.
    usual_gaps: Annotated[np.ndarray, np.float64, "n_coordinates", 256]

    def validate(self, sizes: Sizes) -> None:
        """Refuse a stored space that does not suit the table's columns."""
        require(np.isin(self.blank_columns, range(sizes["n_columns"])).all(), "the answers' blank columns")
        require(self.spacing >= 1 and len(self.usual_gaps) == self.n_coordinates, "the answers' distances")

    @classmethod
    def fit(cls, sample: ScoredRows) -> "RowSpace":
        """Learn the columns' distributions from a uniform sample of the table."""
        ranks = np.array([rank_table(column) for column in sample.X.T])
        moments = np.array([(column.mean(), column.std()) for column in map(_bounded, sample.X.T)])
        blank_columns = np.flatnonzero(sample.blank.any(axis=0) & ~sample.blank.all(axis=0))
        steps, rarity = _steps_and_rarity(sample, ranks, moments, blank_columns)
        first, second = np.random.default_rng(0).integers(len(rarity), size=(2, _SPACING_PAIRS))
        gaps = GAPS[steps[:, first], steps[:, second]].sum(axis=0)
        spacing = float(np.median(gaps[gaps > 0])) if gaps.any() else float(STEPS_PER_UNIT)
        score_ranks = np.array([rank_table(sample.severity), rank_table(rarity)])
        shares = np.array([np.bincount(own, minlength=256) for own in steps]) / len(rarity)
        return cls(ranks, moments, blank_columns, score_ranks, spacing, shares @ GAPS)

    @property
    def n_coordinates(self) -> int:
        """The height of `Points.steps`."""
        return len(self.ranks) + len(self.blank_columns)

    def points(self, rows: ScoredRows) -> Points:
        """Quantise the rows, and work out their priors."""
        steps, rarity = _steps_and_rarity(rows, self.ranks, self.moments, self.blank_columns)
        by_severity = _rank_share(rows.severity, self.score_ranks[0])
        by_both = (by_severity + _rank_share(rarity, self.score_ranks[1])) / 2
        # Ranks make a wild row and a merely unusual one almost equal. This keeps them apart.
        wildness = _WILDNESS_WEIGHT * np.arcsinh(_bounded(rows.severity))
        severity_prior, prior = (
            _TOP_PRIOR * share**_PRIOR_POWER + wildness for share in (by_severity, by_both)
        )
        return Points(steps, severity_prior, prior)


def _bounded(values: np.ndarray) -> np.ndarray:
    return np.clip(values.astype(np.float64), -_LARGEST, _LARGEST)


def _rank_share(values: np.ndarray, table: np.ndarray) -> np.ndarray:
    knots, below, at_most = table
    return np.clip(np.interp(_bounded(values), knots, (below + at_most) / 2), 0, 1)


def _steps_and_rarity(
    rows: ScoredRows, ranks: np.ndarray, moments: np.ndarray, blank_columns: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each row's coordinates, and its rarity: the sum over columns of -log(the tail probability)."""
    steps = np.empty((len(ranks) + len(blank_columns), len(rows.X)), np.uint8)
    rarity = np.zeros(len(rows.X))
    for at, (table, (mean, std)) in enumerate(zip(ranks, moments, strict=True)):
        values, (knots, below, at_most) = _bounded(rows.X[:, at]), table
        # Ranks tell crowded values apart, and z-scores far ones.
        by_rank = (_rank_share(values, table) - 0.5) / _UNIFORM_STD
        by_size = np.arcsinh((values - mean) / max(std, 1 / _LARGEST)) if knots[0] < knots[-1] else 0.0
        steps[at] = np.clip(np.rint((by_rank + by_size) / 2 * STEPS_PER_UNIT) + MIDDLE_STEP, 0, 255)
        rarity -= np.log(np.clip(np.interp(values, knots, np.minimum(at_most, 1 - below)), 1 / _LARGEST, 1))
    steps[len(ranks) :] = MIDDLE_STEP + _BLANK_STEPS * rows.blank[:, blank_columns].T
    return steps, rarity

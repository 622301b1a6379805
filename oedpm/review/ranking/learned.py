"""What was learned from answers, in the form that ranks new rows and goes into a model file."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from oedpm.review.ranking.gaussian_process import MAX_EXAMPLES, Covariance, GaussianProcess, PosteriorMean
from oedpm.review.ranking.space import N_KNOTS, RowSpace, ScoredRows
from oedpm.stored import require, stored_array, stored_field

_LARGEST_WEIGHT = 1e9  # far above any that a fit gives, and safe to sum in float32


@dataclass(frozen=True)
class LearnedRanking:
    """Gives each row a priority, whatever other rows come with it."""

    space: RowSpace
    mean: PosteriorMean
    n_answers: int

    @classmethod
    def fit(cls, sample: ScoredRows, answered: ScoredRows, is_outlier: np.ndarray) -> "LearnedRanking":
        """Fit to a uniform sample of a table and to its `answered` rows, with their answers."""
        space = RowSpace.fit(sample)
        return cls(space, GaussianProcess(space.points(answered), is_outlier, space).mean, len(is_outlier))

    def priority(self, rows: ScoredRows) -> np.ndarray:
        """Each row's priority, (n_samples,): higher for a row more like those answered yes."""
        return self.mean.priority(self.space.points(rows))

    def to_stored(self) -> dict[str, Any]:
        """Numbers and arrays for a model file. `examples` holds the answered rows, at one byte a cell."""
        return {
            "n_answers": self.n_answers,
            "spacing": self.space.spacing,
            "ranks": self.space.ranks,
            "moments": self.space.moments,
            "blank_columns": self.space.blank_columns.astype(np.int64),
            "score_ranks": self.space.score_ranks,
            "usual_gaps": self.space.usual_gaps,
            "relevance": self.mean.covariance.relevance,
            "examples": self.mean.examples,
            "weights": self.mean.weights,
        }

    @classmethod
    def from_stored(cls, stored: Any, n_features: int, n_blankable: int) -> "LearnedRanking":
        """Read what `to_stored` gave, for rows of these widths. Raises ValueError if it does not fit."""
        blank_columns = stored_array(stored, "blank_columns", np.int64, (None,))
        space = RowSpace(
            stored_array(stored, "ranks", np.float64, (n_features, 3, N_KNOTS)),
            stored_array(stored, "moments", np.float64, (n_features, 2)),
            blank_columns,
            stored_array(stored, "score_ranks", np.float64, (2, 3, N_KNOTS)),
            stored_field(stored, "spacing", float),
            stored_array(stored, "usual_gaps", np.float64, (n_features + len(blank_columns), 256)),
        )
        weights = stored_array(stored, "weights", np.float64, (None,))
        examples = stored_array(stored, "examples", np.uint8, (space.n_coordinates, len(weights)))
        relevance = stored_array(stored, "relevance", np.int64, (space.n_coordinates,))
        require(((relevance >= 1) & (relevance < _LARGEST_WEIGHT)).all(), "the columns' relevance")
        require(np.isin(space.blank_columns, range(n_blankable)).all(), "the answers' blank columns")
        require(len(weights) <= MAX_EXAMPLES and (np.abs(weights) < _LARGEST_WEIGHT).all(), "the answers")
        require(1 <= space.spacing < np.inf, "the distances between answers")
        return cls(
            space,
            PosteriorMean(examples, weights, Covariance(relevance, space.spacing)),
            stored_field(stored, "n_answers", int),
        )

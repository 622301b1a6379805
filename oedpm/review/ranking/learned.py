"""What was learned from answers, in the form that ranks new rows and goes into a model file."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from oedpm.review.ranking.gaussian_process import MAX_EXAMPLES, GaussianProcess, PosteriorMean
from oedpm.review.ranking.space import RowSpace, ScoredRows
from oedpm.stored import Inline, Sizes, require

_LARGEST_WEIGHT = 1e9  # far above any that a fit gives, and safe to sum in float32


@dataclass(frozen=True)
class LearnedRanking:
    """Gives each row a priority, whatever other rows come with it."""

    space: Annotated[RowSpace, Inline()]
    mean: Annotated[PosteriorMean, Inline()]
    n_answers: int

    @classmethod
    def fit(cls, sample: ScoredRows, answered: ScoredRows, is_outlier: np.ndarray) -> "LearnedRanking":
        """Fit to a uniform sample of a table and to its `answered` rows, with their answers."""
        space = RowSpace.fit(sample)
        return cls(space, GaussianProcess(space.points(answered), is_outlier, space).mean, len(is_outlier))

    def priority(self, rows: ScoredRows) -> np.ndarray:
        """Each row's priority, (n_samples,): higher for a row more like those answered yes."""
        return self.mean.priority(self.space.points(rows))

    def validate(self, sizes: Sizes) -> None:
        """Refuse stored weights that could overflow."""
        weights, relevance = self.mean.weights, self.mean.covariance.relevance
        require(((relevance >= 1) & (relevance < _LARGEST_WEIGHT)).all(), "the columns' relevance")
        require(len(weights) <= MAX_EXAMPLES and (np.abs(weights) < _LARGEST_WEIGHT).all(), "the answers")

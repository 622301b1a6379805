"""What the preset "novelty" adds to its members: the local outlier factor, and rarity of values."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np

from oedpm.ensemble.novelty.neighbours import Neighbours
from oedpm.ensemble.novelty.rare_values import RareValues
from oedpm.scaling import Scaling
from oedpm.stored import GIVEN, Inline, Sizes, require
from oedpm.threads import map_threads, thread_count

# Long blocks put similar rows side by side in the search for neighbours.
_MOST_ROWS_AT_ONCE, _MOST_CELLS_AT_ONCE = 16_384, 2**20
_BULK = 0.99  # the share of rows that set the parts' scales, so that a gross error in the reference cannot
_SMALLEST_SPREAD, _SMALLEST_RARITY_SPREAD = 0.05, 0.3
# Rarity has half the say of either other part, and a limit in standard deviations: a new value is no fault.
_RARITY_WEIGHT, _MOST_RARITY = 0.5, 3.0


@dataclass(frozen=True)
class ReferenceRows:
    """Measures a row's local outlier factor and rarity against the kept reference rows."""

    scaling: Annotated[Scaling, GIVEN]
    neighbours: Annotated[Neighbours, Inline()]

    @cached_property
    def _values(self) -> RareValues:
        return RareValues(self.neighbours.rows)

    def judge(self, X: np.ndarray, n_jobs: int | None) -> np.ndarray:
        """Each row's outlier factor and rarity, (2, n_samples)."""
        judged, values = np.empty((2, len(X))), self._values

        def judge_block(block: slice) -> None:
            Z = self.scaling.apply(X, block)
            judged[:, block] = self.neighbours.outlier_factor(Z), values.rarity(Z)

        most = min(_MOST_ROWS_AT_ONCE, _MOST_CELLS_AT_ONCE // X.shape[1] + 1)
        n_threads = thread_count(n_jobs)
        size = math.ceil(len(X) / n_threads / math.ceil(len(X) / most / n_threads)) if len(X) else 1
        blocks = [slice(start, start + size) for start in range(0, len(X), size)]
        map_threads(judge_block, blocks, n_jobs)
        return judged


@dataclass(frozen=True)
class ReferenceBlend:
    """Joins the three parts, on the scale of the mixtures' severity."""

    reference: Annotated[ReferenceRows, Inline()]
    # Of the mixtures' severity, outlier factor and rarity, on held-out rows.
    means: Annotated[np.ndarray, np.float64, 3]
    spreads: Annotated[np.ndarray, np.float64, 3]

    @classmethod
    def balanced(cls, reference: ReferenceRows, judged: np.ndarray) -> "ReferenceBlend":
        """Learn the scales from the three parts of held-out rows, (3, n_samples)."""
        bulk = judged.clip(None, np.quantile(judged, _BULK, axis=1, keepdims=True))
        smallest = [_SMALLEST_SPREAD, _SMALLEST_SPREAD, _SMALLEST_RARITY_SPREAD]
        return cls(reference, bulk.mean(axis=1), np.maximum(bulk.std(axis=1), smallest))

    @property
    def reference_rows(self) -> np.ndarray:
        """The scaled rows that it holds."""
        return self.reference.neighbours.rows

    def severity(self, X: np.ndarray, mixture_severity: np.ndarray, n_jobs: int | None) -> np.ndarray:
        """The severity of each row of X, (n_samples,)."""
        return self.join(np.vstack([mixture_severity, self.reference.judge(X, n_jobs)]))

    def join(self, judged: np.ndarray) -> np.ndarray:
        """The severity, from its parts, (3, n_samples)."""
        mixtures, factor, rarity = (judged - self.means[:, None]) / self.spreads[:, None]
        joined = (mixtures + factor + _RARITY_WEIGHT * np.minimum(rarity, _MOST_RARITY)) / 2
        return self.means[0] + self.spreads[0] * joined

    def validate(self, sizes: Sizes) -> None:
        """Refuse stored spreads that cannot be divided by."""
        require(self.spreads.min() > 0, "the parts' spreads")

"""How well flags and scores match known labels. NumPy only: scikit-learn is slow to import."""

import math

import numpy as np
from numpy.typing import ArrayLike


def evaluate(labels: ArrayLike, flagged: ArrayLike, scores: ArrayLike) -> dict[str, float]:
    """F1, precision, recall, ROC-AUC and average precision.

    A true or non-zero label or flag marks an outlier, and a higher score is more anomalous.
    A measure that would be 0 / 0 is 0. The two ranking measures are NaN unless both classes occur.
    """
    truth, flags = np.asarray(labels, dtype=bool), np.asarray(flagged, dtype=bool)
    keys = np.asarray(scores)
    if truth.ndim != 1 or not truth.shape == flags.shape == keys.shape:
        raise ValueError("labels, flagged and scores must be vectors of one length.")
    if np.isnan(keys).any():
        raise ValueError("scores must not hold NaN.")
    hits, n_true, n_flagged = (int(np.count_nonzero(mask)) for mask in (truth & flags, truth, flags))
    return {
        "f1": 2 * hits / (n_true + n_flagged) if hits else 0.0,
        "precision": hits / n_flagged if hits else 0.0,
        "recall": hits / n_true if hits else 0.0,
        **_ranking_measures(keys[truth], keys[~truth]),
    }


def _ranking_measures(outliers: np.ndarray, inliers: np.ndarray) -> dict[str, float]:
    if not len(outliers) or not len(inliers):
        return {"roc_auc": math.nan, "average_precision": math.nan}
    # Both curves move only at an outlier's score, and rows that tie there enter together.
    steps, counts = np.unique(outliers, return_counts=True)
    inliers.sort()
    below = np.searchsorted(inliers, steps, side="left")
    not_above = np.searchsorted(inliers, steps, side="right")
    found = np.cumsum(counts[::-1])[::-1]
    precision = found / (found + len(inliers) - below)
    return {
        "roc_auc": float((counts * (below + not_above) / 2).sum() / len(outliers) / len(inliers)),
        "average_precision": float((counts * precision).sum() / len(outliers)),
    }

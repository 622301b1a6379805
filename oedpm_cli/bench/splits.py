"""Prepare a labelled dataset for one fit: which rows it learns from, which it scores, and their scale."""

from typing import NamedTuple

import numpy as np

from oedpm_cli.bench.job import JobData
from oedpm_cli.protocols import NOVELTY, REVIEW

# Two to fit to, and two to score beside the outliers.
MIN_INLIERS_TO_SPLIT = 4


class Split(NamedTuple):
    """What goes to the worker, and the labels of the rows that it scores."""

    data: JobData
    labels: np.ndarray


def standardise(X: np.ndarray, basis: np.ndarray | None = None) -> np.ndarray:
    """Z-scores by the means and spreads of `basis`, which is X itself by default.

    A column that is constant in `basis` is only shifted, so a new value in it still shows.
    """
    basis = X if basis is None else basis
    # Dividing by a power of two is exact, and keeps the squares of huge values finite.
    exponents = np.frexp(np.abs(basis).max(axis=0))[1]
    small = np.ldexp(basis, -exponents)
    varies = np.ptp(small, axis=0) > 0
    with np.errstate(over="ignore"):
        z_scores = (np.ldexp(X, -exponents) - small.mean(axis=0)) / np.where(varies, small.std(axis=0), 1)
        return np.nan_to_num(np.where(varies, z_scores, X - basis[0]), copy=False)


def count_scored(protocol: str, n_rows: int, n_outliers: int) -> int:
    """How many rows of a dataset the protocol scores."""
    return n_rows - (n_rows - n_outliers) // 2 if protocol == NOVELTY else n_rows


def make_split(protocol: str, X: np.ndarray, y: np.ndarray, seed: int, *, feedback: bool = False) -> Split:
    """Split and scale a dataset, alike for every method. Only one that takes `feedback` is sent labels."""
    is_outlier = np.asarray(y, dtype=bool)
    rng = np.random.default_rng(seed)
    if protocol == NOVELTY:
        inliers = rng.permutation(np.flatnonzero(~is_outlier))
        clean, others = np.split(inliers, [len(inliers) // 2])
        scored = rng.permutation(np.concatenate([others, np.flatnonzero(is_outlier)]))
        return Split(JobData(standardise(X[clean]), standardise(X[scored], X[clean])), is_outlier[scored])
    if protocol == REVIEW:
        # Many files list their outliers first or last, which would decide among rows that tie.
        order = rng.permutation(len(X))
        labels = is_outlier[order]
        return Split(JobData(standardise(X)[order], answers=labels if feedback else None), labels)
    return Split(JobData(standardise(X)), is_outlier)

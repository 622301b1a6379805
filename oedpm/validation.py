"""Checks that stand between callers and the kernels, which check nothing."""

from typing import Any, NoReturn

import numpy as np


def as_matrix(X: Any, n_features: int | None = None) -> np.ndarray:
    """X as a 2-D array of numbers, uncopied where possible. Finiteness is checked as blocks are read."""
    X = np.asarray(X)
    if X.dtype.kind not in "biuf":
        raise ValueError(f"X must hold real numbers; got {X.dtype}.")
    if X.ndim != 2 or X.shape[1] == 0:
        raise ValueError(f"X must be a table of rows and at least one column; got shape {X.shape}.")
    if n_features is not None and X.shape[1] != n_features:
        raise ValueError(f"X has {X.shape[1]} columns, but the detector was fitted on {n_features}.")
    return X


def as_doubles(X: np.ndarray) -> np.ndarray:
    return np.require(X, np.float64, ["C", "A"])


def refuse_non_finite(X: np.ndarray) -> NoReturn:
    row, column = np.argwhere(~np.isfinite(as_doubles(X)))[0]
    what = "NaN" if np.isnan(X[row, column]) else "infinity"
    raise ValueError(f"X contains {what} at row {row}, column {column}. Fill in or drop such cells first.")

"""Find the columns that add up to another exactly, by a regression that wrong rows do not bend."""

import numpy as np

_REWEIGHTINGS = 12
_LEAST_FILLED_SHARE = 0.9  # of the result's rows, for another column to take part
_LEAST_FITTING_SHARE = 0.7
_ROWS_PER_COLUMN = 3
_RIDGE = 1e-12
_NEAR_WHOLE = 0.1


def exact_combination(
    values: np.ndarray, halves: np.ndarray, result: int
) -> tuple[dict[int, int], float] | None:
    """The signs, by column, and the constant with which other columns give `result` in most rows.

    Parameters
    ----------
    values : ndarray of shape (n_columns, n_rows)
        NaN where a cell is unknown.
    halves : ndarray of shape (n_columns,)
        How far rounding may have moved each column's numbers.
    result : int
    """
    values = values[:, ~np.isnan(values[result])]
    is_usable = np.count_nonzero(values == values, axis=1) >= _LEAST_FILLED_SHARE * values.shape[1]
    terms = [term for term in np.flatnonzero(is_usable).tolist() if term != result]
    values = values[:, ~np.isnan(values[terms]).any(axis=0)]
    if len(terms) < 3 or values.shape[1] < _ROWS_PER_COLUMN * len(terms):
        return None
    y, X = values[result], np.vstack([values[terms], np.ones(values.shape[1])]).T
    sizes = np.abs(X).mean(axis=0) + 1e-300
    X, slack = X / sizes, halves[result] * (2 + len(terms) ** 0.5) + 1e-6 * np.abs(y)
    # A gross error makes its row long, and so gives it little weight.
    row_weights = 1 / (np.abs(X).sum(axis=1) + np.abs(y) / (np.abs(y).mean() + 1e-300))
    if not np.isfinite(X).all() or not np.isfinite(row_weights).all():
        return None
    weights, residuals = row_weights, y
    for _ in range(_REWEIGHTINGS):
        residuals = np.abs(y - X @ _fit(X, y, weights))
        scaled = residuals * row_weights
        weights = row_weights / np.sqrt(scaled**2 + np.quantile(scaled, 0.4) ** 2 + 1e-100)
    is_exact = residuals <= slack
    if is_exact.mean() < _LEAST_FITTING_SHARE:
        return None
    X, y, weights, slack = X[is_exact], y[is_exact], row_weights[is_exact], slack[is_exact]
    kept = _needed(X, y, weights, slack)
    found = dict(zip(kept, (_fit(X[:, kept], y, weights) / sizes[kept]).tolist(), strict=True))
    offset = found.pop(len(terms), 0.0)
    if not found or any(abs(abs(own) - 1) > _NEAR_WHOLE for own in found.values()):
        return None
    return {terms[at]: round(own) for at, own in found.items()}, float(round(offset))


def _fit(X: np.ndarray, y: np.ndarray, weights: np.ndarray) -> np.ndarray:
    weighted = X * (weights / weights.max())[:, None]
    gram = weighted.T @ weighted
    ridge = _RIDGE * np.diag(np.diag(gram) + 1e-100)
    return np.linalg.solve(gram + ridge, weighted.T @ (y * weights / weights.max()))


def _needed(X: np.ndarray, y: np.ndarray, weights: np.ndarray, slack: np.ndarray) -> list[int]:
    """The columns without which the fit is lost. The least promising are tried without first."""
    kept = list(range(X.shape[1]))
    for column in np.argsort(_fit(X, y, weights), kind="stable").tolist():
        others = [own for own in kept if own != column]
        if others and np.mean(np.abs(y - X[:, others] @ _fit(X[:, others], y, weights)) <= slack) >= 0.97:
            kept = others
    return kept

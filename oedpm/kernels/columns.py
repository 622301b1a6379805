"""Column statistics and scaling that hold for any finite float64."""

import math

from oedpm.kernels.jit import Array, kernel, reads, writes

# Scaled values stop here, so that squared distances fit a float32. Rows beyond it are all equally strange.
FARTHEST = 1e9


@kernel(reads("float64", 2), *[writes("float64", 1)] * 3)
def column_moments(X: Array, mean: Array, std: Array, shrink: Array) -> None:
    """Work out each column's mean and standard deviation. A NaN or an infinity makes the mean NaN.

    All three outputs start as zeros; `shrink` is scratch.
    """
    n_rows, n_columns = X.shape
    for row in range(n_rows):
        for column in range(n_columns):
            shrink[column] = max(shrink[column], abs(X[row, column]))
    for column in range(n_columns):
        # A power of two scales exactly, and keeps the squares from overflowing or vanishing.
        shrink[column] = math.ldexp(1.0, -math.floor(math.log2(min(max(shrink[column], 1e-300), 1e300))))
    for row in range(n_rows):
        for column in range(n_columns):
            # Gaps to the first row give a constant column exactly its value, and no spread.
            mean[column] += X[row, column] * shrink[column] - X[0, column] * shrink[column]
    for column in range(n_columns):
        mean[column] = X[0, column] * shrink[column] + mean[column] / n_rows
    for row in range(n_rows):
        for column in range(n_columns):
            gap = X[row, column] * shrink[column] - mean[column]
            std[column] += gap * gap
    for column in range(n_columns):
        std[column] = math.sqrt(std[column] / n_rows) / shrink[column]
        mean[column] = mean[column] / shrink[column] if math.isfinite(std[column]) else math.nan


@kernel(reads("float64", 2), reads("float64", 1), reads("float64", 1), writes("float32", 2))
def scale_rows(X: Array, centre: Array, inverse_scale: Array, Z: Array) -> bool:
    """Z = (X - centre) * inverse_scale, limited to FARTHEST. Returns whether all of X was finite."""
    finite = True
    for row in range(len(X)):
        for column in range(X.shape[1]):
            finite &= abs(X[row, column]) < math.inf
            # Halves, because the gap between two finite numbers can overflow.
            z = (X[row, column] / 2 - centre[column] / 2) * inverse_scale[column] * 2
            Z[row, column] = min(max(z, -FARTHEST), FARTHEST)
    return finite

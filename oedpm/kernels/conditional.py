"""Predict each cell from the rest of its row, by a conditional Gaussian and by quantile trees."""

import math

import numpy as np

from oedpm.kernels.jit import Array, kernel, reads, writes

# The fields of a node of a quantile tree. A leaf has no FIRST_CHILD; the second child follows the first.
SPLIT_COLUMN, THRESHOLD, IS_LEVEL, FIRST_CHILD, FOLLOWS, LOW, MIDDLE, HIGH = range(8)
NODE_FIELDS = 8
ON_PREDICTION = -1  # in place of a column to split on
_SMALLEST_PIVOT = 1e-12


@kernel(
    reads("float64", 2),
    reads("float64", 2),
    reads("float64", 1),
    reads("int64", 1),
    writes("float64", 2),
    writes("float64", 2),
    writes("float64", 2),
)
def condition_rows(
    Z: Array,
    precision: Array,
    gradient_at_zero: Array,
    owners: Array,
    mean: Array,
    std: Array,
    unknown: Array,
) -> None:
    """The Gaussian mean and standard deviation of each entry of Z, given its row's other entries but NaN.

    `gradient_at_zero` is that of minus the log density at the origin.
    `owners` gives each indicator's category column, and -1 for a number. For the indicators of a category
    that is present, `mean` is instead the gain in log density from changing to that level. The covariance of
    the NaN entries is added to `unknown`, unless that is empty.
    """
    n_rows, width = Z.shape
    gradient, diagonal = np.empty(width), np.empty(width)
    absent = np.empty(width, np.int64)
    factor, inverse = np.empty((width, width)), np.empty((width, width))
    for row in range(n_rows):
        n_absent = 0
        for j in range(width):
            gradient[j], diagonal[j] = gradient_at_zero[j], precision[j, j]
        for i in range(width):
            z = Z[row, i]
            if z != z:
                absent[n_absent] = i
                n_absent += 1
                mean[row, i] = std[row, i] = 0.0
            elif z != 0:
                for j in range(width):
                    gradient[j] += z * precision[i, j]

        # Cholesky's elimination of the absent entries leaves the precision of those present.
        for k in range(n_absent):
            i = absent[k]
            for j in range(width):
                factor[k, j], inverse[k, j] = precision[i, j], 0.0
            inverse[k, k] = 1.0
            for earlier in range(k):
                weight = factor[earlier, i]
                for j in range(width):
                    factor[k, j] -= weight * factor[earlier, j]
                for j in range(earlier + 1):
                    inverse[k, j] -= weight * inverse[earlier, j]
            shrink = 1 / math.sqrt(max(factor[k, i], _SMALLEST_PIVOT))
            shift = gradient[i] * shrink
            for j in range(width):
                factor[k, j] *= shrink
                gradient[j] -= shift * factor[k, j]
                diagonal[j] -= factor[k, j] * factor[k, j]
            for j in range(k + 1):
                inverse[k, j] *= shrink
                mean[row, absent[j]] -= shift * inverse[k, j]
                std[row, absent[j]] += inverse[k, j] * inverse[k, j]
            if len(unknown):
                for j in range(k + 1):
                    for other in range(k + 1):
                        unknown[absent[j], absent[other]] += inverse[k, j] * inverse[k, other]

        for i in range(width):
            z = Z[row, i]
            if z != z:
                std[row, i] = math.sqrt(std[row, i])
            elif owners[i] < 0:
                variance = 1 / max(diagonal[i], _SMALLEST_PIVOT)
                mean[row, i], std[row, i] = z - gradient[i] * variance, math.sqrt(variance)
            else:
                std[row, i] = 1.0
                for j in range(width if z != 0 else 0):
                    if owners[j] == owners[i]:
                        cross = precision[i, j]
                        for k in range(n_absent):
                            cross -= factor[k, i] * factor[k, j]
                        mean[row, j] = gradient[i] - gradient[j] + cross - (diagonal[i] + diagonal[j]) / 2


@kernel(
    reads("float64", 2),
    reads("float64", 2),
    reads("int64", 1),
    reads("int64", 1),
    reads("float64", 1),
    reads("float64", 1),
    writes("float64", 2),
)
def descend_trees(
    nodes: Array, values: Array, rows: Array, roots: Array, mean: Array, std: Array, quantiles: Array
) -> None:
    """The low, middle and high quantiles, (3, cells), at the deepest node that each cell's row can reach."""
    for cell in range(len(rows)):
        node = roots[cell]
        while nodes[node, FIRST_CHILD] > 0:
            column, threshold = np.int64(nodes[node, SPLIT_COLUMN]), nodes[node, THRESHOLD]
            value = mean[cell] if column == ON_PREDICTION else values[rows[cell], column]
            if value != value:
                break
            goes_first = value == threshold if nodes[node, IS_LEVEL] else value <= threshold
            node = np.int64(nodes[node, FIRST_CHILD]) + (0 if goes_first else 1)
        for at in range(3):
            quantile = nodes[node, LOW + at]
            quantiles[at, cell] = mean[cell] + std[cell] * quantile if nodes[node, FOLLOWS] else quantile

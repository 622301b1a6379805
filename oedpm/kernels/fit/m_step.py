"""The M step: the variational parameters' updates (Algorithm 1), in float64, one component to a vector lane.

The priors are the paper's: alpha = b = 1, nu = n_dims, and the subsample's mean and covariance. The rows
arrive centred, so the prior mean is 0 and drops out. The last axis of every array is the component, and
each function handles the DOUBLE_LANES components from `k` on.

    sums     the totals of the E step's moments. With n_k = sums[0, k], b_k = gamma_k1 = 1 + n_k
             and nu_k = n_dims + n_k
    means    a line for each dimension
    factors  packed inverse Cholesky factors of the covariances Psi_k / nu_k
    scalars  the lines named below
    packed   float32 terms, as `oedpm.kernels.gaussians` describes them
"""

import math
from typing import Any

from oedpm.kernels.gaussians import row_start
from oedpm.kernels.jit import Array, njit
from oedpm.kernels.simd.functions import LN2, gamma_functions, log
from oedpm.kernels.simd.memory import load, store
from oedpm.kernels.simd.vector import fma, maximum, sqrt

TAIL_COUNT = 0  # the sum of the counts after k; gamma_k2 = 1 + that
LOG_DET = 1  # log det Psi_k
LOG_CONSTANT = 2  # the part of the expected log joint that is the same for all rows
LOG_STICK_LEFT = 3  # E log(1 - v_k): what k leaves of the stick to the components after it
LOWER_BOUND = 4  # k's part of the evidence lower bound
N_SCALARS = 5

_TO_BASE_2 = math.sqrt(0.5 / LN2)
# One logarithm serves as many dimensions as can be multiplied without overflow.
_DIMS_PER_LOG = 16


@njit
def _invert_cholesky(matrix: Array, k: int, reg_covar: Array, floor: Any) -> None:
    """Replace packed symmetric matrices by the inverses of their lower Cholesky factors.

    No pivot is taken to be under `floor` times its dimension's `reg_covar`.
    """
    for j in range(len(reg_covar)):
        row = j * (j + 1) >> 1
        pivot = load(matrix, (row + j, k))
        # The rows above already hold the inverse, so a product with them gives this row of the factor.
        for i in range(j - 1, -1, -1):
            entry = floor * 0.0
            for m in range(i + 1):
                entry = fma(load(matrix, ((i * (i + 1) >> 1) + m, k)), load(matrix, (row + m, k)), entry)
            store(matrix, (row + i, k), entry)
            pivot -= entry * entry
        diagonal = 1.0 / sqrt(maximum(pivot, floor * reg_covar[j]))
        store(matrix, (row + j, k), diagonal)
        for m in range(j):
            entry = floor * 0.0
            for i in range(m, j):
                entry -= load(matrix, (row + i, k)) * load(matrix, ((i * (i + 1) >> 1) + m, k))
            store(matrix, (row + m, k), entry * diagonal)


@njit
def update_gaussians(
    sums: Array, k: int, prior: Array, reg_covar: Array, full: bool, means: Array, factors: Array
) -> Any:
    """Work out `means` and `factors` from `sums`. Returns log det Psi."""
    n, n_dims = load(sums, (0, k)), len(means)
    shrink = 1.0 / (1.0 + n)
    # Exact arithmetic keeps every pivot above this many reg_covar; rounded sums of collinear columns may not.
    floor = n + shrink
    at = 0
    for j in range(n_dims):
        mean = load(sums, (1 + j, k)) * shrink
        store(means, (j, k), mean)
        for i in range(0 if full else j, j + 1):
            scatter = load(sums, (1 + n_dims + at, k)) + prior[at] - mean * load(sums, (1 + i, k))
            if i == j:
                scatter = fma(n, reg_covar[j], scatter)
            store(factors, (at, k), scatter if full else 1.0 / sqrt(maximum(scatter, floor * reg_covar[j])))
            at += 1
    if full:
        _invert_cholesky(factors, k, reg_covar, floor)

    log_det = n * 0.0
    product = log_det + 1.0
    for j in range(1, n_dims + 1):
        product *= load(factors, (row_start(j, full) - 1, k))
        if j % _DIMS_PER_LOG == 0 or j == n_dims:
            log_det -= 2.0 * log(product)
            product = n * 0.0 + 1.0
    root_nu = sqrt(n + n_dims)
    for at in range(len(factors)):
        store(factors, (at, k), load(factors, (at, k)) * root_nu)
    return log_det


@njit
def update_expectations(n: Any, log_det: Any, n_dims: int, k: int, scalars: Array) -> None:
    """Work out the digamma terms of the responsibilities and the bound, less constants common to all."""
    tail = load(scalars, (TAIL_COUNT, k))
    log_gamma, digamma = gamma_functions(1.0 + n)
    log_gamma_tail, digamma_tail = gamma_functions(1.0 + tail)
    log_gamma_both, digamma_both = gamma_functions(2.0 + n + tail)
    store(scalars, (LOG_STICK_LEFT, k), digamma_tail - digamma_both)

    log_constant = digamma - digamma_both - 0.5 * (log_det + n_dims / (1.0 + n))
    bound = 0.5 * ((n + n_dims) * (n_dims * LN2 - log_det) - n_dims * log(1.0 + n))
    bound += log_gamma + log_gamma_tail - log_gamma_both
    # The Wishart terms need both functions at (n + i) / 2 for i = 1 ... n_dims. Legendre's duplication
    # formula merges the pair i, i + 1 into one value at n + i, and those follow from the ones at 1 + n.
    for i in range(1, n_dims, 2):
        log_constant += digamma
        bound += log_gamma - n * LN2
        x = n + i
        log_gamma += log(x * (x + 1.0))
        digamma += fma(x, 2.0, 1.0) / (x * (x + 1.0))
    if n_dims & 1:
        log_gamma, digamma = gamma_functions(0.5 * (n + n_dims))
        log_constant += 0.5 * digamma
        bound += log_gamma
    store(scalars, (LOG_DET, k), log_det)
    store(scalars, (LOG_CONSTANT, k), log_constant)
    store(scalars, (LOWER_BOUND, k), bound)


@njit
def pack_gaussians(means: Array, factors: Array, k: int, full: bool, packed: Array) -> None:
    """Write the offsets and factors of `packed`. Its first line, the constants, is left to the caller."""
    n_dims = len(means)
    zero = load(factors, (0, k)) * 0.0
    at = 0
    for j in range(n_dims):
        offset = zero
        for i in range(0 if full else j, j + 1):
            factor = load(factors, (at, k)) * _TO_BASE_2
            store(packed, (1 + n_dims + at, k), factor)
            offset -= factor * load(means, (i, k))
            at += 1
        store(packed, (1 + j, k), offset)

"""Mean-field variational inference for one Dirichlet-process Gaussian mixture (Algorithm 1, the while loop).

The priors are the paper's: alpha = b = 1, nu = n_dims, and the subsample's mean and covariance. The rows
arrive centred, so the prior mean is 0 and drops out of every update. Passes over rows are float32; what is
done once per component is float64.
"""

import math
from typing import NamedTuple

import numpy as np

from oedpm.kernels.functions import LN2, gamma_functions
from oedpm.kernels.gaussians import pack, row_start
from oedpm.kernels.jit import Array, allocating, step
from oedpm.kernels.sweeps import count, diagonal_moments, expect, full_moments
from oedpm.kernels.vector import DOUBLE_LANES

TOLERANCE = 1e-3
# Added to every variance, as scikit-learn's reg_covar is.
RIDGE = 1e-6


class Posterior(NamedTuple):
    """The variational parameters, by component."""

    counts: Array  # n_k; then b_k = 1 + n_k and nu_k = n_dims + n_k
    means: Array
    factors: Array  # packed inverse Cholesky factors of the covariances Psi_k / nu_k
    log_dets: Array  # log det Psi_k
    bounds: Array  # each component's part of the evidence lower bound
    live: Array  # the components that still hold rows come first, in order


@allocating
def new_posterior(n_components: int, n_dims: int, full: bool) -> Posterior:
    return Posterior(
        np.empty(n_components),
        np.empty((n_components, n_dims)),
        np.empty((n_components, row_start(n_dims, full))),
        np.empty(n_components),
        np.empty(n_components),
        np.empty(n_components, np.int64),
    )


@allocating
def new_gamma_table(n_components: int, n_dims: int) -> Array:
    """Scratch for arguments, their log Gamma and their digamma."""
    table = np.empty((3, n_components * (n_dims + 3) + DOUBLE_LANES))
    for at in range(table.shape[1]):
        table[0, at] = 1.0
    return table


@step
def _invert_cholesky(matrix: Array, n_dims: int, smallest_pivot: float) -> None:
    """Replace a packed symmetric matrix by the inverse of its lower Cholesky factor."""
    for j in range(n_dims):
        row = matrix[j * (j + 1) // 2 :]
        # Rows above already hold the inverse, so it gives this row of the factor by a product.
        for i in range(j - 1, -1, -1):
            above = matrix[i * (i + 1) // 2 :]
            entry = 0.0
            for m in range(i + 1):
                entry += above[m] * row[m]
            row[i] = entry
            row[j] -= entry * entry
        # Exact arithmetic keeps the pivot above the ridge; rounded sums over collinear columns may not.
        row[j] = 1 / math.sqrt(max(row[j], smallest_pivot))
        for m in range(j):
            entry = 0.0
            for i in range(m, j):
                entry += row[i] * matrix[i * (i + 1) // 2 + m]
            row[m] = -entry * row[j]


@step
def _update_gaussian(n: float, prior: Array, full: bool, mean: Array, factor: Array) -> float:
    """Turn the sums of r x (in `mean`) and r x x' (in `factor`) into parameters. Returns log det Psi_k."""
    n_dims = len(mean)
    shrink = 1 / (1 + n)
    at = 0
    for j in range(n_dims):
        for i in range(0 if full else j, j + 1):
            factor[at] += prior[at] - mean[j] * mean[i] * shrink
            at += 1
        factor[at - 1] += n * RIDGE
    if full:
        _invert_cholesky(factor, n_dims, shrink * RIDGE + n * RIDGE)
    else:
        for j in range(n_dims):
            factor[j] = 1 / math.sqrt(max(factor[j], shrink * RIDGE + n * RIDGE))
    log_det, product = 0.0, 1.0
    for j in range(n_dims):
        mean[j] *= shrink
        product *= factor[row_start(j + 1, full) - 1]
        # One logarithm serves as many dimensions as can be multiplied without overflow.
        if j % 16 == 15 or j == n_dims - 1:
            log_det, product = log_det - 2 * math.log(product), 1.0
    root_nu = math.sqrt(n_dims + n)
    for at in range(len(factor)):
        factor[at] *= root_nu
    return log_det


@step
def _maximise(
    tiles: Array, resp: Array, prior: Array, full: bool, empty: float, posterior: Posterior, n_live: int
) -> int:
    """Update each live component, and retire those with under `empty` of a row. Returns how many remain."""
    remaining = 0
    for slot in range(n_live):
        k = posterior.live[slot]
        n = count(resp, slot)
        if n < empty:
            posterior.counts[k] = 0.0
            continue
        mean, factor = posterior.means[k], posterior.factors[k]
        if full:
            full_moments(tiles, resp, slot, mean, factor)
        else:
            diagonal_moments(tiles, resp, slot, mean, factor)
        posterior.counts[k] = n
        posterior.log_dets[k] = _update_gaussian(n, prior, full, mean, factor)
        posterior.live[remaining] = k
        remaining += 1
    return remaining


@step
def _prepare(posterior: Posterior, n_live: int, full: bool, table: Array, terms: Array) -> float:
    """Pack the live components' expected log joints into `terms`. Returns the bound, less the entropy.

    Constants that are the same for every component, or in every iteration, are left out.
    """
    n_components, n_dims = posterior.means.shape
    arguments, log_gamma, digamma = table[0], table[1], table[2]
    # The table holds gamma_1, gamma_2 and their sum for every stick, then (nu - j) / 2 for the live ones.
    later = 0.0
    for k in range(n_components - 1, -1, -1):
        n = posterior.counts[k]
        arguments[3 * k], arguments[3 * k + 1], arguments[3 * k + 2] = 1 + n, 1 + later, 2 + n + later
        later += n
    wishart = 3 * n_components
    for slot in range(n_live):
        for j in range(n_dims):
            arguments[wishart + slot * n_dims + j] = (posterior.counts[posterior.live[slot]] + 1 + j) / 2
    gamma_functions(arguments, wishart + n_live * n_dims, log_gamma, digamma)

    bound = log_stick_left = 0.0
    slot = 0
    for k in range(n_components):
        if slot < n_live and posterior.live[slot] == k:
            n, log_det = posterior.counts[k], posterior.log_dets[k]
            log_constant = log_stick_left + digamma[3 * k] - digamma[3 * k + 2]
            log_constant -= (log_det + n_dims / (1 + n)) / 2
            own_bound = ((n_dims + n) * (n_dims * LN2 - log_det) - n_dims * math.log(1 + n)) / 2
            for at in range(wishart + slot * n_dims, wishart + (slot + 1) * n_dims):
                log_constant += digamma[at] / 2
                own_bound += log_gamma[at]
            posterior.bounds[k] = own_bound
            pack(log_constant, posterior.means[k], posterior.factors[k], full, terms[slot])
            slot += 1
        bound += posterior.bounds[k] + log_gamma[3 * k] + log_gamma[3 * k + 1] - log_gamma[3 * k + 2]
        log_stick_left += digamma[3 * k + 1] - digamma[3 * k + 2]
    return bound


@step
def infer(
    tiles: Array,
    present: Array,
    prior: Array,
    full: bool,
    max_iter: int,
    empty: float,
    resp: Array,
    posterior: Posterior,
    table: Array,
    terms: Array,
) -> tuple[int, int, int]:
    """Coordinate ascent from the responsibilities in `resp`, which end as those of the live components.

    Returns the number of live components, of iterations, and of passes of one component over the rows.
    """
    n_live = len(posterior.live)
    for k in range(n_live):
        posterior.live[k] = k
    entropy, bound, passes, iteration = 0.0, -np.inf, 0, 0
    while True:
        n_live = _maximise(tiles, resp, prior, full, empty, posterior, n_live)
        previous, bound = bound, entropy + _prepare(posterior, n_live, full, table, terms)
        entropy = expect(tiles, present, full, terms[:n_live], resp)
        passes += n_live
        if iteration == max_iter or (iteration > 1 and abs(bound - previous) < TOLERANCE):
            return n_live, iteration, passes
        iteration += 1

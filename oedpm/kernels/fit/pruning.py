"""Drop a fitted mixture's light components, and evaluate the density of the rest (paper, section 4.2)."""

import math

import numpy as np
from numba import boolean, float64

from oedpm.kernels.fit.m_step import LOG_DET, pack_gaussians
from oedpm.kernels.gaussians import log_density
from oedpm.kernels.jit import Array, kernel, njit, reads, writes
from oedpm.kernels.simd.functions import HALF_LOG_2PI, LN2
from oedpm.kernels.simd.memory import load, read_only, store
from oedpm.kernels.simd.vector import DOUBLE_LANES, TILE_ROWS


@njit
def _stick_weights(sums: Array, weights: Array) -> float:
    """Work out the posterior mean weights, summing to 1 as scikit-learn's do. Returns the largest."""
    tail = 0.0
    for k in range(len(weights) - 1, -1, -1):
        count = sums[0, k]
        weights[k] = (1 + count) / (2 + count + tail)
        tail += count
    stick_left, heaviest = 1.0, 0.0
    for k in range(len(weights)):
        share = weights[k]
        weights[k], stick_left = share * stick_left, (1 - share) * stick_left
    for k in range(len(weights)):
        weights[k] = weight = weights[k] / (1 - stick_left)
        if weight > heaviest:
            heaviest = weight
    return heaviest


@kernel(
    *[writes("float64", 2)] * 4,
    *(reads("float64", 1), writes("float32", 3), boolean, float64),
    *(writes("float64", 1), writes("float32", 2), writes("float32", 1)),
    *[writes("float32", 2)] * 2,
)
def prune(
    sums: Array,
    means: Array,
    factors: Array,
    scalars: Array,
    centre: Array,
    projected: Array,
    full: bool,
    lightest: float,
    # The results.
    weights: Array,
    terms: Array,
    log_densities: Array,
    # Scratch.
    packed: Array,
    shares: Array,
) -> int:
    """Put into `terms` the heaviest component and those of weight `lightest` or more. Returns how many.

    Their weights are renormalised there; `weights` gets those before pruning, and `log_densities` the kept
    components' at the rows in `projected`. `centre` is added to `means`.
    """
    n_dims = len(means)
    for k in range(0, len(weights), DOUBLE_LANES):
        for j in range(n_dims):
            store(means, (j, k), load(means, (j, k)) + centre[j])
        pack_gaussians(means, factors, k, full, packed)
    heaviest = _stick_weights(sums, weights)
    if heaviest < lightest:
        lightest = heaviest
    kept_weight = 0.0
    for k in range(len(weights)):
        if weights[k] >= lightest:
            kept_weight += weights[k]
    n_kept = 0
    for k in range(len(weights)):
        if weights[k] >= lightest:
            log_det = scalars[LOG_DET, k] - n_dims * math.log(n_dims + sums[0, k])
            packed[0, k] = (math.log(weights[k] / kept_weight) - log_det / 2 - n_dims * HALF_LOG_2PI) / LN2
            for at in range(len(packed)):
                terms[n_kept, at] = packed[at, k]
            n_kept += 1
    for t in range(len(projected)):
        log_p, _, _ = log_density(projected[t], n_dims, full, read_only(terms[:n_kept]), shares, np.int64(0))
        store(log_densities, t * TILE_ROWS, log_p)
    return n_kept

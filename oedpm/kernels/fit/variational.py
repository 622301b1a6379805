"""Coordinate ascent for one Dirichlet-process Gaussian mixture: the while loop of Algorithm 1."""

import numpy as np
from numba import boolean, float64, int64

from oedpm.kernels.fit.assignments import assign_rows, count_rows, place_components, regroup
from oedpm.kernels.fit.e_step import add_moments, e_step, flush_moments
from oedpm.kernels.fit.m_step import (
    LOG_CONSTANT,
    LOG_STICK_LEFT,
    LOWER_BOUND,
    TAIL_COUNT,
    pack_gaussians,
    update_expectations,
    update_gaussians,
)
from oedpm.kernels.gaussians import row_start
from oedpm.kernels.jit import Array, kernel, njit, reads, writes
from oedpm.kernels.simd.functions import LN2
from oedpm.kernels.simd.memory import load, store
from oedpm.kernels.simd.vector import DOUBLE_LANES, TILE_ROWS, fill

# A fit ends when its lower bound changes by less than this, as in scikit-learn.
TOLERANCE = 1e-3
_REGROUP_EVERY = 24
# All components are tried on all tiles while the bound moves by more than _SETTLED a row, then this often.
_TRY_ALL_EVERY = 8
_SETTLED = 0.01


@njit
def _retire_empty(live: Array, n_live: int, min_rows: float, sums: Array) -> int:
    """Drop the components under `min_rows` from `live`, and zero their sums. Returns how many remain."""
    n_remaining = 0
    for slot in range(n_live):
        k = live[slot]
        if sums[0, k] >= min_rows:
            live[n_remaining] = k
            n_remaining += 1
        else:
            for at in range(len(sums)):
                sums[at, k] = 0.0
    return n_remaining


@njit
def _stick_breaking_terms(scalars: Array, n_components: int, packed: Array) -> float:
    """Write each component's constant term. Returns the lower bound, less the entropy."""
    bound = log_stick_left = 0.0
    for k in range(n_components):
        packed[0, k] = (log_stick_left + scalars[LOG_CONSTANT, k]) / LN2
        bound += scalars[LOWER_BOUND, k]
        log_stick_left += scalars[LOG_STICK_LEFT, k]
    return bound


@kernel(
    *(writes("float32", 3), writes("float32", 2), int64, reads("int64", 1), reads("float64", 1)),
    *(boolean, int64, float64),
    *[writes("float64", 2)] * 4,
    *[writes("float64", 1)] * 2,
    *(writes("float32", 3), writes("float32", 1)),
    *(writes("float32", 2), writes("float32", 2), writes("float32", 3)),
    *(writes("int64", 2), *[writes("int64", 1)] * 3),
)
def infer(
    tiles: Array,
    mask: Array,
    n_rows: int,
    seeds: Array,
    reg_covar: Array,
    full: bool,
    max_iter: int,
    min_rows: float,
    # The results, which `oedpm.kernels.fit.m_step` describes. They start as zeros.
    sums: Array,
    means: Array,
    factors: Array,
    scalars: Array,
    # Scratch, in which the last line of `moments` is zeros.
    prior: Array,
    distances: Array,
    spare_tiles: Array,
    assignments: Array,
    packed: Array,
    joints: Array,
    moments: Array,
    in_reach: Array,
    live: Array,
    places: Array,
    lines: Array,
) -> tuple[int, int, int]:
    """Fit a mixture to the centred rows in `tiles`, which are overwritten. Each component starts at its seed.

    Returns the number of components that hold a row, the number of iterations, and the sum over the
    iterations of the number of live components.
    """
    n_dims = len(means)
    n_live = n_components = len(seeds)
    for k in range(len(lines)):
        lines[k] = n_components

    # The prior covariance is the rows' own, over n - 1 as in scikit-learn, and never quite 0.
    for t in range(len(tiles)):
        add_moments(tiles[t], load(mask, t), full, np.int64(0), moments, lines)
    flush_moments(moments, lines, sums)
    for at in range(len(prior)):
        prior[at] = sums[1 + n_dims + at, 0] / (n_rows - 1)
    for j in range(n_dims):
        at = row_start(j + 1, full) - 1
        if reg_covar[j] > prior[at]:
            prior[at] = reg_covar[j]

    # A component starts with the responsibility 1 for its seed, and 0 for all other rows.
    for k in range(n_components):
        live[k] = k
        store(joints, 0, fill(0.0))
        joints[0, seeds[k] % TILE_ROWS] = 1.0
        add_moments(tiles[seeds[k] // TILE_ROWS], load(joints, 0), full, k, moments, lines)

    entropy, bound, n_updates, iteration = 0.0, -np.inf, 0, 0
    while True:
        flush_moments(moments, lines, sums)
        n_before, n_live = n_live, _retire_empty(live, n_live, min_rows, sums)
        tail = 0.0
        for k in range(n_components - 1, -1, -1):
            scalars[TAIL_COUNT, k] = tail
            tail += sums[0, k]
        for k in range(0, n_components, DOUBLE_LANES):
            log_det = update_gaussians(sums, k, prior, reg_covar, full, means, factors)
            update_expectations(load(sums, (0, k)), log_det, n_dims, k, scalars)
            pack_gaussians(means, factors, k, full, packed)
        previous, bound = bound, entropy + _stick_breaking_terms(scalars, n_components, packed)

        change = abs(bound - previous)
        finished = iteration == max_iter or (iteration > 1 and change < TOLERANCE)
        if finished or iteration % _REGROUP_EVERY == 2:
            assign_rows(tiles, full, packed, live, n_live, joints, assignments)
            n_occupied = count_rows(assignments, n_rows, places)
            if finished:
                return n_occupied, iteration, n_updates
            place_components(means, live, n_live, distances, places)
            regroup(tiles, n_rows, assignments, places, spare_tiles)
            tiles, spare_tiles = spare_tiles, tiles
        # Regrouping outdates the lists of components in reach, so it falls on one of these iterations.
        try_all = iteration % _TRY_ALL_EVERY == 2 or n_live < n_before or change > _SETTLED * n_rows
        entropy = e_step(tiles, mask, full, packed, live, n_live, try_all, in_reach, joints, moments, lines)
        n_updates += n_live
        iteration += 1

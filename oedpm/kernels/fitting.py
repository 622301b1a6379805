"""One ensemble member from start to end, in a single call so that threads seldom wait for the GIL."""

import math
from typing import Any

import numpy as np
from numba import boolean, float64, int64

from oedpm.kernels.gaussians import log_density, row_start
from oedpm.kernels.jit import Array, kernel, reads, step, writes
from oedpm.kernels.pruning import count_occupied, keep_inliers, stick_weights
from oedpm.kernels.seeding import choose_seeds
from oedpm.kernels.sweeps import diagonal_moments, full_moments
from oedpm.kernels.tiles import gather, new_tiles, project
from oedpm.kernels.variational import RIDGE, infer, new_gamma_table, new_posterior
from oedpm.kernels.vector import TILE_ROWS, fill, fma, load, store, total


@step
def _orthonormalise(axes: Array) -> None:
    """Gram-Schmidt on the rows. The second round removes what rounding left of the first."""
    n_dims, n_features = axes.shape
    for j in range(n_dims):
        for earlier in range(2 * j):
            other = axes[earlier % j]
            overlap = 0.0
            for column in range(n_features):
                overlap += axes[j, column] * other[column]
            for column in range(n_features):
                axes[j, column] -= overlap * other[column]
        length = 1e-300
        for column in range(n_features):
            length += axes[j, column] * axes[j, column]
        shrink = 1 / math.sqrt(length)
        for column in range(n_features):
            axes[j, column] *= shrink


@step
def _centre(projected: Array, present: Array, n_rows: int, centre: Array, centred: Array) -> None:
    for j in range(len(centre)):
        # Summing the gaps to one of the rows makes the mean of identical rows exact.
        origin = projected[0, j, 0]
        gaps = fill(0.0)
        for t in range(len(projected)):
            gaps = fma(load(projected, (t, j)) - origin, load(present, t), gaps)
        centre[j] = np.float32(origin + total(gaps) / n_rows)
        for t in range(len(projected)):
            store(centred, (t, j), load(projected, (t, j)) - centre[j])


@step
def _prior_covariance(
    tiles: Array, present: Array, n_rows: int, full: bool, sums: Array, prior: Array
) -> None:
    """The covariance of centred rows, over n - 1 as in scikit-learn, and never quite 0."""
    if full:
        full_moments(tiles, present, np.int64(0), sums, prior)
    else:
        diagonal_moments(tiles, present, np.int64(0), sums, prior)
    for at in range(len(prior)):
        prior[at] /= n_rows - 1
    for j in range(len(sums)):
        at = row_start(j + 1, full) - 1
        prior[at] = max(prior[at], RIDGE)


@step
def _start_from(seeds: Array, resp: Array) -> None:
    for k in range(len(seeds)):
        for t in range(len(resp)):
            store(resp, (t, k), fill(0.0))
        resp[seeds[k] // TILE_ROWS, k, seeds[k] % TILE_ROWS] = 1.0


@kernel(
    reads("float32", 2),
    reads("int64", 1),
    writes("float32", 2),
    reads("float64", 2),
    boolean,
    int64,
    float64,
    float64,
)
def fit_member(
    Z: Array, rows: Array, axes: Array, draws: Array, full: bool, max_iter: int, empty: float, pruning: float
) -> tuple[Any, ...]:
    """Fit a mixture to Z[rows] projected on `axes`, which are made orthonormal in place.

    `draws` holds the uniform numbers for k-means++, a line for each component. Components lighter than
    `pruning` / (number occupied) are pruned. Returns the fields of `oedpm.members.Member` after `full`.
    """
    n_rows, n_dims, n_components = len(rows), len(axes), len(draws)
    n_tiles = (n_rows + TILE_ROWS - 1) // TILE_ROWS
    projected, tiles = new_tiles(n_tiles, n_dims), new_tiles(n_tiles, n_dims)
    resp, scratch = new_tiles(n_tiles, n_components), new_tiles(n_tiles, np.int64(3))
    tile = new_tiles(np.int64(1), Z.shape[1])[0]
    # The same flags in two shapes: a mask, and the responsibilities of a single component.
    everyone = new_tiles(n_tiles, np.int64(1))
    present = everyone.reshape((n_tiles, TILE_ROWS))

    _orthonormalise(axes)
    for t in range(n_tiles):
        gather(Z, rows, t * TILE_ROWS, tile)
        project(tile, axes, projected[t])
        for lane in range(TILE_ROWS):
            present[t, lane] = t * TILE_ROWS + lane < n_rows
    centre, prior = np.empty(n_dims), np.empty(row_start(n_dims, full))
    _centre(projected, present, n_rows, centre, tiles)

    posterior = new_posterior(n_components, n_dims, full)
    _prior_covariance(tiles, everyone, n_rows, full, posterior.means[0], prior)
    seeds = np.empty(n_components, np.int64)
    choose_seeds(tiles, present, n_rows, draws, scratch, seeds)
    _start_from(seeds, resp)
    terms = np.empty((n_components, 1 + n_dims + len(prior)), np.float32)
    table = new_gamma_table(n_components, n_dims)
    n_live, n_iter, passes = infer(
        tiles, present, prior, full, max_iter, empty, resp, posterior, table, terms
    )

    weights = np.empty(n_components)
    stick_weights(posterior.counts, weights)
    for k in range(n_components):
        for j in range(n_dims):
            posterior.means[k, j] += centre[j]
    lightest = pruning / count_occupied(resp, n_live, scratch)
    terms = terms[: keep_inliers(posterior, n_live, weights, lightest, full, terms)]
    log_densities = np.empty(n_tiles * TILE_ROWS, np.float32)
    for t in range(n_tiles):
        log_density(projected[t], n_dims, full, terms, resp[0], log_densities[t * TILE_ROWS :])
    return terms, log_densities[:n_rows], seeds, weights, posterior.means, posterior.factors, n_iter, passes

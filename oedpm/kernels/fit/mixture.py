"""Fit one member: project its rows, infer its mixture, and prune it. Each stage is a kernel of its own."""

from typing import Any

from oedpm.kernels.fit.projection import prepare_subsample
from oedpm.kernels.fit.pruning import prune
from oedpm.kernels.fit.variational import infer
from oedpm.kernels.fit.workspace import workspace
from oedpm.kernels.jit import Array
from oedpm.kernels.simd.vector import TILE_ROWS


def fit_mixture(
    Z: Array,
    rows: Array,
    axes: Array,
    uniforms: Array,
    full: bool,
    max_iter: int,
    min_rows: float,
    prune_below: float,
    reg_covar: float | Array,
) -> tuple[Any, ...]:
    """Fit a mixture to Z[rows] projected on `axes`, which are made orthonormal in place.

    `uniforms` holds the random numbers of k-means++, a line for each component. A component left with less
    than `min_rows` is retired, and those lighter than `prune_below` / (number that hold a row) are pruned.
    `reg_covar` is added to the variances: one number, or one for each dimension.
    Returns the fields of `oedpm.ensemble.members.Member` after `full`.
    """
    n_rows = len(rows)
    n_tiles = -(-n_rows // TILE_ROWS)
    work = workspace(n_rows, Z.shape[1], len(axes), len(uniforms), full)
    projected, tiles = work.projected[:n_tiles], work.tiles[:n_tiles]
    posterior = work.sums, work.means, work.factors, work.scalars
    work.reg_covar[:] = reg_covar

    prepare_subsample(
        *(Z, rows, axes, uniforms),
        *(work.mask, projected, work.centre, tiles, work.seeds),
        *(work.tile, work.seed_distances[:n_tiles]),
    )
    n_occupied, n_iter, n_updates = infer(
        *(tiles, work.mask, n_rows, work.seeds, work.reg_covar, full, max_iter, min_rows),
        *posterior,
        *(work.prior, work.distances, work.spare_tiles[:n_tiles], work.per_row, work.packed, work.joints),
        *(work.moments, work.in_reach, work.live, work.places, work.lines),
    )
    n_kept = prune(
        *posterior,
        *(work.centre, projected, full, prune_below / n_occupied),
        *(work.weights, work.terms, work.per_row),
        *(work.packed, work.joints),
    )
    results = work.terms[:n_kept], work.per_row[:n_rows], work.seeds, work.weights, work.means, work.factors
    return *map(Array.copy, results), n_iter, n_updates

"""Project a member's subsample on orthonormal axes, and choose the rows that start its components."""

import math

import numpy as np

from oedpm.kernels.fit.seeding import choose_seeds
from oedpm.kernels.jit import Array, kernel, njit, njit_reassociating, reads, writes
from oedpm.kernels.simd.memory import load, read_only, store
from oedpm.kernels.simd.tiles import gather, project
from oedpm.kernels.simd.vector import TILE_ROWS, fill, fma, total


@njit_reassociating
def _dot(a: Array, b: Array) -> float:
    product = 0.0
    for at in range(len(a)):
        product += np.float64(a[at]) * b[at]
    return product


@njit
def _orthonormalise(axes: Array) -> None:
    """Gram-Schmidt on the rows. The second round removes what rounding left of the first."""
    for j in range(len(axes)):
        axis = axes[j]
        for earlier in range(2 * j):
            other = axes[earlier - j if earlier >= j else earlier]
            overlap = np.float32(_dot(axis, other))
            for column in range(len(axis)):
                axis[column] -= overlap * other[column]
        shrink = 1 / math.sqrt(_dot(axis, axis) + 1e-300)
        for column in range(len(axis)):
            axis[column] *= shrink


@kernel(
    *(reads("float32", 2), reads("int64", 1), writes("float32", 2), reads("float64", 2)),
    *(writes("float32", 2), writes("float32", 3), writes("float64", 1), writes("float32", 3)),
    *(writes("int64", 1), writes("float32", 2), writes("float32", 3)),
)
def prepare_subsample(
    Z: Array,
    rows: Array,
    axes: Array,
    uniforms: Array,
    # The results.
    mask: Array,
    projected: Array,
    centre: Array,
    centred: Array,
    seeds: Array,
    # Scratch.
    tile: Array,
    seed_distances: Array,
) -> None:
    """Make `axes` orthonormal, and put Z[rows] along them into `projected` and, less their mean, `centred`.

    `mask` gets 1 for each row and 0 for padding, `centre` the mean, and `seeds` each component's first row.
    """
    _orthonormalise(axes)
    for t in range(len(projected)):
        gather(Z, rows, t * TILE_ROWS, tile)
        project(tile, read_only(axes), projected[t])
        for lane in range(TILE_ROWS):
            mask[t, lane] = t * TILE_ROWS + lane < len(rows)
    for j in range(len(centre)):
        # Summing the gaps to one of the rows makes the mean of identical rows exact.
        origin = projected[0, j, 0]
        gaps = fill(0.0)
        for t in range(len(projected)):
            gaps = fma(load(projected, (t, j)) - origin, load(mask, t), gaps)
        centre[j] = mean = np.float32(origin + total(gaps) / len(rows))
        for t in range(len(projected)):
            store(centred, (t, j), load(projected, (t, j)) - mean)
    choose_seeds(centred, mask, len(rows), uniforms, seed_distances, seeds)

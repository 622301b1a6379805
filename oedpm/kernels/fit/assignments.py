"""Assign rows to components, and sort the rows so that each component lies on few tiles."""

import numpy as np

from oedpm.kernels.fit.e_step import listed_joints
from oedpm.kernels.jit import Array, njit
from oedpm.kernels.simd.memory import load, store
from oedpm.kernels.simd.vector import DOUBLE_LANES, TILE_ROWS, below, fill, fma, minimum

_TILE_BITS = TILE_ROWS.bit_length() - 1
_LAST_LANE = TILE_ROWS - 1


@njit
def assign_rows(
    tiles: Array, full: bool, packed: Array, live: Array, n_live: int, joints: Array, assignments: Array
) -> None:
    """Put each row's most responsible component, the first of equals, into the float32 `assignments`."""
    for t in range(len(tiles)):
        largest = listed_joints(tiles[t], full, packed, live, n_live, joints)
        best = fill(live[n_live - 1])
        for slot in range(n_live):
            k = live[slot]
            best = minimum(best, fma(below(load(joints, k), largest), len(live), k))
        store(assignments, t * TILE_ROWS, best)


@njit
def count_rows(assignments: Array, n_rows: int, sizes: Array) -> int:
    """Put each component's number of rows into `sizes`. Returns how many components have any."""
    for at in range(len(sizes)):
        sizes[at] = 0
    n_occupied = 0
    for row in range(n_rows):
        k = np.uint32(assignments[row])
        size = sizes[k]
        n_occupied += size == 0
        sizes[k] = size + 1
    return n_occupied


@njit
def place_components(means: Array, live: Array, n_live: int, distances: Array, sizes: Array) -> None:
    """Turn `sizes` into first positions, walking from each component to the nearest one not yet placed."""
    # A placed component holds -1 - its position, which tells it from those that still hold a size.
    position, current = 0, live[n_live - 1]
    for _ in range(n_live):
        size = sizes[current]
        sizes[current] = -1 - position
        position += size
        for first in range(0, len(distances), DOUBLE_LANES):
            distance = load(means, (0, first)) * 0.0
            for j in range(len(means)):
                gap = load(means, (j, first)) - means[j, current]
                distance += gap * gap
            store(distances, first, distance)
        shortest = np.inf
        for slot in range(n_live):
            k = np.uint32(live[slot])
            if (sizes[k] >= 0) & (not distances[k] >= shortest):
                current, shortest = k, distances[k]


@njit
def regroup(tiles: Array, n_rows: int, assignments: Array, places: Array, regrouped: Array) -> None:
    """Copy the rows of `tiles` to `regrouped`, each component's from the place of `place_components` on."""
    for row in range(len(tiles) * TILE_ROWS):
        # Padding copies the last row placed in its tile, so that it brings no other component within reach.
        source, origin, target = regrouped, n_rows - 1, row
        if row < n_rows:
            k = np.uint32(assignments[row])
            source, origin, target = tiles, row, -1 - places[k]
            places[k] = -2 - target
        # Unsigned positions, so that Numba need not allow for negative ones.
        from_tile, from_lane = np.uintp(origin >> _TILE_BITS), np.uintp(origin & _LAST_LANE)
        to_tile, to_lane = np.uintp(target >> _TILE_BITS), np.uintp(target & _LAST_LANE)
        for j in range(np.uintp(tiles.shape[1])):
            regrouped[to_tile, j, to_lane] = source[from_tile, j, from_lane]

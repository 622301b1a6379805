"""Brute-force search for the k nearest neighbours among a few thousand rows."""

import numpy as np

from oedpm.kernels.jit import Array, kernel, njit, njit_inline, reads, writes
from oedpm.kernels.simd.memory import load, store
from oedpm.kernels.simd.tiles import gather, new_tiles
from oedpm.kernels.simd.vector import TILE_ROWS, any_above, copysign, fill


@njit_inline
def _insert(
    distance: np.float32, position: np.float32, lane: int, distances: Array, positions: Array
) -> None:
    """Insert a candidate into one lane's sorted list of neighbours, and drop the farthest."""
    for rank in range(len(distances)):
        held, held_position = distances[rank, lane], positions[rank, lane]
        nearer = distance < held
        distances[rank, lane] = distance if nearer else held
        positions[rank, lane] = position if nearer else held_position
        distance = held if nearer else distance
        position = held_position if nearer else position


@njit
def _search_tile(tile: Array, candidates: Array, distances: Array, positions: Array, latest: Array) -> None:
    for rank in range(len(distances)):
        store(distances, rank, fill(np.inf))
        store(positions, rank, fill(0.0))
    positive, last = fill(1.0), len(distances) - 1
    for candidate in range(len(candidates)):
        distance = fill(0.0)
        for column in range(len(tile)):
            distance += copysign(load(tile, column) - candidates[candidate, column], positive)
        if any_above(load(distances, last), distance):
            # Seldom do more than one or two lanes gain a neighbour, so each is sorted by itself.
            store(latest, 0, distance)
            for lane in range(TILE_ROWS):
                if latest[0, lane] < distances[last, lane]:
                    _insert(latest[0, lane], np.float32(candidate), lane, distances, positions)


@kernel(
    reads("float32", 2), reads("int64", 1), reads("float32", 2), writes("float32", 2), writes("float32", 2)
)
def find_nearest(Z: Array, rows: Array, candidates: Array, distances: Array, positions: Array) -> None:
    """Fill [k, i] with the Manhattan distance and position of the (k + 1)th nearest to Z[rows[i]].

    Positions are carried as floats, which hold them exactly below 2 ** 24.
    """
    one = np.int64(1)
    tile, found = new_tiles(one, Z.shape[1])[0], new_tiles(one + one, len(distances))
    latest = new_tiles(one, one)[0]
    for start in range(0, len(rows), TILE_ROWS):
        gather(Z, rows, start, tile)
        _search_tile(tile, candidates, found[0], found[1], latest)
        for rank in range(len(distances)):
            for lane in range(min(TILE_ROWS, len(rows) - start)):
                distances[rank, start + lane] = found[0, rank, lane]
                positions[rank, start + lane] = found[1, rank, lane]

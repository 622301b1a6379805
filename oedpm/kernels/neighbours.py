"""Exact search for the k nearest neighbours among a few thousand rows, grouped in cells of similar ones."""

from typing import Any

import numpy as np

from oedpm.kernels.jit import Array, kernel, njit, njit_inline, reads, writes
from oedpm.kernels.simd.memory import load, store
from oedpm.kernels.simd.tiles import gather, new_tiles
from oedpm.kernels.simd.vector import TILE_ROWS, any_above, copysign, fill, maximum, pair_below, where


@njit_inline
def _is_nearer(distance: Any, position: Any, farthest: Any, its_position: Any) -> bool:
    """Whether any lane would take this candidate. Of two at one distance, the earlier row is the nearer."""
    return any_above(pair_below(distance, position, farthest, its_position), fill(0.0))


@njit_inline
def _insert(distance: Any, position: Any, distances: Array, positions: Array) -> None:
    """Insert a candidate into each lane's sorted list of neighbours, and drop the farthest."""
    for rank in range(len(distances)):
        held, held_position = load(distances, rank), load(positions, rank)
        is_nearer = pair_below(distance, position, held, held_position)
        store(distances, rank, where(is_nearer, distance, held))
        store(positions, rank, where(is_nearer, position, held_position))
        distance, position = where(is_nearer, held, distance), where(is_nearer, held_position, position)


@njit
def _search_cell(tile: Array, candidates: Array, places: Array, distances: Array, positions: Array) -> None:
    positive, last = fill(1.0), len(candidates) - 1
    rank = len(distances) - 1
    for pair in range((len(candidates) + 1) >> 1):
        at = 2 * pair
        # Two candidates share each load. An odd last one is its own partner.
        one, other = np.uintp(at), np.uintp(at + 1 if at < last else last)
        first = second = fill(0.0)
        for column in range(len(tile)):
            value = load(tile, column)
            first += copysign(value - candidates[one, column], positive)
            second += copysign(value - candidates[other, column], positive)
        if _is_nearer(first, fill(places[one]), load(distances, rank), load(positions, rank)):
            _insert(first, fill(places[one]), distances, positions)
        if (at < last) & _is_nearer(
            second, fill(places[other]), load(distances, rank), load(positions, rank)
        ):
            _insert(second, fill(places[other]), distances, positions)


@njit_inline
def _distance_to_box(tile: Array, box: Array) -> Any:
    """No row in the box is nearer than this, even after rounding, since the sums run in the same order."""
    distance = fill(0.0)
    for column in range(len(tile)):
        value = load(tile, column)
        distance += maximum(maximum(box[0, column] - value, value - box[1, column]), 0.0)
    return distance


@kernel(
    *(reads("float32", 2), reads("int64", 1), reads("int64", 1)),
    *(reads("float32", 2), reads("float32", 1), reads("int64", 1), reads("float32", 3)),
    *[writes("float32", 2)] * 2,
)
def find_nearest(
    Z: Array,
    rows: Array,
    homes: Array,
    candidates: Array,
    places: Array,
    starts: Array,
    boxes: Array,
    distances: Array,
    positions: Array,
) -> None:
    """Fill [k, i] with the Manhattan distance and position of the (k + 1)th nearest to Z[i].

    `rows` is the order in which to take those of Z, and `homes` has the cell to search first for each; they
    change only the speed. Cell c is candidates[starts[c] : starts[c + 1]], whose least and greatest values
    are boxes[c]. `places` has the candidates' positions as floats, which hold them exactly below 2 ** 24.
    """
    one, last = np.int64(1), len(distances) - 1
    tile, found = new_tiles(one, Z.shape[1])[0], new_tiles(one + one, len(distances))
    for start in range(0, len(rows), TILE_ROWS):
        gather(Z, rows, start, tile)
        for rank in range(len(distances)):
            store(found[0], rank, fill(np.inf))
            store(found[1], rank, fill(0.0))
        for step in range(len(boxes)):
            cell = (homes[rows[start]] + step) % len(boxes)
            first, end = starts[cell], starts[cell + 1]
            least = _distance_to_box(tile, boxes[cell])
            if _is_nearer(least, fill(places[first]), load(found, (0, last)), load(found, (1, last))):
                _search_cell(tile, candidates[first:end], places[first:end], found[0], found[1])
        for rank in range(len(distances)):
            for lane in range(min(TILE_ROWS, len(rows) - start)):
                distances[rank, rows[start + lane]] = found[0, rank, lane]
                positions[rank, rows[start + lane]] = found[1, rank, lane]

"""Greedy k-means++, which chooses the rows that start the components."""

import numpy as np

from oedpm.kernels.jit import Array, njit
from oedpm.kernels.simd.memory import load, store
from oedpm.kernels.simd.vector import TILE_ROWS, fill, fma, minimum, total

# For each tile, `distances` has these lines of squared distances to the nearest seed.
_NEAREST, _TRIAL, _BEST = 0, 1, 2
N_DISTANCE_LINES = 3
# Stands for the distance before there is a seed. A tile's sum of it still fits a float32.
_NO_SEED = 1e35


@njit
def _distances_with(tiles: Array, row: int, distances: Array, slot: int) -> float:
    """Put in `slot` each row's squared distance to its nearest seed, were `row` one too. Returns the sum."""
    home, lane = tiles[row // TILE_ROWS], np.uintp(row % TILE_ROWS)
    potential = fill(0.0)
    for t in range(len(tiles)):
        distance = fill(0.0)
        for j in range(tiles.shape[1]):
            gap = load(tiles, (t, j)) - home[j, lane]
            distance = fma(gap, gap, distance)
        distance = minimum(distance, load(distances, (t, _NEAREST)))
        store(distances, (t, slot), distance)
        potential += distance
    return total(potential)


@njit
def _row_at(distances: Array, n_rows: int, target: float) -> int:
    """The row at which the running sum of the nearest distances passes `target`."""
    for t in range(len(distances)):
        in_tile = total(load(distances, (t, _NEAREST)))
        if in_tile >= target:
            for lane in range(TILE_ROWS):
                target -= distances[t, _NEAREST, lane]
                if target <= 0:
                    row = t * TILE_ROWS + lane
                    return row if row < n_rows else n_rows - 1
        else:
            target -= in_tile
    return n_rows - 1


@njit
def choose_seeds(
    tiles: Array, mask: Array, n_rows: int, uniforms: Array, distances: Array, seeds: Array
) -> None:
    """Fill `seeds`. `uniforms` is random, (n_seeds, n_trials); `distances` is scratch."""
    for t in range(len(tiles)):
        store(distances, (t, _NEAREST), load(mask, t) * _NO_SEED)
    trial_slot, best_slot = np.int64(_TRIAL), np.int64(_BEST)
    potential = 0.0
    for k in range(len(seeds)):
        lowest = np.inf
        for trial in range(uniforms.shape[1] if k else 1):
            uniform = uniforms[k, trial]
            row = _row_at(distances, n_rows, uniform * potential) if k else np.int64(uniform * n_rows)
            remaining = _distances_with(tiles, row, distances, trial_slot)
            if remaining < lowest:
                lowest, seeds[k] = remaining, row
                trial_slot, best_slot = best_slot, trial_slot
        potential = lowest
        for t in range(len(tiles)):
            store(distances, (t, _NEAREST), load(distances, (t, best_slot)))

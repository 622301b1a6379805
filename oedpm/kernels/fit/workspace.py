"""The arrays in which a member is fitted.

Python makes them, because Numba is slow to compile allocations. Each thread keeps its own from one member to
the next, because making them anew would add a tenth to a fit.
"""

import math
import threading
from typing import NamedTuple

import numpy as np

from oedpm.kernels.fit.m_step import N_SCALARS
from oedpm.kernels.fit.seeding import N_DISTANCE_LINES
from oedpm.kernels.jit import Array
from oedpm.kernels.simd.tiles import CACHE_LINE_BYTES, aligned_bytes
from oedpm.kernels.simd.vector import DOUBLE_LANES, REGISTER_LANES, TILE_ROWS

# Subsamples of up to this many rows, as the paper's are, share a layout.
_ROWS_STEP = 1024
_MOST_LAYOUTS = 256


class Shape(NamedTuple):
    """All that the layout of a workspace depends on."""

    most_rows: int
    n_features: int
    n_dims: int
    n_components: int
    full: bool


class Workspace(NamedTuple):
    """Views of one block of memory. The kernels' docstrings say what each holds."""

    zeroed: Array  # the bytes that a fit must first set to 0: from the last line of `moments` to `scalars`
    moments: Array
    sums: Array
    means: Array
    factors: Array
    scalars: Array
    tile: Array
    mask: Array
    projected: Array
    tiles: Array
    spare_tiles: Array
    seed_distances: Array
    joints: Array
    per_row: Array
    packed: Array
    terms: Array
    centre: Array
    reg_covar: Array
    prior: Array
    distances: Array
    weights: Array
    seeds: Array
    live: Array
    places: Array
    lines: Array
    in_reach: Array


_N_ZEROED = 5


def _round_up(number: int, step: int) -> int:
    return -(-number // step) * step


def _layout(shape: Shape) -> dict[str, tuple[type, tuple[int, ...]]]:
    """The type and shape of each array. Those to be zeroed stand together at the start."""
    most_rows, n_features, n_dims, n_components, full = shape
    n_tiles, width = most_rows // TILE_ROWS, _round_up(n_components, DOUBLE_LANES)
    n_factors = n_dims * (n_dims + 1) // 2 if full else n_dims
    n_terms = 1 + n_dims + n_factors
    return {
        "moments": (np.float32, (n_components + 1, n_terms, REGISTER_LANES)),
        "sums": (np.float64, (n_terms, width)),
        "means": (np.float64, (n_dims, width)),
        "factors": (np.float64, (n_factors, width)),
        "scalars": (np.float64, (N_SCALARS, width)),
        "tile": (np.float32, (n_features, TILE_ROWS)),
        "mask": (np.float32, (n_tiles, TILE_ROWS)),
        **dict.fromkeys(("projected", "tiles", "spare_tiles"), (np.float32, (n_tiles, n_dims, TILE_ROWS))),
        "seed_distances": (np.float32, (n_tiles, N_DISTANCE_LINES, TILE_ROWS)),
        "joints": (np.float32, (n_components, TILE_ROWS)),
        "per_row": (np.float32, (most_rows,)),
        "packed": (np.float32, (n_terms, width)),
        "terms": (np.float32, (n_components, n_terms)),
        **dict.fromkeys(("centre", "reg_covar"), (np.float64, (n_dims,))),
        "prior": (np.float64, (n_factors,)),
        "distances": (np.float64, (width,)),
        "weights": (np.float64, (n_components,)),
        **dict.fromkeys(("seeds", "live", "places"), (np.int64, (n_components,))),
        "lines": (np.int64, (_round_up(n_components, REGISTER_LANES),)),
        "in_reach": (np.int64, (n_tiles, n_components + 1)),
    }


class _Workspaces(threading.local):
    """One thread's block of memory, and the layouts of it that have been used."""

    def __init__(self) -> None:
        self.memory = np.empty(0, np.uint8)
        self.known: dict[tuple[int, ...], Workspace] = {}

    def lay_out(self, shape: Shape) -> Workspace:
        layout, starts = _layout(shape), [0]
        for dtype, dims in layout.values():
            starts.append(
                starts[-1] + _round_up(math.prod(dims) * np.dtype(dtype).itemsize, CACHE_LINE_BYTES)
            )
        if starts[-1] > len(self.memory) or len(self.known) >= _MOST_LAYOUTS:
            # With room to spare, which costs nothing until it is touched.
            self.memory, self.known = aligned_bytes(2 * starts[-1]), {}
        views = {
            name: np.ndarray(dims, dtype, self.memory, start)
            for (name, (dtype, dims)), start in zip(layout.items(), starts, strict=False)
        }
        zeroed = self.memory[views["moments"][:-1].nbytes : starts[_N_ZEROED]]
        self.known[shape] = Workspace(zeroed, **views)
        return self.known[shape]


_WORKSPACES = _Workspaces()


def workspace(n_rows: int, n_features: int, n_dims: int, n_components: int, full: bool) -> Workspace:
    """Arrays for one fit, with tiles to spare. They are valid until this thread asks again."""
    shape = (_round_up(n_rows, _ROWS_STEP), n_features, n_dims, n_components, full)
    found = _WORKSPACES.known.get(shape) or _WORKSPACES.lay_out(Shape(*shape))
    found.zeroed.fill(0)
    return found

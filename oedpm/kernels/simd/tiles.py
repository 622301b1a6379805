"""Allocate tiles, copy rows into them, and project them."""

import numpy as np

from oedpm.kernels.jit import Array, njit, njit_inline
from oedpm.kernels.simd.memory import load, store
from oedpm.kernels.simd.transposing import transpose_rows
from oedpm.kernels.simd.vector import REGISTER_LANES, TILE_ROWS, fill, fma

CACHE_LINE_BYTES = 64
_CACHE_LINE_FLOATS = CACHE_LINE_BYTES // 4


def aligned_bytes(n_bytes: int) -> Array:
    """Unset memory that starts on a cache line, so that no vector in it straddles two."""
    spare = np.empty(n_bytes + CACHE_LINE_BYTES, np.uint8)
    return spare[-spare.ctypes.data % CACHE_LINE_BYTES :][:n_bytes]


def aligned_lines(n_lines: int, width: int = TILE_ROWS) -> Array:
    """An unset float32 array of shape (n_lines, width) that starts on a cache line."""
    return aligned_bytes(4 * n_lines * width).view(np.float32).reshape(n_lines, width)


@njit
def new_tiles(n_tiles: int, height: int) -> Array:
    """Unset tiles, starting on a cache line, for a kernel that allocates its own."""
    size = n_tiles * height * TILE_ROWS
    spare = np.empty(size + _CACHE_LINE_FLOATS, np.float32)
    skip = -np.int64(spare.ctypes.data >> 2) % _CACHE_LINE_FLOATS
    return spare[skip : skip + size].reshape((n_tiles, height, TILE_ROWS))


@njit
def gather(Z: Array, rows: Array, start: int, tile: Array) -> None:
    """Transpose the rows of Z listed from rows[start] on. Lanes past the end repeat the last row."""
    n_columns = Z.shape[1]
    if n_columns < REGISTER_LANES:
        for lane in range(TILE_ROWS):
            row = np.uintp(rows[start + lane if start + lane < len(rows) else len(rows) - 1])
            for column in range(n_columns):
                tile[column, lane] = Z[row, column]
    else:
        for lane in range(0, TILE_ROWS, REGISTER_LANES):
            transpose_rows(Z, rows, tile, start + lane, lane)


@njit_inline
def project(tile: Array, axes: Array, projected: Array) -> None:
    """Put into `projected` the coordinates of a tile along `axes`, (n_dims, n_features)."""
    last = len(axes) - 1
    for j in range(0, len(axes), 2):
        # Two axes share each load. An odd last axis is its own partner.
        partner = j + 1 if j < last else last
        first = second = fill(0.0)
        for column in range(axes.shape[1]):
            x = load(tile, column)
            first = fma(x, axes[j, column], first)
            second = fma(x, axes[partner, column], second)
        store(projected, j, first)
        store(projected, partner, second)

"""Weighted Gaussians, packed for evaluation on tiles.

A component's float32 `terms` are a constant, an offset for each dimension, then a factor of its
precision (the diagonal, or the lower triangle row by row). For a point x,

    log2(weight * density) = constant - |factor @ x + offset|**2

Base 2 saves a multiplication before every exponential.
"""

from typing import Any

import numpy as np

from oedpm.kernels.jit import Array, njit_inline
from oedpm.kernels.simd.functions import LN2, exp2, log
from oedpm.kernels.simd.memory import load, store
from oedpm.kernels.simd.vector import any_above, fill, fma, maximum

LOWEST = -3e38
# 2**this is far below float32's resolution of a sum near 1, and far above the subnormals, which are slow.
_NEGLIGIBLE = -50.0
_FIRST_TEST = 6  # dimensions; fewer cost less to work out than to test


@njit_inline
def row_start(j: int, full: bool) -> int:
    """Where row j of a packed factor or covariance begins. Row n_dims gives the length of the whole."""
    return j * (j + 1) >> 1 if full else j


@njit_inline
def log2_joint(tile: Array, n_dims: int, full: bool, terms: Array) -> Any:
    """log2(weight * density) of one component, at each row of a tile."""
    distance = fill(0.0)
    # Unsigned positions, so that Numba need not allow for negative ones.
    one = np.uintp(1)
    offset, factor = one, one + np.uintp(n_dims)
    if full:
        for j in range(n_dims):
            whitened = fill(terms[offset])
            for i in range(j + 1):
                whitened = fma(load(tile, i), terms[factor], whitened)
                factor += one
            distance = fma(whitened, whitened, distance)
            offset += one
    else:
        for j in range(n_dims):
            whitened = fma(load(tile, j), terms[factor], terms[offset])
            distance = fma(whitened, whitened, distance)
            offset, factor = offset + one, factor + one
    return terms[0] - distance


@njit_inline
def _full_joints(tile: Array, n_dims: int, terms: Array, joints: Array, start: Any) -> tuple[Any, int]:
    """Store `log2_joint` of each full component, but stop short where its share is sure to be negligible.

    Returns the largest, and a component that is near the tile. This is one function, because Numba would
    count references to the arrays at every call of a smaller one.
    """
    largest, nearest, one = fill(LOWEST), start, np.uintp(1)
    for step in range(start, start + len(terms)):
        k = np.uintp(step if step < len(terms) else step - len(terms))
        distance, offset, factor = fill(0.0), one, one + np.uintp(n_dims)
        j, counts = 0, True
        # Two rows of the factor share each load. An odd last row comes after them.
        while counts & (j + 1 < n_dims):
            first, second, length = fill(terms[k, offset]), fill(terms[k, offset + one]), np.uintp(j + 1)
            for i in range(j + 1):
                value = load(tile, i)
                first = fma(value, terms[k, factor], first)
                second = fma(value, terms[k, factor + length], second)
                factor += one
            second = fma(load(tile, j + 1), terms[k, factor + length], second)
            distance = fma(second, second, fma(first, first, distance))
            j, offset, factor = j + 2, offset + one + one, factor + length + one
            counts = j < _FIRST_TEST or any_above(terms[k, 0] - distance - largest, fill(_NEGLIGIBLE))
        if counts & (j < n_dims):
            last = fill(terms[k, offset])
            for i in range(n_dims):
                last = fma(load(tile, i), terms[k, factor], last)
                factor += one
            distance = fma(last, last, distance)
        joint = terms[k, 0] - distance
        store(joints, k, joint)
        if counts and any_above(joint, largest):
            largest, nearest = maximum(largest, joint), np.int64(k)
    return largest, nearest


@njit_inline
def share_of(joint: Any, largest: Any) -> tuple[Any, Any]:
    """A joint density over the largest one, and its log2."""
    log_share = maximum(joint - largest, _NEGLIGIBLE)
    return exp2(log_share), log_share


@njit_inline
def log_density(
    tile: Array, n_dims: int, full: bool, terms: Array, shares: Array, first: int
) -> tuple[Any, Any, int]:
    """A mixture's log density, the sum that turns `shares` into responsibilities, and a near component.

    Training and scoring both come here, so a row that ties with a threshold ties exactly. The component
    `first` is tried first, which changes only the speed: a near one lets the far ones stop early.
    """
    largest, nearest = fill(LOWEST), first
    if full:
        largest, nearest = _full_joints(tile, n_dims, terms, shares, first)
    else:
        for k in range(len(terms)):
            joint = log2_joint(tile, n_dims, full, terms[k])
            store(shares, k, joint)
            largest = maximum(largest, joint)
    mass = fill(0.0)
    for k in range(len(terms)):
        share, _ = share_of(load(shares, k), largest)
        store(shares, k, share)
        mass += share
    return fma(largest, LN2, log(mass)), mass, nearest

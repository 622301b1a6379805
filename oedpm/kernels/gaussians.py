"""Weighted Gaussians, packed for evaluation on tiles.

A component is one float32 row of `terms`: a constant, an offset for each dimension, then a factor of its
precision (the diagonal, or the lower triangle row by row). For a point x,

    log2(weight * density) = constant - |factor @ x - offset|**2

Base 2 saves a multiplication before every exponential.
"""

import math
from typing import Any

from oedpm.kernels.functions import LN2, exp2, log
from oedpm.kernels.jit import Array, inline, step
from oedpm.kernels.vector import fill, fma, load, maximum, store

_FACTOR_SCALE = math.sqrt(0.5 / LN2)
# 2**this is far below float32's resolution of a sum near 1, and far above the subnormals, which are slow.
_NEGLIGIBLE = -50.0


@inline
def row_start(j: int, full: bool) -> int:
    """Where row j of a packed factor or covariance begins. Row n_dims gives the length of the whole."""
    return j * (j + 1) // 2 if full else j


@step
def pack(log_constant: float, mean: Array, factor: Array, full: bool, terms: Array) -> None:
    n_dims = len(mean)
    terms[0] = log_constant / LN2
    at = 0
    for j in range(n_dims):
        offset = 0.0
        for i in range(0 if full else j, j + 1):
            terms[1 + n_dims + at] = factor[at] * _FACTOR_SCALE
            offset += terms[1 + n_dims + at] * mean[i]
            at += 1
        terms[1 + j] = offset


@inline
def log2_joint(tile: Array, n_dims: int, full: bool, terms: Array) -> Any:
    distance = fill(0.0)
    if full:
        at = 1 + n_dims
        for j in range(n_dims):
            whitened = fill(-terms[1 + j])
            for i in range(j + 1):
                whitened = fma(load(tile, i), terms[at + i], whitened)
            at += j + 1
            distance = fma(whitened, whitened, distance)
    else:
        offsets, factors = terms[1:], terms[1 + n_dims :]
        for j in range(n_dims):
            whitened = fma(load(tile, j), factors[j], -offsets[j])
            distance = fma(whitened, whitened, distance)
    return terms[0] - distance


@inline
def softmax(tile: Array, n_dims: int, full: bool, terms: Array, shares: Array) -> tuple[Any, Any, Any]:
    """Fill shares[k] with component k's joint density over the largest one.

    Returns log2 of that largest, the sum of the shares, and the sum of share * log2(share).
    """
    largest = fill(-3e38)
    for k in range(len(terms)):
        joint = log2_joint(tile, n_dims, full, terms[k])
        store(shares, k, joint)
        largest = maximum(largest, joint)
    mass = weighted_logs = fill(0.0)
    for k in range(len(terms)):
        log_share = maximum(load(shares, k) - largest, _NEGLIGIBLE)
        share = exp2(log_share)
        store(shares, k, share)
        mass += share
        weighted_logs = fma(share, log_share, weighted_logs)
    return largest, mass, weighted_logs


@step
def log_density(tile: Array, n_dims: int, full: bool, terms: Array, shares: Array, out: Array) -> None:
    """The mixture's log density into `out`. Training and scoring share this, so their ties are exact."""
    largest, mass, _ = softmax(tile, n_dims, full, terms, shares)
    store(out, 0, fma(largest, LN2, log(mass)))

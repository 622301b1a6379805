"""The E step, which takes most of a fit's time: responsibilities and their moments in one pass.

`mask`, (n_tiles, TILE_ROWS), is 1 for a row and 0 for padding. `packed` has a column of terms for each
component, as `oedpm.kernels.gaussians` describes them.

Component k's moments are running sums of r, then of r x by dimension, then of r x x' (the diagonal, or the
lower triangle row by row). They stand in moments[lines[k]]. That is a last line of zeros until a row is
added, and line k from then on, so nothing need be set to 0 between iterations.
"""

from typing import Any

import numpy as np

from oedpm.kernels.gaussians import LOWEST, log2_joint, share_of
from oedpm.kernels.jit import Array, njit, njit_inline
from oedpm.kernels.simd.functions import LN2, log
from oedpm.kernels.simd.memory import accumulate, accumulate_product, load, store
from oedpm.kernels.simd.transposing import total_running_sums
from oedpm.kernels.simd.vector import REGISTER_LANES, any_above, fill, fma, maximum, total

# A component whose responsibility for every row of a tile is under 2**this skips that tile.
_OUT_OF_REACH = -11.0


@njit_inline
def add_moments(tile: Array, resp: Any, full: bool, k: int, moments: Array, lines: Array) -> None:
    """Add a tile's rows, weighted by `resp`, to the moments of component k."""
    n_dims, line = len(tile), lines[np.uintp(k)]
    lines[np.uintp(k)] = k
    accumulate(moments, line, k, 0, resp)
    if full:
        at = 1 + n_dims
        for j in range(n_dims):
            weighted = resp * load(tile, j)
            accumulate(moments, line, k, 1 + j, weighted)
            for i in range(j + 1):
                accumulate_product(moments, line, k, at + i, weighted, load(tile, i))
            at += j + 1
    else:
        for j in range(n_dims):
            x = load(tile, j)
            weighted = resp * x
            accumulate(moments, line, k, 1 + j, weighted)
            accumulate_product(moments, line, k, 1 + n_dims + j, weighted, x)


@njit
def flush_moments(moments: Array, lines: Array, sums: Array) -> None:
    """Total each component's moments into its column of `sums`, and start them again from 0."""
    for first in range(0, len(lines), REGISTER_LANES):
        total_running_sums(moments, lines, sums, first)
    for k in range(len(lines)):
        lines[k] = len(moments) - 1


@njit_inline
def listed_joints(tile: Array, full: bool, packed: Array, listed: Array, n_listed: int, joints: Array) -> Any:
    """Fill joints[k] for the first `n_listed` components of `listed`. Returns the largest, row by row."""
    largest = fill(LOWEST)
    for slot in range(n_listed):
        k = listed[slot]
        joint = log2_joint(tile, len(tile), full, packed[:, k])
        store(joints, k, joint)
        largest = maximum(largest, joint)
    return largest


@njit
def e_step(
    tiles: Array,
    mask: Array,
    full: bool,
    packed: Array,
    live: Array,
    n_live: int,
    try_all: bool,
    in_reach: Array,
    joints: Array,
    moments: Array,
    lines: Array,
) -> float:
    """Add the rows to the moments of the live components. Returns the entropy of the responsibilities.

    in_reach[t] lists the components that matter to tile t, with their number in its last place. Under
    `try_all` the lists are made anew; otherwise only the components on them are evaluated.
    """
    entropy = 0.0
    for t in range(len(tiles)):
        tile, near = tiles[t], in_reach[t]
        n_near = n_live if try_all else near[-1]
        largest = listed_joints(tile, full, packed, live if try_all else near, n_near, joints)
        if try_all:
            n_near = 0
            for slot in range(n_live):
                # Listed without a branch, which the CPU could not predict.
                near[np.uintp(n_near)] = k = live[slot]
                n_near += any_above(load(joints, k) - largest, fill(_OUT_OF_REACH))
            near[-1] = n_near
        mass = weighted_logs = fill(0.0)
        for slot in range(n_near):
            k = near[slot]
            share, log_share = share_of(load(joints, k), largest)
            store(joints, k, share)
            mass += share
            weighted_logs = fma(share, log_share, weighted_logs)
        normaliser = load(mask, t) / mass
        for slot in range(n_near):
            k = near[slot]
            add_moments(tile, load(joints, k) * normaliser, full, k, moments, lines)
        entropy += total(load(mask, t) * log(mass) - weighted_logs * normaliser * LN2)
    return entropy

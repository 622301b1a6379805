"""Score rows with every member, a tile at a time. The arrays are those of `Ensemble`."""

from typing import NamedTuple

import numpy as np

from oedpm.kernels.gaussians import log_density
from oedpm.kernels.jit import Array, kernel, reads, writes
from oedpm.kernels.simd.functions import asinh
from oedpm.kernels.simd.memory import load, store
from oedpm.kernels.simd.tiles import aligned_lines, gather, project
from oedpm.kernels.simd.vector import TILE_ROWS, below

# The columns of `layout`, which has a line for each member.
FIRST_AXIS, N_DIMS, FIRST_COMPONENT, N_COMPONENTS, FULL = range(5)


class Mixtures(NamedTuple):
    """The members to score by. `layout` may list only some of those in the other arrays."""

    layout: Array
    axes: Array
    picks: Array  # for each axis, its column if all of its member's axes are plain columns, else -1
    terms: Array


@kernel(
    *(reads("float32", 2), reads("int64", 1)),
    *(reads("int64", 2), reads("float32", 2), reads("int64", 1), reads("float32", 2), reads("float32", 2)),
    *[writes("float32", 2)] * 5,
)
def _score_tiles(
    Z: Array,
    rows: Array,
    layout: Array,
    axes: Array,
    picks: Array,
    terms: Array,
    levels: Array,
    totals: Array,
    resp: Array,
    tile: Array,
    projected: Array,
    shares: Array,
) -> None:
    """Do the work of `add_scores` if `totals` has lines, and that of `fill_memberships` if not."""
    nearest = np.zeros(len(layout), np.int64)
    for start in range(0, len(rows), TILE_ROWS):
        gather(Z, rows, start, tile)
        for m in range(len(layout)):
            first_axis, n_dims = layout[m, FIRST_AXIS], layout[m, N_DIMS]
            if picks[first_axis] < 0:
                project(tile, axes[first_axis : first_axis + n_dims], projected)
            else:
                for j in range(n_dims):
                    store(projected, j, load(tile, picks[first_axis + j]))
            first = layout[m, FIRST_COMPONENT]
            components = terms[first : first + layout[m, N_COMPONENTS]]
            log_p, mass, nearest[m] = log_density(
                projected, n_dims, layout[m, FULL] != 0, components, shares, nearest[m]
            )
            if len(totals) > 0:
                severity = asinh((levels[m, 0] - log_p) * levels[m, 1])
                store(totals, (0, start), load(totals, (0, start)) + severity)
                for line in range(1, len(totals)):
                    store(
                        totals, (line, start), load(totals, (line, start)) + below(log_p, levels[m, line + 1])
                    )
            else:
                for k in range(len(components)):
                    store(resp, (first + k, start), load(shares, k) / mass)


def new_totals(n_lines: int, n_rows: int) -> Array:
    """Zeros for `add_scores` or `fill_memberships`, with the rows padded to whole tiles."""
    totals = aligned_lines(n_lines, -(-n_rows // TILE_ROWS) * TILE_ROWS)
    totals.fill(0)
    return totals


def _score(Z: Array, mixtures: Mixtures, levels: Array, totals: Array, resp: Array) -> None:
    largest = mixtures.layout.max(axis=0).tolist()
    n_features, height = Z.shape[1], max(largest[N_DIMS], largest[N_COMPONENTS])
    lines = aligned_lines(n_features + 2 * height)
    scratch = lines[:n_features], lines[n_features:-height], lines[-height:]
    _score_tiles(Z, np.arange(len(Z)), *mixtures, levels, totals, resp, *scratch)


def add_scores(Z: Array, mixtures: Mixtures, levels: Array, totals: Array) -> None:
    """Add up the members, for each row of Z: severity onto totals[0], the votes of each cut onto the rest.

    levels[m] is member m's median log density, 1 / its interquartile range, then its threshold for each cut.
    """
    _score(Z, mixtures, levels, totals, totals[:0])


def fill_memberships(Z: Array, mixtures: Mixtures, resp: Array) -> None:
    """Put into resp[k], for each row of Z, the responsibility of component k within its member."""
    _score(Z, mixtures, resp[:0], resp[:0], resp)

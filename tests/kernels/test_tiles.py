"""Rows into tiles, and the memory that fits share."""

import numba
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from oedpm.ensemble.members import Recipe, fit_member
from oedpm.ensemble.subspaces import MemberDraw, draw_member, draw_seeding
from oedpm.kernels.fit import workspace
from oedpm.kernels.simd.tiles import gather
from oedpm.kernels.simd.vector import REGISTER_LANES, TILE_ROWS

compiled_gather = numba.njit(lambda Z, rows, start, tile: gather(Z, rows, start, tile))


@pytest.mark.parametrize("n_columns", [1, REGISTER_LANES - 1, REGISTER_LANES, 2 * REGISTER_LANES + 3])
def test_a_tile_is_its_rows_transposed_and_padded_with_the_last(n_columns):
    rng = np.random.default_rng(0)
    Z, rows = rng.normal(size=(200, n_columns)).astype(np.float32), rng.permutation(200)[: TILE_ROWS + 5]
    tile = np.empty((n_columns, TILE_ROWS), np.float32)
    for start in (0, TILE_ROWS):
        compiled_gather(Z, rows, start, tile)
        assert_array_equal(tile, Z[rows.take(range(start, start + TILE_ROWS), mode="clip")].T)


@pytest.mark.parametrize("full", [False, True])
@pytest.mark.parametrize("n_rows", [2, 65, 1500])
def test_a_fit_owes_nothing_to_what_its_memory_held_and_keeps_its_results(full, n_rows):
    rng = np.random.default_rng(0)
    Z = rng.normal(size=(1500, 6)).astype(np.float32)
    other = draw_member(rng, *Z.shape, 30)
    draw, recipe = MemberDraw(np.arange(n_rows), other.axes, draw_seeding(rng, 33, n_rows)), Recipe(full=full)
    first = fit_member(Z, draw, recipe)
    workspace._WORKSPACES.memory.fill(255)  # NaN, or -1
    second = fit_member(Z, draw, recipe)
    fit_member(Z, other, Recipe())
    assert np.isfinite(first.log_densities).all()
    for before, after in zip(first, second, strict=True):
        assert_array_equal(before, after)

import copy

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal

from oedpm.expectation.gaussian import Gaussian
from oedpm.expectation.model import Expectation
from oedpm.explain.clauses import ColumnWords
from oedpm.explain.reasons import Reasons
from oedpm.stored import from_stored, to_stored

pytestmark = pytest.mark.filterwarnings("error")
N_LEVELS = np.array([3, 0, 0, 0, 0, 0, 0])
SHOP, PRICE, COUNT, AMOUNT, WAIT, CURVE, FEE = range(7)


def sales(n_rows, seed):
    """A skewed price, an exact product, a spread set by the category, a curve and a nearly constant fee."""
    rng = np.random.default_rng(seed)
    shop, count = rng.integers(3, size=n_rows), rng.integers(1, 30, n_rows)
    price = np.exp(2 + shop + 0.5 * rng.normal(size=n_rows))
    wait = 100 + np.array([1, 5, 25])[shop] * rng.normal(size=n_rows)
    curve = (count - 15) ** 2 + 5 * rng.normal(size=n_rows)
    return np.column_stack([shop, price, count, price * count, wait, curve, 5 * (rng.random(n_rows) < 0.03)])


@pytest.fixture(scope="module")
def model():
    values, rng = sales(3000, 0), np.random.default_rng(1)
    wrong = (rng.random(values.shape) < 0.01) & (N_LEVELS == 0)
    values[wrong] *= rng.choice([-1, 0.1, 10, 1000], wrong.sum())
    values[rng.random(values.shape) < 0.03] = np.nan
    return Expectation.fit(values, N_LEVELS)


def inside(values, judged):
    return (values >= judged.low) & (values <= judged.high)


def test_conditioning_agrees_with_the_textbook_formula():
    rng = np.random.default_rng(0)
    covariance, mean, z = np.cov(rng.normal(size=(6, 9))), rng.normal(size=6), rng.normal(size=6)
    z[[1, 2, 4]] = np.nan
    found = Gaussian(mean, np.linalg.inv(covariance)).condition(z[None], np.full(6, -1))
    for at in range(6):
        known = [other for other in (0, 3, 5) if other != at]
        slopes = np.linalg.solve(covariance[np.ix_(known, known)], covariance[known, at])
        assert found.mean[0, at] == pytest.approx(mean[at] + slopes @ (z - mean)[known])
        assert found.std[0, at] ** 2 == pytest.approx(covariance[at, at] - slopes @ covariance[known, at])


def test_ranges_hold_nine_new_cells_in_ten_in_every_category(model):
    values = sales(6000, 2)
    held = inside(values, model.judge(values))
    for shop in range(3):
        assert_allclose(held[values[:, SHOP] == shop][:, [WAIT, CURVE]].mean(axis=0), 0.9, atol=0.05)


def test_ranges_widen_to_keep_their_coverage_when_cells_are_unknown(model):
    values = sales(6000, 3)
    hidden = np.zeros(values.shape, bool)
    for columns in ([AMOUNT], [AMOUNT, SHOP], [AMOUNT, SHOP, COUNT]):
        hidden[:, columns] = True
        assert inside(values, model.judge(values, hidden))[:, PRICE].mean() == pytest.approx(0.9, abs=0.05)


def test_wrong_training_cells_blur_neither_a_product_nor_a_curve_nor_a_constant(model):
    values = sales(500, 4)
    judged = model.judge(values)
    assert np.median(np.abs(judged.expected[:, AMOUNT] / values[:, AMOUNT] - 1)) < 0.001
    assert np.std(judged.expected[:, CURVE] - values[:, CURVE]) < 0.4 * values[:, CURVE].std()
    assert np.mean((judged.low[:, FEE] == 0) & (judged.high[:, FEE] == 0)) > 0.9


def test_a_cell_has_no_say_in_its_own_range():
    # Predictions from a category alone are tied but for rounding, which a tree must not learn.
    rng = np.random.default_rng(0)
    values = np.column_stack([np.arange(500) > 0, rng.normal(100, 10, 500)])
    judged = Expectation.fit(values, [2, 0]).judge(values[1:])
    assert np.ptp(judged.low[:, 1]) < 1e-3
    assert (judged.low[0, 1], judged.high[0, 1]) == pytest.approx((83.5, 116.5), abs=2)


def test_errors_that_recur_together_do_not_become_the_range_of_their_rows():
    rng = np.random.default_rng(0)
    low = rng.normal(10, 6, 2000)
    values = np.column_stack([low, low + rng.normal(20, 1, 2000), rng.lognormal(1, 0.4, 2000)])
    values[:16, 1:] = 0
    judged = Expectation.fit(values, [0, 0, 0]).judge(values[:16])
    assert judged.low[:, 1:].min() > 1 and judged.surprise[:, 1:].min() > 3


def test_sound_gaussian_cells_are_seldom_surprising_even_near_zero():
    values = np.random.default_rng(0).normal([25, 30, 60], 10, (2000, 3))
    assert Expectation.fit(values, [0, 0, 0]).judge(values).surprise.max() < 4


def test_blanks_are_filled_from_their_rows(model):
    values = sales(300, 5)
    blanked = values.copy()
    blanked[:150, COUNT] = blanked[150:, SHOP] = np.nan
    filled = model.fill(blanked)
    assert np.mean(filled[:150] == values[:150]) > 0.99
    assert np.mean(filled[150:, SHOP] == values[150:, SHOP]) > 0.7


def test_a_row_is_judged_and_filled_alike_in_any_batch(model):
    values = sales(9000, 6)
    values[np.random.default_rng(0).random(values.shape) < 0.2] = np.nan
    judged, filled = model.judge(values), model.fill(values)
    assert_array_equal(model.surprise(values, np.array([FEE, PRICE])), judged.surprise[:, [FEE, PRICE]])
    for rows in (slice(0, 1), slice(4570, 4573), slice(8999, None)):
        assert_array_equal(model.fill(values[rows]), filled[rows])
        for alone, together in zip(model.judge(values[rows]), judged, strict=True):
            assert_array_equal(alone, together[rows])


def test_a_tail_holds_no_more_rows_than_it_claims():
    rng = np.random.default_rng(0)
    values = np.column_stack([rng.normal(size=1234), rng.poisson(0.3, 1234), rng.integers(50, size=1234)])
    shares = Expectation.fit(values, [0, 0, 0]).margins.tail_share(values)
    assert (shares[:, 0].min(), np.abs(shares[:, 0]).min()) == (-0.1, 0.001)
    for row, column in np.argwhere(np.abs(shares) < 1):
        side = np.sign(shares[row, column])
        assert np.mean(side * values[:, column] >= side * values[row, column]) <= abs(shares[row, column])


def test_related_columns_meet_in_a_table_too_wide_for_one_group():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(200, 60))
    values[:, 57] = values[:, 2] + 0.05 * rng.normal(size=200)
    model = Expectation.fit(values, np.zeros(60))
    assert len(model.groups) > 1
    assert np.abs(model.judge(values).expected[:, 57] - values[:, 57]).mean() < 0.1


AWKWARD = st.sampled_from([0.0, 1.0, -1.0, 0.1, 1e-300, 1e300, -1.7e308, np.inf, np.nan]) | st.floats(-9, 9)


@settings(max_examples=60)
@given(
    arrays(float, st.tuples(st.sampled_from([2, 9, 70]), st.integers(1, 4)), elements=AWKWARD), st.booleans()
)
def test_any_table_is_fitted_filled_worded_and_stored(values, has_category):
    n_levels = np.zeros(values.shape[1], np.int64)
    if has_category:
        n_levels[0], values[:, 0] = 2, np.where(np.isnan(values[:, 0]), np.nan, values[:, 0] > 0)
    model = expectation_from_stored(to_stored(Expectation.fit(values, n_levels)), n_levels)
    judged = model.judge(values)
    assert np.isfinite(model.fill(values)[np.isnan(values)]).all()
    assert (judged.low <= judged.high).all() and (judged.surprise >= 0).all()
    words = [ColumnWords("c", ("a", "b") if count else ()) for count in n_levels]
    assert all(sentence.clauses for sentence in Reasons(model, words).of(values))


@pytest.mark.parametrize("seed", range(4))
def test_the_quick_screen_picks_exactly_the_surprising_rows(seed):
    rng = np.random.default_rng(seed)
    kind, size, count = rng.integers(4, size=3000), rng.lognormal(size=3000), rng.poisson(3, 3000)
    related = [size * (1 + kind) * rng.lognormal(0, 0.1, 3000), count + rng.poisson(0.3, 3000)]
    values = np.column_stack([size, count, *related, rng.standard_t(3, 3000), kind])
    values[rng.random(values.shape) < 0.02 * (seed % 2)] = np.nan
    model, numbers = Expectation.fit(values, np.array([0] * 5 + [4])), np.arange(5)
    for limit in (1.0, 3.0):
        expected = (model.surprise(values, numbers) >= limit).any(axis=1)
        assert expected.any() and (model.is_surprising(values, numbers, limit) == expected).all()


def test_a_stored_model_that_would_lead_a_kernel_astray_is_refused(model):
    sound = to_stored(model)
    for name in ("columns", "owners", "levels", "root", "scale", "nodes"):
        for wrong in (10**6, -7):
            damaged = copy.deepcopy(sound)
            damaged["groups"][0][name][-1] = wrong
            with pytest.raises(ValueError, match="do not fit"):
                expectation_from_stored(damaged, N_LEVELS)
    for name in sound:
        with pytest.raises(ValueError, match=name):
            expectation_from_stored(sound | {name: np.zeros(99)}, N_LEVELS)


def expectation_from_stored(stored, n_levels):
    return from_stored(Expectation, stored, {"n_columns": len(n_levels)}, n_levels=n_levels)

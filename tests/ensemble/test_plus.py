import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.metrics import f1_score, roc_auc_score

from benchmarks.synthetic import CLEAN_TABLES, make_task
from oedpm import OEDPM, TableDetector
from oedpm.detector import fit_detector
from oedpm.ensemble.auto_cut import automatic_limit, effective_dimensions
from oedpm.ensemble.plus.cut import participation_ratio, plus_limit
from oedpm.ensemble.plus.tails import Tails
from oedpm.ensemble.plus.twin import clean_twin
from oedpm.ensemble.plus.unskewing import UNIT, Unskewing
from oedpm.scaling import ColumnMoments, robust_scaling
from oedpm.settings import Settings


def plus(**parameters):
    return OEDPM(preset="plus", **parameters)


@pytest.mark.parametrize("kind", CLEAN_TABLES)
@pytest.mark.parametrize("n_columns", [2, 8, 30])
def test_clean_rows_are_left_alone_whether_seen_or_new(kind, n_columns):
    X = CLEAN_TABLES[kind](np.random.default_rng(n_columns), (4000, n_columns))
    flagged = plus().fit(X[:2000]).predict(X) == -1
    assert flagged[:2000].mean() < 0.005
    assert flagged[2000:].mean() < 0.005


@pytest.mark.parametrize("share", [0.001, 0.05, 0.35])
def test_the_automatic_cut_serves_few_outliers_and_many(share):
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(5000, 10)), np.arange(5000) < 5000 * share
    X[y] = rng.uniform(-8, 8, (y.sum(), 10))
    assert f1_score(y, plus().fit_predict(X) == -1) > 0.8


@pytest.mark.parametrize("n_rows", [100, 300])
@pytest.mark.parametrize("n_columns", [5, 50])
def test_new_rows_score_like_training_rows_even_when_rows_are_few(n_rows, n_columns):
    shares = []
    # One table's quantile is itself uncertain by 2 points at 100 rows.
    for seed in range(6):
        X = np.random.default_rng(seed).normal(size=(n_rows + 1000, n_columns))
        flagged = plus(rule="quantile", phi=0.05, random_state=seed).fit(X[:n_rows]).predict(X) == -1
        assert flagged[:n_rows].sum() == 0.05 * n_rows
        shares.append(flagged[n_rows:].mean())
    assert 0.03 < np.mean(shares) < 0.08


def test_training_and_new_rows_score_the_same_alone_in_a_batch_and_after_loading(tmp_path):
    X = np.random.default_rng(0).lognormal(size=(220, 5))
    X[[0, -1], 2] *= 1000
    model = plus().fit(X[:200])
    model.save(tmp_path / "model")
    assert_array_equal(OEDPM.load(tmp_path / "model").severity(X), model.severity(X))
    assert_array_equal([model.severity(row[None])[0] for row in X], model.severity(X))


def test_it_sees_broken_dependencies_that_the_paper_preset_misses():
    X, y = make_task("dependency", 0.05, 12, seed=0)
    paper, ours = (roc_auc_score(y, -model.fit(X).score_samples(X)) for model in (OEDPM(), plus()))
    assert ours > paper + 0.05


def test_a_rare_category_does_not_outrank_a_far_number():
    X = np.column_stack([np.random.default_rng(0).normal(size=(2000, 3)), np.arange(2000) % 200 == 1])
    X[0, 0] = 8
    detector = fit_detector(X, Settings(preset="plus"), keep_scale=np.arange(4) == 3)
    assert detector.score(X).severity.argmax() == 0


def test_a_rare_count_does_not_outrank_an_age_ten_times_too_large():
    rng = np.random.default_rng(0)
    wins = rng.poisson([0.2, 0.3, 0.4], (1000, 3))
    X = np.column_stack([wins, wins.sum(axis=1), rng.normal(26, 4, 1000).round()])
    X[0, -1], X[1, :4] = 260, [5, 0, 0, 5]
    model = plus().fit(X)
    assert model.severity(X).argmax() == 0
    assert model.predict(X[:1]) == -1


def test_gross_cells_among_many_categories_are_flagged_and_named():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({name: rng.choice(list("pqrst"), 500) for name in ("shop", "line", "pay", "kind")})
    table = table.assign(price=rng.uniform(10, 100, 500).round(2), rating=rng.uniform(4, 10, 500).round(1))
    table.loc[7, "price"] *= 100
    table.loc[9, "rating"] *= 10
    table.loc[20:30, "price"] = np.nan
    result = TableDetector(preset="plus").fit(table).score_table(table)
    assert list(result.index[result["outlier"] == 1]) == [7, 9]
    assert [reason.split()[0] for reason in result["reasons"][[7, 9]]] == ["price", "rating"]


def test_a_value_that_many_rows_share_is_not_an_outlier():
    X = np.repeat([[1.0, 10], [2, 20], [9, 300]], [300, 200, 2], axis=0)
    assert list(np.flatnonzero(plus().fit_predict(X) == -1)) == [500, 501]


def test_two_seeds_flag_nearly_the_same_rows():
    X, _ = make_task("global", 0.05, 12, seed=0)
    first, second = (plus(random_state=seed).fit_predict(X) == -1 for seed in (0, 1))
    assert (first & second).sum() > 0.8 * (first | second).sum() > 0


def test_the_cut_falls_in_a_clear_gap_and_above_rows_that_are_all_alike():
    two_groups = np.append(np.linspace(-0.5, 0.5, 800), np.linspace(2, 2.2, 200))
    assert 0.5 < plus_limit(two_groups, 5) < 2
    assert plus_limit(np.repeat([0.0, 4.0], [900, 100]), 5) > 4
    assert plus_limit(np.zeros(1000), 5) > 0


def test_a_long_table_with_a_broad_tail_gets_a_smaller_share_of_flags():
    shares = []
    for n_rows in (1000, 10_000):
        severities = np.linspace(-2, 2, n_rows)  # too many are past halfway to the fence
        shares.append(np.mean(severities > plus_limit(severities, 5)))
    assert shares == [0.08, 0.025]


def test_the_paper_preset_keeps_its_own_automatic_rule():
    assert automatic_limit(np.repeat([0.0, 4.0], [900, 100]), 5) == 2
    X, _ = make_task("global", 0.05, 5, seed=0, n_rows=500)
    detector = fit_detector(X, Settings(rule="auto", n_estimators=10))
    calibration = detector.calibration()
    assert detector.ranking_limit == automatic_limit(calibration.severities, calibration.n_dimensions)


def test_effective_dimensions_count_independent_columns():
    Z = np.random.default_rng(0).normal(size=(1000, 3))
    with_copies = np.column_stack([Z, -2 * Z, np.ones(1000)])
    assert effective_dimensions(with_copies) == participation_ratio(with_copies) == 3


def test_unskewing_finds_the_gaussian_behind_a_log_normal_column():
    normal = np.random.default_rng(0).normal(size=(4000, 1))
    X, no = np.hstack([normal, np.exp(normal), -np.exp(normal)]), np.zeros(3, bool)
    Z = Unskewing.fit(X, robust_scaling(X, ColumnMoments.of(X), no), ~no).apply(X)
    bulk = np.abs(normal[:, 0]) < 2
    assert_allclose(Z[bulk] * UNIT, normal[bulk] * [1, 1, -1], atol=0.2)


def test_tails_measure_a_gaussian_and_its_exponential_alike():
    normal = np.random.default_rng(0).normal(size=20_000)
    tails = Tails.fit(np.array([normal, np.exp(normal / 2)]), 1e-9)
    assert_allclose(tails.deviations(np.array([[4.0], [np.exp(2)]])), 4, rtol=0.1)


def test_a_common_category_with_its_own_prices_is_not_flagged_wholesale():
    rng = np.random.default_rng(0)
    product, quantity = rng.choice(3, 600), rng.integers(1, 20, 600)
    price = np.array([1, 2, 30])[product] * rng.uniform(0.9, 1.1, 600)
    X = np.column_stack([quantity, price, quantity * price, 2**0.5 * np.eye(3)[product]])
    detector = fit_detector(X, Settings(preset="plus"), keep_scale=np.arange(6) >= 3)
    assert detector.score(X).outlier.mean() < 0.05


def test_the_step_between_two_counts_is_no_clear_gap():
    X = np.random.default_rng([77, 60, 1]).poisson(5, (60, 1))
    assert (OEDPM(preset="plus", random_state=7).fit_predict(X) == 1).all()


def test_the_twin_has_the_tables_correlation_and_counts_but_not_its_outliers():
    rng = np.random.default_rng(0)
    X = np.column_stack([CLEAN_TABLES["Gaussian, correlated"](rng, (1000, 2)), rng.poisson(1, 1000)])
    X[:20, 0] += 30
    twin = clean_twin(X, OEDPM(5, preset="plus").fit(X).detector_.blend.unskewing)
    assert 0.5 < np.corrcoef(twin[:, :2].T)[0, 1] < 0.7
    assert twin[:, 0].max() < 10 and set(twin[:, 2]) <= set(X[:, 2])


def test_the_twin_lets_a_tail_under_the_fence_pass_the_cut():
    X = CLEAN_TABLES["Gaussian, correlated"](np.random.default_rng(0), (2000, 3))
    X[:60] *= 2.6
    model = OEDPM(preset="plus").fit(X)
    flagged, calibration = model.predict(X) == -1, model.detector_.calibration()
    assert flagged[:60].mean() > 0.4 and flagged[60:].mean() < 0.05
    without_twin = model.severity(X) > plus_limit(calibration.severities, calibration.n_dimensions)
    assert without_twin[:60].sum() < flagged[:60].sum() - 10

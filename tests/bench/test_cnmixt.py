import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import norm
from sklearn.datasets import load_iris, load_wine
from sklearn.mixture import GaussianMixture

from oedpm_cli.bench.baselines.cnmixt import STRUCTURES, CnMixt, SingularFit, count_parameters, fit_mixture
from oedpm_cli.datasets.locate import load_named
from tests.bench.support import planted


def one_group(X, structure):
    return fit_mixture(X, np.ones((1, len(X))), structure, contaminated=True, tolerance=1e-10)


def assert_matches(fit, log_likelihood, good_share, inflation, n_flagged):
    assert fit.log_likelihood == pytest.approx(log_likelihood, abs=1e-3)
    assert fit.good_share[0] == pytest.approx(good_share, abs=1e-3)
    assert fit.inflation[0] == pytest.approx(inflation, abs=1e-3)
    assert fit.outlier.sum() == n_flagged


def test_wine_gives_the_values_of_the_r_package():
    assert_matches(one_group(load_wine().data, "VVV"), -3295.6166, 0.9044, 3.2543, 14)


@pytest.mark.parametrize(
    ("name", "structure", "expected"),
    [
        ("wine", "VVV", (-1915.1782, 0.9304, 3.6264, 7)),
        ("glass", "VVV", (-1411.4752, 0.8230, 14.9818, 36)),
        ("wbc", "VVV", (-1135.2977, 0.8808, 13.3095, 45)),
        ("vowels", "VVV", (-18411.5123, 0.7056, 2.1381, 338)),
        ("cardio", "VVI", (-49289.6969, 0.9039, 30.2011, 174)),
    ],
)
def test_odds_data_gives_the_values_of_the_r_package(odds_dir, name, structure, expected):
    X = load_named(name, odds_dir)[0]
    assert_matches(one_group((X - X.mean(axis=0)) / X.std(axis=0), structure), *expected)


@pytest.mark.parametrize(
    ("structure", "covariance_type"),
    [("VII", "spherical"), ("VVI", "diag"), ("EEE", "tied"), ("VVV", "full")],
)
def test_the_plain_mixtures_agree_with_scikit_learn(structure, covariance_type):
    X, species = load_iris(return_X_y=True)
    ours = fit_mixture(X, np.eye(3)[:, species], structure, contaminated=False, tolerance=1e-10)
    theirs = GaussianMixture(3, covariance_type=covariance_type, reg_covar=0, tol=1e-10, max_iter=1000)
    theirs.set_params(random_state=0, means_init=[X[species == s].mean(axis=0) for s in range(3)]).fit(X)
    assert ours.bic == pytest.approx(-theirs.bic(X), abs=1e-3)


def test_each_group_gets_its_own_share_and_inflation_by_maximum_likelihood():
    rng = np.random.default_rng(0)
    left = rng.normal(-100, np.repeat([1, 4], [240, 60]))
    right = rng.normal(100, np.repeat([2, 20], [270, 30]))
    start = np.eye(2)[:, np.repeat([0, 1], 300)]
    fit = fit_mixture(np.r_[left, right][:, None], start, "VVV", contaminated=True, tolerance=1e-10)
    for group, x in enumerate([left, right]):

        def loss(theta, x=x):
            mean, spread, share, wider = theta
            return -np.log(share * norm.pdf(x, mean, spread) + (1 - share) * norm.pdf(x, mean, wider)).sum()

        bounds = [(-200, 200), (0.5, 3), (0.5, 0.99), (3, 50)]
        _, spread, share, wider = minimize(loss, [x.mean(), 1.5, 0.8, 10], bounds=bounds).x
        assert fit.good_share[group] == pytest.approx(share, rel=0.01)
        assert fit.inflation[group] == pytest.approx((wider / spread) ** 2, rel=0.01)


def test_parameter_counts():
    counts = [count_parameters(structure, 3, 4, False) - 2 - 12 for structure in STRUCTURES]
    assert counts == [1, 3, 4, 12, 10, 30]
    assert count_parameters("EII", 3, 4, True) == 2 + 12 + 1 + 6


@pytest.mark.parametrize(("spreads", "structure"), [([1, 1, 1], "EII"), ([0.3, 1, 3], "EEI")])
def test_bic_finds_the_model_that_made_the_data(spreads, structure):
    rng = np.random.default_rng(1)
    X = rng.normal(size=(400, 3)) * spreads
    X[::20] *= 6
    X[200:] += 60
    model = CnMixt(tolerance=1e-4).fit(X)
    assert (model.structure_, len(model.mixture_.memberships)) == (structure, 2)
    assert model.labels_[::20].sum() >= 15
    assert model.labels_.sum() <= 25


def test_clean_gaussian_data_has_no_outliers():
    X = np.random.default_rng(0).normal(size=(300, 3))
    assert not CnMixt(n_groups=[1]).fit(X).labels_.any()


def test_singular_models_are_discarded():
    X = np.random.default_rng(0).normal(size=(80, 2))
    model = CnMixt(n_groups=[1]).fit(np.c_[X, X.sum(axis=1), np.ones(80)])
    assert model.structure_.endswith("I")
    with pytest.raises(ValueError, match="every model was singular"):
        CnMixt().fit(np.ones((10, 2)))


def test_a_group_of_too_few_rows_for_its_covariance_never_wins():
    X, _ = planted(n_rows=150)
    X[:-5] += 2 * np.random.default_rng(1).normal(size=(145, 1))
    three_rows_apart = np.eye(2)[:, (np.arange(150) >= 147).astype(int)]
    with pytest.raises(SingularFit):
        fit_mixture(X, three_rows_apart, "VVV", contaminated=False, tolerance=1e-3)
    model = CnMixt(structures=["VVV"], tolerance=1e-3).fit(X)
    assert model.mixture_.memberships.sum(axis=1).min() > X.shape[1] + 0.5

"""The kernels against scikit-learn's BayesianGaussianMixture, and the whole against the plain version."""

from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.cluster import kmeans_plusplus

from benchmarks.plain import inlier_components, log_density, new_mixture, plain_oedpm
from oedpm import OEDPM
from oedpm.ensemble.members import Recipe, fit_member
from oedpm.ensemble.subspaces import MemberDraw, dimension_range, draw_member, draw_seeding

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")


def fit_both(X, covariance_type, n_rows, n_dims, n_components=30):
    rng = np.random.default_rng(n_rows)
    Z = ((X - X.mean(axis=0)) / X.std(axis=0)).astype(np.float32)
    rows = rng.choice(len(Z), n_rows, replace=False)
    axes = rng.uniform(-1, 1, (n_dims, Z.shape[1])).astype(np.float32)
    draw = MemberDraw(rows, axes, draw_seeding(rng, n_components, n_rows))
    member = fit_member(Z, draw, Recipe(full=covariance_type == "full"))

    Y = Z[rows].astype(float) @ member.axes.T.astype(float)
    start = np.zeros((n_rows, n_components))
    start[member.seeds, np.arange(n_components)] = 1
    oracle = new_mixture(covariance_type).set_params(n_components=n_components)
    oracle._initialize_parameters = lambda *_, **__: oracle._initialize(Y, start)
    return member, oracle, Y


def covariance_of(member, k):
    factor = member.factors[:, k]
    if not member.full:
        return factor**-2.0
    lower = np.zeros((len(member.axes),) * 2)
    lower[np.tril_indices(len(lower))] = factor
    return np.linalg.inv(lower.T @ lower)


@pytest.mark.parametrize("covariance_type", ["diag", "full"])
@pytest.mark.parametrize("shape", [(50, 3), (129, 2), (333, 5), (640, 6), (700, 4), (400, 6, 45)], ids=str)
def test_a_fit_agrees_with_scikit_learn_from_the_same_start(X, covariance_type, shape):
    member, oracle, Y = fit_both(X, covariance_type, *shape)
    assignments = oracle.set_params(max_iter=member.n_iter, tol=0).fit_predict(Y)

    # The tolerances of docs/algorithm.md. The data has unit variance.
    assert_allclose(member.weights, oracle.weights_, atol=1e-3)
    occupied = np.unique(assignments)
    assert_allclose(member.means[:, occupied].T, oracle.means_[occupied], atol=1e-2)
    for k in occupied:
        expected = oracle.covariances_[k]
        assert_allclose(covariance_of(member, k), expected, atol=1e-2 * expected.max())

    kept = inlier_components(oracle, assignments)
    assert len(member.terms) == len(kept)
    assert_allclose(member.log_densities, log_density(oracle, kept, Y), rtol=1e-2, atol=2e-2)


@pytest.mark.parametrize("covariance_type", ["diag", "full"])
def test_fits_stop_when_scikit_learn_does(X, covariance_type):
    pairs = [fit_both(X, covariance_type, n_rows, 4) for n_rows in range(60, 400, 40)]
    gaps = [abs(member.n_iter - oracle.fit(Y).n_iter_) for member, oracle, Y in pairs]
    assert np.median(gaps) <= 1
    assert min(member.n_iter for member, _, _ in pairs) < 100


def test_seeds_spread_out_as_those_of_k_means_plus_plus_do(X):
    def potential(Y, seeds):
        return ((Y[:, None] - Y[seeds]) ** 2).sum(axis=2).min(axis=1).sum()

    ratios = []
    for n_rows in range(200, 700, 25):
        member, _, Y = fit_both(X, "diag", n_rows, 4)
        ratios.append(potential(Y, member.seeds) / potential(Y, kmeans_plusplus(Y, 30, random_state=0)[1]))
    assert np.mean(ratios) == pytest.approx(1, abs=0.05)


def test_the_ensemble_is_as_close_to_the_plain_version_as_its_seeds_are_to_each_other(X):
    train, test, size = X[:350], X[350:], 40
    plain = [plain_oedpm(train, test, n_estimators=size, seed=seed) for seed in range(6)]
    for rule in ("quantile", "iqr"):
        theirs = [getattr(shares, rule) for shares in plain]
        ours = [OEDPM(size, rule=rule, random_state=seed).fit(train).outlier_score(test) for seed in range(6)]
        within = np.mean([np.abs(a - b).mean() for a, b in combinations(theirs, 2)])
        between = np.mean([np.abs(a - b).mean() for a in ours for b in theirs])
        assert 0 < between < 1.1 * within


@pytest.mark.parametrize(
    ("p", "expected"), [(1, (1, 1)), (2, (2, 2)), (3, (3, 3)), (10, (4, 5)), (100, (7, 12))]
)
def test_subspace_sizes_are_the_papers(p, expected):
    assert dimension_range(p) == expected


def test_members_draw_orthonormal_axes_and_distinct_rows():
    rng = np.random.default_rng(0)
    Z = rng.normal(size=(5000, 100)).astype(np.float32)
    draws = [draw_member(rng, *Z.shape, 30) for _ in range(300)]
    sizes = [len(np.unique(draw.rows)) for draw in draws]
    assert sizes == [len(draw.rows) for draw in draws]
    assert 50 <= min(sizes) < 80 and 970 < max(sizes) <= 1000
    assert {len(draw.axes) for draw in draws} == set(range(7, 13))
    axes = fit_member(Z, draws[0], Recipe()).axes
    assert_allclose(axes @ axes.T, np.eye(len(axes)), atol=1e-6)

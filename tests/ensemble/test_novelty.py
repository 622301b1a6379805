import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

from benchmarks.novelty import SIMULATIONS
from oedpm import OEDPM, pyod
from oedpm.decision.p_values import benjamini_hochberg, count_p_values
from oedpm.ensemble import novelty
from oedpm.ensemble.novelty.search import NeighbourSearch
from oedpm.errors import TableWarning


def fitted(X, n_members=10, **parameters):
    return OEDPM(n_members, preset="novelty", **parameters).fit(X)


@pytest.mark.parametrize("n_rows", [131, 1500])
@pytest.mark.parametrize("steps", [1, 64])
def test_the_search_finds_the_nearest_rows_and_of_tied_ones_the_first(n_rows, steps):
    Z, candidates = np.rint(np.random.default_rng(0).normal(size=(2, n_rows, 3)) * steps).astype(np.float32)
    distances, positions = NeighbourSearch(candidates).nearest(Z, 10)
    every = cdist(Z, candidates, "cityblock")
    assert_array_equal(distances.T, np.sort(every)[:, :10])
    assert_array_equal(positions.T, np.argsort(every, kind="stable")[:, :10])


def test_a_row_scores_the_same_whichever_components_its_neighbours_let_the_kernel_skip():
    rng = np.random.default_rng(0)
    X = np.column_stack([np.eye(6)[rng.integers(6, size=2000)], rng.normal(size=(2000, 3))])
    model = fitted(X)
    assert_array_equal(model.severity(X)[:40], [model.severity(row[None])[0] for row in X[:40]])


def test_a_price_between_the_listed_ones_is_stranger_than_they_are():
    rng = np.random.default_rng(0)
    prices = np.arange(1, 41) * 5 - 0.01
    reference, X = (np.column_stack([rng.choice(prices, n), rng.normal(size=n)]) for n in (2000, 200))
    model = fitted(reference)
    assert np.median(model.p_value(X + [2.44, 0])) < 0.2 < np.median(model.p_value(X))


@pytest.mark.parametrize("name", [name for name in SIMULATIONS if "1,000" not in name and "Log" not in name])
def test_few_sound_rows_have_small_p_values(name):
    n_rows, sample = SIMULATIONS[name]
    rng = np.random.default_rng(0)
    p = [fitted(sample(rng, n_rows), random_state=at).p_value(sample(rng, 300)) for at in range(12)]
    shares = np.mean(np.array(p) <= 0.05, axis=1)
    assert shares.mean() <= 0.05 + 2 * shares.std() / np.sqrt(len(shares))


def test_p_values_are_near_uniform_and_hold_the_false_discovery_rate():
    rng, shares, false, found = np.random.default_rng(0), [], [], []
    for seed in range(15):
        X = rng.normal(size=(1000, 3))
        X[:100, 0] += 5
        p = fitted(rng.normal(size=(600, 3)), random_state=seed).p_value(X)
        flagged = p <= benjamini_hochberg(count_p_values(p, 600), 0.2)
        shares.append(np.mean(p[100:] <= 0.05))
        false.append(flagged[100:].sum() / flagged.sum())
        found.append(flagged[:100].mean())
    assert 0.035 < np.mean(shares) < 0.055
    assert np.mean(false) <= 0.2 and np.mean(found) > 0.8


def test_a_long_reference_is_bounded_and_calibrated_on_the_rows_left_over(monkeypatch):
    monkeypatch.setattr(novelty.training, "MOST_KEPT_ROWS", 500)
    reference, X = np.random.default_rng(0).lognormal(size=(2, 6000, 3))
    model = fitted(reference)
    assert len(model.detector_.reference_rows) == 500
    assert model.p_value([[1e9, 1, 1]]) == 1 / 5501
    assert 0.04 < np.mean(model.p_value(X) <= 0.05) < 0.06


def test_a_small_group_in_the_reference_is_trusted_and_the_gap_beside_it_is_not():
    X = np.random.default_rng(0).normal(size=(1000, 2))
    X[:40] = X[:40] / 4 + 9
    assert_array_equal(fitted(X).predict([[9, 9], [0, 9], [0, 0]]), [1, -1, 1])


def test_values_rounded_to_single_precision_score_alike():
    X = np.random.default_rng(0).integers(1, 6, (400, 3)) / 10
    model = fitted(X)
    assert_allclose(model.severity(X.astype(np.float32)), model.severity(X), atol=1e-3)


def test_flags_are_the_p_values_up_to_alpha_in_both_classes(X):
    clean, new = X[10::2], X[1::2]
    model = fitted(clean, alpha=0.07)
    p = model.p_value(new)
    assert_array_equal(model.predict(new) == -1, p <= 0.07)
    other = pyod.OEDPM(10, preset="novelty", alpha=0.07).fit(clean)
    assert_array_equal(other.p_value(new), p)
    assert_array_equal(other.predict(new), p <= 0.07)
    assert p[:5].max() == 1 / (len(clean) + 1)


def test_a_reference_too_small_for_alpha_warns_and_flags_nothing(X, tmp_path):
    with pytest.warns(TableWarning, match="too small for alpha 0.01.*needs 99"):
        fitted(X[10:60]).save(tmp_path / "model")
    assert (OEDPM.load(tmp_path / "model").predict(X) == 1).all()


def test_other_presets_give_no_p_values(X):
    with pytest.raises(ValueError, match="need preset='novelty'"):
        OEDPM(3).fit(X).p_value(X)
    with pytest.raises(ValueError, match="need preset='novelty'"):
        OEDPM(3, rule="conformal").fit(X)

from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from oedpm_cli.bench.baselines.methods import GROUPS, METHODS, Engine
from oedpm_cli.bench.job import Job, JobData
from oedpm_cli.bench.splits import make_split, standardise
from oedpm_cli.bench.workers import worker
from oedpm_cli.datasets.locate import load_named
from oedpm_cli.metrics import evaluate
from tests.bench.support import planted

# Less training, to keep the test short.
SHORTER = {
    "lunar": {"n_epochs": 20},
    "dif": {"n_ensemble": 5},
    "dsvdd": {"epochs": 5},
    "vae": {"epoch_num": 5},
    "neutral": {"epochs": 20},
    "icl": {"epochs": 20},
    "rca": {"epochs": 5},
    "slad": {"epochs": 10, "n_slad_ensemble": 5},
    "cnmixt": {"tolerance": 1e-3},
}
ENGINES = [
    pytest.param(name, engine, id=f"{name}-{engine.target.split('.')[0]}")
    for name, method in METHODS.items()
    for engine in method.engines
    if not engine.feedback
]


def need_libraries(engine):
    for library in set(worker.INSTALL_HINTS) & set(engine.libraries):
        if find_spec(library) is None:
            pytest.skip(f"needs {library}")


def run(engine, X, *settings, raw=False):
    need_libraries(engine)
    job = Job(dataset="d", method="m", engine=engine, settings=settings)
    outcome = worker.run(job, JobData(X if raw else standardise(X)))
    assert outcome.status == "ok", outcome.reason
    return outcome.predictions


def test_the_groups_of_the_papers_study_hold_its_22_and_our_two_and_the_extra_ones_are_marked():
    assert (len(GROUPS["all"]), len(GROUPS["classical"])) == (22 + 2, 11 + 2)
    assert GROUPS["extra"] == ("mcd", "gmm", "hbos", "cblof", "eif")
    assert {METHODS[name].note for name in GROUPS["extra"]} == {"not in the paper"}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("name", "engine"), ENGINES)
def test_every_method_scores_outliers_higher_and_flags_the_high_end(name, engine):
    X, y = planted(n_rows=150)
    X[:-5] += 2 * np.random.default_rng(1).normal(size=(145, 1))  # Some methods learn from correlation.
    if name == "icl":
        # It learns far rows by heart. What it cannot learn is to tell apart the columns of a level row.
        X[:-5] = np.random.default_rng(2).normal([3, -3, 1, -1], 0.1, (145, 4))
        X[-5:] = 0
    engine = replace(engine, params=engine.params | SHORTER.get(name, {}))
    ((flagged, scores),) = run(engine, X, "0.1" if engine.with_phi else "none", raw=name == "icl").values()
    assert evaluate(y, flagged, scores)["roc_auc"] > 0.75
    assert 0 < flagged.sum() < 40
    # These flag by scores that they work out afresh, and rank by their training scores.
    if name not in ("knn", "lof", "abod", "vae", "rca"):
        assert scores[flagged].min() >= scores[~flagged].max()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", [*GROUPS["classical"], *GROUPS["extra"], "oedpm-novelty"])
def test_fitted_to_clean_rows_a_method_scores_new_outliers_higher(name):
    engine = METHODS[name].engines[0]
    need_libraries(engine)
    data, labels = make_split("novelty", *planted(n_rows=200), seed=0)
    job = Job(dataset="d", method=name, engine=engine, settings=("0.1",), protocol="novelty")
    outcome = worker.run(job, data)
    assert outcome.status == "ok", outcome.reason
    assert evaluate(labels, *outcome.predictions["0.1"])["roc_auc"] > 0.75


@pytest.mark.parametrize("shape", [(30, 1), (300, 3)])
def test_the_extended_forest_suits_any_shape_and_follows_its_seed(shape):
    (engine,) = METHODS["eif"].engines
    need_libraries(engine)
    data = JobData(np.random.default_rng(0).normal(size=shape))
    jobs = [Job(dataset="d", method="eif", engine=engine, settings=("0.1",), seed=seed) for seed in (0, 0, 1)]
    first, again, other = (worker.run(job, data).predictions["0.1"].scores for job in jobs)
    assert_array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize("name", ["knn", "lof", "abod", "if", "ecod"])
def test_one_fit_flags_as_pyod_predicts_and_ranks_by_its_training_scores(name):
    X, _ = planted()
    engine = METHODS[name].engines[0]
    predictions = run(engine, X, "0.1", "0.2")
    for setting, (flagged, scores) in predictions.items():
        params = {"contamination": float(setting)} | ({"random_state": 0} if engine.seeded else {})
        detector = worker.load_class(engine.target)(**params).fit(standardise(X))
        assert_array_equal(flagged, detector.predict(standardise(X)))
        assert_array_equal(scores.argsort(), detector.decision_scores_.argsort())


@pytest.mark.parametrize(
    ("target", "params"),
    [
        ("pyod.models.knn:KNN", {"n_neighbors": 1}),
        ("sklearn.neighbors:LocalOutlierFactor", {"n_neighbors": 1, "novelty": True}),
    ],
)
def test_no_row_is_ranked_as_its_own_neighbour(target, params):
    X = np.r_[np.arange(20.0), 50][:, None]
    scores = run(Engine(adapter="auto", target=target, params=params), X, "0.1")["0.1"].scores
    assert scores[-1] == pytest.approx(31 * scores[0])


@pytest.mark.filterwarnings("ignore")
def test_abod_is_ranked_where_only_its_fresh_scores_are_nan():
    X, _ = planted()
    X[:4] = 0  # With itself among its five neighbours, such a row has too few others for an angle.
    engine = METHODS["abod"].engines[0]
    flagged, scores = run(engine, X, "0.1")["0.1"]
    detector = worker.load_class(engine.target)().fit(standardise(X))
    assert np.isnan(detector.decision_function(standardise(X))).any() and np.isfinite(scores).all()
    assert_array_equal(flagged, detector.predict(standardise(X)))


@pytest.mark.parametrize(
    "target",
    [
        "sklearn.ensemble:IsolationForest",
        "sklearn.neighbors:LocalOutlierFactor",
        "sklearn.covariance:EllipticEnvelope",
        "pyod.models.knn:KNN",
    ],
)
def test_a_users_detector_is_read_in_the_right_direction_with_its_own_cut(target):
    X, y = planted()
    predictions = run(Engine(adapter="auto", target=target), X, "0.05", "none")
    assert evaluate(y, *predictions["0.05"])["roc_auc"] == 1
    detector = worker.load_class(target)()
    if "random_state" in detector.get_params():
        detector.set_params(random_state=0)
    if target.startswith("pyod"):
        expected = detector.fit(standardise(X)).predict(standardise(X)) == 1
    else:
        expected = detector.fit_predict(standardise(X)) == -1
    assert_array_equal(predictions["none"].flagged, expected)


def test_a_parameter_that_carries_phi_is_set_for_each_fit():
    engine = Engine(
        adapter="auto", target="sklearn.covariance:EllipticEnvelope", phi_parameter="contamination"
    )
    assert run(engine, planted()[0], "0.3")["0.3"].flagged.sum() == 30


def test_nan_scores_from_abod_on_duplicates_are_an_error_not_an_empty_answer():
    X = np.repeat(planted()[0][:10], 8, axis=0)
    job = Job(dataset="d", method="abod", engine=METHODS["abod"].engines[0], settings=("0.1",))
    with pytest.warns(RuntimeWarning):
        outcome = worker.run(job, JobData(X))
    assert (outcome.status, outcome.reason) == ("error", "80 of 80 scores are NaN or infinite")


def test_a_missing_library_comes_with_the_way_to_install_it():
    engine = METHODS["icl"].engines[0]
    outcome = worker.load(Job(dataset="d", method="m", engine=engine, settings=(), code={"deepod": "absent"}))
    assert (outcome.status, outcome.reason.endswith("make deepod")) == ("unavailable", True)


@pytest.mark.parametrize(
    ("name", "published"),
    [("knn", 0.566), ("lof", 0.358), ("ocsvm", 0.214), ("copod", 0.031), ("ecod", 0.122)],
)
def test_the_protocol_gives_the_papers_f1_on_vowels(odds_dir, name, published):
    X, y, _ = load_named("vowels", odds_dir)
    prediction = run(METHODS[name].engines[0], X, "0.1")["0.1"]
    assert evaluate(y, *prediction)["f1"] == pytest.approx(published, abs=0.001)

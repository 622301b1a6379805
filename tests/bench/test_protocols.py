import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.neighbors import LocalOutlierFactor
from sklearn.preprocessing import StandardScaler

from oedpm_cli.bench.baselines.methods import Engine
from oedpm_cli.bench.config import StudyOptions
from oedpm_cli.bench.job import Job
from oedpm_cli.bench.rounds import found_by_round, found_share, run_rounds
from oedpm_cli.bench.splits import make_split, standardise
from oedpm_cli.bench.study import define_study
from oedpm_cli.bench.workers import worker
from tests.bench.support import oedpm, planted, read_rows


def hidden_cluster():
    """40 outliers in a group, of which two lie far out in its direction, among 60 harmless far rows."""
    rng = np.random.default_rng(0)
    X = rng.normal(size=(500, 4)) * np.where(np.arange(500) >= 440, 3, 1)[:, None]
    X[:40] = rng.normal([3.5, 0, 0, 0], 0.2, (40, 4))
    X[:2, 0] = 11, 12
    return X, (np.arange(500) < 40).astype(int)


def test_standardising_agrees_with_scikit_learn_and_survives_extremes():
    X = np.c_[planted()[0], np.full(100, 0.1)]
    assert_allclose(standardise(X), StandardScaler().fit_transform(X), atol=1e-12)
    assert_allclose(standardise(X * 1e300), standardise(X), atol=1e-12)
    assert_allclose(standardise(X + 1e9), standardise(X), atol=1e-6)
    assert_allclose(standardise(X + 7, X), StandardScaler().fit(X).transform(X + 7), atol=1e-12)
    assert np.isfinite(standardise(X * 1e300, X * 1e-300)).all()


def test_novelty_fits_to_half_of_the_inliers_and_nothing_else_shapes_them():
    X, y = planted(n_rows=101)
    data, labels = make_split("novelty", X, y, seed=3)
    assert (len(data.training), len(data.new), labels.sum(), data.answers) == (48, 53, 5, None)
    assert_allclose([data.training.mean(axis=0), data.training.std(axis=0)], [[0] * 4, [1] * 4], atol=1e-12)
    assert len(np.unique(np.r_[data.training, data.new], axis=0)) == 101
    moved, _ = make_split("novelty", np.where(y[:, None], 1e6, X), y, seed=3)
    assert_array_equal(moved.training, data.training)
    assert_array_equal(moved.new[~labels], data.new[~labels])
    assert not np.array_equal(make_split("novelty", X, y, seed=4).data.training, data.training)


def test_under_novelty_every_method_gets_each_seed_and_one_that_cannot_score_new_rows_says_so(lab):
    lab.enter("Distance", "Closeness", "OnlyTrainingRows", "IgnoresNewRows")
    rows = lab.run(
        protocol="novelty",
        seeds=2,
        phi=("0.1",),
        methods=("distance,closeness,onlytrainingrows,ignoresnewrows,tclust",),
    )
    assert [(row["status"], row["roc_auc"], row["reason"].partition(":")[0]) for row in rows] == [
        *[("ok", "1.0", "")] * 4,
        *[("unavailable", "", "cannot score new rows")] * 6,
    ]
    assert {(row["protocol"], row["n_rows"], row["n_scored"]) for row in rows} == {("novelty", "100", "53")}
    assert [row["n_flagged"] for row in rows[:2]] == [row["n_flagged"] for row in rows[2:4]]


def test_a_cut_for_new_rows_comes_from_the_training_rows():
    data, _ = make_split("novelty", *planted(n_rows=200), seed=0)

    def outcome(**params):
        engine = Engine(adapter="auto", target="sklearn.neighbors:LocalOutlierFactor", params=params)
        return worker.run(Job(dataset="d", method="m", engine=engine, settings=("0.2",)), data)

    expected = LocalOutlierFactor(novelty=True, contamination=0.2).fit(data.training).predict(data.new) == -1
    assert_array_equal(outcome(novelty=True).predictions["0.2"].flagged, expected)
    assert (outcome().status, "novelty = true" in outcome().reason) == ("unavailable", True)


def test_one_folder_keeps_the_fits_of_each_protocol_apart(lab):
    lab.enter("Distance")
    first = {protocol: lab.run(protocol=protocol) for protocol in ("unsupervised", "novelty", "review")}
    assert {protocol: lab.run(protocol=protocol) for protocol in first} == first
    assert len(lab.fits()) == 3


class InFileOrder:
    def __init__(self):
        self.told = {}

    def next(self, count):
        return np.arange(count) + len(self.told)

    def answer(self, rows, is_outlier):
        self.told |= dict(zip(rows.tolist(), is_outlier.tolist(), strict=True))


@pytest.mark.parametrize(
    ("n_rows", "by_round", "share"),
    [(200, [3, 5, 8, 10, 13], 13 / 50), (80, [3, 5, 8, 10, 13], 13 / 20), (25, [3, 5, 7, 7, 7], 1)],
)
def test_a_reviewer_learns_only_of_the_rows_that_it_shows(n_rows, by_round, share):
    labels, reviewer = np.arange(n_rows) % 4 == 0, InFileOrder()
    shown = run_rounds(reviewer, labels)
    assert reviewer.told == {row: row % 4 == 0 for row in range(min(n_rows, 50))}
    assert (found_by_round(labels, shown), found_share(labels, shown)) == (by_round, share)


def test_a_reviewer_cannot_count_a_row_twice():
    reviewer = InFileOrder()
    reviewer.next = np.arange
    with pytest.raises(ValueError, match="10 new rows"):
        run_rounds(reviewer, np.ones(100, bool))


def test_the_order_of_a_file_does_not_help_a_method_whose_scores_tie(lab):
    lab.save("cloud", np.resize([[1.0], [-1.0]], (1000, 1)) * [0.5, 1.5], np.arange(1000) < 50)
    lab.enter("Distance")
    assert int(lab.run(protocol="review")[0]["n_found"]) < 10


def test_a_review_enters_our_presets_with_and_without_feedback():
    def entered(*methods):
        return list(define_study(None, StudyOptions(protocol="review", methods=methods)).entrants)

    assert entered() == ["oedpm", "oedpm-review", "pineforest"]
    assert entered("knn", "oedpm-plus") == ["knn", "oedpm-plus", "oedpm-plus-review"]


def test_a_preset_has_the_same_parameters_and_limits_with_feedback_as_without(lab):
    lab.config.write_text(
        "[method.classical]\nseeds = 7\n[method.oedpm]\nparams = { n_estimators = 5 }", encoding="utf-8"
    )
    twin = define_study(lab.config, StudyOptions(protocol="review")).entrants["oedpm-review"]
    assert (twin.limits.seeds, twin.method.engines[0].params["n_estimators"]) == (7, 5)


def test_feedback_finds_a_group_that_the_ranking_hides(lab):
    pytest.importorskip("coniferest")
    X, y = hidden_cluster()
    lab.save("cloud", X, y)
    lab.enter("Closeness", "Learner")
    lab.config.write_text(
        lab.config.read_text(encoding="utf-8") + '\nstyle = "coniferest"', encoding="utf-8"
    )  # in the table of Learner
    options = "--protocol", "review", "--methods", "closeness,learner,oedpm,pineforest", "--no-figures"
    result = oedpm("bench", "--config", lab.config, "--out", lab.out, *options)
    found = {row["method"]: int(row["n_found"]) for row in read_rows(lab.out / "runs.csv")}
    assert found["learner"] > found["closeness"]
    assert found["oedpm-review"] > found["oedpm"]
    assert found["pineforest"] > 0
    assert "With feedback: OEDPM-review, learner, PineForest." in " ".join(result.stdout.split())
    assert json.loads((lab.out / "study.json").read_text(encoding="utf-8"))["protocol"] == "review"

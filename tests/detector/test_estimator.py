import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.impute import SimpleImputer
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

from oedpm import OEDPM, TableDetector, pyod
from oedpm.detector import fit_detector
from oedpm.errors import IgnoredParameterWarning
from oedpm.scaling import ColumnMoments
from oedpm.settings import Cut, Settings


def checks_that_cannot_pass(estimator):
    if estimator.preset == "paper" or estimator.rule == "quantile":
        return {}
    names = ("check_outliers_train", "check_outliers_fit_predict")
    return dict.fromkeys(names, "They want some of the training rows flagged, however clean those are.")


@pytest.mark.filterwarnings("ignore::oedpm.errors.TableWarning")
@parametrize_with_checks(
    [
        OEDPM(),
        OEDPM(15, covariance_type="full"),
        OEDPM(15, preset="plus", rule="quantile"),
        OEDPM(3, preset="novelty"),
        TableDetector(5),
    ],
    expected_failed_checks=checks_that_cannot_pass,
)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


def test_planted_rows_are_flagged_and_ranked_first(X, variant):
    model = OEDPM(**variant).fit(X)
    assert (model.predict(X[:10]) == -1).all()
    assert set(np.argsort(model.score_samples(X))[:10]) == set(range(10))
    assert_array_equal(model.decision_function(X) < 0, model.predict(X) == -1)


def test_the_result_does_not_depend_on_n_jobs(X, any_variant):
    long = np.tile(X, (60, 1)) + np.random.default_rng(0).normal(size=(42_000, 6))
    one, *others = (
        OEDPM(12, n_jobs=n, **any_variant).fit(long).decision_function(long) for n in (None, 3, -1)
    )
    for other in others:
        assert_array_equal(one, other)


def test_a_row_scores_the_same_alone_as_in_a_batch(X, any_variant):
    model = OEDPM(20, **any_variant).fit(X)
    rows = [0, 63, 64, 333, 699]
    assert_array_equal([model.score_samples(X[[row]])[0] for row in rows], model.score_samples(X)[rows])


def test_another_seed_gives_another_ensemble(X):
    assert not np.array_equal(*(OEDPM(5, random_state=seed).fit(X).severity(X) for seed in (0, 1)))


@pytest.mark.parametrize("n_estimators", [1, 2, 7, 20])
def test_a_strict_majority_decides_and_severity_only_breaks_ties(X, n_estimators):
    model = OEDPM(n_estimators).fit(X)
    share = model.outlier_score(X)
    assert_array_equal(model.predict(X) == -1, share > 0.5)
    assert_array_equal(model.decision_function(X) < 0, share > 0.5)
    assert (np.diff(model.score_samples(X)[np.lexsort([model.severity(X), share])]) <= 0).all()


def test_one_member_votes_against_phi_of_its_subsample(X):
    # With 50 rows, the subsample is all of them.
    assert OEDPM(1, phi=0.2).fit(X[:50]).outlier_score(X[:50]).sum() == 10


def test_one_pass_over_many_cuts_equals_a_fit_for_each(X, variant):
    cuts = [Cut("quantile", 0.05), Cut("quantile", 0.3), Cut("iqr"), Cut("auto")]
    together = fit_detector(X, Settings(n_estimators=10, **variant)).score_cuts(X, cuts)
    for cut, scores in zip(cuts, together, strict=True):
        alone = OEDPM(10, rule=cut.rule, phi=cut.phi, **variant).fit(X)
        assert_array_equal(scores.outlier, alone.predict(X) == -1)
        assert_array_equal(scores.vote_share, alone.outlier_score(X))


def test_units_do_not_matter_unless_standardising_is_off(X):
    def severity(data, **parameters):
        return OEDPM(10, **parameters).fit(data).severity(data)

    rescaled = X * [1024, 1, 1, 1, 1, 1 / 1024]
    assert_array_equal(severity(rescaled), severity(X))
    assert not np.allclose(severity(rescaled, standardize=False), severity(X, standardize=False), atol=0.1)


def test_labels_are_ignored(X):
    assert_array_equal(OEDPM(5).fit(X, np.arange(len(X)) < 10).severity(X), OEDPM(5).fit(X).severity(X))


def test_a_pipeline_passes_feature_names_through(X):
    frame = pd.DataFrame(X, columns=list("abcdef")).mask(np.eye(len(X), 6, k=-20, dtype=bool))
    pipeline = make_pipeline(SimpleImputer().set_output(transform="pandas"), OEDPM(20))
    assert (pipeline.fit_predict(frame)[:10] == -1).all()
    assert list(pipeline[-1].feature_names_in_) == list("abcdef")
    with pytest.raises(ValueError, match="same order"):
        pipeline[-1].predict(frame[list("fedcba")])


def test_a_pickled_model_still_explains(X):
    model = OEDPM(5).fit(X)
    assert_array_equal(pickle.loads(pickle.dumps(model)).explain(X[:5]), model.explain(X[:5]))


@pytest.mark.parametrize(
    "parameters",
    [
        {"phi": 0},
        {"phi": 1.0},
        {"phi": np.nan},
        {"phi": "0.1"},
        {"rule": "median"},
        {"preset": "best"},
        {"n_estimators": 0},
        {"n_estimators": 2.5},
        {"n_components": 10**6},
        {"covariance_type": "tied"},
        {"standardize": "no"},
        {"n_jobs": 0},
    ],
    ids=str,
)
def test_a_bad_parameter_is_named(X, parameters):
    with pytest.raises(ValueError, match=next(iter(parameters))):
        OEDPM(**parameters).fit(X)


def test_moments_merged_from_blocks_equal_those_of_the_whole(X):
    merged = ColumnMoments.of(X[:1]).merge(ColumnMoments.of(X[1:300])).merge(ColumnMoments.of(X[300:]))
    assert_allclose([merged.mean, merged.std], [X.mean(axis=0), X.std(axis=0)], rtol=1e-12)
    assert merged.count == len(X)


@pytest.mark.parametrize(
    ("make", "parameters", "ignored"),
    [
        (OEDPM, {"preset": "plus"}, {"phi": 0.2}),
        (OEDPM, {"rule": "iqr"}, {"phi": 0.2}),
        (OEDPM, {}, {"alpha": 0.2}),
        (pyod.OEDPM, {"preset": "plus"}, {"phi": 0.2}),
        (pyod.OEDPM, {"preset": "plus"}, {"contamination": 0.2}),
        (pyod.OEDPM, {"preset": "novelty"}, {"contamination": 0.2}),
        (pyod.OEDPM, {"phi": 0.05}, {"contamination": 0.2}),
    ],
)
def test_a_parameter_that_is_not_read_warns_and_changes_nothing(X, make, parameters, ignored):
    with warnings.catch_warnings(action="error"):
        expected = make(10, **parameters).fit(X).predict(X)
    with pytest.warns(IgnoredParameterWarning, match=f"{min(ignored)}=0.2 is ignored"):
        assert_array_equal(make(10, **parameters, **ignored).fit(X).predict(X), expected)

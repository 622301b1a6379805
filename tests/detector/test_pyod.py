import numpy as np
import pytest
from numpy.testing import assert_array_equal
from pyod.models.base import BaseDetector
from pyod.models.lscp import LSCP
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

import oedpm
from oedpm.pyod import OEDPM


def test_labels_equal_predictions_and_those_of_the_scikit_learn_class(X, variant):
    model = clone(OEDPM(20, **variant)).fit(X)
    assert isinstance(model, BaseDetector)
    assert_array_equal(model.labels_, model.predict(X))
    assert_array_equal(model.labels_, oedpm.OEDPM(20, **variant).fit_predict(X) == -1)
    assert_array_equal(model.decision_scores_, model.decision_function(X))


def test_inherited_methods_call_the_planted_rows_outliers(X):
    model = OEDPM(20).fit(X)
    for method in ("linear", "unify"):
        probability = model.predict_proba(X, method=method)[:, 1]
        assert probability[:10].min() > 0.9 > 0.1 > np.median(probability)
    labels, confidence = model.predict(X, return_confidence=True)
    assert labels[:10].all() and confidence[:10].min() > 0.9
    assert (model.predict_with_rejection(X, c_r=0.1)[:10] == 1).all()


@pytest.mark.filterwarnings("ignore::oedpm.errors.IgnoredParameterWarning")
def test_contamination_stands_in_for_phi(X):
    def flagged(**parameters):
        return OEDPM(10, **parameters).fit(X).labels_.sum()

    assert flagged(contamination=0.3) == flagged(phi=0.3) == flagged(phi=0.3, contamination=0.05) > flagged()


@pytest.mark.parametrize("parameters", [{"phi": 0.3}, {"phi": 0.02}, {"preset": "plus"}])
def test_confidence_follows_our_flags_and_not_contamination(X, parameters):
    model = OEDPM(20, **parameters).fit(X)
    assert np.count_nonzero(model.predict_confidence(X) < 0.5) <= 2  # those right at the cut
    assert model.contamination == 0.1


def test_it_serves_as_a_base_detector(X):
    scaled = X / X.std(axis=0)
    ensemble = LSCP([OEDPM(10), OEDPM(10, random_state=1)], n_bins=2, random_state=0)
    assert ensemble.fit(scaled).labels_[:10].all()


def test_an_unfitted_detector_says_so(X):
    with pytest.raises(NotFittedError):
        OEDPM().predict(X)

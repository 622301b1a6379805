"""OEDPM as a scikit-learn outlier detector."""

import os
from dataclasses import asdict
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, OutlierMixin
from sklearn.utils.validation import check_is_fitted

from oedpm.detector import Detector
from oedpm.mixin import DetectorMixin
from oedpm.model_file import load_model, save_model
from oedpm.settings import Settings


class OEDPM(DetectorMixin, OutlierMixin, BaseEstimator):
    """Outlier Ensemble of Dirichlet Process Mixtures.

    Each member is a variational Dirichlet-process Gaussian mixture, fitted to a random projection of a
    random subsample, with its light components pruned. A row that most members find unlikely is flagged.

    Parameters
    ----------
    n_estimators : int, default=100
        The number of members.
    phi : float, default=0.1
        Read only by the rule "quantile"; any other rule ignores it, with a warning. In the preset "paper"
        each member votes against rows less likely than this share of its own subsample, and the vote
        decides how many rows are flagged. Our presets have no vote: given ``rule="quantile"``, they flag
        about this share of rows like the training rows.
    rule : {"quantile", "iqr", "auto", "conformal"} or None, default=None
        Where outliers begin. None is the preset's own: "quantile" for "paper", "auto" for "plus" and
        "conformal" for "novelty".
    covariance_type : {"diag", "full"}, default="diag"
        Our presets give some or all members full covariances either way.
    n_components : int, default=30
        The most components that a mixture may use.
    standardize : bool, default=True
        Whether to bring the columns to a common scale first.
    preset : {"paper", "plus", "novelty"}, default="paper"
        The published algorithm, or one of ours, which rank and cut by severity instead of the vote. "plus"
        expects outliers among its training rows; "novelty" trusts them all, and gives p-values to new rows.
    random_state : int, RandomState, Generator or None, default=0
    n_jobs : int or None, default=None
        Threads; None is one and -1 is every core. The result does not depend on it.
    alpha : float, default=0.01
        The rule "conformal" flags p-values up to this.

    Attributes
    ----------
    detector_ : oedpm.detector.Detector
    offset_ : float
        ``decision_function`` is ``score_samples - offset_``.
    n_features_in_ : int
    feature_names_in_ : ndarray of shape (n_features_in_,)
        Set only when X has string column names.

    Examples
    --------
    >>> import numpy as np
    >>> from oedpm import OEDPM
    >>> X = np.random.default_rng(0).normal(size=(500, 4))
    >>> OEDPM().fit(X).predict([[0, 0, 0, 0], [0, 9, 0, 0]])
    array([ 1, -1])
    """

    feature_names_in_: np.ndarray

    def __init__(
        self,
        n_estimators: int = 100,
        *,
        phi: float = 0.1,
        rule: str | None = None,
        covariance_type: str = "diag",
        n_components: int = 30,
        standardize: bool = True,
        preset: str = "paper",
        random_state: Any = 0,
        n_jobs: int | None = None,
        alpha: float = 0.01,
    ) -> None:
        self.n_estimators = n_estimators
        self.phi = phi
        self.rule = rule
        self.covariance_type = covariance_type
        self.n_components = n_components
        self.standardize = standardize
        self.preset = preset
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.alpha = alpha

    def fit(self, X: Any, y: Any = None) -> Self:
        """Fit to X, (n_samples, n_features). `y` is ignored."""
        self._adopt(self._fit_matrix(X, self._settings())[0])
        self._file_extra: dict[str, Any] = {}
        return self

    def predict(self, X: Any) -> np.ndarray:
        """-1 for an outlier and +1 for an inlier, (n_samples,)."""
        return np.where(self._scores(X).outlier, -1, 1)

    def score_samples(self, X: Any) -> np.ndarray:
        """Higher is more normal, (n_samples,): by vote share with ties broken by severity, or by severity."""
        return -self._scores(X).ranking

    def decision_function(self, X: Any) -> np.ndarray:
        """`score_samples`, shifted to be negative exactly for outliers."""
        return self.score_samples(X) - self.offset_

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fitted model to a versioned file that holds no pickle."""
        check_is_fitted(self, "detector_")
        names = getattr(self, "feature_names_in_", None)
        # A loaded model keeps whatever else its file held, such as the handling of a table's columns.
        extra = {"feature_names": None if names is None else list(names)} | self._file_extra
        save_model(path, self.detector_, extra)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a model file. One that was fitted on a table takes that table's encoded matrix."""
        detector, extra = load_model(path)
        model = cls._with_settings(detector.settings)
        model.n_features_in_ = detector.n_features
        names = extra.get("feature_names")
        if isinstance(names, list) and len(names) == detector.n_features:
            model.feature_names_in_ = np.array(names, dtype=object)
        model._adopt(detector)
        model._file_extra = extra
        return model

    @classmethod
    def _with_settings(cls, settings: Settings) -> Self:
        parameters = asdict(settings)
        parameters["random_state"] = parameters.pop("seed")
        return cls(**parameters)

    def _adopt(self, detector: Detector) -> None:
        self.detector_, self.offset_ = detector, -detector.ranking_limit

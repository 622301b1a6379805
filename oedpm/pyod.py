"""OEDPM as a PyOD detector."""

import copy
from typing import Any, Self

import numpy as np
from pyod.models.base import BaseDetector
from sklearn.utils.validation import check_is_fitted

from oedpm.mixin import DetectorMixin, unread_phi
from oedpm.settings import Settings


class OEDPM(DetectorMixin, BaseDetector):
    """`oedpm.OEDPM` with PyOD's conventions: labels are 0 or 1, and a higher score is stranger.

    The parameters are those of `oedpm.OEDPM`, and one more.

    Parameters
    ----------
    contamination : float, default=0.1
        PyOD's tools read and set this, so it stands in for `phi` while `phi` is None. Like `phi`, it is read
        only by the rule "quantile", and in the preset "paper" the vote decides the share that is flagged.
        A value that will not be read brings a warning.

    Attributes
    ----------
    decision_scores_ : ndarray of shape (n_samples,)
    labels_ : ndarray of shape (n_samples,)
        The same as ``predict(X_train)``.
    threshold_ : float
    """

    def __init__(
        self,
        n_estimators: int = 100,
        *,
        phi: float | None = None,
        rule: str | None = None,
        covariance_type: str = "diag",
        n_components: int = 30,
        standardize: bool = True,
        preset: str = "paper",
        random_state: Any = 0,
        n_jobs: int | None = None,
        alpha: float = 0.01,
        contamination: float = 0.1,
    ) -> None:
        super().__init__(contamination=contamination)
        self.n_estimators, self.phi, self.rule = n_estimators, phi, rule
        self.covariance_type, self.n_components = covariance_type, n_components
        self.standardize, self.preset = standardize, preset
        self.random_state, self.n_jobs, self.alpha = random_state, n_jobs, alpha

    def fit(self, X: Any, y: Any = None) -> Self:
        """Fit to X, (n_samples, n_features). `y` is ignored."""
        settings = self._settings(phi=self.contamination if self.phi is None else self.phi)
        self.detector_, X = self._fit_matrix(X, settings)
        self._set_n_classes(None)
        self.threshold_ = self.detector_.ranking_limit
        scores = self.detector_.score(X, self.n_jobs)
        self.decision_scores_, self.labels_ = scores.ranking, scores.outlier.astype(int)
        # predict_proba(method="unify") divides by _sigma, which identical rows would make 0.
        self._mu, self._sigma = scores.ranking.mean(), scores.ranking.std() or 1.0
        return self

    def _ignored_parameters(self, settings: Settings) -> list[str]:
        is_set = self.contamination != Settings.phi
        if self.phi is None:
            return unread_phi("contamination", settings) if is_set else []
        overruled = f"contamination={self.contamination} is ignored, because phi is given. Set one of them."
        return unread_phi("phi", settings) + (
            [overruled] if is_set and self.contamination != self.phi else []
        )

    def decision_function(self, X: Any) -> np.ndarray:
        """Higher is stranger, (n_samples,); above `threshold_` is an outlier."""
        return self._scores(X).ranking

    def predict_confidence(self, X: Any) -> np.ndarray:
        """PyOD's confidence in each label, (n_samples,), for the share of training rows that was flagged."""
        return BaseDetector.predict_confidence(self._with_flagged_share(), X)

    def compute_rejection_stats(self, *args: Any, **kwargs: Any) -> Any:
        """PyOD's bounds on rejections, for the share of training rows that was flagged."""
        return BaseDetector.compute_rejection_stats(self._with_flagged_share(), *args, **kwargs)

    def _with_flagged_share(self) -> Self:
        """A copy for PyOD's methods that take `contamination` to be that share, which ours is not."""
        check_is_fitted(self, "labels_")
        twin = copy.copy(self)
        # PyOD rounds the share down to a count of rows, which must not be 0.
        twin.contamination = (max(int(self.labels_.sum()), 1) + 0.5) / len(self.labels_)
        return twin

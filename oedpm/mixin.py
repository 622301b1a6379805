"""What the scikit-learn and PyOD classes share: parameters in, a checked matrix through, the core called."""

from dataclasses import fields
from numbers import Integral
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted, check_random_state, validate_data

from oedpm.decision.promises import too_few_rows
from oedpm.decision.scores import Scores
from oedpm.detector import Detector, fit_detector
from oedpm.errors import IgnoredParameterWarning, TableWarning, warn_caller
from oedpm.settings import Settings

_PARAMETERS = [field.name for field in fields(Settings) if field.name != "seed"]


def _seed_from(random_state: Any) -> int:
    if isinstance(random_state, Integral):
        return int(random_state)
    if isinstance(random_state, np.random.Generator):
        return int(random_state.integers(2**31 - 1))
    return int(check_random_state(random_state).randint(2**31 - 1))


def unread_phi(name: str, settings: Settings) -> list[str]:
    """The warning, if one is due, for a phi that was given as the parameter `name`."""
    if settings.cut.rule == "quantile":
        return []
    return [
        f"{name}={settings.phi:g} is ignored, because preset={settings.preset!r} cuts by the rule "
        f"{settings.cut.rule!r} here. Pass rule='quantile' to use it."
    ]


class DetectorMixin:
    """The methods that do not depend on a library's conventions for labels and the sign of scores."""

    detector_: Detector
    random_state: Any
    n_jobs: int | None

    def _settings(self, **overrides: Any) -> Settings:
        """The parameters, checked. Warns of any that was set and will not be read."""
        parameters = {name: getattr(self, name) for name in _PARAMETERS} | overrides
        settings = Settings(**parameters, seed=_seed_from(self.random_state))
        for message in self._ignored_parameters(settings):
            warn_caller(message, IgnoredParameterWarning)
        if settings.alpha != Settings.alpha and settings.cut.rule != "conformal":
            message = (
                f"alpha={settings.alpha:g} is ignored: only preset='novelty' reads it, under its own rule."
            )
            warn_caller(message, IgnoredParameterWarning)
        return settings

    def _ignored_parameters(self, settings: Settings) -> list[str]:
        return unread_phi("phi", settings) if settings.phi != Settings.phi else []

    def _fit_matrix(self, X: Any, settings: Settings) -> tuple[Detector, np.ndarray]:
        X = validate_data(self, X, ensure_min_samples=2, ensure_all_finite=False)
        detector = fit_detector(X, settings, n_jobs=self.n_jobs)
        self._warn_if_reference_is_small(detector)
        return detector, X

    def _warn_if_reference_is_small(self, detector: Detector) -> None:
        cut = detector.settings.cut
        if cut.rule == "conformal" and (
            text := too_few_rows(len(detector.calibration().severities), cut.alpha)
        ):
            warn_caller(text, TableWarning)

    def _checked(self, X: Any) -> np.ndarray:
        check_is_fitted(self, "detector_")
        # The core finds NaN and infinities as it reads the rows, and says where they are.
        return validate_data(self, X, reset=False, ensure_all_finite=False)

    def _scores(self, X: Any) -> Scores:
        X = self._checked(X)
        return self.detector_.score(X, self.n_jobs)

    def outlier_score(self, X: Any) -> np.ndarray:
        """The paper's O_i, (n_samples,): the share of members that vote each row an outlier."""
        return self._scores(X).vote_share

    def severity(self, X: Any) -> np.ndarray:
        """A continuous score, (n_samples,): about 0 for a typical row, and higher for a stranger one."""
        return self._scores(X).severity

    def p_value(self, X: Any) -> np.ndarray:
        """With the preset "novelty", each row's conformal p-value, (n_samples,). Small is strange.

        A new row like the training rows has a p-value up to any alpha with a chance of at most alpha.
        """
        severity = self.severity(X)
        return self.detector_.p_values(severity)

    def explain(self, X: Any) -> np.ndarray:
        """Each column's contribution to each row's severity, (n_samples, n_features), 0 or more."""
        X = self._checked(X)
        return self.detector_.explain(X).contributions

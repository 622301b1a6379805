"""A fitted detector: scaling, ensemble and thresholds, with no dependence on scikit-learn."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from oedpm.decision.p_values import conformal_p_values
from oedpm.decision.scores import Scores, ranking_limit
from oedpm.decision.thresholds import Calibration, thresholds_at_severity, vote_thresholds
from oedpm.ensemble.packed import Ensemble
from oedpm.ensemble.preset import Blend, HeldOut, TrainingSetup, load_preset
from oedpm.ensemble.training import Progress, sample_rows
from oedpm.explain.contributions import Explainer, Explanation
from oedpm.scaling import ColumnMoments, Scaling
from oedpm.settings import Cut, Settings
from oedpm.validation import as_doubles, as_matrix

_EXPLAINED_AT_ONCE = 2048
_ORDINARY_ROWS = 2000
# Whatever the cut, the strangest tenth has no say in what ordinary rows look like.
_ORDINARY_SHARE = 0.9


@dataclass
class Detector:
    """A fitted ensemble that scores and explains rows of finite numbers. `fit_detector` makes one."""

    settings: Settings
    scaling: Scaling
    ensemble: Ensemble
    # A uniform sample of the training rows. The two fields below are worked out from it when first needed;
    # a model file holds them in its place.
    reference: np.ndarray | None = field(default=None, repr=False)
    _calibration: Calibration | None = field(default=None, repr=False)
    _explainer: Explainer | None = field(default=None, repr=False)
    blend: Blend | None = field(default=None, repr=False)
    held_out: HeldOut | None = field(default=None, repr=False)
    _ordinary: tuple[np.ndarray, np.ndarray] | None = field(default=None, repr=False)

    @property
    def n_features(self) -> int:
        """The number of columns that it was fitted on."""
        return len(self.scaling.centre)

    @property
    def ranking_limit(self) -> float:
        """A row is an outlier exactly when its `Scores.ranking` is above this."""
        return ranking_limit(len(self.ensemble), self._severity_limit(self.settings.cut))

    @property
    def reference_rows(self) -> np.ndarray | None:
        """The scaled training rows that a model file of this detector holds. Most presets keep none."""
        return getattr(self.blend, "reference_rows", None)

    @property
    def strangeness_limit(self) -> float:
        """Another name for `ranking_limit`, which released programs use."""
        return self.ranking_limit

    def score(self, X: np.ndarray, n_jobs: int | None = None) -> Scores:
        """Score rows under the cut of the settings.

        Parameters
        ----------
        X : ndarray of shape (n_samples, n_features)
        n_jobs : int or None
            Threads; None is one and -1 is every core.
        """
        return self.score_cuts(X, [self.settings.cut], n_jobs)[0]

    def score_cuts(self, X: np.ndarray, cuts: Sequence[Cut], n_jobs: int | None = None) -> list[Scores]:
        """Score rows under several cuts, in one pass.

        Parameters
        ----------
        X : ndarray of shape (n_samples, n_features)
        cuts : sequence of Cut
            The result has one `Scores` for each.
        n_jobs : int or None
        """
        limits = [self._severity_limit(cut, n_jobs) for cut in cuts]
        thresholds = [
            vote_thresholds(self.ensemble, cut)
            if limit is None
            else thresholds_at_severity(self.ensemble, limit)
            for cut, limit in zip(cuts, limits, strict=True)
        ]
        severity, votes = self._severity_and_votes(as_matrix(X, self.n_features), thresholds, n_jobs)
        return [
            Scores(own, severity, len(self.ensemble), limit) for own, limit in zip(votes, limits, strict=True)
        ]

    def p_values(self, severity: np.ndarray) -> np.ndarray:
        """For each severity, the chance that a new row like the training rows is at least that severe."""
        self.settings.check_cut(Cut("conformal"))
        return conformal_p_values(severity, self.calibration().ascending)

    def at_alpha(self, alpha: float) -> "Detector":
        """The same fit, flagging p-values up to `alpha`."""
        return replace(self, settings=replace(self.settings, rule="conformal", alpha=alpha))

    def explain(self, X: np.ndarray) -> Explanation:
        """Each column's part in the strangeness of each row of X, (n_samples, n_features)."""
        X = as_matrix(X, self.n_features)
        explanation = Explanation(*np.empty((4, *X.shape)))
        for start in range(0, len(X), _EXPLAINED_AT_ONCE):
            block = slice(start, start + _EXPLAINED_AT_ONCE)
            memberships = self.ensemble.memberships(self.scaling.apply(X, block))
            for whole, part in zip(explanation, self.explainer().explain(X[block], memberships), strict=True):
                whole[block] = part
        return explanation

    def calibration(self, n_jobs: int | None = None) -> Calibration:
        """The training rows' severities, from which cuts on severity are read."""
        if self._calibration is None:
            severities, ordinary = self._scored_reference(n_jobs)
            if self.held_out:
                severities = self.held_out.severities
            automatic = load_preset(self.settings.preset).automatic_cut(self.scaling, self.blend)
            n_dimensions = automatic.dimensions(automatic.scaling.apply(ordinary))
            self._calibration = Calibration(severities, n_dimensions, automatic)
        return self._calibration

    def explainer(self) -> Explainer:
        """What `explain` has learned of ordinary rows."""
        if self._explainer is None:
            _, X = self._scored_reference(None)
            memberships = self.ensemble.memberships(self.scaling.apply(X))
            self._explainer = Explainer.fit(X, memberships, len(self.ensemble), self.scaling.scale)
        return self._explainer

    def _severity_and_votes(
        self, X: np.ndarray, thresholds: Sequence[np.ndarray], n_jobs: int | None
    ) -> tuple[np.ndarray, np.ndarray]:
        severity, votes = self.ensemble.score(X, self.scaling, thresholds, n_jobs)
        return (self.blend.severity(X, severity, n_jobs) if self.blend else severity), votes

    def _scored_reference(self, n_jobs: int | None) -> tuple[np.ndarray, np.ndarray]:
        """The severities of the sample of training rows, and some of its ordinary rows."""
        if self._ordinary is None:
            assert self.reference is not None
            severities, _ = self._severity_and_votes(self.reference, [], n_jobs)
            rows = np.flatnonzero(severities <= np.quantile(severities, _ORDINARY_SHARE))
            self._ordinary = severities, rows[:_ORDINARY_ROWS]
        assert self.reference is not None
        return self._ordinary[0], as_doubles(self.reference[self._ordinary[1]])

    def _severity_limit(self, cut: Cut, n_jobs: int | None = None) -> float | None:
        self.settings.check_cut(cut)
        if cut.rule in load_preset(self.settings.preset).voting_rules:
            return None
        return self.calibration(n_jobs).limit(cut)


def fit_detector(
    X: np.ndarray,
    settings: Settings,
    *,
    moments: ColumnMoments | None = None,
    keep_scale: np.ndarray | None = None,
    n_jobs: int | None = None,
    progress: Progress | None = None,
    design: Any = None,
    as_scored: np.ndarray | None = None,
) -> Detector:
    """Fit the preset that the settings name.

    Parameters
    ----------
    X : ndarray of shape (n_samples, n_features)
        Finite numbers.
    settings : Settings
    moments : ColumnMoments or None
        Those of the whole table, if X is a uniform sample of it.
    keep_scale : ndarray of bool, shape (n_features,), or None
        Columns to centre but not rescale, such as those that stand for categories.
    n_jobs : int or None
        Threads; None is one and -1 is every core.
    progress : callable or None
        Called with the number of members newly fitted.
    design : object or None
        Varies a preset that has a class `Design`, for experiments.
    as_scored : ndarray or None
        The rows of X as they would come if they were new, if that differs. P-values are calibrated on these.
    """
    X = as_matrix(X)
    if len(X) < 2:
        raise ValueError(f"Fitting needs at least 2 rows; got {len(X)} sample(s).")
    own_moments = ColumnMoments.of(X, n_jobs)  # also refuses NaN and infinities, wherever they are
    keep_scale = np.zeros(X.shape[1], bool) if keep_scale is None else np.asarray(keep_scale, bool)
    moments = moments or own_moments
    if not np.shape(moments.mean) == np.shape(moments.std) == keep_scale.shape == X.shape[1:]:
        raise ValueError(f"moments and keep_scale must each have an entry for all {X.shape[1]} columns.")
    rng = np.random.default_rng(settings.seed)
    setup = TrainingSetup(X, settings, moments, keep_scale, rng, n_jobs, progress, as_scored, design)
    trained = load_preset(settings.preset).train(setup)
    return Detector(
        settings,
        trained.scaling,
        trained.ensemble,
        sample_rows(rng, X),
        blend=trained.blend,
        held_out=trained.held_out,
    )

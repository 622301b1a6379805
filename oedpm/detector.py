"""A fitted detector: scaling, ensemble and thresholds, with no dependence on scikit-learn."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from oedpm.auto_cut import effective_dimensions
from oedpm.ensemble import Ensemble
from oedpm.explanation import Explainer, Explanation
from oedpm.paper import train_paper
from oedpm.plus import Design, train_plus
from oedpm.scaling import ColumnMoments, Scaling
from oedpm.scores import Scores, strangeness_limit
from oedpm.settings import Cut, Settings
from oedpm.thresholds import Calibration, thresholds_at_severity, vote_thresholds
from oedpm.training import Job, Progress, sample_rows
from oedpm.validation import as_doubles, as_matrix

_EXPLAINED_AT_ONCE = 2048
_ORDINARY_ROWS = 2000


@dataclass
class Detector:
    settings: Settings
    scaling: Scaling
    ensemble: Ensemble
    # A uniform sample of the training rows. The two fields below are worked out from it when first needed;
    # a model file holds them in its place, so that it holds no one's rows.
    reference: np.ndarray | None = field(default=None, repr=False)
    _calibration: Calibration | None = field(default=None, repr=False)
    _explainer: Explainer | None = field(default=None, repr=False)

    @property
    def n_features(self) -> int:
        return len(self.scaling.centre)

    @property
    def strangeness_limit(self) -> float:
        return strangeness_limit(len(self.ensemble), self._severity_limit(self.settings.cut))

    def score(self, X: np.ndarray, n_jobs: int | None = None) -> Scores:
        return self.score_cuts(X, [self.settings.cut], n_jobs)[0]

    def score_cuts(self, X: np.ndarray, cuts: Sequence[Cut], n_jobs: int | None = None) -> list[Scores]:
        """The scores of X, (n_samples, n_features), under each cut, from one pass over the rows."""
        limits = [self._severity_limit(cut, n_jobs) for cut in cuts]
        thresholds = [
            vote_thresholds(self.ensemble, cut)
            if limit is None
            else thresholds_at_severity(self.ensemble, limit)
            for cut, limit in zip(cuts, limits, strict=True)
        ]
        severity, votes = self.ensemble.score(as_matrix(X, self.n_features), self.scaling, thresholds, n_jobs)
        return [
            Scores(own, severity, len(self.ensemble), limit) for own, limit in zip(votes, limits, strict=True)
        ]

    def explain(self, X: np.ndarray) -> Explanation:
        X = as_matrix(X, self.n_features)
        explanation = Explanation(*np.empty((4, *X.shape)))
        for start in range(0, len(X), _EXPLAINED_AT_ONCE):
            block = slice(start, start + _EXPLAINED_AT_ONCE)
            memberships = self.ensemble.memberships(self.scaling.apply(X, block))
            for whole, part in zip(explanation, self.explainer().explain(X[block], memberships), strict=True):
                whole[block] = part
        return explanation

    def calibration(self, n_jobs: int | None = None) -> Calibration:
        if self._calibration is None:
            assert self.reference is not None
            severities, _ = self.ensemble.score(self.reference, self.scaling, [], n_jobs)
            ordinary = self._ordinary_rows(severities)
            self._calibration = Calibration(severities, effective_dimensions(self.scaling.apply(ordinary)))
        return self._calibration

    def _ordinary_rows(self, severities: np.ndarray) -> np.ndarray:
        """Whatever the cut, the strangest tenth has no say in what ordinary rows look like."""
        assert self.reference is not None
        ordinary = np.flatnonzero(severities <= np.quantile(severities, 0.9))
        return as_doubles(self.reference[ordinary[:_ORDINARY_ROWS]])

    def explainer(self) -> Explainer:
        if self._explainer is None:
            X = self._ordinary_rows(self.calibration().severities)
            memberships = self.ensemble.memberships(self.scaling.apply(X))
            self._explainer = Explainer.fit(X, memberships, len(self.ensemble), self.scaling.scale)
        return self._explainer

    def _severity_limit(self, cut: Cut, n_jobs: int | None = None) -> float | None:
        if self.settings.preset == "paper" and cut.rule != "auto":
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
    design: Design | None = None,
) -> Detector:
    """Fit to X, (n_samples, n_features), which must be finite.

    If X is a uniform sample of a longer table, `moments` gives that table's. Columns marked in `keep_scale`
    are centred but not rescaled. `progress` is called with the number of members newly fitted. `design`
    varies the plus preset, for experiments.
    """
    X = as_matrix(X)
    if len(X) < 2:
        raise ValueError(f"Fitting needs at least 2 rows; got {len(X)} sample(s).")
    own_moments = ColumnMoments.of(X, n_jobs)  # also refuses NaN and infinities, wherever they are
    keep_scale = np.zeros(X.shape[1], bool) if keep_scale is None else np.asarray(keep_scale, bool)
    moments = moments or own_moments
    if not np.shape(moments.mean) == np.shape(moments.std) == keep_scale.shape == X.shape[1:]:
        raise ValueError(f"moments and keep_scale must each have an entry for all {X.shape[1]} columns.")
    job = Job(X, settings, moments, keep_scale, np.random.default_rng(settings.seed), n_jobs, progress)
    scaling, ensemble = train_plus(job, design) if settings.preset == "plus" else train_paper(job)
    return Detector(settings, scaling, ensemble, sample_rows(job.rng, X))

"""Fit each kind of detector and read its answer in one form: a higher score is more anomalous.

These run inside a worker process, and are never given the labels.
"""

import inspect
import random
from collections.abc import Callable
from functools import cache, reduce
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from oedpm_cli.bench.baselines import ours
from oedpm_cli.bench.baselines.methods import NO_PHI
from oedpm_cli.bench.job import Job, JobData, Prediction
from oedpm_cli.bench.rounds import ForestReviewer, Reviewer


class UnusableScores(ValueError):
    """A detector's answer has the wrong length, or is not all finite numbers."""


class CannotScoreNewRows(Exception):
    """A detector judges only the rows that it was fitted to. The message says how that showed."""


class Scoring(NamedTuple):
    """The scores that rank the rows, and a function that gives the prediction at a setting."""

    scores: np.ndarray
    prediction: Callable[[str], Prediction]


# A target is part of a stored fit's key, so it keeps the module's name at the time of its first release.
_MOVED_MODULES = {
    "oedpm_cli.bench.tclust": "oedpm_cli.bench.baselines.tclust",
    "oedpm_cli.bench.cnmixt": "oedpm_cli.bench.baselines.cnmixt",
}


def load_class(target: str) -> Any:
    """The class that `module:Class` names."""
    module, _, name = target.partition(":")
    module = _MOVED_MODULES.get(module, module)
    try:
        return reduce(getattr, name.split("."), import_module(module))
    except AttributeError as error:
        raise ImportError(str(error)) from None


def _checked(values: Any, n_rows: int, what: str = "scores", *, finite: bool = True) -> np.ndarray:
    scores = np.asarray(values, dtype=float).ravel()
    if len(scores) != n_rows:
        raise UnusableScores(f"it gave {len(scores):,} {what} for {n_rows:,} rows")
    if finite and (n_unusable := np.count_nonzero(~np.isfinite(scores))):
        raise UnusableScores(f"{n_unusable:,} of {n_rows:,} {what} are NaN or infinite")
    return scores


def _score_with(scorer: Callable[[np.ndarray], Any], data: JobData, *, finite: bool = True) -> np.ndarray:
    try:
        values = scorer(data.scored)
    except NotImplementedError:
        raise CannotScoreNewRows("its scoring method is not implemented") from None
    if np.size(values) == len(data.training) != len(data.scored):
        raise CannotScoreNewRows("it gives the training rows' scores instead")
    return _checked(values, len(data.scored), finite=finite)


def _cut_at_quantiles(
    job: Job,
    scores: np.ndarray,
    training: Callable[[], np.ndarray],
    own_rule: Callable[[], np.ndarray],
    ranking: np.ndarray | None = None,
) -> Scoring:
    """Flag as PyOD's `predict` does for each phi: strictly above that percentile of the training scores.

    The rows are ranked by `scores` too, unless a `ranking` is given.
    """
    ranking = scores if ranking is None else ranking

    def prediction(setting: str) -> Prediction:
        if setting == NO_PHI or job.engine.phi_parameter:
            return Prediction(own_rule(), ranking)
        return Prediction(scores > np.percentile(training(), 100 * (1 - float(setting))), ranking)

    return Scoring(ranking, prediction)


def _fit_estimator(job: Job, X: np.ndarray, **offered: Any) -> Any:
    """Build the class with those of the `offered` parameters that it takes, and fit it."""
    detector_class = load_class(job.engine.target)
    offered |= {"random_state": job.seed, "n_features": X.shape[1]}
    accepted = inspect.signature(detector_class).parameters
    params = {name: value for name, value in offered.items() if name in accepted} | job.engine.params
    if job.engine.phi_parameter and job.settings[0] != NO_PHI:
        params[job.engine.phi_parameter] = float(job.settings[0])
    # Some detectors draw from the global generators, which earlier runs in this worker have moved.
    random.seed(job.seed)
    np.random.seed(job.seed)
    detector = detector_class(**params)
    detector.fit(X)
    return detector


def _fit_coniferest(job: Job, X: np.ndarray) -> Any:
    return _fit_estimator(job, X, random_seed=job.seed, n_jobs=job.threads)


def _fit_isotree(job: Job, X: np.ndarray) -> Any:
    from isotree import IsolationForest

    sized = {"sample_size": min(job.engine.params["sample_size"], len(X))}
    sized["ndim"] = min(job.engine.params["ndim"], X.shape[1])
    return IsolationForest(
        **{"random_seed": job.seed, "nthreads": job.threads} | job.engine.params | sized
    ).fit(X)


def _read_pyod(job: Job, detector: Any, data: JobData) -> Scoring:
    """Rank the training rows by the library's training scores, and flag them as `predict` does.

    `predict`, which the paper's F1 comes from, scores the rows afresh. That makes each row its own
    neighbour in KNN, LOF and ABOD, and would lower their ROC-AUC. It flags no row whose score is NaN.
    """
    training = _checked(detector.decision_scores_, len(data.training))
    try:
        if not hasattr(detector, "decision_function"):
            raise CannotScoreNewRows("it has no decision_function")
        scores = _score_with(detector.decision_function, data, finite=data.new is not None)
    except CannotScoreNewRows:
        if data.new is not None:
            raise
        scores = training
    ranking = training if data.new is None else scores
    return _cut_at_quantiles(job, scores, lambda: training, lambda: scores > detector.threshold_, ranking)


def _read_sklearn(job: Job, detector: Any, data: JobData) -> Scoring:
    def local_outlier_factors() -> np.ndarray:
        return -_checked(detector.negative_outlier_factor_, len(data.training))

    is_lof = hasattr(detector, "negative_outlier_factor_")
    if is_lof and not hasattr(detector, "predict"):
        if data.new is not None:
            raise CannotScoreNewRows("it needs params = { novelty = true }")
        factors = local_outlier_factors()
        return _cut_at_quantiles(job, factors, lambda: factors, lambda: -factors < detector.offset_)
    scorer = getattr(detector, "score_samples", None) or getattr(detector, "decision_function", None)
    if scorer is None:
        raise UnusableScores("it has none of decision_scores_, score_samples and decision_function")
    scores = -_score_with(scorer, data)

    @cache
    def training() -> np.ndarray:
        if data.new is None:
            return scores
        # Scored afresh, each training row would be its own neighbour, and the cut too low for new rows.
        return local_outlier_factors() if is_lof else -_checked(scorer(data.training), len(data.training))

    def own_rule() -> np.ndarray:
        if job.engine.target == "sklearn.ensemble:IsolationForest":
            return -scores < detector.offset_  # `predict` would time a second pass through the forest.
        return _checked(detector.predict(data.scored), len(scores), "predictions") < 0

    ranking = local_outlier_factors() if is_lof and data.new is None else scores
    return _cut_at_quantiles(job, scores, training, own_rule, ranking)


def _read_either(job: Job, detector: Any, data: JobData) -> Scoring:
    return (_read_pyod if hasattr(detector, "decision_scores_") else _read_sklearn)(job, detector, data)


def _read_isotree(job: Job, forest: Any, data: JobData) -> Scoring:
    scores = _checked(forest.predict(data.scored), len(data.scored))
    training = cache(lambda: scores if data.new is None else forest.predict(data.training))
    return _cut_at_quantiles(job, scores, training, lambda: scores > 0.5)


def _read_labels(job: Job, detector: Any, data: JobData) -> Scoring:
    scores = _checked(detector.decision_scores_, len(data.training))
    return Scoring(scores, lambda setting: Prediction(detector.labels_, scores))


def _read_oedpm(job: Job, detector: Any, data: JobData) -> Scoring:
    severity, predictions = ours.score(job, detector, data.scored)
    severity = _checked(severity, len(data.scored))
    if detector.settings.preset == "novelty" and data.new is None:
        # Its cuts are calibrated for new rows, and would pass nearly all of its own.
        return _cut_at_quantiles(job, severity, lambda: severity, lambda: predictions[NO_PHI].flagged)
    return Scoring(severity, predictions.__getitem__)


class Adapter(NamedTuple):
    """How to fit one kind of detector, how to read it, and how to review with it if it takes feedback."""

    fit: Callable[[Job, np.ndarray], Any]
    read: Callable[[Job, Any, JobData], Scoring]
    reviewer: Callable[[Any, np.ndarray], Reviewer] | None = None


ADAPTERS = {
    "pyod": Adapter(_fit_estimator, _read_pyod),
    "sklearn": Adapter(_fit_estimator, _read_sklearn),
    "auto": Adapter(_fit_estimator, _read_either),
    "labels": Adapter(_fit_estimator, _read_labels),
    "isotree": Adapter(_fit_isotree, _read_isotree),
    "coniferest": Adapter(_fit_coniferest, _read_sklearn, ForestReviewer),
    "oedpm": Adapter(ours.fit_detector, _read_oedpm),
    "oedpm-review": Adapter(ours.fit_estimator, _read_sklearn, ours.start_review),
}

"""Fit and score our own presets. The library is imported on use, so other methods' workers do without it."""

from typing import TYPE_CHECKING, Any

import numpy as np

from oedpm_cli.bench.baselines.methods import NO_PHI
from oedpm_cli.bench.job import Job, Prediction
from oedpm_cli.bench.rounds import Reviewer

if TYPE_CHECKING:
    from oedpm.detector import Detector


def fit_detector(job: Job, X: np.ndarray) -> "Detector":
    """The preset of the job's parameters, fitted to X."""
    from oedpm import detector
    from oedpm.settings import Settings

    params: dict[str, Any] = {"seed": job.seed, **job.engine.params}
    return detector.fit_detector(X, Settings(**params), n_jobs=job.threads)


def score(job: Job, detector: "Detector", X: np.ndarray) -> tuple[np.ndarray, dict[str, Prediction]]:
    """The severity of each row of X and the prediction at each of the job's settings, from one pass."""
    from oedpm.settings import Cut

    # The paper's own rule needs a phi. What it offers in place of one is the IQR rule.
    own_cut = Cut("iqr") if detector.settings.preset == "paper" else detector.settings.cut
    cuts = [own_cut if setting == NO_PHI else Cut("quantile", float(setting)) for setting in job.settings]
    answers = detector.score_cuts(X, cuts, n_jobs=job.threads)
    predictions = [Prediction(answer.outlier, answer.ranking) for answer in answers]
    return answers[0].severity, dict(zip(job.settings, predictions, strict=True))


def fit_estimator(job: Job, X: np.ndarray) -> Any:
    """Fit the public estimator, which `oedpm.Review` needs."""
    from oedpm import OEDPM

    params: dict[str, Any] = {"random_state": job.seed, "n_jobs": job.threads, **job.engine.params}
    return OEDPM(**params).fit(X)


def start_review(model: Any, X: np.ndarray) -> Reviewer:
    """A review of X that learns from its answers."""
    from oedpm import Review

    return Review(model, X)

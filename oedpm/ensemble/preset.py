"""What a preset is given, and what it returns. Each preset is one module with a function `train`."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from oedpm.ensemble.packed import Ensemble
from oedpm.ensemble.training import Progress
from oedpm.scaling import ColumnMoments, Scaling
from oedpm.settings import Settings


@dataclass(frozen=True)
class TrainingSetup:
    """The rows to fit to, with the arguments of `oedpm.detector.fit_detector` checked and filled in."""

    X: np.ndarray
    settings: Settings
    moments: ColumnMoments
    keep_scale: np.ndarray
    # Every random choice is made from this, in order, outside the threads.
    rng: np.random.Generator
    n_jobs: int | None = None
    progress: Progress | None = None
    as_scored: np.ndarray | None = None


class Blend(Protocol):
    """Joins the mixtures' severity with other evidence. Its preset's `read_blend` undoes `to_stored`."""

    def severity(self, X: np.ndarray, mixture_severity: np.ndarray, n_jobs: int | None) -> np.ndarray:
        """The severity of each row of X, (n_samples,). It must not depend on the other rows."""

    def to_stored(self) -> dict[str, Any]:
        """JSON values and arrays, for the model file."""


class HeldOut(NamedTuple):
    """Training rows that were each scored by a fit that never saw them."""

    rows: np.ndarray  # their positions
    severities: np.ndarray


class Trained(NamedTuple):
    """A fitted preset."""

    scaling: Scaling
    ensemble: Ensemble
    blend: Blend | None = None
    held_out: HeldOut | None = None  # if given, cuts on severity are read from these

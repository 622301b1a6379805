"""What is asked of a worker, and what it answers."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from oedpm_cli.bench.baselines.methods import Engine
from oedpm_cli.protocols import UNSUPERVISED


class Refusal(NamedTuple):
    """Why a fit is not started, and the status that it gets."""

    status: str
    reason: str


@dataclass(frozen=True, kw_only=True)
class Job:
    """One fit of a method to a dataset, and the settings (values of phi, or none) at which it flags rows."""

    dataset: str
    method: str
    engine: Engine
    settings: tuple[str, ...]
    protocol: str = UNSUPERVISED
    seed: int = 0
    threads: int = 1
    timeout: float = 120.0
    memory_mb: float = 4096.0
    code: dict[str, str] = field(default_factory=dict)  # see `provenance.code_versions`
    key: str = ""  # its name in the store
    refusal: Refusal | None = None
    expected_seconds: float | None = None  # None where there is no forecast


class JobData(NamedTuple):
    """The arrays that a worker gets for one job."""

    training: np.ndarray  # (n_samples, n_features)
    new: np.ndarray | None = None  # the rows to score, if they are not the training rows
    answers: np.ndarray | None = None  # the training rows' labels, for `rounds.run_rounds` alone

    @property
    def scored(self) -> np.ndarray:
        """The rows to score."""
        return self.training if self.new is None else self.new


class Prediction(NamedTuple):
    """For each scored row, whether it is flagged and its score. Higher is more anomalous."""

    flagged: np.ndarray
    scores: np.ndarray


@dataclass(kw_only=True)
class Outcome:
    """How a job ended. One that is `ok` has a prediction for each setting, or the rows shown in a review."""

    status: str
    reason: str = ""
    repeatable: bool = True  # False where a second try may well end otherwise
    predictions: dict[str, Prediction] = field(default_factory=dict)
    shown: np.ndarray | None = None
    costs: dict[str, float] = field(default_factory=dict)
    machine: dict[str, Any] = field(default_factory=dict)

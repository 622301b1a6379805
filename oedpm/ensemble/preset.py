"""What a preset is given, and what it returns. Each preset is a module or package with a `PRESET`."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any, NamedTuple, Protocol

import numpy as np

from oedpm.ensemble.auto_cut import AutomaticCut, automatic_limit, effective_dimensions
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
    design: Any = None


class Blend(Protocol):
    """Joins the mixtures' severity with other evidence. It is a dataclass that `oedpm.stored` can store."""

    def severity(self, X: np.ndarray, mixture_severity: np.ndarray, n_jobs: int | None) -> np.ndarray:
        """The severity of each row of X, (n_samples,). It must not depend on the other rows."""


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


def general_cut(scaling: Scaling, blend: Blend | None) -> AutomaticCut:
    """The rule "auto" for a preset that has none of its own."""
    return AutomaticCut(scaling, effective_dimensions, automatic_limit)


class Preset(NamedTuple):
    """All that the detector and the model file need to know of a preset."""

    train: Callable[[TrainingSetup], Trained]
    automatic_cut: Callable[[Scaling, Blend | None], AutomaticCut] = general_cut
    blend_type: type[Blend] | None = None
    scaling_type: type[Scaling] = Scaling  # of models whose scaling has more than a centre and a scale
    voting_rules: tuple[str, ...] = ()  # the rules that flag by the members' votes, and not by severity


def load_preset(name: str) -> Preset:
    """One of `oedpm.settings.PRESETS`. It is imported on use, and so are its kernels."""
    return import_module(f"oedpm.ensemble.{name}").PRESET

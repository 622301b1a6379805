"""Fit the members of the preset "plus", each kind on the rows that those before it trust."""

import math
from dataclasses import dataclass, replace

import numpy as np

from oedpm.ensemble.members import Member
from oedpm.ensemble.packed import Ensemble
from oedpm.ensemble.plus.blend import PlusBlend
from oedpm.ensemble.plus.gross_errors import GrossErrors
from oedpm.ensemble.plus.groups import CORE, LOCAL, SCOUTS, UNSKEWED, MemberKind, MemberPlanner
from oedpm.ensemble.plus.held_out import MOST_CORRECTED_ROWS, Corrections, held_out_gaps
from oedpm.ensemble.plus.twin import MOST_TWIN_COLUMNS, clean_twin, tail_heights
from oedpm.ensemble.plus.unskewing import Unskewing
from oedpm.ensemble.preset import Trained, TrainingSetup
from oedpm.ensemble.training import fit_members, sample_rows
from oedpm.scaling import Scaling, robust_scaling, standard_scaling

_COMMON_CATEGORY = 0.05
# Members draw from this many rows, and the columns' curves, steps, tails and regressions need no more.
_MOST_ROWS = 5000
# A column's step is read between these quantiles' rows, so that no outlier lengthens it.
_STEP_TRIM = 0.05
# Every fourth member is enough to say which rows the next kind should trust.
_RANKING_STRIDE = 4


@dataclass(frozen=True)
class Design:
    """The parts and weights of the preset. Only the ablation changes the defaults."""

    groups: tuple[MemberKind, ...] = (LOCAL, CORE)  # the main members, on robustly scaled columns
    unskewed: MemberKind = UNSKEWED
    unskewed_weight: float = 0.45
    # Components would shrink to nothing around a value that many rows share, and any other value would then
    # outweigh everything else. So a column gains variance: this much if it stands for a category or is
    # nearly all one value ...
    spike_variance: float = 0.1
    # ... and at least this much of the squared step between its values.
    step_variance: float = 0.15
    gross_errors: bool = True
    held_out: bool = True


def _extra_variance(Z: np.ndarray, keep_scale: np.ndarray, design: Design) -> np.ndarray:
    ordered, trim = np.sort(Z.T, axis=1), int(len(Z) * _STEP_TRIM)
    # Near 1 for a column that is nearly all one value, and near 0 once that value holds under half.
    spikiness = np.mean(ordered == ordered[:, len(Z) // 2, None], axis=1) ** 8
    inner = ordered[:, trim : len(Z) - trim]
    n_steps = np.count_nonzero(inner[:, 1:] > inner[:, :-1], axis=1)
    # Only ties show a step: in a short column of distinct values the gaps are wide, but mean nothing.
    step = (inner[:, -1] - inner[:, 0]) / np.maximum(n_steps, 1) * (1 - (n_steps + 1) / inner.shape[1])
    variance = np.maximum(design.spike_variance * spikiness, design.step_variance * step**2)
    return np.where(keep_scale, design.spike_variance, variance)


def _most_ordinary_first(severity: np.ndarray, indicators: np.ndarray) -> np.ndarray:
    """The rows in order of severity less their categories' usual level, so that each common one has some."""
    for indicator in indicators.T:
        inside = indicator == indicator.max()
        if _COMMON_CATEGORY <= inside.mean() <= 1 - _COMMON_CATEGORY:
            severity = severity - np.where(inside, np.median(severity[inside]), np.median(severity[~inside]))
    return np.argsort(severity, kind="stable")


def _fit_groups(
    X: np.ndarray,
    scaling: Scaling,
    groups: tuple[MemberKind, ...],
    n_members: int,
    setup: TrainingSetup,
    design: Design,
) -> tuple[Ensemble, np.ndarray]:
    """Fit each kind in turn, on the rows that those before it trust. Also gives the rows' `held_out_gaps`."""
    extra_variance = _extra_variance(scaling.apply(X), setup.keep_scale, design)
    planner = MemberPlanner(setup, extra_variance)

    def severity_under(some: list[Member]) -> np.ndarray:
        return Ensemble.of(some).score(X, scaling, [], setup.n_jobs)[0]

    n_scouts = math.ceil(setup.settings.n_estimators * SCOUTS.share)
    plans = planner.plans(SCOUTS, n_scouts, np.arange(len(X)), project=False)
    judges = fit_members(X, scaling, plans, setup.n_jobs, None)
    shares = np.cumsum([group.share for group in groups])
    ends = np.ceil(shares / shares[-1] * n_members - 0.5).astype(int).tolist()
    members: list[Member] = []
    gaps = np.zeros(len(X))
    for group, end in zip(groups, ends, strict=True):
        if end == len(members):
            continue
        order = _most_ordinary_first(severity_under(judges), X[:, setup.keep_scale])
        plans = planner.plans(group, end - len(members), order)
        own = fit_members(X, scaling, plans, setup.n_jobs, setup.progress)
        if _is_corrected(setup, design):
            # Kind by kind, so that every row gives each kind the same weight.
            drawn = [draw.rows for draw, _ in plans]
            gaps += held_out_gaps(own, drawn, severity_under(own)) * len(own) / n_members
        members += own
        judges = members[::_RANKING_STRIDE]
    return Ensemble.of(members), gaps


def _is_corrected(setup: TrainingSetup, design: Design) -> bool:
    return design.held_out and len(setup.X) <= MOST_CORRECTED_ROWS


def train(setup: TrainingSetup) -> Trained:
    """Fit the members, and what joins their severities."""
    design, settings = setup.design or Design(), setup.settings
    X, numeric = sample_rows(setup.rng, setup.X)[:_MOST_ROWS], ~setup.keep_scale
    if settings.standardize:
        scaling = robust_scaling(X, setup.moments, setup.keep_scale)
    else:
        scaling = standard_scaling(setup.moments, False, setup.keep_scale)
    unskewing = Unskewing.fit(X, scaling, numeric & settings.standardize)

    main, main_gaps = _fit_groups(X, scaling, design.groups, settings.n_estimators, setup, design)
    n_unskewed, weight = math.ceil(settings.n_estimators * design.unskewed.share), design.unskewed_weight
    # Progress counts the main members alone.
    quiet = replace(setup, progress=None)
    unskewed, unskewed_gaps = _fit_groups(X, unskewing, (design.unskewed,), n_unskewed, quiet, design)

    gross_errors = corrections = None
    Z = unskewing.apply(X)
    judged = np.flatnonzero(numeric & (setup.moments.spread() > 0) & (Z.min(axis=0) < Z.max(axis=0)))
    if design.gross_errors and len(judged):
        gross_errors = GrossErrors.fit(Z, judged, int(setup.keep_scale.sum()))
    if _is_corrected(setup, design):
        corrections = Corrections.of(X, unskewing, (1 - weight) * main_gaps + weight * unskewed_gaps)
    blend, heights = PlusBlend(unskewing, unskewed, weight, gross_errors, None), None
    if X.shape[1] <= MOST_TWIN_COLUMNS:
        twin = clean_twin(X, unskewing)
        severities = blend.severity(twin, main.score(twin, scaling, [], setup.n_jobs)[0], setup.n_jobs)
        heights = tail_heights(severities, len(X))
    return Trained(scaling, main, replace(blend, corrections=corrections, twin_heights=heights))

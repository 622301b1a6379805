"""Fit the preset "novelty", and calibrate it on rows that played no part in the fit."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from oedpm.ensemble.members import Recipe
from oedpm.ensemble.novelty.blend import ReferenceBlend, ReferenceRows
from oedpm.ensemble.novelty.neighbours import Neighbours
from oedpm.ensemble.novelty.normal_scores import NormalScores
from oedpm.ensemble.packed import Ensemble
from oedpm.ensemble.preset import HeldOut, Trained, TrainingSetup
from oedpm.ensemble.subspaces import FEWEST_ROWS, MOST_ROWS, MemberDraw, draw_seeding
from oedpm.ensemble.training import fit_members
from oedpm.scaling import Scaling, standard_scaling

# A model keeps this many reference rows at most, and fewer of a wide table.
MOST_KEPT_ROWS = 10_000
_MOST_KEPT_CELLS = 2_000_000
_FEWEST_KEPT_ROWS = 1_000
_MOST_CALIBRATION_ROWS = 100_000
# Of a reference too long to keep, at least this share of the limit is set aside for calibration.
_SET_ASIDE = 0.2
_FOLDS = 10

_MOST_DIMS = 16
_ROWS_PER_DIM = 1.5  # that a component needs
_RECIPE = Recipe(full=True, max_iter=4, prune_below=0.0, reg_covar=0.01)


class _Parts(NamedTuple):
    ensemble: Ensemble
    reference: ReferenceRows

    def judge(self, X: np.ndarray, n_jobs: int | None) -> np.ndarray:
        """The mixtures' severity, outlier factor and rarity, (3, n_samples)."""
        severity, _ = self.ensemble.score(X, self.reference.scaling, [], n_jobs)
        return np.vstack([severity, self.reference.judge(X, n_jobs)])


def _draw_member(
    rng: np.random.Generator, n_samples: int, columns: np.ndarray, setup: TrainingSetup
) -> MemberDraw:
    n_rows = min(n_samples, MOST_ROWS, max(FEWEST_ROWS, n_samples // 2))
    n_dims = min(len(columns), _MOST_DIMS, max(2, n_rows // 4))
    axes = np.zeros((n_dims, setup.X.shape[1]), np.float32)
    axes[np.arange(n_dims), rng.choice(columns, n_dims, replace=False)] = 1
    n_components = min(setup.settings.n_components, max(1, int(n_rows / (_ROWS_PER_DIM * n_dims))))
    rows = rng.choice(n_samples, n_rows, replace=False, shuffle=False)
    return MemberDraw(rows, axes, draw_seeding(rng, n_components, n_rows))


def _fit_parts(X: np.ndarray, n_members: int, setup: TrainingSetup) -> _Parts:
    scaling: Scaling
    if setup.settings.standardize:
        scaling = NormalScores.fit(X, setup.keep_scale)
    else:
        scaling = standard_scaling(setup.moments, False, setup.keep_scale)
    # The column of a category that no row has would only crowd the others out of the subspaces.
    is_unused = setup.keep_scale & (X[0] == X).all(axis=0)
    columns = np.flatnonzero(~is_unused | is_unused.all())
    plans = [(_draw_member(setup.rng, len(X), columns, setup), _RECIPE) for _ in range(n_members)]
    members = fit_members(X, scaling, plans, setup.n_jobs, setup.progress)
    return _Parts(Ensemble.of(members), ReferenceRows(scaling, Neighbours.fit(scaling.apply(X))))


def _cross_judge(X: np.ndarray, as_scored: np.ndarray, setup: TrainingSetup) -> np.ndarray:
    """`_Parts.judge` of each row by parts fitted, scaling and all, to the other folds."""
    folds, judged = np.arange(len(X)) % _FOLDS, np.empty((3, len(X)))
    n_members = math.ceil(setup.settings.n_estimators / _FOLDS)
    for fold in range(min(_FOLDS, len(X))):
        parts = _fit_parts(X[folds != fold], n_members, replace(setup, progress=None))
        judged[:, folds == fold] = parts.judge(as_scored[folds == fold], setup.n_jobs)
    return judged


def train(setup: TrainingSetup) -> Trained:
    """Fit to the reference rows, and find the severities that new rows like them would get."""
    n_samples, n_features = setup.X.shape
    most = min(MOST_KEPT_ROWS, max(_FEWEST_KEPT_ROWS, _MOST_KEPT_CELLS // n_features))
    n_kept = n_samples if n_samples <= most else min(most, n_samples - int(_SET_ASIDE * most))
    drawn = setup.rng.choice(n_samples, min(n_samples, n_kept + _MOST_CALIBRATION_ROWS), replace=False)
    kept, set_aside = drawn[:n_kept], drawn[n_kept:]
    X, as_scored = setup.X[kept], setup.X if setup.as_scored is None else setup.as_scored

    parts = _fit_parts(X, setup.settings.n_estimators, setup)
    judged = _cross_judge(X, as_scored[kept], setup)
    blend = ReferenceBlend.balanced(parts.reference, judged)
    if len(set_aside):
        held_out = HeldOut(set_aside, blend.join(parts.judge(as_scored[set_aside], setup.n_jobs)))
    else:
        # A new copy of a reference row must tie with it. The folds' noise would break half of such ties.
        own = blend.join(parts.judge(as_scored[kept], setup.n_jobs))
        held_out = HeldOut(kept, np.maximum(blend.join(judged), own))
    return Trained(parts.reference.scaling, parts.ensemble, blend, held_out)

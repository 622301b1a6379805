"""Fit the ensemble of a preset."""

from collections.abc import Callable, Sequence

import numpy as np

from oedpm.ensemble import Ensemble
from oedpm.members import Member, Recipe, fit_member
from oedpm.scaling import ColumnMoments, Scaling, standard_scaling
from oedpm.settings import Settings
from oedpm.subspaces import Draw, draw_member
from oedpm.threads import map_threads, row_blocks

Progress = Callable[[int], object]

_REFERENCE_ROWS = 10_000
_REFERENCE_CELLS = 2_000_000


def draw_reference(rng: np.random.Generator, X: np.ndarray) -> np.ndarray:
    size = min(len(X), _REFERENCE_ROWS, max(1000, _REFERENCE_CELLS // X.shape[1]))
    return X[rng.choice(len(X), size, replace=False)]


def fit_ensemble(
    X: np.ndarray,
    scaling: Scaling,
    plans: Sequence[tuple[Draw, Recipe]],
    n_jobs: int | None,
    progress: Progress | None,
) -> Ensemble:
    # Scale a short table once; of a long one, only the rows that are drawn.
    Z = None
    if len(X) <= sum(len(draw.rows) for draw, _ in plans):
        Z = scaled = np.empty(X.shape, np.float32)
        map_threads(lambda block: scaling.apply(X, block, scaled[block]), row_blocks(*X.shape), n_jobs)

    def fit(plan: tuple[Draw, Recipe]) -> Member:
        draw, recipe = plan
        if Z is None:
            member = fit_member(
                scaling.apply(X[draw.rows]), draw._replace(rows=np.arange(len(draw.rows))), recipe
            )
        else:
            member = fit_member(Z, draw, recipe)
        if progress:
            progress(1)
        return member

    return Ensemble.of(map_threads(fit, plans, n_jobs))


def train(
    X: np.ndarray,
    settings: Settings,
    moments: ColumnMoments,
    keep_scale: np.ndarray,
    n_jobs: int | None,
    progress: Progress | None,
) -> tuple[Scaling, Ensemble, np.ndarray]:
    # Every random choice is made here, in order, before any thread starts.
    rng = np.random.default_rng(settings.seed)
    scaling = standard_scaling(moments, settings.standardize, keep_scale)
    recipe = Recipe(full=settings.covariance_type == "full")
    plans = [
        (draw_member(rng, *X.shape, settings.n_components), recipe) for _ in range(settings.n_estimators)
    ]
    return scaling, fit_ensemble(X, scaling, plans, n_jobs, progress), draw_reference(rng, X)

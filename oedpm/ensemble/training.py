"""Fit planned members, on threads."""

from collections.abc import Callable, Sequence

import numpy as np

from oedpm.ensemble.members import Member, Recipe, fit_member
from oedpm.ensemble.subspaces import MemberDraw
from oedpm.scaling import Scaling
from oedpm.threads import map_threads, row_blocks

Progress = Callable[[int], object]
MemberPlan = tuple[MemberDraw, Recipe]

# Enough rows to place a cut to a tenth of a percent; fewer of a wide table, to bound the work.
_SAMPLE_ROWS = 10_000
_FEWEST_SAMPLE_ROWS = 1000
_SAMPLE_CELLS = 2_000_000


def sample_rows(rng: np.random.Generator, X: np.ndarray) -> np.ndarray:
    """A copy of some thousands of rows, in random order; of all rows, if there are no more.

    Parameters
    ----------
    rng : Generator
    X : ndarray of shape (n_samples, n_features)
    """
    size = min(len(X), _SAMPLE_ROWS, max(_FEWEST_SAMPLE_ROWS, _SAMPLE_CELLS // X.shape[1]))
    return X[rng.choice(len(X), size, replace=False)]


def fit_members(
    X: np.ndarray,
    scaling: Scaling,
    plans: Sequence[MemberPlan],
    n_jobs: int | None,
    progress: Progress | None,
) -> list[Member]:
    """Fit one member for each plan. The result does not depend on `n_jobs`.

    Parameters
    ----------
    X : ndarray of shape (n_samples, n_features)
        Unscaled rows, which each plan's draw indexes.
    scaling : Scaling
    plans : sequence of (MemberDraw, Recipe)
    n_jobs : int or None
        Threads; None is one and -1 is every core.
    progress : callable or None
        Called with 1 after each member.
    """
    # Scale a short table once; of a long one, only the rows that are drawn.
    Z = None
    if len(X) <= sum(len(draw.rows) for draw, _ in plans):
        Z = scaled = np.empty(X.shape, np.float32)
        map_threads(lambda block: scaling.apply(X, block, scaled[block]), row_blocks(*X.shape), n_jobs)

    def fit(plan: MemberPlan) -> Member:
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

    return map_threads(fit, plans, n_jobs)

"""One member of the ensemble: a pruned mixture on a projected subsample."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from oedpm.ensemble.subspaces import MemberDraw
from oedpm.kernels.fit.mixture import fit_mixture


@dataclass(frozen=True)
class Recipe:
    """How a member is fitted. The defaults are the paper's."""

    full: bool = False
    max_iter: int = 100
    # Components lighter than this, over the number that hold rows, are pruned.
    prune_below: float = 1.0
    # Added to every variance, as in scikit-learn. One number, or one for each dimension.
    reg_covar: float | np.ndarray = 1e-6
    # A component left with less than this much of one row is retired, and takes no further part.
    min_component_rows: float = 0.02


class Member(NamedTuple):
    """A fitted mixture in its subspace. `Ensemble.of` packs several for scoring."""

    axes: np.ndarray  # (n_dims, n_features), orthonormal
    full: bool
    terms: np.ndarray  # the kept components, packed as oedpm.kernels.gaussians describes
    log_densities: np.ndarray  # of the subsample, under the kept components
    # The rest describes the fit before pruning, for tests and benchmarks.
    seeds: np.ndarray
    weights: np.ndarray
    means: np.ndarray  # a column for each component, then padding
    factors: np.ndarray  # likewise: packed inverse Cholesky factors of the covariances
    n_iter: int
    passes: int  # live components, summed over iterations


def fit_member(Z: np.ndarray, draw: MemberDraw, recipe: Recipe) -> Member:
    """Fit one mixture to a projected subsample, and prune its light components.

    Parameters
    ----------
    Z : ndarray of float32, shape (n_samples, n_features)
        Scaled rows.
    draw : MemberDraw
        Which of them to take, and which subspace.
    recipe : Recipe
    """
    axes, reg_covar = draw.axes.copy(), np.full(len(draw.axes), recipe.reg_covar, np.float64)
    fitted = fit_mixture(
        Z,
        draw.rows,
        axes,
        draw.seeding,
        recipe.full,
        recipe.max_iter,
        recipe.min_component_rows,
        recipe.prune_below,
        reg_covar,
    )
    return Member(axes, recipe.full, *fitted)

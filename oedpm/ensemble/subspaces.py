"""The random choices behind each member: its subspace and its subsample (the paper's section 3.2)."""

import math
from typing import NamedTuple

import numpy as np

# The paper's range of subsample sizes.
FEWEST_ROWS = 50
MOST_ROWS = 1000


class MemberDraw(NamedTuple):
    """Every random choice of one member, made before the threads start."""

    rows: np.ndarray  # (n_rows,) indices of the subsample
    axes: np.ndarray  # (n_dims, n_features); the fit makes them orthonormal
    seeding: np.ndarray  # (n_components, n_trials) uniform numbers for k-means++


def dimension_range(n_features: int) -> tuple[int, int]:
    """The fewest and the most dimensions of a subspace, for a table of `n_features` columns."""
    root = math.sqrt(n_features)
    return min(n_features, math.ceil(2 + root / 2)), min(n_features, math.floor(2 + root))


def draw_rows(rng: np.random.Generator, n_samples: int) -> np.ndarray:
    """The indices of a subsample of random size, out of `n_samples` rows."""
    n_rows = rng.integers(min(n_samples, FEWEST_ROWS), min(n_samples, MOST_ROWS), endpoint=True)
    return rng.choice(n_samples, n_rows, replace=False, shuffle=False)


def draw_projection(rng: np.random.Generator, n_features: int) -> np.ndarray:
    """Random axes, (n_dims, n_features), not yet orthonormal."""
    n_dims = rng.integers(*dimension_range(n_features), endpoint=True)
    return rng.uniform(-1, 1, (n_dims, n_features)).astype(np.float32)


def draw_seeding(rng: np.random.Generator, n_components: int, n_rows: int) -> np.ndarray:
    """Uniform numbers with which k-means++ picks a seed for each of `n_components` among `n_rows` rows."""
    n_seeds = min(n_components, n_rows)
    # As many trials for each seed as scikit-learn makes.
    return rng.random((n_seeds, 2 + int(math.log(n_seeds))))


def draw_member(rng: np.random.Generator, n_samples: int, n_features: int, n_components: int) -> MemberDraw:
    """The random choices of one member of the paper's ensemble.

    Parameters
    ----------
    rng : Generator
    n_samples, n_features : int
        The shape of the table.
    n_components : int
        The most components that the mixture may have.
    """
    rows = draw_rows(rng, n_samples)
    return MemberDraw(rows, draw_projection(rng, n_features), draw_seeding(rng, n_components, len(rows)))

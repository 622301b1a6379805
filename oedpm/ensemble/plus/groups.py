"""The kinds of member that the preset "plus" uses, and how each draws its rows and its subspace."""

import math
from dataclasses import dataclass, replace

import numpy as np

from oedpm.ensemble.members import Recipe
from oedpm.ensemble.preset import TrainingSetup
from oedpm.ensemble.subspaces import FEWEST_ROWS, MOST_ROWS, MemberDraw, dimension_range, draw_seeding
from oedpm.ensemble.training import MemberPlan

_MOST_DIMS = 32
# A subsample takes at most this share of its rows, or the second to reach the paper's fewest. The rows that
# it leaves out can then be judged without it.
_LARGEST_SHARE, _LARGEST_SHARE_OF_FEW = 0.5, 0.75


@dataclass(frozen=True)
class MemberKind:
    """One kind of member."""

    share: float  # of the setting n_estimators
    widths: tuple[float, float]  # the range of subspace sizes, as multiples of the paper's
    components: int  # at most; the setting n_components is a limit too
    recipe: Recipe
    trusted: tuple[float, float] = (1.0, 1.0)  # the range of shares of the most ordinary rows to learn from
    rows_per_dim: float = 3.0  # that a component needs


_QUICK = Recipe(max_iter=4, reg_covar=1e-3)
# Of two components, pruning keeps the heavier.
SCOUTS = MemberKind(0.12, (1, 1), 2, _QUICK, rows_per_dim=0)
LOCAL = MemberKind(
    0.6, (0.8, 2.2), 9, replace(_QUICK, full=True, prune_below=0.8, reg_covar=0.01), (0.7, 1.0)
)
CORE = MemberKind(0.4, (1, 2.2), 18, _QUICK, trusted=(0.5, 0.8), rows_per_dim=1)
UNSKEWED = replace(CORE, share=0.3, widths=(1, 2))


class MemberPlanner:
    """Makes every random choice of the members that work on one scaling of the columns.

    Parameters
    ----------
    setup : TrainingSetup
    extra_variance : ndarray of shape (n_features,)
        Added to each column's variance in every component.
    """

    def __init__(self, setup: TrainingSetup, extra_variance: np.ndarray) -> None:
        self.settings, self.rng, self.extra_variance = setup.settings, setup.rng, extra_variance
        varying = setup.moments.spread() > 0
        self.columns = np.flatnonzero(varying) if varying.any() else np.arange(len(varying))
        self.uses = np.zeros(len(self.columns))

    def _draw_axes(self, group: MemberKind, n_rows: int, projected: bool) -> np.ndarray:
        (narrowest, widest), n_columns = group.widths, len(self.columns)
        wanted = sum(dimension_range(n_columns)) / 2 * narrowest * (widest / narrowest) ** self.rng.random()
        n_dims = min(n_columns, max(2, round(min(wanted, n_rows / (1 + group.rows_per_dim), _MOST_DIMS))))
        axes = np.zeros((n_dims, len(self.extra_variance)), np.float32)
        if projected:
            axes[:, self.columns] = self.rng.uniform(-1, 1, (n_dims, n_columns))
        else:
            # Columns used least so far come first, so that all get about the same say.
            chosen = np.argsort(self.uses + 2 * self.rng.random(n_columns))[:n_dims]
            self.uses[chosen] += 1
            axes[np.arange(n_dims), self.columns[chosen]] = 1
        return axes

    def _draw_rows(self, trusted: float, by_severity: np.ndarray) -> np.ndarray:
        n_trusted = max(2, math.ceil(len(by_severity) * trusted))
        most = min(MOST_ROWS, max(FEWEST_ROWS, int(n_trusted * _LARGEST_SHARE)))
        most = min(most, max(2, int(n_trusted * _LARGEST_SHARE_OF_FEW)))
        n_rows = self.rng.integers(min(most, max(FEWEST_ROWS, most // 2)), most, endpoint=True)
        return by_severity[self.rng.choice(n_trusted, n_rows, replace=False, shuffle=False)]

    def plans(
        self, group: MemberKind, n_members: int, by_severity: np.ndarray, project: bool = True
    ) -> list[MemberPlan]:
        """Plan members of one kind.

        Parameters
        ----------
        group : MemberKind
        n_members : int
        by_severity : ndarray of int
            The indices of the rows, the most ordinary first.
        project : bool
            Whether every second member takes a random projection, and not a subset of the columns.
        """
        full = group.recipe.full or self.settings.covariance_type == "full"
        plans = []
        # Evenly spread and not random, because this share moves a member's verdicts more than any other draw.
        for at, trusted in enumerate(np.linspace(*group.trusted, 2 * n_members + 1)[1::2]):
            rows = self._draw_rows(trusted, by_severity)
            axes = self._draw_axes(group, len(rows), project and at % 2 == 1)
            affordable = max(1, int(len(rows) / max(1, group.rows_per_dim * len(axes))))
            n_components = min(group.components, self.settings.n_components, affordable)
            loadings = np.square(axes)
            extra = (loadings * self.extra_variance).sum(axis=1) / loadings.sum(axis=1)
            recipe = replace(group.recipe, full=full, reg_covar=group.recipe.reg_covar + extra)
            plans.append((MemberDraw(rows, axes, draw_seeding(self.rng, n_components, len(rows))), recipe))
        return plans

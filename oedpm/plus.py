"""The preset "plus". Ours, not the paper's; docs/plus.md gives the reasoning and the ablation.

Three groups of members, each on a subset of the columns:

- scouts keep the heavier of two components, which shows roughly where the bulk of the data lies;
- local members have many full-covariance components, and so see local structure and broken correlations;
- core members are like them, but learn only from the rows that the scouts find most ordinary, so that a
  large group of outliers cannot make itself look normal.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from oedpm.ensemble import Ensemble
from oedpm.members import Recipe
from oedpm.scaling import Scaling, robust_scaling, standard_scaling
from oedpm.subspaces import FEWEST_ROWS, MOST_ROWS, Draw, dimension_range, draw_seeding
from oedpm.training import Job, Plan, fit_members, sample_rows

_MOST_DIMS = 32
# Category indicators are often constant within a component; this keeps a rare one from outweighing all else.
_INDICATOR_RIDGE = 0.1


@dataclass(frozen=True)
class Group:
    share: float  # of the members
    widths: tuple[float, float]  # the range of subspace sizes, as multiples of the paper's
    components: tuple[int, int]
    recipe: Recipe
    trusted: tuple[float, float] = (1.0, 1.0)  # the range of shares of the most ordinary rows to learn from
    # A component needs this many rows to a dimension, and a subsample takes this share of the rows at most.
    # Otherwise training rows would score far better than new rows do.
    rows_per_dim: float = 3.0
    largest_share: float = 0.5


_QUICK = Recipe(full=True, max_iter=4, ridge=1e-3)


@dataclass(frozen=True)
class Design:
    scouts: Group = Group(0.2, (1, 1), (2, 2), replace(_QUICK, full=False), rows_per_dim=0)
    local: Group = Group(0.4, (1.5, 3), (30, 30), replace(_QUICK, pruning=0.8))
    core: Group = Group(0.4, (1.5, 3), (3, 20), _QUICK, trusted=(0.5, 0.8))
    robust: bool = True


class _Planner:
    def __init__(self, job: Job) -> None:
        self.job, self.rng = job, job.rng
        varying = job.moments.spread() > 0
        self.columns = np.flatnonzero(varying) if varying.any() else np.arange(len(varying))
        self.uses = np.zeros(len(self.columns))

    def _log_uniform(self, low: float, high: float) -> float:
        return low * (high / low) ** self.rng.random()

    def _draw_columns(self, group: Group, n_rows: int) -> np.ndarray:
        """The columns least used so far, so that every column gets about the same say."""
        papers = sum(dimension_range(len(self.uses))) / 2
        wanted = min(papers * self._log_uniform(*group.widths), n_rows / (1 + group.rows_per_dim), _MOST_DIMS)
        n_dims = min(len(self.uses), max(2, round(wanted)))
        chosen = np.argsort(self.uses + 2 * self.rng.random(len(self.uses)))[:n_dims]
        self.uses[chosen] += 1
        return self.columns[chosen]

    def _draw_rows(self, group: Group, by_severity: np.ndarray) -> np.ndarray:
        n_trusted = max(2, math.ceil(len(by_severity) * self.rng.uniform(*group.trusted)))
        most = min(n_trusted, MOST_ROWS, max(FEWEST_ROWS, int(n_trusted * group.largest_share)))
        n_rows = self.rng.integers(min(most, max(FEWEST_ROWS, most // 2)), most, endpoint=True)
        return by_severity[self.rng.choice(n_trusted, n_rows, replace=False, shuffle=False)]

    def plan(self, group: Group, by_severity: np.ndarray) -> Plan:
        rows = self._draw_rows(group, by_severity)
        columns = self._draw_columns(group, len(rows))
        axes = np.zeros((len(columns), self.job.X.shape[1]), np.float32)
        axes[np.arange(len(columns)), columns] = 1
        affordable = int(len(rows) / max(1, group.rows_per_dim * len(columns)))
        wanted = min(round(self._log_uniform(*group.components)), self.job.settings.n_components)
        seeding = draw_seeding(self.rng, max(1, min(wanted, affordable)), len(rows))
        recipe = replace(
            group.recipe,
            full=group.recipe.full or self.job.settings.covariance_type == "full",
            ridge=np.where(self.job.keep_scale[columns], _INDICATOR_RIDGE, group.recipe.ridge),
        )
        return Draw(rows, axes, seeding), recipe


def train_plus(job: Job, design: Design = Design()) -> tuple[Scaling, Ensemble]:  # noqa: B008 - it is frozen
    X, total = sample_rows(job.rng, job.X), job.settings.n_estimators
    if job.settings.standardize and design.robust:
        scaling = robust_scaling(X, job.moments, job.keep_scale)
    else:
        scaling = standard_scaling(job.moments, job.settings.standardize, job.keep_scale)
    planner = _Planner(job)
    n_scouts = math.ceil(total * design.scouts.share)
    n_core = min(total - n_scouts, round(total * design.core.share))

    order = np.arange(len(X))
    plans = [planner.plan(design.scouts, order) for _ in range(n_scouts)]
    scouts = fit_members(X, scaling, plans, job.n_jobs, job.progress)
    severity, _ = Ensemble.of(scouts).score(X, scaling, [], job.n_jobs)

    order = np.argsort(severity, kind="stable")
    groups = [design.local] * (total - n_scouts - n_core) + [design.core] * n_core
    others = fit_members(
        X, scaling, [planner.plan(group, order) for group in groups], job.n_jobs, job.progress
    )
    return scaling, Ensemble.of(scouts + others)

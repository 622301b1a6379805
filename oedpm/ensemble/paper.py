"""The preset "paper": Algorithm 1 as published."""

from collections.abc import Iterator

from oedpm.ensemble.axes_stack import GROUP_BYTES
from oedpm.ensemble.members import Member, Recipe
from oedpm.ensemble.packed import Ensemble
from oedpm.ensemble.preset import Preset, Trained, TrainingSetup
from oedpm.ensemble.subspaces import dimension_range, draw_member
from oedpm.ensemble.training import fit_members
from oedpm.scaling import standard_scaling


def train(setup: TrainingSetup) -> Trained:
    """Standardise the columns, and fit each member to its own random subsample and projection.

    Parameters
    ----------
    setup : TrainingSetup
    """
    settings = setup.settings
    scaling = standard_scaling(setup.moments, settings.standardize, setup.keep_scale)
    recipe = Recipe(full=settings.covariance_type == "full")
    n_samples, n_features = setup.X.shape
    # All members at once, unless the table is so wide that their float32 axes would fill the memory.
    group = max(1, GROUP_BYTES // (4 * n_features * dimension_range(n_features)[1]))

    def members() -> Iterator[Member]:
        for start in range(0, settings.n_estimators, group):
            plans = [
                (draw_member(setup.rng, n_samples, n_features, settings.n_components), recipe)
                for _ in range(min(group, settings.n_estimators - start))
            ]
            yield from fit_members(setup.X, scaling, plans, setup.n_jobs, setup.progress)

    return Trained(scaling, Ensemble.of(members()))


PRESET = Preset(train, voting_rules=("quantile", "iqr"))

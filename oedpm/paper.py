"""The preset "paper": Algorithm 1 as published."""

from oedpm.ensemble import Ensemble
from oedpm.members import Recipe
from oedpm.scaling import Scaling, standard_scaling
from oedpm.subspaces import draw_member
from oedpm.training import Job, fit_members


def train_paper(job: Job) -> tuple[Scaling, Ensemble]:
    settings = job.settings
    scaling = standard_scaling(job.moments, settings.standardize, job.keep_scale)
    recipe = Recipe(full=settings.covariance_type == "full")
    draws = [
        draw_member(job.rng, len(job.X), job.X.shape[1], settings.n_components)
        for _ in range(settings.n_estimators)
    ]
    members = fit_members(job.X, scaling, [(draw, recipe) for draw in draws], job.n_jobs, job.progress)
    return scaling, Ensemble.of(members)

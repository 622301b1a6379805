"""List a study's fits, each with the key under which its result is stored."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from oedpm_cli.bench.baselines.methods import NO_PHI, Engine, bytes_needed
from oedpm_cli.bench.forecast import COST_MODELS
from oedpm_cli.bench.job import Job, Refusal
from oedpm_cli.bench.provenance import ABSENT, code_versions
from oedpm_cli.bench.splits import MIN_INLIERS_TO_SPLIT, count_scored
from oedpm_cli.bench.study import Entrant, Limits, Study
from oedpm_cli.bench.workers.meter import MEGABYTE
from oedpm_cli.datasets.suites import Suite
from oedpm_cli.protocols import NOVELTY, REVIEW, TRAINING_SCORES, UNSUPERVISED

# Each protocol's part of a key. Raise a number when its split, scaling, cuts or measures change.
PROTOCOL_KEYS = {UNSUPERVISED: 1, NOVELTY: [NOVELTY, 1], REVIEW: [REVIEW, 1]}


@dataclass(frozen=True)
class DataSummary:
    """The checksum and the counts of a labelled dataset."""

    digest: str
    n_rows: int
    n_columns: int
    n_outliers: int


@dataclass(frozen=True)
class Schedule:
    """Every fit of a study."""

    datasets: dict[str, DataSummary]
    # A series holds the fits of one engine on one dataset. They run in turn, and stop at a limit.
    series: list[list[Job]]


def summarise(X: np.ndarray, y: np.ndarray) -> DataSummary:
    """Describe a dataset by its values, whatever file they came from."""
    digest = hashlib.sha256(repr(X.shape).encode())
    digest.update(np.ascontiguousarray(X, dtype="<f8").data)
    digest.update(np.ascontiguousarray(y, dtype=bool).data)
    return DataSummary(digest.hexdigest(), X.shape[0], X.shape[1], int(np.count_nonzero(y)))


def _key(job: Job, data: DataSummary) -> str:
    """A checksum of all that shapes a fit's result, which leaves out limits and mere thresholds."""
    engine = job.engine
    identity = {
        "protocol": PROTOCOL_KEYS[job.protocol],
        "names": [job.dataset, job.method],
        "data": data.digest,
        "engine": [engine.adapter, engine.target, engine.params, engine.revision],
        "fitted_phi": [engine.phi_parameter, job.settings] if engine.phi_parameter else None,
        "code": job.code,
        "seed": job.seed,
        "threads": job.threads,
        "refusal": job.refusal,
    }
    if engine.uses_neighbours and job.protocol != NOVELTY:
        # Fits stored without this ranked each row as its own neighbour. New rows never were.
        identity["ranking"] = TRAINING_SCORES
    return hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:32]


def _refusal(engine: Engine, data: DataSummary, limits: Limits, protocol: str) -> Refusal | None:
    if protocol == NOVELTY and not engine.scores_new_rows:
        return Refusal("unavailable", "cannot score new rows: it labels only the rows that it is fitted to")
    if protocol == NOVELTY and data.n_rows - data.n_outliers < MIN_INLIERS_TO_SPLIT:
        return Refusal("unavailable", f"not run: the protocol needs {MIN_INLIERS_TO_SPLIT} inliers or more")
    if limits.max_rows and data.n_rows > limits.max_rows:
        return Refusal("unavailable", f"not run: the study limits it to {limits.max_rows:,} rows")
    n_scored = count_scored(protocol, data.n_rows, data.n_outliers)
    needed_mb = bytes_needed(engine, n_scored, data.n_columns) / MEGABYTE
    if needed_mb > limits.memory_mb:
        reason = f"not run: it would need about {needed_mb:,.0f} MB of {limits.memory_mb:g} MB allowed"
        return Refusal("memory", reason)
    return None


def _expected_seconds(name: str, entrant: Entrant, code: dict[str, str], data: DataSummary) -> float | None:
    if entrant.method.group == "user" or name not in COST_MODELS:
        return None
    return 0.0 if ABSENT in code.values() else COST_MODELS[name].seconds(data.n_rows, data.n_columns)


def _settings_by_fit(engine: Engine, study: Study) -> Iterator[tuple[str, ...]]:
    """The settings that each fit serves: all of them at once, unless phi changes the fit."""
    with_phi = study.phi if engine.with_phi and study.protocol != REVIEW else ()
    without_phi = (NO_PHI,) if engine.without_phi or study.protocol == REVIEW else ()
    if not engine.phi_parameter:
        yield with_phi + without_phi
    else:
        yield from ((setting,) for setting in with_phi + without_phi)


def make_schedule(study: Study, suite: Suite) -> Schedule:
    """List the fits. This reads every dataset, so that a bad file is met now and not hours later."""
    datasets = {name: summarise(*load()) for name, load in suite.loaders.items()}
    engines = [
        (method, entrant, engine, code_versions(engine))
        for method, entrant in study.entrants.items()
        # A second engine only adds a way to flag rows, and a review has no flags.
        for engine in entrant.method.engines[: 1 if study.protocol == REVIEW else None]
    ]
    series = []
    for dataset, data in datasets.items():
        for method, entrant, engine, code in engines:
            limits = entrant.limits
            jobs = (
                Job(
                    dataset=dataset,
                    method=method,
                    engine=engine,
                    settings=settings,
                    protocol=study.protocol,
                    seed=seed,
                    threads=study.threads,
                    timeout=limits.timeout,
                    memory_mb=limits.memory_mb,
                    code=code,
                    refusal=_refusal(engine, data, limits, study.protocol),
                    expected_seconds=_expected_seconds(method, entrant, code, data),
                )
                # Under the novelty protocol the seed also draws the training rows.
                for seed in range(limits.seeds if engine.seeded or study.protocol == NOVELTY else 1)
                for settings in _settings_by_fit(engine, study)
            )
            series.append([replace(job, key=_key(job, data)) for job in jobs])
    return Schedule(datasets, series)

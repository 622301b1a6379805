"""Work through a schedule: reuse what is stored, run the rest, and store each fit as it ends."""

import queue
from collections import deque
from dataclasses import replace
from functools import lru_cache
from itertools import takewhile
from typing import Any

import numpy as np

from oedpm import __version__
from oedpm_cli.bench.baselines.methods import NO_PHI
from oedpm_cli.bench.forecast import cheapest_first
from oedpm_cli.bench.job import Job, Outcome, Refusal
from oedpm_cli.bench.rounds import found_by_round, found_share
from oedpm_cli.bench.schedule import Schedule, summarise
from oedpm_cli.bench.splits import Split, count_scored, make_split
from oedpm_cli.bench.store import Store, StoredFit
from oedpm_cli.bench.workers.pool import Pool
from oedpm_cli.console import note, progress_bar
from oedpm_cli.datasets.suites import Suite
from oedpm_cli.errors import DataError
from oedpm_cli.metrics import evaluate
from oedpm_cli.protocols import UNSUPERVISED

LIMIT_OF_STATUS = {"timeout": "timeout", "memory": "memory_mb"}
# Without the time left: the cheap fits run first, so their pace would promise far too little.
_BAR_FORMAT = "{desc}: {n_fmt}/{total_fmt} |{bar}| {elapsed}{postfix}"


def is_reusable(record: StoredFit, job: Job, retry_failed: bool) -> bool:
    """Whether the stored fit can stand for the job, so that it need not run again."""
    if record["status"] == "ok":
        return set(job.settings) <= set(record["results"])
    if retry_failed or not record["repeatable"]:
        return False
    limit = LIMIT_OF_STATUS.get(record["status"])
    return limit is None or getattr(job, limit) <= record["limits"].get(limit, 0)


def _measure(job: Job, outcome: Outcome, labels: np.ndarray) -> dict[str, dict[str, Any]]:
    """The measures at each setting, by their columns in runs.csv."""
    if (shown := outcome.shown) is None:
        return {
            setting: evaluate(labels, flagged, scores) | {"n_flagged": int(np.count_nonzero(flagged))}
            for setting, (flagged, scores) in outcome.predictions.items()
        }
    flagged = np.isin(np.arange(len(labels)), shown)
    of_flags = evaluate(labels, flagged, flagged)
    by_round = found_by_round(labels, shown)
    found = {"n_found": by_round[-1], "found_share": found_share(labels, shown), "found_by_round": by_round}
    measures = {name: of_flags[name] for name in ("f1", "precision", "recall")}
    return {job.settings[0]: {**measures, "n_flagged": len(shown), **found}}


class Runner:
    """Runs those jobs of a schedule for which the store has no usable result."""

    def __init__(self, schedule: Schedule, suite: Suite, store: Store, *, retry_failed: bool = False) -> None:
        self.schedule, self.suite, self.store = schedule, suite, store
        self.jobs = [job for series in schedule.series for job in series]
        self.reused: dict[str, StoredFit] = {}
        for job in self.jobs:
            record = store.get(job.key)
            if record and is_reusable(record, job, retry_failed):
                self.reused[job.key] = record
            elif record and record["status"] != "ok":
                store.discard(job.key)
        self._data = lru_cache(maxsize=2)(self._read_data)
        self._split = lru_cache(maxsize=1)(self._make_split)
        self._noted: set[tuple[str, str]] = set()

    def still_to_run(self) -> list[list[Job]]:
        """The jobs of each series that have no stored result, up to a stored one that met a limit."""

        def is_within_limits(job: Job) -> bool:
            return job.key not in self.reused or self.reused[job.key]["status"] not in LIMIT_OF_STATUS

        reached = (takewhile(is_within_limits, series) for series in self.schedule.series)
        return [[job for job in jobs if job.key not in self.reused] for jobs in reached]

    def run(self, pool: Pool) -> None:
        """Keep the pool full until every job has a stored result."""
        waiting = deque(deque(series) for series in cheapest_first(self.schedule.series))
        running: dict[str, tuple[deque[Job], np.ndarray]] = {}
        options = {"initial": len(self.reused), "miniters": 0, "bar_format": _BAR_FORMAT}
        with progress_bar("Fits", len(self.jobs), "fit", **options) as self._bar:
            while waiting or running:
                while waiting and len(running) < pool.capacity():
                    series = waiting.popleft()
                    if job := self._next_to_run(series):
                        seed = 0 if job.protocol == UNSUPERVISED else job.seed
                        data, labels = self._split(job.dataset, job.protocol, seed, job.engine.feedback)
                        running[job.key] = series, labels
                        pool.submit(job, data)
                        self._bar.set_postfix_str(f"{job.method} on {job.dataset}", refresh=False)
                if not running:
                    break
                try:
                    job, outcome = pool.next_finished(timeout=0.5)
                except queue.Empty:
                    self._bar.update(0)
                    continue
                series, labels = running.pop(job.key)
                self._store_outcome(job, outcome, _measure(job, outcome, labels))
                self._note_failure(job, outcome)
                self._stop_at_limit(series, job, outcome.status, outcome.reason)
                waiting.appendleft(series)

    def _next_to_run(self, series: deque[Job]) -> Job | None:
        while series:
            job = series.popleft()
            if record := self.reused.get(job.key):
                self._stop_at_limit(series, job, record["status"], record["reason"])
            elif job.refusal:
                self._store_outcome(
                    job, Outcome(status=job.refusal.status, reason=job.refusal.reason, repeatable=False), {}
                )
            else:
                return job
        return None

    def _stop_at_limit(self, series: deque[Job], job: Job, status: str, reason: str) -> None:
        """Refuse the rest of a series after a time or memory limit, which each of its fits would meet too."""
        if status in LIMIT_OF_STATUS:
            has_own_phi = job.engine.phi_parameter and job.settings[0] != NO_PHI
            setting = f" at phi {job.settings[0]}" if has_own_phi else ""
            refusal = Refusal(status, f"not tried after seed {job.seed}{setting}: {reason}")
            for _ in range(len(series)):
                series.append(replace(series.popleft(), refusal=refusal))

    def _read_data(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        X, y = self.suite.loaders[name]()
        if summarise(X, y) != self.schedule.datasets[name]:
            raise DataError(f"The dataset {name} changed during the study. Run the same command again.")
        return X, y

    def _make_split(self, name: str, protocol: str, seed: int, feedback: bool) -> Split:
        return make_split(protocol, *self._data(name), seed, feedback=feedback)

    def _store_outcome(self, job: Job, outcome: Outcome, results: dict[str, dict[str, Any]]) -> None:
        data = self.schedule.datasets[job.dataset]
        record: StoredFit = {
            "dataset": job.dataset,
            "method": job.method,
            "protocol": job.protocol,
            "seed": job.seed,
            "status": outcome.status,
            "reason": outcome.reason,
            "repeatable": outcome.repeatable,
            "results": results,
            "costs": outcome.costs,
            "sizes": {"n_rows": data.n_rows, "n_columns": data.n_columns, "n_outliers": data.n_outliers}
            | {"n_scored": count_scored(job.protocol, data.n_rows, data.n_outliers)},
            "data_sha256": data.digest,
            "class": job.engine.target,
            "params": job.engine.params,
            "limits": {"timeout": job.timeout, "memory_mb": job.memory_mb, "threads": job.threads},
            "versions": {"oedpm": __version__} | job.code,
            "machine": outcome.machine,
        }
        self.store.put(job.key, record)
        self._bar.update()

    def _note_failure(self, job: Job, outcome: Outcome) -> None:
        if outcome.status != "ok" and (job.method, outcome.reason) not in self._noted:
            self._noted.add((job.method, outcome.reason))
            self._bar.clear()
            note(f"{job.method} on {job.dataset}: {outcome.status}, {outcome.reason}")

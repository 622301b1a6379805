"""`oedpm bench` from start to end: datasets, schedule, runs and runs.csv."""

import os
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict
from pathlib import Path

from oedpm.wording import printable
from oedpm_cli.bench.baselines.methods import GROUPS, PAPER_BASELINES
from oedpm_cli.bench.folder import Conditions, claim_folder, write_study, writing_tables
from oedpm_cli.bench.forecast import describe_forecast
from oedpm_cli.bench.runner import Runner
from oedpm_cli.bench.schedule import Schedule, make_schedule
from oedpm_cli.bench.store import Store, write_rows
from oedpm_cli.bench.study import Study
from oedpm_cli.bench.workers.pool import LocalPool, Pool
from oedpm_cli.console import note
from oedpm_cli.datasets.suites import open_suite
from oedpm_cli.protocols import UNSUPERVISED
from oedpm_cli.signals import Stopped

# Enough of a checksum to tell datasets apart.
DIGEST_LENGTH = 16


@contextmanager
def _open_pool(jobs: int, scheduler: str | None) -> Iterator[Pool]:
    if scheduler is None:
        with closing(LocalPool(jobs)) as local:
            yield local
        return
    from oedpm_cli.bench.workers.dask_pool import DaskPool
    from oedpm_cli.cluster import connect

    with connect(scheduler) as client, closing(DaskPool(client)) as remote:
        yield remote


def run_benchmark(
    study: Study,
    out: Path,
    *,
    command: str,
    data_dir: Path | None = None,
    offline: bool = False,
    scheduler: str | None = None,
    retry_failed: bool = False,
    write_report: Callable[[], object] = lambda: None,
) -> None:
    """Run the fits that `out` lacks, write runs.csv, and call `write_report` while the folder is locked."""
    suite = open_suite(study.suite, study.datasets, data_dir=data_dir, offline=offline, label=study.label)
    schedule = make_schedule(study, suite)
    with _open_pool(study.jobs, scheduler) as pool, claim_folder(out, "bench", study.suite):
        store = Store(out)
        store.create()
        runner = Runner(schedule, suite, store, retry_failed=retry_failed)
        index = [(job.key, job.settings) for job in runner.jobs]
        methods = {name: entrant.method for name, entrant in study.entrants.items()}
        conditions = _conditions(study, schedule, pool.capacity(), cluster=scheduler is not None)
        # All three at once, so that even after kill -9 no runs lie beside another command's description.
        with writing_tables(out):
            store.write_index(index)
            write_rows(out / "runs.csv", store.rows(index))
            write_study(out, "bench", command, suite, methods, conditions)
        n_at_once = conditions.jobs if scheduler else min(conditions.jobs, os.cpu_count() or 1)
        _announce(runner, study, n_at_once)
        try:
            try:
                runner.run(pool)
            finally:
                with writing_tables(out):
                    write_rows(out / "runs.csv", store.rows(index))
        except KeyboardInterrupt as stop:
            note(f"Stopped. Finished fits are kept in {printable(out)}; the same command goes on from here.")
            # After Ctrl-C somebody is there to read tables. After a signal to end, there may be no time.
            if not isinstance(stop, Stopped) and any(row["status"] == "ok" for row in store.rows(index)):
                pool.close()
                note("Writing their tables. Ctrl-C skips that, and `oedpm report` can do it later.")
                with writing_tables(out):
                    write_report()
            raise
        with writing_tables(out):
            write_report()


def _conditions(study: Study, schedule: Schedule, jobs: int, *, cluster: bool) -> Conditions:
    return Conditions(
        protocol=study.protocol,
        seeds=study.limits.seeds,
        timeout_seconds=study.limits.timeout,
        memory_mb=study.limits.memory_mb,
        method_limits={n: asdict(e.limits) for n, e in study.entrants.items() if e.limits != study.limits},
        threads=study.threads,
        jobs=jobs,
        cluster=cluster,
        compare_with=study.compare_with,
        data_digests={name: data.digest[:DIGEST_LENGTH] for name, data in schedule.datasets.items()},
    )


def _announce(runner: Runner, study: Study, n_at_once: int) -> None:
    counts = f"Datasets: {len(runner.schedule.datasets)}, methods: {len(study.entrants)}"
    fits = f"fits: {len(runner.jobs)}, of which stored earlier: {len(runner.reused)}"
    note(f"Suite {runner.suite.name}, {study.protocol} protocol. {counts}, {fits}.")
    if n_failed := sum(record["status"] != "ok" for record in runner.reused.values()):
        note(f"{n_failed} of the stored fits failed. --retry-failed runs them again.")
    n_baselines = sum(name in study.entrants for name in PAPER_BASELINES)
    has_classical = set(GROUPS["classical"]) <= set(study.entrants)
    if study.protocol == UNSUPERVISED and has_classical and n_baselines < len(PAPER_BASELINES):
        note(
            f"This runs {n_baselines} of the paper's {len(PAPER_BASELINES)} baselines. For the rest, add "
            "--methods all; the neural ones need `make deepod` in the project's folder first."
        )
    if forecast := describe_forecast(runner.still_to_run(), n_at_once):
        note(forecast)

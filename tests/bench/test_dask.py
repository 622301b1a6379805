import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from oedpm_cli.bench.baselines.methods import METHODS
from oedpm_cli.bench.job import Job, JobData
from oedpm_cli.bench.workers.dask_pool import run_on_cluster
from oedpm_cli.errors import DataError
from tests.bench.support import is_gone, oedpm, planted, read_rows, start_bench, wait_until, without_costs
from tests.cluster import Cluster


def test_the_cluster_gives_the_local_results_and_holds_the_time_limit(lab, cluster):
    lab.save("other", *planted(1))
    lab.enter("Distance", "Raises", "Hangs", params=", noise = 3")
    lab.config.write_text(
        lab.config.read_text(encoding="utf-8") + "\ntimeout = 0.3", encoding="utf-8"
    )  # in the last table, that of Hangs
    local = lab.run(seeds=2)
    lab.out = lab.folder / "remote"
    assert without_costs(lab.run(cluster.address, seeds=2)) == without_costs(local)
    assert {row["status"] for row in local} == {"ok", "error", "timeout"}
    assert not any(psutil.Process(worker.pid).children() for worker in cluster.workers)


@pytest.mark.parametrize("protocol", ["novelty", "review"])
def test_the_cluster_gives_the_local_results_under_the_other_protocols(lab, cluster, protocol):
    lab.enter("Distance", "Learner", params=", noise = 3")
    lab.config.write_text(
        lab.config.read_text(encoding="utf-8") + '\nstyle = "coniferest"', encoding="utf-8"
    )  # in the table of Learner
    local = lab.run(seeds=2, protocol=protocol)
    lab.out = lab.folder / "remote"
    assert without_costs(lab.run(cluster.address, seeds=2, protocol=protocol)) == without_costs(local)
    assert {row["status"] for row in local} == {"ok"}


def test_losing_every_worker_is_said_and_stops_the_study_resumably(lab, cluster, monkeypatch, capsys):
    monkeypatch.setattr("oedpm_cli.cluster.NO_WORKER_SECONDS", 0.5)
    monkeypatch.setattr("oedpm_cli.cluster._RECOUNT_SECONDS", 0.1)
    lab.enter("WaitsAtGate")
    with ThreadPoolExecutor(1) as thread:
        study = thread.submit(lab.run, cluster.address, seeds=2)
        wait_until(lambda: len(lab.fits()) == 2 or study.done())
        while cluster.workers:
            cluster.kill_worker()
        with pytest.raises(DataError, match="no workers for 0.5 s.*run the same command again"):
            study.result()
    assert capsys.readouterr().err.count("Every Dask worker is gone. Waiting up to 0.5 s") == 1
    (lab.folder / "open").touch()
    assert [row["status"] for row in lab.run(seeds=2)] == ["ok"] * 4
    assert [seed for _, seed, _ in lab.fits()].count(0) == 1


def test_a_worker_killed_midway_loses_and_duplicates_nothing(lab, cluster):
    lab.save("other", *planted(1))
    lab.enter("WaitsAtGate", params=", noise = 3")
    with ThreadPoolExecutor(1) as thread:
        try:
            study = thread.submit(lab.run, cluster.address, seeds=3)
            wait_until(lambda: [seed for _, seed, _ in lab.fits()].count(1) == 2 or study.done())
            orphans = psutil.Process(cluster.workers[-1].pid).children(recursive=True)
            cluster.kill_worker()
            wait_until(lambda: all(map(is_gone, orphans)))
        finally:
            (lab.folder / "open").touch()
        remote = study.result()
    assert orphans
    assert sorted(seed for _, seed, _ in lab.fits()) == [0, 0, 1, 1, 1, 2, 2]
    lab.out = lab.folder / "local"
    assert without_costs(remote) == without_costs(lab.run(seeds=3))


def test_a_worker_with_other_versions_does_not_run_the_fit():
    engine = METHODS["knn"].engines[0]
    job = Job(dataset="d", method="knn", engine=engine, settings=("0.1",), code={"numpy": "0.1"})
    outcome = run_on_cluster("study", job, JobData(planted()[0]))
    assert outcome.status == "unavailable"
    assert "not 0.1" in outcome.reason


def test_a_scheduler_that_does_not_answer_is_a_clear_error(lab, cluster, closed_port, monkeypatch):
    monkeypatch.setattr("oedpm_cli.cluster.CONNECT_SECONDS", 0.2)
    lab.enter("Distance")
    arguments = "bench", "--config", lab.config, "--out", lab.out, "--scheduler"
    result = oedpm(*arguments, f"tcp://127.0.0.1:{closed_port}")
    assert (result.exit_code, "No Dask scheduler answers" in result.stderr) == (1, True)
    result = oedpm(*arguments, "tcp://127.0.0.1:port")
    assert (result.exit_code, "is not an address" in result.stderr) == (2, True)
    assert not lab.out.exists()


def test_the_missing_extra_is_named(lab, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    lab.enter("Distance")
    result = oedpm("bench", "--config", lab.config, "--out", lab.out, "--scheduler", "unused")
    assert (result.exit_code, 'pip install ".[dask]"' in result.stderr) == (1, True)


def test_losing_the_scheduler_is_one_line_and_keeps_the_finished_fits(lab, cluster, tmp_path_factory):
    lab.enter("WaitsAtGate")
    doomed = Cluster(tmp_path_factory.mktemp("doomed"))
    try:
        doomed.replace_dead_workers(n_workers=1)
        with start_bench(lab, "--scheduler", doomed.address) as bench:
            wait_until(lambda: len(lab.fits()) == 2)
            doomed.scheduler.kill()
            errors = bench.communicate()[1]
    finally:
        doomed.close()
    assert (bench.returncode, "scheduler was lost" in errors, "Traceback" in errors) == (1, True, False)
    assert [row["seed"] for row in read_rows(lab.out / "runs.csv")] == ["0", "0"]

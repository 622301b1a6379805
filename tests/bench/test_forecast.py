import signal
from pathlib import Path

import pandas as pd
import pytest

from oedpm_cli.bench.baselines.methods import METHODS
from oedpm_cli.bench.forecast import COST_MODELS, cheapest_first, describe_forecast
from oedpm_cli.bench.job import Job, Outcome, Refusal
from oedpm_cli.bench.runner import Runner
from oedpm_cli.bench.workers.pool import LocalPool
from oedpm_cli.signals import Stopped
from tests.bench.support import oedpm, planted, read_rows, start_bench, wait_until


def series(method, seconds, n_seeds=1, dataset="d", **options):
    engine = METHODS["knn"].engines[0]
    common = {"dataset": dataset, "method": method, "engine": engine, "settings": ("0.1",)}
    return [Job(**common, seed=seed, expected_seconds=seconds, **options) for seed in range(n_seeds)]


@pytest.fixture
def submitted(monkeypatch):
    """The jobs that a study starts, in order. Each times out at once."""
    jobs = []
    monkeypatch.setattr(LocalPool, "submit", lambda _, job, data: jobs.append(job))
    monkeypatch.setattr(LocalPool, "next_finished", lambda _, timeout: (jobs[-1], Outcome(status="timeout")))
    return jobs


def test_each_methods_forecast_is_near_the_seconds_stored_in_results():
    runs = pd.read_csv(Path(__file__).parents[2] / "results/odds/runs.csv").dropna(subset="fit_seconds")
    for method, own in runs.groupby("method"):
        forecast = COST_MODELS[method].seconds(own["n_rows"], own["n_columns"]).sum()
        assert 0.5 < forecast / (own["fit_seconds"] + own["score_seconds"]).sum() < 2, method


def test_the_forecast_counts_one_time_out_for_a_series_and_nothing_for_a_refusal():
    slow, quick = series("rod", 10_000, n_seeds=5, timeout=480), series("knn", 20, n_seeds=6)
    refused = series("abod", 100, refusal=Refusal("memory", ""))
    text = describe_forecast([slow, quick, refused, series("mine", None), []], n_at_once=1)
    assert text.startswith("Expect the fits to take about 10 minutes, not counting mine. ")
    assert "about 8 minutes" in describe_forecast([slow, quick], n_at_once=4)
    assert "About 90% of that goes to rod." in describe_forecast([slow, quick[:2]], n_at_once=1)
    assert describe_forecast([quick[:2]], 1) == "Expect the fits to take under a minute."
    assert describe_forecast([series("mine", None)], 1) == ""


def test_fits_of_like_cost_run_by_dataset_from_the_smallest():
    costs = [("a", 100), ("a", 0.9), ("a", 3), ("b", 0.1), ("b", 2)]
    ordered = cheapest_first([series("knn", seconds, dataset=name) for name, seconds in costs])
    assert [jobs[0].expected_seconds for jobs in ordered] == [0.1, 0.9, 2, 3, 100]


def test_a_study_says_its_time_and_its_baselines_and_runs_the_cheap_fits_first(lab, submitted, capsys):
    lab.save("cloud", *planted(n_rows=2000, n_columns=30))
    lab.save("small", *planted())
    lab.config.write_text('suite = "data"', encoding="utf-8")
    rows = lab.run()
    said = capsys.readouterr().err
    assert "This runs 11 of the paper's 22 baselines. For the rest, add --methods all" in said
    assert "about 2 minutes. About 90% of that goes to rod." in said
    assert (submitted[-1].dataset, submitted[-1].method) == ("cloud", "rod")
    assert rows[-1]["dataset"] == "small"
    lab.run()
    assert "Expect" not in capsys.readouterr().err
    lab.run(methods=("all",))
    assert "baselines" not in capsys.readouterr().err


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="uses POSIX signals")
def test_ctrl_c_writes_the_tables_of_the_finished_fits(lab):
    lab.enter("WaitsAtGate")
    with start_bench(lab, "--no-figures") as bench:
        wait_until(lambda: len(lab.fits()) == 2)
        bench.send_signal(signal.SIGINT)
        assert "Writing their tables" in bench.communicate()[1]
    assert bench.returncode != 0
    assert read_rows(lab.out / "tables" / "summary.csv")[0]["ROC-AUC"] == "1"


def test_a_signal_to_end_is_not_kept_waiting_for_tables(lab, monkeypatch):
    def run_and_stop(runner, pool, run=Runner.run):
        run(runner, pool)
        raise Stopped

    monkeypatch.setattr(Runner, "run", run_and_stop)
    lab.enter("Distance")
    assert oedpm("bench", "--config", lab.config, "--out", lab.out).exit_code != 0
    assert read_rows(lab.out / "runs.csv") and not (lab.out / "tables").exists()

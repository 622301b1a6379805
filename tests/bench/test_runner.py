import json
import signal

import psutil
import pytest

from oedpm_cli.bench.store import export_runs
from tests.bench.support import is_gone, planted, read_rows, start_bench, wait_until, without_costs
from tests.systems import needs_signals


def test_one_fit_serves_every_setting_and_one_worker_every_fit(lab):
    lab.enter("Distance", "Closeness", more="own_cut = true")
    rows = lab.run(seeds=2, phi=("0.05,0.20",), threads=2)
    assert [
        (r["method"], r["seed"], r["setting"], r["n_flagged"]) for r in rows if r["setting"] != "none"
    ] == [
        (method, seed, setting, n_flagged)
        for method in ("distance", "closeness")
        for seed in "01"
        for setting, n_flagged in [("0.05", "5"), ("0.2", "20")]
    ]
    assert [float(row["f1"]) for row in rows[:2]] == [1, 0.4]
    assert {row["roc_auc"] for row in rows} == {"1.0"}
    assert rows[2]["setting"] == "none" and rows[2]["n_flagged"] == rows[8]["n_flagged"]
    (pid, *_), _ = lab.fits()
    assert lab.fits() == [(pid, 0, 2), (pid, 1, 2)]
    assert not psutil.pid_exists(pid)


def test_each_failure_becomes_a_status_and_the_rest_goes_on(lab):
    lab.enter("Crashes", "Exits", "Raises", "GivesNaN", "GivesTooFew", "Absent", "Greedy", "Chatty")
    rows = lab.run(phi=("0.1",), memory_mb=60.0)
    assert [(row["status"], row["reason"].split(",")[0].split(" (")[0]) for row in rows] == [
        ("error", "the worker crashed"),
        ("error", "SystemExit: 3"),
        ("error", "ValueError: no good at all"),
        ("error", "2 of 100 scores are NaN or infinite"),
        ("error", "it gave 3 scores for 100 rows"),
        ("unavailable", "cannot load toys:Absent"),
        ("memory", "over the limit of 60 MB"),
        ("ok", ""),
    ]
    assert {row["f1"] for row in rows[:-1]} == {""}


def test_the_peak_is_what_the_fit_adds(lab):
    lab.enter("Greedy", "Distance")
    greedy, modest = (float(row["peak_mb"]) for row in lab.run(phi=("0.1",)))
    assert 140 < greedy < 180
    assert modest < 30


def test_a_timeout_is_met_once_and_retried_only_with_more_time(lab):
    lab.enter("Hangs")
    rows = lab.run(seeds=3, timeout=0.5, phi=("0.1",))
    assert [row["status"] for row in rows] == ["timeout"] * 3
    assert rows[2]["reason"] == "not tried after seed 0: over the limit of 0.5 s"
    assert lab.run(seeds=3, timeout=0.5, phi=("0.1",)) == rows
    assert len(lab.fits()) == 1
    assert lab.run(timeout=0.6)[0]["reason"] == "over the limit of 0.6 s"


def test_a_run_is_reused_until_what_shapes_it_changes(lab):
    lab.enter("Distance")
    first = lab.run()
    assert lab.run(timeout=99.0, jobs=2) == first
    assert lab.run(phi=("0.2",)) == first[1:]
    assert len(lab.fits()) == 1
    X, y = planted()
    changes = [
        lambda: lab.save("cloud", X + (X.max() == X) * 1e-9, y),
        lambda: lab.save("cloud", X, y[::-1]),
        lambda: lab.enter("Distance", params=", noise = 0.1"),
        lambda: lab.module.write_text(
            lab.module.read_text(encoding="utf-8") + "# edited\n", encoding="utf-8"
        ),
    ]
    for n_fits, change in enumerate(changes, start=2):
        change()
        lab.run()
        assert len(lab.fits()) == n_fits
    assert [row["setting"] for row in lab.run(phi=("0.1,0.3",))] == ["0.1", "0.3"]


def test_a_stored_error_is_run_again_on_request(lab):
    lab.enter("Raises")
    lab.run(), lab.run()
    assert len(lab.fits()) == 1
    lab.run(retry_failed=True)
    assert len(lab.fits()) == 2


def test_a_damaged_record_is_run_again(lab):
    lab.enter("Distance")
    first = lab.run()
    (record,) = (lab.out / "store").glob("?" * 32 + ".json")
    record.write_bytes(record.read_bytes()[:50])
    assert without_costs(lab.run()) == without_costs(first)
    assert len(lab.fits()) == 2


def test_refused_fits_are_listed_without_being_started(lab):
    lab.save("cloud", *planted(n_columns=200))
    lab.config.write_text(
        'suite = "data"\nmethods = ["rod", "knn"]\nphi = 0.1\n[method.knn]\nmax_rows = 99', encoding="utf-8"
    )
    assert [(row["status"], row["reason"]) for row in lab.run()] == [
        ("memory", "not run: it would need about 5,010 MB of 4096 MB allowed"),
        ("unavailable", "not run: the study limits it to 99 rows"),
    ]
    assert (
        json.loads((lab.out / "study.json").read_text(encoding="utf-8"))["method_limits"]["knn"]["max_rows"]
        == 99
    )


def test_several_jobs_give_the_same_table_as_one(lab):
    lab.save("other", *planted(1))
    lab.enter("Distance", "Closeness", params=", noise = 3")
    alone = lab.run(seeds=2)
    lab.out = lab.folder / "parallel"
    assert without_costs(lab.run(seeds=2, jobs=2)) == without_costs(alone)


@needs_signals
@pytest.mark.parametrize("interruption", ["SIGINT", "SIGKILL"])
def test_an_interrupted_study_leaves_no_worker_and_resumes(lab, interruption):
    lab.enter("WaitsAtGate")
    with start_bench(lab) as bench:
        wait_until(lambda: len(lab.fits()) == 2)
        children = bench.children(recursive=True)
        bench.send_signal(getattr(signal, interruption))
        assert "Traceback" not in bench.communicate()[1]
    wait_until(lambda: all(map(is_gone, children)))
    export_runs(lab.out)
    assert [row["seed"] for row in read_rows(lab.out / "runs.csv")] == ["0", "0"]
    (lab.folder / "open").touch()
    assert [row["status"] for row in lab.run(seeds=3)] == ["ok"] * 6
    assert [seed for _, seed, _ in lab.fits()] == [0, 1, 1, 2]


def test_a_worker_stuck_in_compiled_code_dies_with_the_study_and_so_do_its_children(lab):
    lab.enter("Hangs")
    with start_bench(lab) as bench:
        wait_until(lambda: lab.fits() and psutil.Process(lab.fits()[0][0]).children())
        children = bench.children(recursive=True)
        bench.kill()
    wait_until(lambda: all(map(is_gone, children)))
    assert len(children) == 3

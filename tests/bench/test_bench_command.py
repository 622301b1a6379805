import json
import shutil
import socket
from pathlib import Path

import numpy as np
import pytest

from oedpm_cli.bench import provenance
from oedpm_cli.bench.store import export_runs
from oedpm_cli.bench.workers import worker
from oedpm_cli.bench.workers.pool import LocalPool
from oedpm_cli.reports.benchmark.report import write_benchmark_report
from tests.bench.support import oedpm, planted, read_rows, start_bench, wait_until
from tests.systems import ON_WINDOWS

FORMAT_1 = Path(__file__).with_name("format_1")


def test_a_study_prints_its_tables_and_records_no_local_paths(lab):
    lab.enter("Closeness")
    options = "--methods", "closeness,oedpm", "--suite", lab.folder / "data", "--no-figures"
    result = oedpm("bench", "--config", lab.config, "--out", lab.out, *options)
    assert result.exit_code == 0
    assert "OEDPM" in result.stdout
    ours = [row for row in read_rows(lab.out / "runs.csv") if row["method"] == "oedpm"]
    assert [(row["setting"], row["recall"]) for row in ours] == [(s, "1.0") for s in ("0.1", "0.2", "none")]
    text = (lab.out / "study.json").read_text(encoding="utf-8")
    assert (
        json.loads(text)["command"]
        == "oedpm bench --suite data --methods closeness,oedpm --config study.toml"
    )
    assert str(lab.folder) not in text
    assert f'"{socket.gethostname()}"' not in text


@pytest.mark.parametrize(
    ("options", "exit_code", "message"),
    [
        ("--methods knm", 2, "Did you mean 'knn'"),
        ("--datasets cardoi", 2, "Did you mean 'cardio'"),
        ("--suite nowhere", 2, "is not a folder"),
        ("--suite empty", 1, "holds no data"),
        ("--suite odds", 1, "oedpm datasets import FOLDER"),
        ("--suite adbench", 1, "adbench/datasets/Classical"),
        ("--methods pineforest", 2, "Add --protocol review"),
        ("--methods knn --compare-with lof", 2, "Unknown method to compare with 'lof'"),
        ("--phi 10", 2, "above 0 and below 1"),
        ("--timeout nan", 2, "not a finite number"),
        ("--seeds 0", 2, "--seeds"),
        ("--suite data --out data", 2, "holds the input"),
        ("--suite bad --datasets unlabelled", 1, "unlabelled.npz has no labels"),
        ("--suite bad --datasets clean", 1, "clean.npz"),
        ("--suite bad --datasets damaged", 1, "damaged.mat is damaged"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(
    lab, no_data, monkeypatch, options, exit_code, message
):
    monkeypatch.chdir(lab.folder)
    for folder in ("empty", "bad"):
        Path(folder).mkdir()
    X, y = planted()
    np.savez("bad/unlabelled.npz", X=X)
    np.savez("bad/clean.npz", X=X, y=0 * y)
    Path("bad/damaged.mat").write_bytes(b"MATLAB 5.0")
    before = set(Path().rglob("*"))
    result = oedpm("bench", *options.split())
    assert result.exit_code == exit_code
    assert message in result.stderr
    assert set(Path().rglob("*")) == before


@pytest.fixture
def old_study(tmp_path):
    return shutil.copytree(FORMAT_1, tmp_path / "old")


def test_a_folder_of_format_1_still_opens(old_study):
    (old_study / "runs.csv").unlink()
    result = oedpm("report", old_study)
    assert (result.exit_code, "sk-wine" in result.stdout) == (0, True)
    rebuilt, original = read_rows(old_study / "runs.csv"), read_rows(FORMAT_1 / "runs.csv")
    assert [{column: row[column] for column in original[0]} for row in rebuilt] == original


@pytest.mark.parametrize(
    ("fixture", "options"),
    [
        ("format_1", "--datasets sk-iris,sk-wine --methods if --phi 0.1 --seeds 1"),
        ("format_1_mixtures", "--datasets sk-iris --methods tclust,cnmixt --phi 0.1 --seeds 1"),
        ("format_2_novelty", "--datasets sk-iris --methods knn --phi 0.1 --seeds 2 --protocol novelty"),
    ],
)
def test_a_stored_folder_resumes_without_a_fit(tmp_path, monkeypatch, fixture, options):
    folder = shutil.copytree(FORMAT_1.with_name(fixture), tmp_path / "old")
    monkeypatch.setattr(
        provenance,
        "_version",
        json.loads((folder / "study.json").read_text(encoding="utf-8"))["versions"].get,
    )
    monkeypatch.setattr("oedpm_cli.bench.workers.pool.LocalPool.submit", lambda *_: pytest.fail("it fitted"))
    original = [row for row in read_rows(folder / "runs.csv") if row["method"] in options]
    assert oedpm("bench", *options.split(), "--out", folder, "--no-figures").exit_code == 0
    assert [
        {column: row[column] for column in original[0]} for row in read_rows(folder / "runs.csv")
    ] == original


@pytest.mark.parametrize(
    ("fixture", "options"),
    [("format_1", "--methods knn,if --phi 0.1"), ("format_2_review", "--methods knn --protocol review")],
)
def test_neighbours_that_were_ranked_the_earlier_way_are_reported_as_such_and_fitted_again(
    tmp_path, monkeypatch, fixture, options
):
    folder = shutil.copytree(FORMAT_1.with_name(fixture), tmp_path / "old")
    versions = json.loads((folder / "study.json").read_text(encoding="utf-8"))["versions"]
    monkeypatch.setattr(provenance, "_version", versions.get)
    assert "its own neighbour" in " ".join(write_benchmark_report(folder, figures=False).split())
    fitted = []
    monkeypatch.setattr(LocalPool, "submit", lambda _, job, data: fitted.append((job, worker.run(job, data))))
    monkeypatch.setattr(LocalPool, "next_finished", lambda _, timeout: fitted[-1])
    options = f"--datasets sk-iris --seeds 1 --no-figures {options}".split()
    result = oedpm("bench", *options, "--out", folder)
    assert [job.method for job, _ in fitted] == ["knn"]
    assert (result.exit_code, "earlier release" in " ".join(result.stdout.split())) == (0, False)


def test_a_folder_takes_one_study_at_a_time_and_a_dead_one_does_not_hold_it(lab):
    lab.enter("WaitsAtGate")
    second = "bench", "--config", lab.config, "--out", lab.out, "--no-figures"
    with start_bench(lab) as first:
        try:
            wait_until(lambda: len(lab.fits()) == 2)
            described = (lab.out / "study.json").read_bytes()
            refused = oedpm(*second)
            assert (refused.exit_code, "is in use by another oedpm command" in refused.stderr) == (1, True)
            assert (lab.out / "study.json").read_bytes() == described
            assert "waitsatgate" in oedpm("report", lab.out).stdout
        finally:
            first.kill()
    assert oedpm(*second).exit_code == 0


@pytest.mark.skipif(ON_WINDOWS, reason="no file there can have a control code in its name")
def test_a_name_that_the_terminal_cannot_show_or_would_obey_is_spelt_out(lab):
    lab.save("売上 Δ", *planted(1))
    X, y = planted(2)
    table = np.c_[X, np.ones(len(X)), y]
    np.savetxt(
        lab.folder / "data" / "a\x1b[31m.csv", table, delimiter=",", header="p,q,r,s,t,label", comments=""
    )
    lab.enter("Distance")
    for arguments in [
        ("bench", "--config", lab.config, "--out", lab.out, "--no-figures"),
        ("report", lab.out),
        ("sensitivity", "--suite", lab.folder / "data", "--phi", "0.1", "--out", lab.folder / "売上"),
    ]:
        result = oedpm(*arguments, charset="cp1252")
        assert (result.exit_code, r"\u58f2\u4e0a \u0394" in result.stdout) == (0, True)
        assert b"\x1b" not in result.output_bytes
    assert "売上 Δ" in (lab.out / "report.html").read_text(encoding="utf-8")


def test_a_published_folder_keeps_its_runs(old_study):
    shutil.rmtree(old_study / "store")
    export_runs(old_study)
    assert (old_study / "runs.csv").read_bytes() == (FORMAT_1 / "runs.csv").read_bytes()


@pytest.mark.parametrize(
    ("index", "message"),
    [
        ('{"format_version": 3}', "Upgrade oedpm"),
        ('{"format_version": 1, "fits": [["../study", ["0.1"]]]}', "is damaged"),
        ("{", "is damaged"),
    ],
)
def test_a_newer_or_damaged_store_is_a_clear_error(old_study, index, message):
    (old_study / "store" / "index.json").write_text(index, encoding="utf-8")
    result = oedpm("report", old_study)
    assert (result.exit_code, message in result.stderr) == (1, True)


def test_one_kind_of_study_does_not_overwrite_another(old_study):
    result = oedpm("sensitivity", "sk-iris", "--out", old_study)
    assert (result.exit_code, "holds the results of `oedpm bench`" in result.stderr) == (2, True)

import json

import numpy as np
import pytest

from oedpm.detector import fit_detector
from oedpm.settings import Settings
from oedpm_cli.bench import sensitivity
from oedpm_cli.bench.sensitivity import Sample, Source, jaccard, run_sensitivity, sweep
from oedpm_cli.metrics import evaluate
from tests.bench.support import oedpm, planted, read_rows


def test_the_sweep_fits_once_and_equals_a_fit_for_each_setting(monkeypatch):
    X, y = planted()
    fits = []
    monkeypatch.setattr(sensitivity, "fit_detector", lambda *a, **k: fits.append(a) or fit_detector(*a, **k))
    rows = list(sweep("cloud", Sample(X, y), ("0.05", "0.3"), seed=1, threads=1))
    assert len(fits) == 1
    for row, cut in zip(rows, [{"phi": 0.05}, {"phi": 0.3}, {"rule": "iqr"}], strict=True):
        scores = fit_detector(X, Settings(seed=1, **cut)).score(X)
        assert evaluate(y, scores.outlier, scores.ranking).items() <= row.items()


def test_overlap():
    assert jaccard(np.array([1, 1, 0, 0], bool), np.array([0, 1, 1, 0], bool)) == 1 / 3
    assert jaccard(np.zeros(3, bool), np.zeros(3, bool)) == 1


def test_a_file_without_labels_shows_how_the_flagged_set_grows(tmp_path):
    np.savetxt(tmp_path / "mine.csv", planted()[0], delimiter=",", header="a,b,c,d", comments="")
    result = oedpm("sensitivity", tmp_path / "mine.csv", "--phi", "0.05:0.3", "--out", tmp_path)
    assert result.exit_code == 0
    *rows, by_iqr = read_rows(tmp_path / "sensitivity.csv")
    assert (len(rows), by_iqr["setting"], by_iqr["jaccard_iqr"]) == (26, "none", "1.0")
    assert {row["f1"] for row in rows} == {""}
    counts = np.array([int(row["n_flagged"]) for row in rows])
    assert counts[0] < counts[-1]
    # A higher phi only adds rows, so each overlap is the ratio of two counts.
    assert [float(row["jaccard_previous"]) for row in rows[1:]] == pytest.approx(counts[:-1] / counts[1:])


def test_without_the_odds_files_the_builtin_suite_is_used_and_named(tmp_path, no_data, capsys):
    run_sensitivity(Source(), ("0.1",), tmp_path, seeds=1, threads=1, command="test")
    assert "uses the builtin suite" in capsys.readouterr().err
    assert json.loads((tmp_path / "study.json").read_text(encoding="utf-8"))["suite"] == "builtin"
    assert len(read_rows(tmp_path / "sensitivity.csv")) == 5 * 2


@pytest.mark.parametrize(
    ("arguments", "exit_code", "message"),
    [
        ("--suite odds", 1, "oedpm datasets import FOLDER"),
        ("cardio", 1, "Missing: cardio"),
        ("absent.csv", 1, "absent.csv"),
        ("sk-iris --suite builtin", 2, "not both"),
        ("--phi 0.3:0.05", 2, "runs backwards"),
        ("sensitivity.csv --out .", 2, "holds the input"),
    ],
)
def test_bad_input(tmp_path, no_data, monkeypatch, arguments, exit_code, message):
    monkeypatch.chdir(tmp_path)
    np.savetxt("sensitivity.csv", planted()[0], delimiter=",")
    result = oedpm("sensitivity", *arguments.split())
    assert result.exit_code == exit_code
    assert message in result.stderr

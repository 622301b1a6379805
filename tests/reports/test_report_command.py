import pytest
from click.testing import CliRunner

from oedpm_cli.main import main

HEADER = b"dataset,method,setting,seed,status,f1\n"
WITH_PROTOCOL = HEADER.replace(b"\n", b",protocol\n")


def report(folder):
    return CliRunner().invoke(main, ["report", str(folder)], catch_exceptions=False)


def test_both_kinds_of_study_are_rebuilt_and_their_runs_left_as_they_were(tmp_path):
    runs = HEADER + b"007,knn,0.1,0,ok,0.25\n"
    for name in ("runs.csv", "sensitivity.csv"):
        (tmp_path / name).write_bytes(runs)
    result = report(tmp_path)
    assert result.exit_code == 0
    assert ["007", "0.250"] in [line.split() for line in result.stdout.splitlines()]
    assert {path.name for path in tmp_path.glob("*.html")} == {"report.html", "sensitivity.html"}
    assert (tmp_path / "runs.csv").read_bytes() == runs


def test_a_folder_without_a_study_is_bad_data_and_no_folder_is_bad_usage(tmp_path):
    result = report(tmp_path)
    assert result.exit_code == 1
    assert "neither runs.csv nor sensitivity.csv" in result.stderr
    assert report(tmp_path / "absent").exit_code == 2


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "line 1: the header lacks dataset"),
        (HEADER, "holds no runs"),
        (HEADER + b"a,knn,0.1,0,ok,high\n", 'line 2, column "f1": "high" is not a number from 0 to 1'),
        (HEADER + b"a,knn,0.1,0,ok,inf\n", 'line 2, column "f1": "inf"'),
        (HEADER + b"a,knn,../x,0,ok,1\n", 'line 2, column "setting"'),
        (HEADER + b"a,knn,,0,ok,1\n", 'line 2, column "setting"'),
        (HEADER + b"a,knn,0.1,0,fine,1\n", 'line 2, column "status"'),
        (HEADER + b"a,knn,0.1\n", "line 2: the row does not have as many cells"),
        (HEADER + b"a,knn,0.1,0,ok,1\na,knn,0.10,0,ok,1\n", "line 3 repeats the run on line 2"),
        (WITH_PROTOCOL + b"a,knn,0.1,0,ok,1,clean\n", 'line 2, column "protocol"'),
        (WITH_PROTOCOL + b"a,knn,0.1,0,ok,1,novelty\nb,knn,0.1,0,ok,1,review\n", "they do not compare"),
        (HEADER + b"\xff\n", "cannot be read as UTF-8"),
    ],
)
def test_damaged_runs_are_refused_with_the_place(tmp_path, content, message):
    (tmp_path / "runs.csv").write_bytes(content)
    result = report(tmp_path)
    assert result.exit_code == 1
    assert "runs.csv" in result.stderr
    assert message in result.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["runs.csv"]


@pytest.mark.parametrize("content", ["{", "[]", '{"datasets": 3}', '{"methods": {"knn": "KNN"}}'])
def test_a_damaged_description_is_refused_with_a_way_out(write_study, content):
    folder = write_study([{"score": 0.5}])
    (folder / "study.json").write_text(content, encoding="utf-8")
    result = report(folder)
    assert result.exit_code == 1
    assert "study.json" in result.stderr
    assert "remove it" in result.stderr

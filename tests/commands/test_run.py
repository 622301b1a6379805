import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from oedpm.detector import fit_detector
from oedpm.settings import Settings
from tests.systems import ON_WINDOWS

SAMPLE = Path(__file__).parents[2] / "datasets" / "tumours.csv"


def test_the_sample_is_summarised_and_nothing_is_written(cli):
    text = cli("run", SAMPLE, "--top", 3).stdout
    for fact in ("379 rows", "sample_id (id)", 'where "1" marks an outlier (22 rows)', "phi 0.1", "ROC-AUC"):
        assert fact in text
    assert len(text.split("Strangest rows:\n")[1].splitlines()) == 4
    assert not list(cli.folder.iterdir())


@pytest.mark.parametrize(
    ("options", "settings"),
    [
        ([], {}),
        (["--phi", 0.2, "--seed", 3, "--jobs", 1], {"phi": 0.2, "seed": 3}),
        (["--iqr", "--covariance", "full"], {"rule": "iqr", "covariance_type": "full"}),
        (["--preset", "plus"], {"preset": "plus"}),
        (["--preset", "plus", "--phi", 0.1], {"preset": "plus", "rule": "quantile"}),
    ],
)
def test_the_command_gives_what_the_library_gives(cli, options, settings):
    X = np.loadtxt(SAMPLE, delimiter=",", skiprows=1, usecols=range(1, 11))
    expected = fit_detector(X, Settings(n_estimators=10, **settings)).score(X)
    rows = cli.rows("run", SAMPLE, *options)
    assert_array_equal([int(row["outlier"]) for row in rows], expected.outlier)
    assert_array_equal([float(row["outlier_score"]) for row in rows], expected.vote_share)
    assert_array_equal([float(row["severity"]) for row in rows], expected.severity)
    assert_array_equal([bool(row["reasons"]) for row in rows], expected.outlier)


def test_plus_is_said_to_be_ours(cli):
    assert (
        "plus preset (our variant, not the paper's), automatic cut"
        in cli("run", SAMPLE, "--preset", "plus").stdout
    )


def test_the_reason_gives_the_value_and_what_similar_rows_have_in_the_users_units(cli, orders):
    usual = 30 * orders["weight"][17]
    orders["price"] = [f"${price:,}" for price in orders["price"]]
    top = cli.json("run", cli.write("a.csv", orders))["top"][0]
    assert (top["row"], top["line"], top["id"]) == (18, 19, "A0017")
    low, high = re.match(r"price is \$9120.5 \(similar rows: \$(\d+) to \$(\d+)\)", top["reasons"]).groups()
    assert usual - 700 < int(low) < usual < int(high) < usual + 700


def test_standard_input_reads_like_a_file(cli):
    assert cli.json("run", "-", stdin=SAMPLE.read_bytes())["top"] == cli.json("run", SAMPLE)["top"]


def test_a_dataset_can_be_named(cli, odds_dir):
    by_name = cli.json("run", "wine", "--data-dir", odds_dir)
    assert (by_name["n_rows"], by_name["label"]["n_outliers"]) == (129, 10)
    assert by_name["top"] == cli.json("run", odds_dir / "wine.mat")["top"]


def test_identical_rows_and_a_single_column_are_handled(cli):
    assert cli.json("run", cli.write("same.csv", "a,b\n" + "1.5,2\n" * 50))["n_flagged"] == 0
    assert cli.json("run", cli.write("one.csv", {"a": [*np.linspace(0, 1, 99), 50]}))["top"][0]["row"] == 100


def test_control_characters_do_not_reach_the_terminal(cli, orders):
    orders["order"][17] = "\x1b]0;title\x07"
    orders["items"][0] = "\x1b[2J"
    orders["pri\x9bce\u202e"] = orders.pop("price")
    result = cli("run", cli.write("a.csv", orders))
    assert not re.search("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202e]", result.stdout + result.stderr)
    assert r"\x1b]0;title\x07" in result.stdout


def test_the_report_holds_the_top_rows_as_text(cli, orders):
    orders["order"][17] = "<script>alert(1)</script>"
    cli("run", cli.write("a.csv", orders), "--report", "page.html")
    page = (cli.folder / "page.html").read_text(encoding="utf-8")
    assert "price is 9120.5" in page
    assert "&lt;script&gt;alert(1)" in page


def test_the_report_and_the_terminal_give_a_row_its_line_in_the_file(cli, orders):
    result = cli("run", cli.write("a.csv", orders), "--report", "page.html", "--top", 1)
    page = (cli.folder / "page.html").read_text(encoding="utf-8")
    lines = (cli.folder / "a.csv").read_text(encoding="utf-8").splitlines()
    (line,) = (number for number, text in enumerate(lines, 1) if "9120.5" in text)
    assert result.stdout.splitlines()[-1].split()[0] == str(line)
    assert f'data-entry="0"><td>{line}</td>' in page
    assert f"<title>Line {line}:" in page


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--phi", 0.2, "--iqr"], "one of them"),
        (["--phi", 1], "below 1"),
        (["--phi", "nan"], "below 1"),
        (["--jobs", 0], "1 or more"),
        (["--label", "a", "--no-label"], "one or the other"),
        (["--encoding", "zip"], "an encoding such as"),
        (["--delimiter", "ab"], "one character"),
        (["-o", "out.pdf"], ".parquet"),
        (["-o", "-", "--json"], "standard output"),
        (["-o", "./a.csv"], "input"),
        (["--report", "link.csv"], "input"),
        (["-o", "b.csv", "--save-model", "b.csv"], "two outputs"),
    ],
)
def test_bad_usage_is_refused_before_any_work(cli, options, message):
    link = cli.folder / "link.csv"  # Windows lets few users make a symbolic one
    (link.hardlink_to if ON_WINDOWS else link.symlink_to)(cli.write("a.csv", "never read"))
    assert message in cli.error("run", "a.csv", *options, status=2)


def test_missing_files_and_folders_are_named(cli):
    assert "sales.csv: no such file or dataset" in cli.error("run", "sales.csv")
    assert "nowhere/out.csv: there is no such folder" in cli.error("run", SAMPLE, "-o", "nowhere/out.csv")


def test_the_last_line_points_to_check(cli, orders):
    result = cli("run", cli.write("my orders.csv", orders))
    assert result.stderr.splitlines()[-1].replace('"', "'").endswith("oedpm check 'my orders.csv'")
    assert "oedpm check" not in result.stdout

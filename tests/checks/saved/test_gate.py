"""`oedpm check` with rules, as a pipeline runs it."""

import json

import pandas as pd
import pytest

from tests.checks.saved.months import january_rules, month
from tests.checks.tables import spoilt


@pytest.fixture
def gate(cli):
    january_rules().save("rules.toml")

    def run(frame, *options, status=0):
        frame.to_csv("new.csv", index=False)
        return cli("check", "new.csv", "--rules", "rules.toml", *options, status=status)

    return run


@pytest.mark.parametrize(
    ("frame", "statuses"),
    [
        (month(1), [0, 0, 0]),
        (month(1, 30), [0, 0, 3]),
        (spoilt(month(1), height=""), [0, 3, 3]),
        (spoilt(month(1), total="1.00"), [3, 3, 3]),
        (month(1)[:0], [3, 3, 3]),
    ],
    ids=["sound", "note", "warning", "error", "empty"],
)
def test_the_status_follows_the_gravest_finding(gate, frame, statuses):
    assert json.loads(gate(frame, "--json").stdout)["n_rows"] == len(frame)
    for options, status in zip(
        (["--fail-on", "error"], ["--fail-on", "warning"], ["--strict"]), statuses, strict=True
    ):
        gate(frame, *options, status=status)


def test_a_failed_run_has_another_status_and_its_error_as_json(cli):
    cli.write("new.csv", "")
    cli.write("rules.toml", "[column.x]")
    for rules, words in [("rules.toml", "new.csv is empty"), ("gone.toml", "gone.toml")]:
        result = cli("check", "new.csv", "--rules", rules, "--fail-on", "error", "--json", status=1)
        assert words in json.loads(result.stdout)["error"] and words in result.stderr


def test_the_summary_tells_the_rules_that_held_from_the_broken_and_the_unapplied(gate):
    frame = spoilt(month(1), total="1.00").drop(columns="country")
    summary = json.loads(gate(frame, "--json").stdout)
    assert "order_id names one row" in summary["held"] and "city fixes country" in summary["not_applied"]
    assert set(summary["rules"]) - {*summary["held"], *summary["not_applied"]} >= {
        "total = price x quantity",
        "country exists",
    }
    assert (summary["n_errors"], summary["n_warnings"]) == (2, 0)
    text = gate(frame).stdout
    held = text[text.index("Held") : text.index("Checked")]
    assert "order_id names one row" in held and "total =" not in held and "could not be applied" in text
    assert "2 findings, 1 about the table or whole columns and the rest in 1 row" in text


def test_a_damaged_line_is_found_under_any_rules(cli):
    cli.write("new.csv", "x,y\n" + "1,a\n" * 9 + "2,b,c\n" + "1,a\n" * 9)
    cli.write("rules.toml", "[column.x]")
    assert [(row["line"], row["kind"]) for row in cli.rows("check", "new.csv", "--rules", "rules.toml")] == [
        ("11", "line")
    ]


def test_saved_rules_and_a_reference_give_the_same_findings(cli):
    month(0).to_csv("old.csv", index=False)
    spoilt(month(1), total="1.00").to_csv("new.csv", index=False)
    assert (
        "Wrote rules.toml, rules.toml.model" in cli("check", "old.csv", "--save-rules", "rules.toml").stderr
    )
    by_rules = cli.rows("check", "new.csv", "--rules", "rules.toml")
    assert len(by_rules) == 1 and by_rules == cli.rows("check", "new.csv", "--reference", "old.csv")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--reference", "new.csv"], "Give one of them"),
        (["--save-rules", "other.toml"], "nothing is learned"),
        (["--report", "rules.toml"], "would replace"),
        (["--scheduler", "tcp://127.0.0.1:1"], "a folder of Parquet files"),
    ],
)
def test_options_that_do_not_go_together_are_refused(gate, options, words):
    assert words in gate(month(1), *options, status=2).stderr


@pytest.fixture
def parts(cli):
    """Three months. The last repeats an id of the first, and has a wrong total and a code that is a float."""
    january_rules().save("rules.toml")
    last = spoilt(month(3), 4, order_id=month(1).order_id[7], total="1.00")
    (cli.folder / "parts").mkdir()
    for at, frame in enumerate([month(1), month(2)[:0], month(2), last]):
        frame.astype({"quantity": float if at == 3 else int}).to_parquet(f"parts/{at}.parquet", index=False)
    return "check", "parts", "--rules", "rules.toml"


def test_a_folder_s_keys_are_checked_across_its_files(cli, parts):
    findings = pd.DataFrame(cli.rows(*parts))
    assert sorted(findings[["kind", "row", "file", "row_in_file"]].values.tolist()) == [
        ["arithmetic", "605", "3.parquet", "5"],
        ["key", "605", "3.parquet", "5"],
    ]
    assert "3.parquet, row 5, order_id" in cli(*parts).stdout


def test_a_cluster_finds_what_a_local_run_does(cli, parts, cluster, monkeypatch):
    local = cli.rows(*parts), cli.json(*parts)
    monkeypatch.setattr("oedpm.checks.blocks.judge", None)  # in this process; the workers have their own
    on_cluster = *parts, "--scheduler", cluster.address
    assert (cli.rows(*on_cluster), cli.json(*on_cluster)) == local

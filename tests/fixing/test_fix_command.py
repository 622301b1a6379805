import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tests.checks.tables import sound_orders, spoilt, spoilt_orders
from tests.fixing.support import read_text, save


@pytest.fixture
def data(cli):
    return save(spoilt(spoilt_orders(channel="online "), [5, 6], height="tall"))


def test_it_counts_what_it_changed_and_left_and_logs_each_change(cli, data):
    output = cli("fix", data, "-o", "fixed.csv", "--log", "log.csv").stdout
    assert "1 cell in 1 row" in output and "2 findings for a person" in output
    (change,) = read_text("log.csv").itertuples(index=False)
    assert change[:7] == ("41", "42", sound_orders().order_id[40], "fix", "channel", "online ", "Online")
    assert "Online" in change.reason
    before = (cli.folder / data).read_bytes()
    assert (cli.folder / "fixed.csv").read_bytes() == before.replace(b"online ", b"Online")
    assert cli.json("fix", "fixed.csv", "-o", "again.csv")["n_changed_cells"] == 0


@pytest.mark.parametrize("suffix", ["csv", "jsonl", "parquet", "xlsx"])
def test_findings_in_any_format_are_decisions(cli, data, suffix):
    cli("check", data, "-o", name := f"found.{suffix}")
    words = {6: "drop", 7: "keep", 41: "fix"}
    if suffix == "xlsx":
        book = openpyxl.load_workbook(name)
        for line in book["findings"].iter_rows(min_row=2):
            line[12].value = words[line[0].value]
        book.save(name)
    else:
        form, options = ("json", {"orient": "records", "lines": True}) if suffix == "jsonl" else (suffix, {})
        findings = getattr(pd, f"read_{form}")(name, **options)
        getattr(findings.assign(decision=findings.row.map(words)), f"to_{form}")(name, **options)
    summary = cli.json("fix", data, "--decisions", name, "-o", "fixed.csv")
    counts = [summary[f"n_{count}"] for count in ("changed_cells", "dropped_rows", "kept", "left")]
    assert counts == [1, 1, 1, 0]
    assert json.loads(summary["top"][0]["old"])["height"] == "tall"
    cli("check", "fixed.csv", "--strict", status=3)
    assert "Kept      1 finding" in cli("check", "fixed.csv", "--decisions", name, "--strict").stdout


@pytest.mark.parametrize("seed", range(12))
def test_with_nothing_to_repair_the_copy_has_the_same_bytes(cli, seed):
    rng = np.random.default_rng(seed)
    frame = sound_orders(40)[["order_id", "city", "price"]].replace({"Lyon": 'L"yön', "Rome": "Ro,;me"})
    end = ["\n", "\r\n", "\r"][seed % 3]
    text = frame.to_csv(index=False, sep=",;\t|"[seed % 4], lineterminator=end, quoting=int(rng.integers(2)))
    text = f"Orders in May{end}{end}" * int(rng.integers(2)) + text.removesuffix(end * int(rng.integers(2)))
    content = text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    cli("fix", cli.write("data.csv", content), "-o", "fixed.csv")
    assert (cli.folder / "fixed.csv").read_bytes() == content


def test_what_the_copy_cannot_keep_is_said(cli):
    spoilt_orders(channel="online ").to_excel("data.xlsx", index=False)
    assert "written anew as CSV" in cli("fix", "data.xlsx", "-o", "fixed.csv").stderr
    assert read_text("fixed.csv").equals(spoilt_orders(channel="Online"))


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["-o", "data.csv"], 2, "would replace"),
        (["-o", "a.csv", "--log", "data.csv"], 2, "would replace"),
        (["-o", "a.csv", "--log", "a.csv"], 2, "two outputs"),
        (["-o", "-", "--json"], 2, "standard output"),
        (["-o", "a.docx"], 1, ".xlsx"),
        (["-o", "a.csv", "--decisions", "none.csv"], 1, "none.csv"),
        (["-o", "a.csv", "--decisions", "data.csv"], 1, 'no column "decision"'),
    ],
)
def test_bad_input_gets_an_error_and_nothing_is_written(cli, data, arguments, status, words):
    before = (cli.folder / data).read_bytes()
    assert words in cli.error("fix", data, *arguments, status=status)
    assert [path.read_bytes() for path in cli.folder.iterdir()] == [before]

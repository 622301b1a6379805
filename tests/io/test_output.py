"""The user's cells come out as they went in."""

import csv
import datetime as dt
import gzip
import json

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from oedpm import arrow
from oedpm.io.table import Batch, Table
from oedpm.io.write import delimited, xlsx
from oedpm.io.write.job import WriteJob
from oedpm.io.write.output import write_table

RESULTS = ["outlier", "outlier_score", "severity", "reasons"]
DELICATE = ["007", "12345678901234567890", "01/02/2024", " a ", 'x,"y"\nz', "1e5", "NA", "<r>é</r>", "-4 kg"]
FORMULAS = ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =A1"]


def read_back(path):
    if path.suffix == ".parquet":
        return pq.read_table(path).to_pylist()
    if path.suffix == ".xlsx":
        cells = list(openpyxl.load_workbook(path).active.iter_rows())
        assert all(cell.data_type != "f" for row in cells for cell in row)
        header, *rows = ([cell.value for cell in row] for row in cells)
        return [dict(zip(header, row, strict=True)) for row in rows]
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt", encoding="utf-8", newline="") as file:
        if path.suffix == ".jsonl":
            return list(map(json.loads, file))
        if path.suffix == ".json":
            return json.load(file)
        return list(csv.DictReader(file, delimiter="\t" if path.suffix == ".tsv" else ","))


@pytest.mark.parametrize("suffix", ["csv", "tsv", "csv.gz", "parquet", "xlsx", "jsonl", "json"])
def test_every_row_and_cell_is_kept(cli, orders, suffix):
    orders["order"][: len(DELICATE)] = DELICATE
    orders["zip"] = [f"{at:05}" for at in range(200)]
    cli("run", cli.write("a.csv", orders), "-o", f"out.{suffix}")
    rows = read_back(cli.folder / f"out.{suffix}")
    assert list(rows[0]) == [*orders, *RESULTS]
    as_stored = str if "sv" in suffix else lambda number: number
    for name, cells in orders.items():
        assert [row[name] for row in rows] == list(map(as_stored, cells))
    assert rows[17]["outlier"] == as_stored(1)


@pytest.mark.parametrize(
    ("options", "prefix"), [(["out.csv"], "'"), (["out.csv", "--exact-cells"], ""), (["out.xlsx"], "")]
)
def test_formulas_stay_text_in_cells_names_and_reasons(cli, orders, options, prefix):
    orders["order"][: len(FORMULAS)] = FORMULAS
    orders["weight"][0] = -1.5
    orders["=price"] = orders.pop("price")
    notes = cli("run", cli.write("a.csv", orders), "-o", *options).stderr
    rows = read_back(cli.folder / options[0])
    assert [row["order"] for row in rows[: len(FORMULAS)]] == [prefix + text for text in FORMULAS]
    assert f"{prefix}=price" in rows[0]
    assert rows[17]["reasons"].startswith(f"{prefix}=price is")
    assert float(rows[0]["weight"]) == -1.5
    assert ("--exact-cells" in notes) == bool(prefix)


def test_an_input_column_named_outlier_is_not_overwritten(cli, orders):
    rows = cli.rows("run", cli.write("a.csv", orders | {"outlier": ["no"] * 199 + ["yes"]}))
    assert (rows[17]["outlier"], rows[17]["oedpm_outlier"]) == ("no", "1")


def test_a_run_on_an_earlier_output_leaves_its_results_out(cli, orders):
    first = cli.json("run", cli.write("a.csv", orders), "-o", "out.csv")
    again = cli.json("run", "out.csv")
    assert (again["top"], again["label"]) == (first["top"], None)


@pytest.mark.parametrize("suffix", ["xlsx", "parquet"])
def test_a_workbooks_cells_keep_their_types(cli, orders, suffix):
    book = openpyxl.Workbook()
    book.active.append(["code", "day", "gift", "price"])
    for at, price in enumerate(orders["price"]):
        book.active.append(["007", dt.datetime(2024, 1, 2, at % 2), at % 2 == 0, price])
    book.save("a.xlsx")
    cli("run", "a.xlsx", "-o", f"out.{suffix}")
    first = read_back(cli.folder / f"out.{suffix}")[0]
    assert list(first.values())[:4] == ["007", dt.datetime(2024, 1, 2), True, orders["price"][0]]


def test_json_records_keep_their_nesting_and_digits(cli, orders):
    lines = [
        f'{{"id": 12345678901234567890123, "cost": {{"net": {price:.3f}}}}}' for price in orders["price"]
    ]
    cli("run", cli.write("a.jsonl", "\n".join(lines)), "-o", "out.jsonl")
    written = (cli.folder / "out.jsonl").read_text(encoding="utf-8").splitlines()
    assert [line.partition(', "outlier"')[0] + "}" for line in written] == lines
    assert json.loads(written[17])["reasons"].startswith("cost.net is 9120.5")


def test_what_a_worksheet_cannot_hold_is_refused_not_cut(cli, orders, monkeypatch):
    orders["order"][3] = "x" * 40_000
    assert "line 5: a cell is longer" in cli.error("run", cli.write("a.csv", orders), "-o", "out.xlsx")
    monkeypatch.setattr(xlsx, "XLSX_ROWS", 100)
    assert "does not fit in a worksheet" in cli.error("run", "a.csv", "-o", "out.xlsx")
    assert [path.name for path in cli.folder.iterdir()] == ["a.csv"]


@given(st.lists(st.text("-+=@ \t1.e$a", max_size=4), min_size=2, max_size=6))
def test_the_quick_search_for_formulas_misses_none(cells):
    text = arrow.strings(["=skipped", *cells, "a"])[1:]
    is_formula = arrow.matches(text, delimited._FORMULA_START) & ~arrow.matches(text, delimited._HARMLESS)
    assert delimited.formula_rows(text).tolist() == is_formula.nonzero()[0].tolist()


def test_a_failure_on_the_writing_thread_leaves_the_earlier_file(cli):
    cli.write("out.csv", "earlier")
    batch = Batch([arrow.strings(["a", "b"])], np.arange(2))
    job = WriteJob(Table("a", ["a"], lambda: iter([batch])), [pa.field("b", pa.string())], use_thread=True)
    with pytest.raises(pa.ArrowInvalid):
        write_table("out.csv", job, [(batch, batch.columns), (batch, [arrow.strings(["one short"])])])
    assert (cli.folder / "out.csv").read_bytes() == b"earlier"

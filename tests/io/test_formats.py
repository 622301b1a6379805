"""Workbooks, Parquet and array files."""

import datetime as dt
import json
from decimal import Decimal

import h5py
import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_array_equal
from scipy.io import savemat

from oedpm.io.read.arrays import read_arrays
from oedpm_cli.analysis.matrix import load_matrix


def save_workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def as_rows(columns):
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def test_every_format_gives_the_same_result(cli, orders):
    orders["gift"] = [at % 3 == 0 for at in range(200)]
    orders["price"][3] = None
    pq.write_table(pa.table(orders), "a.parquet", row_group_size=37)
    save_workbook("a.xlsx", data=as_rows(orders))
    cli.write("a.jsonl", "".join(json.dumps(row) + "\n" for row in pa.table(orders).to_pylist()))
    cli.write("a.csv", orders)
    results = [
        [(row["outlier"], row["severity"], row["reasons"].lower()) for row in cli.rows("run", name)]
        for name in ("a.csv", "a.parquet", "a.xlsx", "a.jsonl")
    ]
    assert results[1:] == [results[0]] * 3


def test_the_sheet_with_the_data_is_found_and_another_can_be_chosen(cli, orders):
    margin = [["Orders of 2024"], [], *([None, *row] for row in as_rows(orders))]
    save_workbook("a.xlsx", Notes=[["Read me"]], Orders=margin, Old=as_rows(orders)[:31])
    result = cli.json("run", "a.xlsx")
    assert (result["n_rows"], result["top"][0]["line"]) == (200, 21)
    assert any('"Orders"' in note and "--sheet: Notes, Old" in note for note in result["notes"])
    assert cli.json("run", "a.xlsx", "--sheet", "old")["n_rows"] == 30
    assert 'Did you mean "Orders"?' in cli.error("run", "a.xlsx", "--sheet", "Order")


def test_a_workbooks_error_cell_is_named_and_kept(cli, orders):
    orders["price"][2] = "#DIV/0!"
    save_workbook("a.xlsx", data=as_rows(orders))
    assert 'row 4, column "price": "#DIV/0!"' in cli("run", "a.xlsx").stderr
    assert cli.rows("run", "a.xlsx")[2]["price"] == "#DIV/0!"


def test_a_true_number_keeps_its_value_among_typed_decimal_commas(cli):
    save_workbook("a.xlsx", data=[["a"], [1.234], ["2,5"], ["1.000,5"]])
    assert_array_equal(load_matrix("a.xlsx").X[:, 0], [1.234, 2.5, 1000.5])


def test_parquet_columns_of_any_type_are_carried_to_every_output(cli, orders):
    table = pa.table(
        {
            "price": [Decimal(str(price)) for price in orders["price"]],
            "weight": pa.array(orders["weight"], pa.float32()),
            "region": pa.array(orders["region"]).dictionary_encode(),
            "when": pa.array([dt.datetime(2024, 1, 1, tzinfo=dt.UTC)] * 200),
            "long": pa.array(orders["order"], pa.large_string()),
            "tags": [["a", "b"]] * 200,
            "place": [{"x": 1}] * 200,
            "blob": [b"\xff\x00"] * 200,
            "nothing": pa.nulls(200),
        }
    )
    pq.write_table(table, "a.parquet")
    assert cli.json("run", "a.parquet", "-o", "out.parquet")["columns"]["used"] == [
        "price",
        "weight",
        "region",
    ]
    assert pq.read_table("out.parquet").select(table.column_names).equals(pq.read_table("a.parquet"))
    assert cli.rows("run", "a.parquet")[0]["tags"] == '["a", "b"]'
    cli("run", "a.parquet", "-o", "out.jsonl")
    assert json.loads((cli.folder / "out.jsonl").read_text(encoding="utf-8").splitlines()[0])["place"] == {
        "x": 1
    }
    cli("run", "a.parquet", "-o", "out.xlsx")
    assert openpyxl.load_workbook("out.xlsx").active["A2"].value == orders["price"][0]


def save_v73(path, X, y):
    with h5py.File(path, "w", userblock_size=512) as file:
        file["X"], file["y"] = X.T, y[None]
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("a.mat", lambda path, X, y: savemat(path, {"X": X, "y": y[:, None]})),
        ("a.mat", save_v73),
        ("a.npz", lambda path, X, y: np.savez_compressed(path, X=X.astype(">i2"), y=y)),
    ],
    ids=["v5", "v7.3", "npz"],
)
def test_array_files_give_every_column_and_the_labels(cli, name, save):
    X = np.column_stack([np.arange(40), np.random.default_rng(0).integers(0, 99, (40, 2))])
    y = (np.arange(40) < 4).astype(np.uint8)
    save(cli.folder / name, X, y)
    assert_array_equal(read_arrays(name)[0], X)
    assert_array_equal(read_arrays(name)[1], y)
    result = cli.json("run", name)
    assert (result["columns"]["used"], result["label"]["n_outliers"]) == (["x1", "x2", "x3"], 4)


class Trap:
    def __reduce__(self):
        return open, ("unpickled", "w")


def test_an_array_of_objects_is_refused_and_not_unpickled(cli):
    np.save("a.npy", np.array([Trap()]))
    np.savez("a.npz", X=np.array([Trap()]))
    for name in ("a.npy", "a.npz"):
        assert "holds objects" in cli.error("run", name)
    assert not (cli.folder / "unpickled").exists()


def test_arrays_of_the_wrong_shape_or_name_are_explained(cli):
    np.save("cube.npy", np.zeros((2, 2, 2)))
    np.savez("names.npz", a=np.eye(3), b=np.eye(3))
    np.savez("labels.npz", X=np.eye(3), y=[0, 1])
    assert "shape (2, 2, 2)" in cli.error("run", "cube.npy")
    assert "under the name X" in cli.error("run", "names.npz")
    assert "one label per row" in cli.error("run", "labels.npz")

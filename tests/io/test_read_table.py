"""`oedpm.read_table` and `opened_table`."""

import datetime as dt

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from oedpm import read_table
from oedpm.errors import TableWarning
from oedpm.io.tables import opened_table


def test_what_is_skipped_is_warned_of_with_the_parameter_that_keeps_it(cli):
    path = cli.write("a.csv", "Sales\n\nshop;sum\na;1,5\nb;2\nc;4\nTotal;7,5\n")
    with pytest.warns(TableWarning) as warned:
        assert read_table(path).to_dict("list") == {"shop": ["a", "b", "c"], "sum": [1.5, 2, 4]}
    assert "`header_row`" in str(warned[0].message) and "`keep_all_rows=True`" in str(warned[1].message)
    assert len(read_table(path, header_row=3, keep_all_rows=True)) == 4


@pytest.mark.parametrize(
    "cells, numbers",
    [
        (["1", "-20", "0"], np.array([1, -20, 0])),
        (["1.0", "2.0", "3.0"], np.array([1.0, 2, 3])),
        (["1,200.5", "NA", ""], np.array([1200.5, np.nan, np.nan])),
        (["0.5", "1e3", "inf"], np.array([0.5, 1000, np.inf])),
        (["007", "12", "13"], None),
        (["12345678901234567", "12", "13"], None),
        (["+4930123456", "+4930123457", "+4930123458"], None),
        (["$1.50", "$2.50", "$3"], None),
        (["1", "2", "see note"], None),
        (["DE", "NA", "FR"], None),
    ],
)
def test_text_becomes_numbers_only_where_nothing_is_lost(cli, cells, numbers):
    column = read_table(cli.write("a.csv", {"n": [1, 2, 3], "a": cells}), header_row=1)["a"]
    if numbers is None:
        assert column.tolist() == cells
    else:
        np.testing.assert_array_equal(column, numbers, strict=True)


def test_a_workbook_keeps_its_types(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("May")
    sheet.append(["day", "paid", "weight", "mixed"])
    sheet.append([dt.date(2024, 5, 1), True, 1.234, 1.5])
    sheet.append([None, False, 2, "lost"])
    book.save(tmp_path / "a.xlsx")
    frame = read_table(tmp_path / "a.xlsx", sheet=2)
    assert [kind.kind for kind in frame.dtypes] == list("MbfO")
    assert frame.iloc[0].tolist() == [pd.Timestamp("2024-05-01"), True, 1.234, 1.5]


def test_long_integers_beside_blanks_keep_their_digits(tmp_path):
    pq.write_table(pa.table({"id": [2**60 + 1, None], "code": ["1", "2"]}), tmp_path / "a.parquet")
    assert read_table(tmp_path / "a.parquet").iloc[0].tolist() == [2**60 + 1, "1"]


def test_a_header_alone_gives_no_rows(cli):
    assert read_table(cli.write("a.csv", "a,b\n")).shape == (0, 2)


@pytest.mark.parametrize(
    "option", [{"decimal": ";"}, {"delimiter": "ab"}, {"encoding": "zip"}, {"header_row": -1}]
)
def test_a_wrong_option_is_named(option):
    with pytest.raises(ValueError, match=f"^{min(option)} must be"):
        read_table("a.csv", **option)


def test_a_frame_takes_only_the_options_that_can_apply_to_it():
    frame = pd.DataFrame({"a": [1, 2]})
    with opened_table(frame, "X", decimal=",", sheet=None, tolerate_damage=True) as table:
        assert (table.name, table.n_rows) == ("X", 2)
    with pytest.raises(ValueError, match="sheet is for reading a file"), opened_table(frame, sheet="May"):
        pass


@pytest.mark.parametrize("header", ["symbol,date,price", "the symbol,the date,price"])
@pytest.mark.parametrize("price", ["39.81", "40"])
def test_spaces_inside_the_cells_do_not_split_them(tmp_path, header, price):
    path = tmp_path / "stocks.csv"
    path.write_text(f"{header}\n" + f"MSFT,Jan 1 2000,{price}\n" * 20, encoding="utf-8")
    assert read_table(path).columns.tolist() == header.split(",")

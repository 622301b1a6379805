"""Write a table in a random dialect and read it back; and damage files at random."""

import csv
import datetime as dt
import io
from unittest.mock import patch

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from oedpm.errors import TableError
from oedpm.io.read.delimited import blocks
from oedpm.io.read.delimited import rows as delimited_rows
from oedpm.io.read.opening import open_table
from oedpm.io.read.options import ReadOptions
from oedpm.parsing.numbers import NumberStyle, read_numbers
from oedpm_cli.analysis.matrix import load_matrix

SPELLINGS = [
    lambda value: f"{value:.2f}",
    lambda value: f"{value:.2f}".replace(".", ","),
    lambda value: f"{value:,.2f}",
    lambda value: f"{value:,.2f}".translate(str.maketrans(",.", ".,")),
    lambda value: f"{value:,.2f} €".translate(str.maketrans(",.", "\xa0,")),
    lambda value: f"(${-value:,.2f})" if value < 0 else f"${value:,.2f}",
    lambda value: f"{value:.12e}",
]
amounts = st.integers(-(10**8), 10**8).map(lambda cents: cents / 100 + (cents % 100 == 0) / 2)
remarks = st.text("ab é,;|\t\"'\n=1", max_size=8).map(lambda text: f"r{text}")


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "table"


@settings(max_examples=100)
@given(
    rows=st.lists(st.tuples(remarks, amounts, amounts), min_size=2, max_size=12),
    spell=st.sampled_from(SPELLINGS),
    delimiter=st.sampled_from(",;\t|"),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    title=st.sampled_from([[], [["Monthly report"], []]]),
    block_bytes=st.sampled_from([32, 1 << 20]),
)
def test_a_table_in_any_dialect_reads_back(
    path, rows, spell, delimiter, line_end, quoting, encoding, title, block_bytes
):
    cells = [[remark, spell(cost), spell(gain)] for remark, cost, gain in rows]
    lines = []
    for row in [*title, ["remark", "cost", "gain"], *cells]:
        csv.writer(text := io.StringIO(), delimiter=delimiter, quoting=quoting).writerow(row)
        lines.append(text.getvalue().removesuffix("\r\n") + line_end)
    path.write_bytes("".join(lines).encode(encoding))
    with patch.object(delimited_rows, "BLOCK_BYTES", block_bytes), open_table(path, ReadOptions()) as table:
        columns = [[column.to_pylist() for column in batch.columns] for batch in table.batches()]
    assert table.names == ["remark", "cost", "gain"]
    assert [list(row) for batch in columns for row in zip(*batch, strict=True)] == cells
    assert_array_equal(load_matrix(path).X[:, -2:], [[round(a, 2), round(b, 2)] for _, a, b in rows])


@given(
    rows=st.lists(st.lists(st.text("a1 é", max_size=3), min_size=2, max_size=4), min_size=1, max_size=5),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    is_ended=st.booleans(),
)
def test_wide_and_narrow_blocks_are_split_alike(rows, line_end, is_ended):
    block = (line_end.join(map(",".join, rows)) + line_end * is_ended).encode()
    is_regular = len(set(map(len, rows))) == 1
    for wide in (2, 100):
        with patch.object(blocks, "_WIDE", wide):
            columns = blocks.split_block(block, ",", len(rows[0]), len(rows))
        cells = columns and [list(row) for row in zip(*(c.to_pylist() for c in columns), strict=True)]
        assert cells == (rows if is_regular else None)


X = np.random.default_rng(0).normal(size=(20, 2)).round(2)
FORMS = ["csv", "jsonl", "arff", "parquet", "npz", "xlsx"]


def sound_file(form):
    buffer = io.BytesIO()
    if form == "parquet":
        pq.write_table(pa.table({"a": X[:, 0], "b": X[:, 1]}), buffer, write_page_checksum=True)
    elif form == "npz":
        np.savez(buffer, X=X, y=np.arange(len(X)) % 2)
    elif form == "xlsx":
        import xlsxwriter

        with xlsxwriter.Workbook(buffer) as book:
            book.set_properties({"created": dt.datetime(2024, 1, 1)})
            sheet = book.add_worksheet()
            for at, row in enumerate([["a", "b"], *X]):
                sheet.write_row(at, 0, row)
    else:
        head, row = {
            "csv": ("a,b,c\n", '{},"{}",p\n'),
            "jsonl": ("", '{{"a": {}, "b": {{"c": {}}}}}\n'),
            "arff": ("@relation r\n@attribute a real\n@attribute b real\n@data\n", "{},{}\n"),
        }[form]
        buffer.write((head + "".join(row.format(*values) for values in X)).encode())
    return buffer.getvalue()


def numbers_in(path):
    """The numbers of each row that is read."""
    with open_table(path, ReadOptions()) as table:
        columns = [[read_numbers(c, NumberStyle()).values for c in b.columns] for b in table.batches()]
    return [list(row) for batch in columns for row in zip(*batch, strict=True)]


@pytest.mark.parametrize("form", FORMS)
def test_damage_is_named_or_spares_the_rows_that_it_did_not_touch(path, form):
    sound, rng = sound_file(form), np.random.default_rng(0)
    path.write_bytes(sound)
    assert_array_equal(load_matrix(path).X, X)
    is_text = form in ("csv", "jsonl", "arff")
    n_read = n_refused = 0
    for _ in range(60):
        start, n_lost = rng.integers(len(sound)), rng.choice([0, 2, 2, 10**6])
        noise = [rng.bytes(2), b'"', b"\n", b",", b"{", b"e999", b" ", b"\0\0"][rng.integers(8)]
        path.write_bytes(sound[:start] + noise + sound[start + n_lost :])
        try:
            assert np.isfinite(load_matrix(path).X).all()
        except TableError as error:
            assert str(error).startswith(str(path))
            n_refused += 1
            continue
        n_read += 1
        rows = numbers_in(path)
        n_intact = sum(any(set(own) <= set(row) for row in rows) for own in X)
        # Damage to text may join two lines or cut off the rest. The other formats have checksums.
        n_lines_cut = sound[start : start + n_lost].count(b"\n")
        assert n_intact >= len(X) - (1 + n_lines_cut) * is_text
    assert n_refused > 0 and n_read >= (20 if form == "csv" else 1)

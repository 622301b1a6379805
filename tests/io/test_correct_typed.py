"""Corrected copies of Parquet, and of tables that change their format."""

import datetime as dt
import json
from decimal import Decimal

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from oedpm.errors import TableError
from oedpm.io.read.opening import open_table
from oedpm.io.read.options import ReadOptions
from tests.io.correcting import obstacles, write_corrected

NOON = dt.datetime(2024, 5, 1, 12)
CASES = [  # type, old value, new text, new value
    (pa.int8(), 1, "12.0", 12),
    (pa.int64(), 1, "9007199254740993", 9007199254740993),
    (pa.int32(), 1, "", None),
    (pa.float32(), 1.0, "1,234.5", 1234.5),
    (pa.decimal128(6, 2), Decimal("1.00"), "493.8", Decimal("493.80")),
    (pa.bool_(), True, "no", False),
    (pa.string(), "a", "=1+1", "=1+1"),
    (pa.large_string(), "a", "NA", "NA"),
    (pa.dictionary(pa.int32(), pa.string(), ordered=True), "b", "a", "a"),
    (pa.date32(), NOON.date(), "17 May 2030", dt.date(2030, 5, 17)),
    (pa.timestamp("ms"), NOON, "2030-05-17 08:15:00.250", dt.datetime(2030, 5, 17, 8, 15, 0, 250_000)),
    (pa.timestamp("us", "+02:00"), NOON, "2030-05-17 08:15", dt.datetime(2030, 5, 17, 6, 15, tzinfo=dt.UTC)),
    (pa.time32("ms"), NOON.time(), "8:15 pm", dt.time(20, 15)),
    (pa.duration("s"), dt.timedelta(1), "0:38:37", dt.timedelta(seconds=2317)),
]


def correct(source, destination, edits=(), dropped=(), how=write_corrected):
    with open_table(source, ReadOptions()) as table:
        return how(table, destination, dict(edits), set(dropped))


@pytest.mark.parametrize("store_schema", [True, False])
def test_parquet_keeps_its_schema_metadata_and_layout(tmp_path, store_schema):
    columns = {str(at): pa.array([old] * 6, kind) for at, (kind, old, _, _) in enumerate(CASES)}
    table = pa.table(columns | {"nested": [{"a": [at]} for at in range(6)]})
    source, copy = tmp_path / "in.parquet", tmp_path / "out.parquet"
    with pq.ParquetWriter(source, table.schema, compression="zstd", store_schema=store_schema) as writer:
        writer.write_table(table, 3)
        writer.add_key_value_metadata({"owner": "sales"})
    old = pq.ParquetFile(source)
    usable = [at for at in range(len(CASES)) if old.schema_arrow.types[at] == CASES[at][0]]
    assert len(usable) == len(CASES) or not store_schema
    assert correct(source, copy, {(4, at): CASES[at][2] for at in usable}, {1}) == []

    new, expected = pq.ParquetFile(copy), old.read().to_pylist()
    expected[4] |= {str(at): CASES[at][3] for at in usable}
    assert new.read().to_pylist() == expected[:1] + expected[2:]
    assert new.schema.equals(old.schema) and new.schema_arrow.equals(old.schema_arrow, check_metadata=True)
    assert new.metadata.metadata.keys() == old.metadata.metadata.keys()
    assert new.num_row_groups == 2 and new.metadata.row_group(0).column(0).compression == "ZSTD"
    new.close()  # Windows replaces no open file
    correct(source, copy)
    assert copy.read_bytes() == source.read_bytes()


@pytest.mark.parametrize(
    ("kind", "old", "text"),
    [
        (pa.int8(), 1, "300"),
        (pa.int64(), 1, "1.5"),
        (pa.int64(), 1, "01234"),
        (pa.int64(), 1, ""),
        (pa.float32(), 1, "1e39"),
        (pa.float64(), 1, "twelve"),
        (pa.decimal128(6, 2), 1, "1.234"),
        (pa.bool_(), True, "maybe"),
        (pa.date32(), 1, "2023-02-30"),
        (pa.date32(), 1, "2023-02-03 10:00"),
        (pa.date32(), 1, "02/03/2023"),
        (pa.list_(pa.int8()), [1], "[2]"),
    ],
)
def test_a_value_that_the_type_cannot_hold_is_an_obstacle(tmp_path, kind, old, text):
    schema = pa.schema([pa.field("a", kind, nullable=False)])
    pq.write_table(pa.table({"a": [old, old]}, schema), tmp_path / "in.parquet")
    (found,) = correct(tmp_path / "in.parquet", tmp_path / "out.parquet", {(1, 0): text}, how=obstacles)
    assert found[1:] == (1, 0) and found.reason.startswith('Row 2, column "a" cannot become')
    correct(tmp_path / "in.parquet", tmp_path / "out.csv", {(1, 0): text})
    assert (tmp_path / "out.csv").read_text("utf-8").split("\n")[2] == text


def test_a_folder_of_parquet_becomes_one_file_outside_it(tmp_path):
    (folder := tmp_path / "in").mkdir()
    for at in range(2):
        pq.write_table(pa.table({"a": pa.array([at, at], pa.int8())}), folder / f"{at}.parquet")
    with pytest.raises(TableError, match="over the input"):
        correct(folder, folder / "out.parquet")
    assert "written anew" in correct(folder, tmp_path / "out.parquet", {(2, 0): "7"}, {0})[0]
    assert pq.read_table(tmp_path / "out.parquet") == pa.table({"a": pa.array([0, 7, 1], pa.int8())})


def test_json_keeps_its_nesting_types_and_digits(tmp_path):
    lines = [f'{{"id": {at}, "size": {{"width": 1.50, "unit": "cm"}}, "price": 2.10}}' for at in range(3)]
    (tmp_path / "in.jsonl").write_text("\n".join(lines), "utf-8")
    correct(tmp_path / "in.jsonl", tmp_path / "out.jsonl", {(1, 1): "2.5", (1, 2): "12"}, {0})
    result = (tmp_path / "out.jsonl").read_text("utf-8").splitlines()
    assert result == [lines[1].replace("1.50", "2.5").replace('"cm"', '"12"'), lines[2]]
    assert json.loads(result[0])["size"] == {"width": 2.5, "unit": "12"}


def test_another_suffix_converts_with_a_note(tmp_path):
    (source := tmp_path / "in.csv").write_text("zip;n\n01234;x\n80217;2\n99999;3\n12345;4\n", "utf-8")
    edits = {(0, 1): "1", (1, 0): "=A1"}
    (caveat,) = correct(source, tmp_path / "out.xlsx", edits, {3}, how=obstacles)
    assert correct(source, tmp_path / "out.xlsx", edits, {3}) == [caveat.reason] and caveat.row is None
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert list(sheet.values)[1:] == [("01234", 1), ("=A1", 2), ("99999", 3)] and sheet["A3"].data_type == "s"
    correct(source, tmp_path / "out.parquet", edits, {3})
    assert pq.read_table(tmp_path / "out.parquet")["n"].to_pylist() == [1, 2, 3]
    notes = correct(tmp_path / "out.xlsx", tmp_path / "out.tsv", {(2, 1): "3.50"}, {0})
    assert (tmp_path / "out.tsv").read_text(
        "utf-8"
    ) == "zip\tn\n'=A1\t2\n99999\t3.50\n" and "formula" in notes[1]

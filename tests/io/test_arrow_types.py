"""Every type of Arrow, through every reader and writer of typed tables."""

import csv
import datetime as dt
import io
import json
import uuid
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest

from oedpm import TableDetector, arrow, check, read_table
from oedpm.io.tables import opened_table
from oedpm.io.write.job import WriteJob
from oedpm.io.write.output import write_table
from tests.systems import ON_WINDOWS

DAY, MOMENT, ID = dt.date(2024, 5, 1), dt.datetime(2024, 5, 1, 10, 30), uuid.UUID(int=2**100)
LAST_MOMENT = dt.datetime(9999, 12, 31, 23, 59, 59, 999999)
N_ROWS = 30


def case(kind, value, text=None, cell=None):
    """A column of `value` and nulls; its text in CSV; and what a worksheet holds, if that is not the text."""
    return pa.array([value, None] * (N_ROWS // 2), kind), text or str(value), cell


def recast(case, convert):
    return convert(case[0]), *case[1:]


INTEGERS = [pa.int8(), pa.int16(), pa.int32(), pa.int64(), pa.uint8(), pa.uint16(), pa.uint32(), pa.uint64()]
LISTS = [pa.list_, pa.large_list, pa.list_view, pa.large_list_view, lambda kind: pa.list_(kind, 1)]
TAGS = pa.array([0] * N_ROWS, pa.int8())
CASES = [
    (pa.nulls(N_ROWS), "", None),
    case(pa.bool_(), True, "true", True),
    *(case(kind, 7, cell=7) for kind in INTEGERS),
    case(pa.uint64(), 2**64 - 1),
    case(pa.float16(), np.float16(1.5), cell=1.5),
    *(case(kind, 1.5, cell=1.5) for kind in (pa.float32(), pa.float64())),
    case(pa.float64(), float("inf")),
    *(
        case(getattr(pa, name)(5, 2), Decimal("1.50"), cell=1.5)
        for name in ("decimal32", "decimal64", "decimal128", "decimal256")
        if hasattr(pa, name)
    ),
    case(pa.decimal256(40, 0), Decimal(10**39 + 1)),
    *(case(kind, "a text that is long") for kind in (pa.string(), pa.large_string(), pa.string_view())),
    *(case(kind, b"\xff\x00", "ff00") for kind in (pa.binary(), pa.large_binary(), pa.binary_view())),
    case(pa.binary(2), b"\xff\x00", "ff00"),
    *(case(kind, DAY, cell=dt.datetime(2024, 5, 1)) for kind in (pa.date32(), pa.date64())),
    case(pa.date32(), 3_000_000, "10183-09-21"),
    case(pa.timestamp("ms"), MOMENT, "2024-05-01 10:30:00.000", MOMENT),
    case(pa.timestamp("ns"), MOMENT, "2024-05-01 10:30:00.000000000", MOMENT),
    case(pa.timestamp("us"), LAST_MOMENT),
    case(pa.timestamp("ms", "UTC"), MOMENT, "2024-05-01 10:30:00.000Z", "2024-05-01 10:30:00+00:00"),
    case(pa.time32("ms"), dt.time(10, 30), "10:30:00.000", dt.time(10, 30)),
    case(pa.time64("ns"), dt.time(10, 30), "10:30:00.000000000", dt.time(10, 30)),
    case(pa.duration("us"), dt.timedelta(hours=26), "1 day, 2:00:00", dt.timedelta(hours=26)),
    case(pa.duration("s"), dt.timedelta(hours=-1)),
    case(pa.month_day_nano_interval(), (1, 2, 3_500_000_000), "P1M2DT3.5S"),
    *(case(kind(pa.string_view()), ["a"], '["a"]') for kind in LISTS),
    case(pa.list_(pa.float64()), [float("nan")], "[NaN]"),
    case(pa.list_(pa.date32()), [3_000_000], '["10183-09-21"]'),
    case(pa.struct({"day": pa.date32()}), {"day": DAY}, '{"day": "2024-05-01"}'),
    case(pa.struct({"a": pa.list_(pa.binary_view())}), {"a": [b"\xff"]}, '{"a": ["ff"]}'),
    case(pa.struct({}), {}),
    case(pa.map_(pa.large_string(), pa.decimal128(3, 1)), [("a", Decimal("1.5"))], '[["a", "1.5"]]'),
    recast(case(pa.string(), "word"), pc.dictionary_encode),
    recast(case(pa.string_view(), "word"), pc.dictionary_encode),
    recast(case(pa.date32(), DAY, cell=dt.datetime(2024, 5, 1)), pc.dictionary_encode),
    recast(case(pa.large_string(), "word"), pc.run_end_encode),
    recast(case(pa.string(), "word"), lambda own: pa.UnionArray.from_sparse(TAGS, [own])),
    case(pa.uuid(), ID.bytes, str(ID)),
    recast(case(pa.int8(), 1, "true", True), lambda own: pa.ExtensionArray.from_storage(pa.bool8(), own)),
    case(pa.opaque(pa.large_string(), "point", "vendor"), "(1,2)"),
    case(pa.fixed_shape_tensor(pa.int8(), [2]), [1, 2]),
]


def refuse(word):
    raise ValueError(f"{word} is no JSON")


@pytest.mark.parametrize("column, text, cell", CASES, ids=[str(own[0].type) for own in CASES])
def test_each_type_is_read_and_written(tmp_path, column, text, cell):
    frame = pa.table({"odd": column, "weight": np.arange(N_ROWS) ** 2 / 7})[2:]
    sources, path = [frame], tmp_path / "in.parquet"
    try:
        pq.write_table(frame, path)
        stored = pq.read_table(path)
    except pa.ArrowException:
        pass  # Parquet cannot hold this type
    else:
        sources.append(path)
        assert read_table(path)["odd"].isna().tolist()[:2] == [not text, True]
    for source in sources:
        with opened_table(source) as table:
            (batch,) = table.batches()
            assert [own.type for own in batch[np.array([3, 0])].columns] == table.schema.types
            for suffix in ("csv", "jsonl", "xlsx", "parquet"):
                write_table(str(tmp_path / f"out.{suffix}"), WriteJob(table, []), [(batch, [])])
        rows = list(csv.reader(io.StringIO((tmp_path / "out.csv").read_text(encoding="utf-8"))))
        assert [rows[1][0].removeprefix("'"), rows[2][0]] == [text, ""]
        lines = (tmp_path / "out.jsonl").read_text(encoding="utf-8").splitlines()
        assert [json.loads(line, parse_constant=refuse)["odd"] is None for line in lines[:2]] == [
            not text,
            True,
        ]
        sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
        assert [sheet["A2"].value, sheet["A3"].value] == [cell or text or None, None]
        written = pq.read_table(tmp_path / "out.parquet")["odd"].combine_chunks()
        if source is path and not pa.types.is_nested(column.type):
            assert written.type == stored["odd"].type
            assert arrow.to_objects(written) == arrow.to_objects(stored["odd"].combine_chunks())
        assert len(written) == len(frame)


def test_all_types_can_be_scored_and_checked():
    columns = {f"c{at}": own[0] for at, own in enumerate(CASES)}
    frame = pa.table(columns | {"weight": [*np.linspace(1, 2, N_ROWS - 1), 900]})
    assert len(TableDetector(n_estimators=5).fit(frame).score_table(frame)) == N_ROWS
    assert "weight" in check(frame)["column"].tolist()


def texts_of(frame):
    with opened_table(frame) as table:
        return [arrow.as_text(column).to_pylist() for column in next(table.batches()).columns]


def test_polars_types_that_arrow_lacks_are_read():
    frame = pl.DataFrame(
        [
            pl.Series("small", [1, None], pl.Int128),
            pl.Series("large", [2**100, 1], pl.Int128),
            pl.Series("listed", [[1], None], pl.List(pl.Int128)),
            pl.Series("object", [ID, None], pl.Object),
            pl.Series("enum", ["a", None], pl.Enum(["a"])),
        ]
    )
    assert texts_of(frame) == [["1", ""], [str(2**100), "1"], ["[1]", ""], [str(ID), ""], ["a", ""]]


@pytest.mark.parametrize("odd, text", [("NaN", ""), ("sNaN", ""), ("-Infinity", "-Infinity")])
def test_a_decimal_need_not_be_finite(odd, text):
    assert texts_of(pd.DataFrame({"a": [Decimal("1.5"), Decimal(odd)]})) == [["1.5", text]]


def test_a_worksheet_counts_an_emoji_as_two_characters(cli, orders):
    orders["region"][3] = "😀" * 17_000
    assert "line 5: a cell is longer" in cli.error("run", cli.write("a.csv", orders), "-o", "a.xlsx")
    assert "only the start" in cli("check", "a.csv", "-o", "a.xlsx").stderr
    book = openpyxl.load_workbook("a.xlsx")
    assert book["findings"].max_row > 1 and book["data"]["B5"].value == "😀" * 16_383


@pytest.mark.skipif(ON_WINDOWS, reason="compares with Arrow's own cast, which may know no zones there")
@pytest.mark.parametrize("zone", ["UTC", "Europe/Rome", "Asia/Kathmandu", "-03:30"])
@pytest.mark.parametrize("unit", ["s", "ns"])
def test_times_with_a_zone_read_the_same_where_arrow_knows_no_zones(zone, unit):
    spring = 1_711_846_800  # when Rome's clocks went forward in 2024
    times = pa.array([spring - 1, spring, None, 0], pa.timestamp("s", zone)).cast(pa.timestamp(unit, zone))
    assert arrow._zoned_text(times) == arrow.as_text(times)

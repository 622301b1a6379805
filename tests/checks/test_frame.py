import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from benchmarks.cells import CLEAN, cell_scores, read_text, troubled_share
from oedpm import check
from oedpm.checks import findings, sample
from oedpm.errors import TableError
from tests.checks.tables import FIELDS, places, sound_orders, spoilt_orders


def test_findings_come_strongest_first_and_the_frame_is_unchanged():
    frame = spoilt_orders(channel="", country="Italy", height="tall").set_axis(range(900, 600, -1))
    before = frame.copy()
    found = check(frame)
    assert list(found) == FIELDS.split(",")
    assert found[["row", "line"]].values.tolist() == [[41, 40]] * 3
    assert found["strength"].is_monotonic_decreasing
    pd.testing.assert_frame_equal(frame, before)
    assert check(sound_orders()).dtypes.equals(found.dtypes)


@pytest.mark.parametrize("convert", [lambda frame: frame, pa.Table.from_pandas, pl.from_pandas])
def test_typed_columns_are_checked_like_text(convert):
    frame = spoilt_orders(country="Italy", height="1720", ordered="2003-05-05")
    frame = frame.astype({"country": "category", "height": int, "price": float, "ordered": "datetime64[ns]"})
    assert places(check(convert(frame))) == [(40, "country"), (40, "height"), (40, "ordered")]


@pytest.mark.parametrize(
    ("choice", "column"),
    [
        ({"kinds": "dependency"}, "country"),
        ({"skip": ["dependency"]}, "height"),
        ({"columns": ["city", "country"]}, "country"),
        ({"exclude": "country"}, "height"),
    ],
)
def test_kinds_and_columns_can_be_chosen(choice, column):
    assert places(check(spoilt_orders(country="Italy", height="tall"), **choice)) == [(40, column)]


@pytest.mark.parametrize(
    ("choice", "words"),
    [
        ({"kinds": "speling"}, "spelling"),
        ({"kinds": "date", "skip": "date"}, "Every kind is skipped"),
        ({"decimal": ";"}, "decimal must be"),
        ({"columns": "contry"}, "country"),
        ({"exclude": list(sound_orders())}, "no column left"),
    ],
)
def test_a_wrong_choice_is_refused_with_the_way_out(choice, words):
    with pytest.raises((ValueError, TableError), match=words):
        check(sound_orders(), **choice)


def test_an_infinity_in_an_array_is_a_finding():
    X = np.random.default_rng(0).normal(size=(100, 3))
    X[7, 1] = np.inf
    assert check(X)[["row", "message"]].values.tolist() == [[8, "inf is not finite"]]


def test_rules_from_a_sample_reach_every_row_and_the_limit_is_stated(monkeypatch):
    monkeypatch.setattr(sample, "SAMPLE_ROWS", 500)
    frame, rows = sound_orders(3000), range(0, 3000, 500)
    frame.loc[rows, "country"] = "Spain"
    found = check(pd.concat([frame, frame.loc[[1]]]))
    assert places(found) == [*((row, "country") for row in rows), (3000, "")]
    assert found.attrs["limits"] == ["Learnt the rules from a sample of 500 rows, then checked all 3,001."]


def test_too_many_findings_leave_the_strongest(monkeypatch):
    monkeypatch.setattr(findings, "MOST_FINDINGS", 1)
    found = check(spoilt_orders(channel="", ordered="2023-02-30"))
    assert places(found) == [(40, "ordered")]
    assert "Kept the strongest 1 of 2 findings" in found.attrs["limits"][0]


def test_a_wide_table_is_told_where_the_search_stopped():
    found = check(np.random.default_rng(0).normal(size=(60, 45)), kinds="arithmetic")
    assert "in the first 40 of 45 columns only" in found.attrs["limits"][0]


@pytest.mark.parametrize("name", CLEAN)
def test_clean_tables_have_findings_in_under_one_row_of_a_thousand(name):
    assert troubled_share(pd.DataFrame(CLEAN[name](np.random.default_rng(5), 5000, 6))) < 0.001


@pytest.mark.parametrize(("name", "least_f1"), [("hospital", 0.85), ("flights", 0.6)])
def test_the_wrong_cells_of_real_dirty_tables_are_found(shared_dir, name, least_f1):
    dirty, clean = (read_text(shared_dir / f"cells/pairs/{name}-{twin}.csv") for twin in ("dirty", "clean"))
    assert cell_scores(dirty, clean)[2] >= least_f1

"""Without decisions, only sure repairs are made, and all of them at once. The copy is of the same kind."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from oedpm import check, fix, learn_rules
from oedpm.checks.checker import CheckResult
from oedpm.checks.findings import Collector, Finding
from oedpm.errors import TableWarning
from oedpm.fixing import sure
from oedpm.io.frames import frame_table
from tests.checks.tables import ROW, sound_orders, spoilt, spoilt_orders
from tests.fixing.support import decide, save


def test_a_sure_repair_is_made_and_a_guess_is_left():
    frame = spoilt(spoilt_orders(channel="online "), 5, height="1700")
    before = frame.copy()
    assert check(frame).row.tolist().count(6) == 1
    assert fix(frame).equals(spoilt(frame, channel="Online")) and frame.equals(before)


def test_a_repaired_date_is_padded_as_its_column_is():
    weeks = [
        f"{day.month}/{day.day}/{day.year}" for day in pd.date_range("2001-01-06", periods=120, freq="7D")
    ]
    sound = pd.DataFrame({"week": weeks, "cases": np.random.default_rng(0).integers(50, 90, 120)}).astype(str)
    assert fix(spoilt(sound, 8, week="03/03/2021")).equals(sound)


def test_with_rules_a_single_row_is_repaired():
    row, rules = spoilt_orders(country="france")[ROW : ROW + 1], learn_rules(sound_orders())
    assert fix(row, rules=rules).equals(sound_orders()[ROW : ROW + 1])


def test_the_copy_is_checked_again_until_nothing_sure_is_left(monkeypatch):
    table = frame_table(pd.DataFrame({"a": ["...x", "y"]}))

    def check_for_a_dot(own):
        value = next(own.batches()).columns[0][0].as_py()
        finding = Finding(1, 0, "a", value, "", "", value[1:], 1, "error", "", "", "dot", is_sure=True)
        findings, groups = Collector([finding] * value.startswith(".")).finish()
        return CheckResult(2, [], [], None, findings, groups, [])

    found = sure.sure_repairs(table, check_for_a_dot, [], ())
    assert [change.new for (change,) in found.repairs] == ["..x", ".x", "x"] and not found.limits
    monkeypatch.setattr(sure, "MOST_ROWS_CHECKED_AGAIN", 1)
    found = sure.sure_repairs(table, check_for_a_dot, [], ())
    assert len(found.repairs) == 1 and "not checked again" in found.limits[0]


def test_a_repeated_row_is_repaired_with_the_first(monkeypatch):
    monkeypatch.setattr(sure, "MOST_ROUNDS", 1)
    rows = [*range(300), ROW]
    assert fix(spoilt_orders(channel="online ").loc[rows]).equals(spoilt_orders(channel="Online").loc[rows])


@pytest.mark.parametrize("seed", range(3))
def test_fixing_a_fixed_table_changes_nothing(seed):
    rng, frame = np.random.default_rng(seed), sound_orders(120)
    for column in ("city", "country", "channel", "amount", "total"):
        for row in rng.choice(len(frame), 6):
            cell, other = frame.loc[row, column], frame.loc[row // 2, column]
            frame.loc[row, column] = rng.choice([cell.upper(), f"{cell} ", cell[:-1], other])
    once = fix(frame)
    assert not once.equals(frame) and fix(once).equals(once)


@pytest.mark.parametrize(
    ("dtype", "new", "value"),
    [
        ("int16", "171", 171),
        ("float32", "171.5", 171.5),
        ("Int64", "(empty)", pd.NA),
        ("int64[pyarrow]", "171", 171),
        ("object", "171", 171),
        ("category", "170", 170),
        (pd.SparseDtype("int64"), "171", 171),
    ],
)
def test_a_frame_keeps_its_index_and_dtypes(dtype, new, value):
    frame = pd.DataFrame({0: spoilt_orders(height="-1700").height.astype(int), "unit": "cm"})
    findings = decide(frame, "fix", new, row=ROW + 1)
    frame = frame.astype({0: dtype}).set_axis(np.arange(len(frame)) // 2)
    fixed, cells = fix(frame, findings), frame[0].tolist()
    assert fixed.index.equals(frame.index) and fixed.dtypes.equals(frame.dtypes)
    assert fixed[0].tolist() == [*cells[:ROW], value, *cells[ROW + 1 :]]


def test_dates_and_new_categories_keep_their_types():
    frame = spoilt_orders(shipped="1923-03-04", channel="Onlnie").astype({"channel": "category"})
    frame["shipped"] = pd.to_datetime(frame.shipped).dt.tz_localize("Europe/Rome")
    findings = decide(frame, "fix", "Post", column="channel")
    findings.loc[findings.column == "shipped", ["decision", "suggestion"]] = ["fix", "2023-03-04"]
    fixed = fix(frame, findings)
    assert fixed.shipped.dtype == frame.shipped.dtype and fixed.channel.dtype == "category"
    assert [fixed.channel[ROW], fixed.shipped[ROW]] == ["Post", pd.Timestamp("2023-03-04", tz="Europe/Rome")]


@pytest.mark.parametrize("new", ["171.5", "(empty)", "70000"])
def test_a_value_that_the_dtype_cannot_hold_is_named_and_not_written(new):
    frame = spoilt_orders(height="1700").astype({"height": "int16"})
    with pytest.warns(TableWarning, match='Position 40, column "height" cannot become'):
        assert fix(frame, decide(frame, "fix", new, column="height")).equals(frame)


def test_each_kind_of_table_comes_back_as_it_came(cli):
    polars = pytest.importorskip("polars")
    sound = sound_orders()[["city", "country", "channel"]]
    frame = spoilt(sound, city="paris")

    def as_polars(own):
        return polars.DataFrame(own.to_dict("list")).cast({"city": polars.Categorical})

    for convert in (pa.table, as_polars):
        assert fix(convert(frame)).equals(convert(sound))
    assert (fix(frame.to_numpy(str)) == sound.to_numpy(str)).all()
    assert fix(save(frame)).equals(sound)
    assert fix("data.csv", output="fixed.csv") is None and pd.read_csv("fixed.csv").equals(sound)

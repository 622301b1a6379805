"""Repeated rows and keys, and damaged lines."""

import numpy as np
import pandas as pd
import pytest

from oedpm import check
from tests.checks.tables import (
    ROW,
    assert_no_findings,
    days,
    names,
    only_finding,
    sound_orders,
    spoilt,
    spoilt_orders,
    table,
)


def with_copy(frame, rows=(7,)):
    return pd.concat([frame, frame.loc[list(rows)]], ignore_index=True)


def test_a_copied_row_is_one_finding_and_no_repeated_key():
    finding = only_finding(with_copy(sound_orders()), 300)
    assert (finding.column, finding.kind, finding.message) == ("", "duplicate", "the same as position 7")


def test_a_copy_is_found_though_a_row_counter_differs():
    frame = with_copy(sound_orders()).reset_index(names="number")
    assert only_finding(frame, 300).message == "the same as position 7, apart from number"


def test_a_part_that_was_pasted_twice_is_found():
    assert check(with_copy(sound_orders(), range(100))).kind.tolist() == ["duplicate"] * 100


def test_a_copied_row_is_found_where_two_columns_name_a_row_together():
    shop, week = np.divmod(np.arange(400), 40)
    frame = table(shop=names(shop), week=week, sold=np.random.default_rng(0).poisson(2, 400))
    assert only_finding(with_copy(frame), 400).kind == "duplicate"


def test_rows_that_are_equal_by_chance_are_no_copies():
    frame = pd.DataFrame(np.random.default_rng(0).integers(12, size=(300, 4)))
    assert frame.duplicated().any()
    assert_no_findings(frame)


@pytest.mark.parametrize("formula", ["rate * hours", "rate + hours", "rate * hours * 1.2"])
def test_a_column_that_follows_from_the_others_makes_repeats_no_rarer(formula):
    rng = np.random.default_rng(0)
    frame = table(rate=rng.normal(40, 4, 1000).round(2), hours=rng.integers(1, 12, 1000))
    assert frame.duplicated().any()
    assert_no_findings(frame.assign(pay=frame.eval(formula).round(2)))


def test_measurements_that_lie_close_within_each_thing_repeat_by_chance():
    rng = np.random.default_rng(0)
    shop, usual = rng.integers(150, size=1500), rng.uniform(100, 900, 150)
    frame = table(shop=names(shop), rent=(usual[shop] * rng.normal(1, 0.01, 1500)).round(2))
    assert frame.duplicated().any()
    assert_no_findings(frame, kinds="duplicate")


@pytest.mark.parametrize("values", [["Oslo", "Bergen"], ["Oslo", "Bergen", "Tromso", "Bodo", "Alta"]])
def test_a_table_of_a_few_combinations_has_no_key_and_no_copies(values):
    town = np.resize(values, 200)
    assert_no_findings(table(town=town, port=np.char.add("Port of ", town)))


def test_nearly_empty_rows_are_no_copies():
    frame = sound_orders()
    frame.loc[[10, 20], frame.columns != "city"] = ""
    assert_no_findings(frame, kinds="duplicate")


def test_a_repeated_id_is_an_error_and_names_the_rows():
    finding = only_finding(spoilt_orders(order_id=(repeated := sound_orders().order_id[3])))
    assert (finding.kind, finding.level, finding.key) == ("key", "error", repeated)
    assert "is also on position 3" in finding.message


def test_an_id_with_several_rows_is_no_key():
    frame = sound_orders()
    assert_no_findings(frame.assign(order_id=np.repeat(frame.order_id[:100], 3).to_numpy()))


@pytest.mark.parametrize("shape", [(40, 6, 1), (12, 5, 4)], ids=["two columns", "three columns"])
def test_a_repeat_of_a_key_of_several_columns_is_found(shape):
    day, site, depth = np.indices(shape).reshape(3, -1)
    frame = table(day=days(day), site=names(site, "site"), layer=names(depth, "layer"))
    frame = frame.assign(reading=np.random.default_rng(0).normal(9, 1, len(frame)).round(2))
    repeat = frame.loc[ROW - 1, ["day", "site", "layer"]]
    finding = only_finding(spoilt(frame, **repeat), kinds="key")
    assert f"is also on position {ROW - 1}" in finding.message


@pytest.mark.parametrize(
    "damage",
    [lambda line: f"{line},extra", lambda line: line.replace(",", ',"', 1)],
    ids=["a cell too many", "a stray quote"],
)
@pytest.mark.parametrize("line", [3, 120, 301])
def test_a_damaged_line_is_an_error_and_the_rest_is_still_checked(tmp_path, damage, line):
    lines = spoilt_orders(200, height="tall").to_csv(index=False).splitlines()
    lines[line - 1] = damage(lines[line - 1])
    (tmp_path / "orders.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
    findings = check(tmp_path / "orders.csv")[["line", "kind", "level"]]
    assert sorted(findings.values.tolist()) == sorted([[line, "line", "error"], [202, "text", "error"]])


def test_related_categories_repeat_by_chance_more_than_independent_ones():
    rng = np.random.default_rng(0)
    answers = np.repeat(rng.integers(60, size=(300, 1)), 4, axis=1)
    answers[:, 3] = rng.integers(100, size=300)
    frame = pd.DataFrame(answers).map("answer {}".format)
    assert frame.duplicated().any()
    assert_no_findings(frame, kinds="duplicate")


def test_whole_numbers_that_lie_close_together_repeat_by_chance():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.integers(100, 400, (300, 1)) + rng.integers(5, size=(300, 3)))
    assert frame.duplicated().any()
    assert_no_findings(frame, kinds="duplicate")


def test_a_table_in_which_most_rows_come_several_times_is_made_that_way():
    assert_no_findings(sound_orders(100).loc[np.repeat(range(100), 3)], kinds="duplicate")


def test_a_key_that_lacks_the_year_is_completed_and_not_reported():
    names, days = np.repeat([f"storm {letter}" for letter in "abcdefghijklmnopqrstuvwxyz"], 20), np.arange(20)
    frame = table(name=names, day=np.tile(days + 1, 26), year=np.repeat(np.arange(26) % 9 + 1990, 20))
    again = frame.iloc[:4].assign(year="2005")
    frame = pd.concat([frame, again], ignore_index=True)
    frame["wind"] = np.random.default_rng(0).normal(60, 9, len(frame)).round(1).astype(str)
    assert_no_findings(frame, kinds="key")


def test_a_repeated_e_mail_address_is_found():
    rng = np.random.default_rng(0)
    people = ["".join(rng.choice(list("abdeghiklmnoprstu"), rng.integers(5, 14))) for _ in range(200)]
    frame = table(contact=[f"{name}@example.org" for name in people], spent=rng.normal(90, 9, 200))
    assert only_finding(spoilt(frame, contact=frame.contact[3])).kind == "key"


def test_one_value_that_stands_for_no_id_is_no_repeated_key():
    assert_no_findings(spoilt(sound_orders(1000), list(range(13)), order_id="AB-00000"), kinds="key")


def test_a_measurement_that_seldom_repeats_is_no_key():
    salary = np.random.default_rng(0).integers(20_000, 60_000, 400)
    frame = table(salary=salary, age=np.arange(400) % 47)
    assert frame.salary.duplicated().any()
    assert_no_findings(frame, kinds="key")


def test_two_columns_that_make_up_the_whole_row_and_repeat_by_chance_are_no_key():
    rng = np.random.default_rng(0)
    frame = table(shop=names(rng.integers(37, size=300)), item=names(rng.integers(60, size=300), "item"))
    assert frame.duplicated().any()
    assert_no_findings(frame)


def test_0_and_00_are_no_repeat_of_a_key():
    teams, shirts = (
        np.repeat([f"team {letter}" for letter in "abcdefghijklmnopqrst"], 20),
        np.tile(range(20), 20),
    )
    frame = table(team=teams, shirt=shirts, height=np.random.default_rng(0).normal(78, 3, 400).round(1))
    assert_no_findings(spoilt(frame, 7, shirt="00"), kinds="key")

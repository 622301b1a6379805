"""Dependencies, and the order of two numbers."""

import numpy as np
import pytest

from oedpm import check, fix, learn_rules
from tests.checks.tables import (
    ROW,
    assert_no_findings,
    names,
    only_finding,
    rules_of,
    spoilt,
    spoilt_orders,
    table,
)


def test_a_value_that_another_column_fixes_is_mended():
    finding = only_finding(spoilt_orders(country="Italy"))
    assert (finding.column, finding.level, finding.suggestion) == ("country", "error", "France")
    assert finding.message == '"Italy", but the other 59 rows with city "Paris" have "France"'


def towns(rows_each):
    town = np.resize(np.arange(60), 60 * rows_each)
    return table(town=names(town, "town"), county=names(town % 12, "county"), state=names(town % 5, "state"))


def test_a_dependency_with_few_witnesses_gives_a_warning():
    assert only_finding(spoilt(towns(5), county="county 7"), kinds="dependency").level == "warning"


def test_a_row_that_differs_in_all_that_its_name_fixes_is_a_namesake():
    assert_no_findings(spoilt(towns(12), county="county 7", state="state 3"), kinds="dependency")


def test_a_thing_with_two_values_of_its_own_is_left_alone():
    frame = spoilt(towns(20), [5, 65, 125, 185, 245, 305, 365], county="county 9")
    frame = spoilt(frame, [ROW, *range(400, 412)], county="county 11")
    assert 5 + 1 not in set(check(frame, kinds="dependency").row)
    assert ROW + 1 in set(check(frame, kinds="dependency").row)


def test_a_column_that_is_nearly_constant_is_fixed_by_nothing():
    rng = np.random.default_rng(0)
    paid = rng.choice(["card", "cash"], 600, p=[0.98, 0.02])
    assert_no_findings(table(shop=names(rng.integers(20, size=600)), paid=paid), kinds="dependency")


@pytest.mark.parametrize("seed", range(3))
def test_no_dependency_holds_by_chance_among_many_short_columns(seed):
    cells = np.random.default_rng(seed).choice(["yes", "no", "maybe"], (30, 40), p=[0.7, 0.2, 0.1])
    assert_no_findings(cells, kinds="dependency")


def test_a_sum_that_holds_overrules_a_dependency():
    rng = np.random.default_rng(0)
    adults = rng.integers(1, 12, 500)
    children = np.where(np.arange(500) % 60, adults // 3, adults // 3 + 2)
    frame = table(adults=adults, children=children, guests=adults + children)
    assert not check(frame, kinds="dependency").empty
    assert_no_findings(frame, kinds="dependency,arithmetic")


def out_of_order(low_name, high_name):
    rng = np.random.default_rng(0)
    low = rng.uniform(0, 100, 500).round(1)
    high = (low + rng.uniform(0, 30, 500)).round(1)
    low[ROW], high[ROW] = 55.0, 45.0
    return table(**{low_name: low, high_name: high})


@pytest.mark.parametrize(
    "pair", [("low", "high"), ("temp_min", "temp_max"), ("minPrice", "avgPrice"), ("used", "capacity")]
)
def test_two_numbers_out_of_order(pair):
    assert only_finding(out_of_order(*pair)).kind == "order"


@pytest.mark.parametrize("pair", [("horsepower", "displacement"), ("min_age", "max_speed")])
def test_an_order_that_makes_no_sense_is_no_rule(pair):
    assert_no_findings(out_of_order(*pair))


def test_an_order_that_the_sizes_alone_would_give_is_no_rule():
    low, high = np.random.default_rng(0).uniform([[0], [100]], [[100], [200]], (2, 500)).round(1)
    assert not rules_of(table(low=low, high=high), "order")


def test_an_order_that_thins_out_into_its_exceptions_is_no_rule():
    rng = np.random.default_rng(0)
    first = rng.uniform(100, 200, 2000).round(1)
    assert not rules_of(table(first=first, last=(first + rng.normal(12, 5, 2000)).round(1)), "order")


def test_an_order_that_a_formula_implies_is_no_further_rule():
    goods, freight = np.random.default_rng(0).uniform([[10], [1]], [[900], [40]], (2, 300)).round(2)
    frame = table(goods=goods, freight=freight, total=(goods + freight).round(2))
    assert rules_of(frame, "order", kinds="order") and not rules_of(frame, "order")


def test_exceptions_that_gather_in_a_few_things_have_their_reasons():
    frame = spoilt(towns(20), [*range(5, 480, 60), *range(6, 480, 60)], county="county 9")
    assert_no_findings(spoilt(frame, county="county 11"), kinds="dependency")


def test_one_count_that_usually_follows_another_is_a_habit_and_no_error():
    rooms = np.random.default_rng(0).integers(1, 6, 600)
    frame = spoilt(table(rooms=rooms, beds=np.array([0, 2, 3, 5, 8, 9])[rooms]), rooms="2", beds="5")
    finding = only_finding(frame, kinds="dependency")
    assert (finding.level, finding.suggestion) == ("warning", "")


def test_a_column_that_a_thing_predicts_little_better_than_its_commonest_value_is_not_fixed():
    shop = np.resize(np.arange(60), 6000)
    is_card = (shop == 0) | (np.random.default_rng(0).random(6000) < 0.017)
    frame = table(shop=names(shop), paid=np.where(is_card, "card", "cash"))
    assert not rules_of(frame, "dependency", kinds="dependency")


def test_a_flag_that_contradicts_a_short_list_is_not_repaired_unasked():
    grade = np.resize(["none", "mild", "grave"], 300)
    frame = spoilt(table(grade=grade, is_ill=np.where(grade == "none", "no", "yes")), 1, is_ill="no")
    assert "may instead be in grade" in only_finding(frame, 1).message
    assert fix(frame).equals(frame)


def test_a_count_that_seldom_recurs_fixes_no_category():
    shop = np.resize(["Harbour", "Market", "Station"], 330)
    visitors = np.random.default_rng(0).normal(np.resize([420, 260, 900], 330), 18).round().astype(int)
    assert "visitors fixes shop" not in map(str, learn_rules(table(shop=shop, visitors=visitors)).rules)


@pytest.mark.parametrize(("part", "n_findings"), [("wait_idle", 1), ("length_std", 0)])
def test_a_spread_is_no_part_of_a_total(part, n_findings):
    rng = np.random.default_rng(0)
    whole = rng.uniform(100, 900, 600).round(1)
    share = np.append(1.02, rng.uniform(0.3, 1, 599))
    frame = table(**{part: (whole * share).round(1), "wait_total": whole})
    assert len(check(frame, kinds="order")) == n_findings

"""Which cell is blamed, at which level, and which repair is offered."""

import numpy as np
import pytest

from oedpm import check
from tests.checks.tables import (
    ROW,
    SOUND,
    assert_no_findings,
    days,
    names,
    only_finding,
    places,
    sound_orders,
    spoilt,
    spoilt_orders,
    table,
)


def test_a_sound_table_has_no_findings():
    assert_no_findings(sound_orders())


@pytest.mark.parametrize(("a", "b"), [("amount", "postage"), ("total", "height"), ("weight_kg", "height")])
def test_two_swapped_numbers_are_one_repair_of_both_cells(a, b):
    findings = check(spoilt_orders(**{a: SOUND[b], b: SOUND[a]}))
    assert places(findings) == sorted([(ROW, a), (ROW, b)])
    assert findings.message.str.contains("swapped").all() and findings.repair.nunique() == 1
    assert findings.suggestion.astype(float).tolist() == SOUND[findings.column].astype(float).tolist()


def test_two_mistakes_in_a_row_are_two_repairs():
    findings = check(spoilt_orders(country="Italy", total="333.33"))
    assert sorted(findings.suggestion) == [SOUND.total, "France"]
    assert findings.repair.nunique() == 2


def test_the_cell_that_two_broken_formulas_share_is_blamed():
    finding = only_finding(spoilt_orders(amount="201.77"))
    assert (finding.column, finding.suggestion) == ("amount", SOUND.amount)
    assert "instead" not in finding.message


def sums():
    rng = np.random.default_rng(0)
    goods, freight = rng.uniform(100, 900, (2, 300)).round(2)
    return table(goods=goods, freight=freight, total=(goods + freight).round(2))


def test_a_break_that_any_cell_may_have_caused_is_said_to_be_so():
    finding = only_finding(spoilt(sums(), total=f"{sums().total[ROW] + 41.37:.2f}"))
    assert finding.column == "total" and "may instead be in freight or goods" in finding.message


def test_a_term_that_is_one_keystroke_from_the_right_one_is_blamed_before_the_total():
    frame = spoilt(sums(), goods="528.41", freight="355.25", total="937.66")
    finding = only_finding(frame)
    assert (finding.column, finding.suggestion) == ("goods", "582.41")


def test_a_formula_that_holds_vouches_for_an_unusual_number():
    frame = spoilt(sums(), goods="90000.5", freight="300.25", total="90300.75")
    assert not check(frame[["goods", "freight"]]).empty
    assert_no_findings(frame)


def test_a_formula_that_holds_vouches_for_a_number_like_a_code():
    frame = spoilt(sums(), goods="9999", freight="300.25", total="10299.25")
    assert not check(frame[["goods", "freight"]]).empty
    assert_no_findings(frame)


def test_a_cell_that_is_wrong_in_itself_is_mended_by_a_formula():
    finding = only_finding(spoilt_orders(postage="see note"))
    assert (finding.kind, float(finding.suggestion)) == ("text", float(SOUND.postage))


def test_a_lookalike_that_would_break_a_formula_gives_way_to_the_formulas_value():
    assert only_finding(spoilt_orders(total="1O5.25")).suggestion == SOUND.total


def test_a_sign_is_not_suggested_if_the_number_would_still_be_unusual():
    assert only_finding(spoilt_orders(height="-1720")).suggestion == ""


@pytest.mark.parametrize(
    "write",
    [
        "${:,.2f}".format,
        "{:.2f} kg".format,
        lambda value: f"{value:,.2f} €".translate(str.maketrans(",.", ".,")),
    ],
    ids=["dollars", "unit", "decimal comma"],
)
def test_a_suggestion_is_written_as_its_column_writes(write):
    frame = (sums() * 10).map(write)
    assert only_finding(spoilt(frame, total=write(1234.5))).suggestion == frame.total[ROW]


def test_errors_come_first_and_stray_capitals_never_outrank_a_wrong_amount():
    frame = spoilt(spoilt_orders(10, channel="COUNTER"), 20, height="")
    frame = spoilt(spoilt(frame, 30, total="333.33"), 50, weight_kg="90.0")
    findings = check(frame)
    assert findings.column.tolist()[::3] == ["total", "height"]
    assert findings.column.tolist().index("weight_kg") < findings.column.tolist().index("channel")
    assert findings.level.tolist()[::3] == ["error", "note"]


def products():
    rng = np.random.default_rng(0)
    price, count = rng.uniform(20, 60, 300).round(2), rng.integers(0, 20, 300)
    return table(price=price, count=count, due=(price * count).round(2))


def test_a_product_with_zero_does_not_vouch_for_its_other_factor():
    assert only_finding(spoilt(products(), price="4150.25", count="0", due="0")).column == "price"


def test_a_zero_factor_is_blamed_before_a_total_is_erased():
    finding = only_finding(spoilt(products(), price="41.25", count="0", due="165.0"))
    assert (finding.column, finding.suggestion) == ("count", "4")
    assert only_finding(spoilt(products(), price="41.25", count="0", due="61.8")).suggestion == ""


def test_a_converted_copy_does_not_vouch_for_its_source():
    miles = np.random.default_rng(0).normal(50, 5, 300).round(1)
    miles[ROW] *= 100
    assert set(check(table(miles=miles, km=(1.609 * miles).round(2))).row) == {ROW + 1}


def test_the_repair_that_leaves_no_odd_decimals_wins():
    finding = only_finding(spoilt(products(), price="41.25", count="4.37", due="165.0"))
    assert (finding.column, finding.suggestion) == ("count", "4")


def test_a_cell_that_another_rule_confirms_is_not_blamed():
    rng = np.random.default_rng(0)
    voyage = rng.integers(30, size=400)
    sailed = 12 * voyage
    frame = table(voyage=names(voyage, "voyage"), booked=days(sailed - rng.integers(1, 30, 400)))
    frame = spoilt(frame.assign(sailed=days(sailed)), booked=days(sailed[ROW] + 5))
    assert only_finding(frame[["booked", "sailed"]], kinds="date").column == "sailed"
    assert only_finding(frame, kinds="date,dependency").column == "booked"


def test_the_cell_that_accounts_for_most_breaks_is_blamed_alone():
    rng = np.random.default_rng(0)
    sold = rng.integers(3000, size=400)
    frame = table(sold=days(sold), paid=days(sold + rng.integers(1, 9, 400)))
    frame = frame.assign(sent=days(sold + rng.integers(10, 19, 400)))
    assert only_finding(spoilt(frame, sold=days(sold[ROW] + 20))).column == "sold"


def test_a_rare_name_that_its_row_tells_from_a_common_one_is_no_misspelling():
    frame = spoilt_orders(city="Milaan", country="Spain")
    assert check(frame.drop(columns="country")).suggestion.tolist() == ["Milan"]
    assert_no_findings(frame)


def test_repairs_that_together_break_a_rule_are_withdrawn():
    goods, freight = np.random.default_rng(0).normal([[105], [200]], 3, (2, 300)).round(2)
    frame = table(goods=goods, freight=freight, total=(goods + freight).round(2))
    frame = spoilt(frame, goods="1O5.25", freight="2O0.25")
    assert check(frame[["goods", "freight"]]).suggestion.tolist() == ["200.25", "105.25"]
    assert check(frame).suggestion.tolist() == ["", ""]


def test_a_factor_of_zero_is_blamed_before_its_product_is_erased():
    rng = np.random.default_rng(0)
    hours, rate = rng.integers(1, 60, 300), rng.uniform(10, 90, 300).round(2)
    frame = table(hours=hours, rate=rate, pay=(hours * rate).round(2))
    assert only_finding(spoilt(frame, hours="0")).column == "hours"


def test_a_swap_with_the_time_of_a_series_stays_one_repair_of_both_cells():
    month, day = np.divmod(np.arange(150), 30)
    warmth = np.random.default_rng(0).normal(78, 4, 150).round().astype(int)
    frame = table(month=month + 4, day=day + 1, warmth=warmth)
    findings = check(spoilt(frame, day=str(warmth[ROW]), warmth=str(day[ROW] + 1)))
    assert places(findings) == [(ROW, "day"), (ROW, "warmth")] and findings.repair.nunique() == 1


def test_a_swap_never_puts_a_fraction_among_whole_numbers():
    rng = np.random.default_rng(0)
    expected = rng.lognormal(0, 1.5, 1000).round(2) + 0.01
    cases = rng.poisson(expected)
    frame = table(cases=cases, expected=expected, factor=cases / expected).round(2)
    findings = check(spoilt(frame, cases="12", expected="0.03", factor="0"))
    assert set(findings.row) == {ROW + 1} and "0.03" not in set(findings.suggestion)


def test_a_period_is_not_suggested_if_the_row_confirms_the_one_that_it_has():
    site, week = np.divmod(np.arange(240), 30)
    frame = table(site=names(site), week=week + 1, term=names(week + 1, "term"))
    frame = frame.assign(rain=np.random.default_rng(0).normal(9, 1, 240).round(2))
    frame.loc[ROW, ["week", "term"]] = 3, "term 3"
    assert check(frame.drop(columns="term"), time="week", by="site").suggestion.any()
    assert not check(frame, time="week", by="site").suggestion.any()


def test_no_swap_puts_a_fraction_among_counts_to_mend_a_product():
    rng = np.random.default_rng(0)
    expected, cases = rng.uniform(0.3, 9, 300).round(2), rng.integers(0, 14, 300)
    frame = table(cases=cases, expected=expected, ratio=(cases / expected).round(2))
    finding = only_finding(spoilt(frame, cases="1", expected="0.33", ratio="0.0"))
    assert finding.column == "ratio"

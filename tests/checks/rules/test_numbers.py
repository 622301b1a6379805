import numpy as np
import pytest

from oedpm import check
from tests.checks.tables import (
    ROW,
    assert_no_findings,
    days,
    names,
    only_finding,
    places,
    rules_of,
    sound_orders,
    spoilt,
    spoilt_orders,
    table,
)


@pytest.mark.parametrize(
    ("cell", "kind", "words", "suggestion"),
    [
        ("tall", "text", "299 of the 300 filled cells hold numbers", ""),
        ("17O", "text", "not a plain number", "170"),
        ("1720", "number", "10 times too large", ""),
        ("-172", "sign", "the sign may be wrong", "172"),
        ("68", "number", "in inches instead of centimetres", ""),
        ("9999", "number", 'a code for "missing"', ""),
        ("0", "number", 'a code for "missing"', ""),
        ("171.37", "decimals", "299 of the 300 numbers are whole", ""),
        ("inf", "number", "is not finite", ""),
    ],
)
def test_one_wrong_number_gives_one_finding_on_its_cell(cell, kind, words, suggestion):
    finding = only_finding(spoilt_orders(height=cell))
    assert (finding.column, finding.value, finding.kind) == ("height", cell, kind)
    assert words in finding.message
    assert finding.suggestion == suggestion


@pytest.mark.parametrize(("word", "count"), [("withheld", 12), ("<5", 2), ("200+", 2)])
def test_a_frequent_word_or_a_bound_among_numbers_is_the_columns_convention(word, count):
    frame = spoilt(spoilt_orders(height="tall"), list(range(count)), height=word)
    assert only_finding(frame).value == "tall"


def test_a_number_that_is_ordinary_for_its_column_is_judged_by_its_row():
    row = sound_orders().query("quantity == '3'").index[0]
    finding = only_finding(spoilt_orders(row, weight_kg="30.0"), row)
    assert (finding.column, finding.kind) == ("weight_kg", "number")
    assert "predicts" in finding.message and "rows have" not in finding.message


def test_a_number_is_judged_by_the_other_rows_of_its_own_thing():
    rng = np.random.default_rng(0)
    shop, usual = rng.integers(150, size=1500), rng.uniform(100, 900, 150)
    frame = table(shop=names(shop), rent=(usual[shop] * rng.normal(1, 0.01, 1500)).round(2))
    row = int(np.argmin(np.abs(frame.rent - 200)))
    assert only_finding(spoilt(frame, row, rent="700.25"), row).column == "rent"


def test_a_number_is_judged_by_its_season():
    rng = np.random.default_rng(0)
    day = np.append(rng.integers(3000, size=900), 365 * 4)
    warmth = 15 - 12 * np.cos(2 * np.pi * day / 365.25) + rng.normal(0, 1, 901)
    frame = spoilt(table(day=days(day), warmth=warmth.round(1)), 900, warmth="25.0")
    assert only_finding(frame, 900, kinds="number").column == "warmth"


def test_a_small_negative_number_breaks_a_floor_at_zero():
    frame = table(rain=np.random.default_rng(0).exponential(5, 500).round(1))
    finding = only_finding(spoilt(frame, rain="-0.3"))
    assert (finding.kind, finding.suggestion) == ("sign", "")


def test_a_positive_number_among_debits_has_the_wrong_sign():
    frame = table(debit=-np.random.default_rng(0).exponential(50, 500).round(2))
    assert "are 0 or less" in only_finding(spoilt(frame, debit="31.25")).message


def test_a_tail_that_thins_out_across_zero_is_no_wrong_sign():
    warmth = np.random.default_rng(0).normal(12, 5, 1000).round(1)
    assert (warmth < 0).any()
    assert not rules_of(table(warmth=warmth), "sign")
    assert_no_findings(table(warmth=warmth))


def test_a_zero_may_be_a_small_number_rounded():
    amounts = np.random.default_rng(0).lognormal(0.5, 2, (2000, 3)).round(2)
    assert (amounts == 0).any()
    assert_no_findings(amounts)


@pytest.mark.parametrize(("usual", "spread", "count"), [(72, 11, 14), (3300, 500, 25), (37, 0.5, 6)])
def test_zeros_far_below_all_real_values_are_placeholders(usual, spread, count):
    rng = np.random.default_rng(0)
    frame = table(age=rng.integers(20, 70, 300), reading=rng.normal(usual, spread, 300).round(1))
    findings = check(spoilt(frame, list(range(count)), reading="0"))
    assert places(findings) == [(row, "reading") for row in range(count)]
    assert findings.message.str.contains('code for "missing"').all()


def test_zeros_at_the_end_of_a_tail_are_real():
    assert_no_findings(table(claims=np.random.default_rng(0).poisson(3, 600)))


def test_a_common_code_for_missing_is_one_finding():
    frame = table(depth=np.random.default_rng(0).normal(50, 5, 600).round(1))
    finding = only_finding(spoilt(frame, list(range(ROW, 240)), depth="-9999"))
    assert "the first of 200 such cells" in finding.message


def masts(n_rows=200):
    rng = np.random.default_rng(0)
    return table(lat=rng.uniform(-40, -15, n_rows).round(4), lon=rng.uniform(115, 150, n_rows).round(4))


@pytest.mark.parametrize(("column", "cell"), [("lat", "-95.2"), ("lon", "412.5"), ("lon", "-181.5")])
def test_a_coordinate_off_the_globe_is_an_error(column, cell):
    finding = only_finding(spoilt(masts(), **{column: cell}))
    assert (finding.column, finding.level) == (column, "error")
    assert f"is no {column}" in finding.message


def test_swapped_columns_of_coordinates_are_one_finding():
    finding = only_finding(masts().set_axis(["lon", "lat"], axis=1), 0)
    assert "swapped with lon" in finding.message and "the first of 200" in finding.message


@pytest.mark.parametrize("side", [1, -1])
def test_longitudes_may_cross_the_date_line(side):
    rng = np.random.default_rng(0)
    east = np.append(rng.uniform(165, 180, 296), rng.uniform(-180, -177, 4))
    assert_no_findings(table(latitude=rng.uniform(-20, -10, 300).round(2), longitude=side * east.round(2)))


@pytest.mark.parametrize("factor", [1_000, 1_000_000])
def test_a_few_amounts_in_another_unit_are_all_found(factor):
    rng = np.random.default_rng(0)
    budget = rng.lognormal(2, 0.8, 400).round(2)
    budget[:14] *= factor
    assert places(check(table(budget=budget.round(2)))) == [(row, "budget") for row in range(14)]


def test_codes_that_begin_with_their_group_are_no_amounts():
    rng = np.random.default_rng(0)
    chapter = rng.integers(11, 60, 400)
    heading = 100 * chapter + np.where(np.arange(400) % 50, rng.integers(0, 4, 400), 85)
    assert_no_findings(table(chapter=chapter, heading_code=heading, duty=rng.normal(90, 9, 400).round(2)))


def test_durations_are_checked_as_amounts_and_shown_as_times():
    seconds = np.random.default_rng(0).normal(2400, 200, 300).round()
    assert_no_findings(table(lap=seconds.astype("timedelta64[s]")))
    seconds[ROW] = 24_000
    assert only_finding(table(lap=seconds.astype("timedelta64[s]"))).value == "6:40:00"


def test_many_different_remarks_among_numbers_are_warnings():
    findings = check(spoilt(sound_orders(), list(range(18)), height=names(range(18), "see note")))
    assert findings.level.tolist() == ["warning"] * 18


def test_letters_in_some_codes_are_part_of_their_scheme():
    codes = (np.random.default_rng(0).choice(80_000, 400, replace=False) + 10_000).astype(str)
    codes = [f"{'CRX'[at % 3]}{code}" if at % 20 == 0 else code for at, code in enumerate(codes)]
    assert_no_findings(table(invoice_id=codes), kinds="text")


def test_numbers_with_a_fixed_count_of_digits_have_no_usual_decimals():
    sizes = [f"{size:.3g}" for size in np.random.default_rng(0).lognormal(3, 1.3, 600)]
    assert not rules_of(table(size=sizes), "decimals")


def test_a_number_that_looks_like_text_is_repaired_only_where_few_numbers_would_fit():
    frame = table(visits=np.random.default_rng(0).integers(20, 300, 300))
    finding = only_finding(spoilt(frame, visits="1O5"))
    assert "looks like 105" in finding.message and finding.suggestion == ""


def test_a_column_with_much_text_among_its_numbers_gets_one_finding():
    frame = table(size=np.random.default_rng(0).integers(100, 900, 1000))
    rows = list(range(0, 800, 10))
    findings = check(spoilt(frame, rows, size=[f"{row} or so" for row in rows]))
    assert len(findings) == 1 and "first of 80" in findings.message[0]


def test_negative_numbers_that_are_not_rare_are_warnings_with_no_suggestion():
    stock = np.random.default_rng(0).lognormal(4, 0.4, 1000).round()
    stock[::100] *= -1
    findings = check(table(stock=stock.astype(int)))
    assert (len(findings), set(findings.level), set(findings.suggestion)) == (10, {"warning"}, {""})
    assert not findings.message.str.contains("may be wrong").any()


def test_the_tail_of_a_long_bell_shaped_column_is_no_finding():
    values = np.random.default_rng(1).normal(100, 15, (2, 20_000)).round(1)
    assert_no_findings(table(first=values[0], second=values[1]))


def test_a_number_and_its_percentage_do_not_outvote_an_ordinary_third():
    rng = np.random.default_rng(0)
    traffic = np.where(np.arange(500) < 60, 0.02, 1) * rng.lognormal(0, 0.25, 500)
    bus, ferry = (size * traffic * rng.normal(1, 0.05, 500) for size in (37_000, 2_800))
    ferry[ROW + 100] /= 70
    frame = table(bus=bus.round(), ferry=ferry.round(), ferry_pct=(ferry / rng.normal(30, 0.5, 500)).round(1))
    findings = check(frame)
    assert "ferry" in findings.column.tolist() and "bus" not in findings.column.tolist()


def heights(n_rows=600):
    return table(height=np.random.default_rng(0).normal(170, 6, n_rows).round(1))


def test_a_far_value_that_recurs_is_no_slip():
    assert only_finding(spoilt(heights(), height="1250.0")).level != "note"
    assert_no_findings(spoilt(heights(), list(range(12)), height="1250.0"))


def test_a_few_amounts_in_a_larger_unit_are_all_found():
    grams = np.random.default_rng(0).lognormal(9, 0.5, 400)
    grams[:20] /= 1_000_000
    assert places(check(table(grams=grams.round(5)))) == [(row, "grams") for row in range(20)]


def test_a_gross_number_in_a_widely_spread_column_needs_no_other_evidence():
    sales = np.random.default_rng(0).lognormal(5, 2, 600).round(2)
    assert only_finding(spoilt(table(sales=sales), sales="7345123.67")).level != "note"


def test_a_column_of_gains_and_losses_has_a_usual_range_on_both_sides():
    change = (50 * np.random.default_rng(0).standard_t(4, 600)).round(2)
    assert "numbers lie between" in only_finding(spoilt(table(change=change), change="-91234.56")).message


def test_a_unit_is_named_only_where_it_suits_the_columns_name():
    frame = spoilt(heights(), height="67.3")
    assert "in inches" in only_finding(frame).message
    assert "may be in" not in only_finding(frame.rename(columns={"height": "score"})).message


def test_a_power_of_ten_is_named_only_if_undoing_it_leaves_the_usual_decimals():
    assert "10 times too large" in only_finding(spoilt(heights(), height="1712.0")).message
    assert "times" not in only_finding(spoilt(heights(), height="1712.3")).message


def test_a_negative_amount_among_amounts_of_all_sizes_may_be_a_refund():
    frame = table(paid=np.random.default_rng(0).lognormal(5, 1.5, 1000).round(2))
    finding = only_finding(spoilt(frame, paid="-150.25"))
    assert (finding.kind, finding.level, finding.suggestion) == ("sign", "warning", "")


def test_a_price_is_not_blamed_for_differing_from_the_default_that_fills_its_column():
    rng = np.random.default_rng(0)
    price = (rng.lognormal(3.2, 0.6, 1500).round() - 0.01).round(2)
    sale = np.where(rng.random(1500) < 0.06, (price * 0.85).round() - 0.01, 10.99).round(2)
    assert "sale" not in check(table(price=price, sale=sale), kinds="number").column.tolist()


def test_many_sizes_in_other_units_get_one_finding():
    frame = table(size=[f"{size}ML" for size in np.random.default_rng(0).integers(50, 900, 1200)])
    rows = list(range(0, 1200, 30))
    findings = check(spoilt(frame, rows, size=[f"{1 + row % 7}L" for row in rows]), kinds="text")
    assert len(findings) == 1 and "first of 40" in findings.message[0]

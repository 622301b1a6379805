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
    spoilt,
    spoilt_orders,
    table,
)


def times(column, factor):
    return f"{float(SOUND[column]) * factor:.10g}"


@pytest.mark.parametrize(
    ("column", "cell", "words"),
    [
        ("total", "333.33", "total = amount + postage in 299 of the 300"),
        ("price", times("price", 10), "10 times too large"),
        ("amount", times("amount", -1), "the sign may be wrong"),
    ],
)
def test_the_cell_that_spoils_a_formula_is_found_and_mended(column, cell, words):
    finding = only_finding(spoilt_orders(**{column: cell}))
    assert (finding.column, finding.kind, finding.level) == (column, "arithmetic", "error")
    assert words in finding.message
    assert finding.suggestion == SOUND[column]


def terms(n_rows=200):
    rng = np.random.default_rng(0)
    return table(
        a=rng.uniform(20, 90, n_rows).round(2),
        b=rng.integers(2, 30, n_rows),
        c=rng.uniform(3, 19, n_rows).round(2),
        d=rng.uniform(1, 40, n_rows).round(2),
        e=rng.uniform(5, 70, n_rows).round(2),
        off=rng.choice([0.05, 0.1, 0.15, 0.25, 0.4], n_rows),
    )


@pytest.mark.parametrize(
    ("formula", "rule"),
    [
        ("1.609 * a", "result = 1.609 x a"),
        ("a - 32", "a = result + 32"),
        ("a * a", "result = a^2"),
        ("a - c", "a = c + result"),
        ("1.19 * a * b", "result = 1.19 x a x b"),
        ("a * b * c", "result = a x b x c"),
        ("a * b + c", "result = a x b + c"),
        ("a * b * (1 - off)", "result = a x b x (1 - off)"),
        ("a + b + c + d + e", "result = a + b + c + d + e"),
        ("a + b + c - d", "d = a + b + c - result"),
    ],
)
def test_each_form_of_formula_is_learned(formula, rule):
    frame = terms().assign(result=lambda own: own.eval(formula).round(2))
    finding = only_finding(spoilt(frame, result=f"{frame.result[ROW] * 100:.2f}"))
    assert (finding.column, finding.rule) == ("result", rule)
    assert float(finding.suggestion) == pytest.approx(frame.result[ROW], abs=0.011)


def test_a_percentage_is_worked_out_from_its_part_and_whole():
    rng = np.random.default_rng(0)
    sat = rng.integers(50, 400, 200)
    passed = rng.binomial(sat, rng.uniform(0.3, 0.9, 200))
    frame = table(sat=sat, passed=passed, pass_rate=(100 * passed / sat).round(1))
    finding = only_finding(spoilt(frame, pass_rate=f"{frame.pass_rate[ROW] / 10:.1f}"))
    assert finding.rule == "pass_rate = 100 x passed / sat"
    assert f"gives {frame.pass_rate[ROW]} here" in finding.message


@pytest.mark.parametrize("factor", [1.07, 1.2, 0.975])
def test_a_formula_keeps_its_factor_and_blames_the_wrong_term(factor):
    frame = terms(90)[["a", "b"]].assign(due=lambda own: (factor * own.a * own.b).round(2))
    finding = only_finding(spoilt(frame, a=f"{frame.a[ROW] * 100:.2f}"))
    assert (finding.column, finding.rule) == ("a", f"due = {factor} x a x b")
    assert float(finding.suggestion) == frame.a[ROW]


@pytest.mark.parametrize("n_odd", [1, 3, 10])
def test_the_formula_without_breaks_replaces_a_shorter_one_with_some(n_odd):
    frame = terms(400)[["a", "c"]].assign(nights=1, extra=0.0)
    frame.loc[: n_odd - 1, "nights"] = np.resize([2, 3, 5], n_odd)
    frame.loc[100 : 99 + n_odd, "extra"] = np.resize([1.5, 4.0, 2.25], n_odd)
    frame = frame.assign(bill=(frame.a * frame.nights).round(2), paid=(frame.c + frame.extra).round(2))
    assert_no_findings(frame, kinds="arithmetic")


@pytest.mark.parametrize(("n_rows", "n_wrong"), [(60, 7), (300, 15), (300, 55)])
def test_a_sum_that_up_to_a_fifth_of_the_rows_break_is_still_found(n_rows, n_wrong):
    frame = terms(n_rows)[["a", "c"]].assign(total=lambda own: (own.a + own.c).round(2))
    wrong = spoilt(frame, list(range(n_wrong)), total=frame.a[:n_wrong].astype(str))
    findings = check(wrong, kinds="arithmetic")
    assert places(findings) == [(row, "total") for row in range(n_wrong)]
    assert set(findings.level) == {"warning"}


@pytest.mark.parametrize("decimals", [6, 9, 12])
def test_the_last_digit_of_computed_numbers_is_no_mistake(decimals):
    a, b = np.random.default_rng(0).normal(0, 3, (2, 500))
    frame = table(a=a, b=b, c=a * b, d=a - b).map(lambda value: f"{value:.{decimals}f}")
    assert_no_findings(frame, kinds="arithmetic")
    assert only_finding(spoilt(frame, d="1.5"), kinds="arithmetic").column == "d"


def test_terms_that_were_rounded_after_the_calculation_are_no_mistakes():
    rate, hours = np.random.default_rng(0).uniform(10, 40, (2, 300))
    frame = table(rate=rate.round(2), hours=hours.round(1), pay=(rate * hours).round(2))
    assert only_finding(spoilt(frame, pay=f"{frame.pay[ROW] + 90:.2f}")).kind == "arithmetic"


def test_results_that_were_rounded_twice_are_no_mistakes():
    frame = terms(400)[["a", "c"]].assign(due=lambda own: own.a + own.c)
    frame.loc[::8, "due"] += 0.02
    assert_no_findings(frame.round(2))


def test_a_column_that_is_another_by_default_follows_no_formula():
    frame = terms(400).assign(paid=lambda own: own.a.where(own.index % 10 > 0, own.e))
    assert_no_findings(frame[["a", "paid"]], kinds="arithmetic")


def test_breaks_that_share_a_term_may_be_a_habit_and_are_warnings():
    frame = terms(300)[["a", "b"]].assign(due=lambda own: (own.a * own.b).round(2))
    frame = spoilt(frame, list(range(5)), b="50")
    assert check(frame, kinds="arithmetic").level.tolist() == ["warning"] * 5


def test_no_value_is_suggested_where_rounding_leaves_several_open():
    frame = terms(300)[["a", "off"]].assign(saved=lambda own: (own.a * own.off).round(2))
    row = frame.index[frame.off == 0.05][0]
    finding = only_finding(spoilt(frame, row, a=f"{frame.a[row] * 100:.2f}"), row)
    assert (finding.column, finding.suggestion) == ("a", "") and "gives about" in finding.message


def test_a_whole_number_that_is_merely_near_another_follows_no_formula():
    rng = np.random.default_rng(0)
    first = rng.integers(1, 60, 400)
    near = table(a=first, b=1000 * first + rng.integers(1, 200, 400), c=first + 1 + (rng.random(400) < 0.1))
    assert_no_findings(spoilt(near, a="77"), kinds="arithmetic")


def test_a_whole_number_may_be_another_converted_and_rounded():
    cm = np.random.default_rng(0).normal(170, 12, 400).round(1)
    frame = spoilt(table(cm=cm, inches=(cm / 2.54).round().astype(int)), inches="57")
    assert only_finding(frame).kind == "arithmetic"


def test_a_count_that_is_off_by_one_is_wrong():
    girls, boys = np.random.default_rng(0).integers(5, 60, (2, 200))
    frame = table(girls=girls, boys=boys, pupils=girls + boys)
    assert only_finding(spoilt(frame, pupils=str(frame.pupils[ROW] + 1))).kind == "arithmetic"


def test_a_product_that_holds_only_if_zeros_are_rounded_is_no_rule():
    rng = np.random.default_rng(0)
    count, small = rng.integers(20, 90, 1000), rng.uniform(1, 9, 1000).round(2)
    large = rng.uniform(100, 9000, 1000).round(2)
    count[:500], small[500:], large[500:], large[:10] = 0, 0, 0, 0
    assert_no_findings(table(count=count, small=small, large=large), kinds="arithmetic")


@pytest.mark.parametrize("seed", range(3))
def test_no_formula_holds_by_chance_among_sparse_counts(seed):
    assert_no_findings(np.random.default_rng(seed).poisson(0.08, (200, 14)), kinds="arithmetic")


def test_a_sum_that_holds_vouches_for_cells_that_come_in_waves():
    rng, week = np.random.default_rng(0), np.tile(np.arange(120), 8)
    peak, size = np.repeat(rng.uniform(20, 100, 8), 120), np.repeat(rng.lognormal(6, 1.5, 8), 120)
    mild = rng.poisson(size * np.exp(-(((week - peak) / 5) ** 2)))
    severe, fatal = rng.binomial(mild, 0.1), rng.binomial(mild, 0.01)
    frame = table(week=days(7 * week), district=names(np.repeat(range(8), 120), "district"))
    assert_no_findings(frame.assign(mild=mild, severe=severe, fatal=fatal, cases=mild + severe + fatal))


def test_a_column_that_equals_another_only_by_default_is_no_formula():
    rng = np.random.default_rng(0)
    fixed = rng.choice(rng.uniform(10, 900, 70).round(1), 1000)
    closed = np.where(np.arange(1000) % 60 == 0, fixed + rng.uniform(5, 50, 1000).round(1), fixed)
    assert_no_findings(table(fixed=fixed, closed=closed.round(1)), kinds=["arithmetic", "dependency"])


def test_a_copy_that_differs_in_a_few_rows_is_a_warning_whatever_its_name():
    limit = np.random.default_rng(0).uniform(100, 900, 1000).round(1)
    frame = spoilt(table(**{"QA/QC limit": limit, "override": limit}), override=str(limit[ROW] + 21.5))
    finding = only_finding(frame)
    assert (finding.kind, finding.level, finding.suggestion) == ("arithmetic", "warning", "")


def test_a_formula_that_many_rows_miss_in_a_far_digit_is_kept_by_them():
    rng = np.random.default_rng(0)
    mass, volume = rng.uniform(100, 900, (2, 600)).round(2)
    error = np.where(np.arange(600) % 10 == 0, 1.0002, 1)
    frame = table(mass=mass, volume=volume, moment=(mass * volume * error).round(2))
    assert only_finding(spoilt(frame, moment="250000.25"), kinds="arithmetic").kind == "arithmetic"


def test_many_totals_that_are_a_little_wrong_are_not_put_down_to_a_rounded_count():
    rng = np.random.default_rng(0)
    price, quantity = rng.uniform(20, 100, 303).round(2), rng.integers(1, 10, 303)
    total = price * quantity
    total[:38] += rng.uniform(5, 60, 38)
    findings = check(table(price=price, quantity=quantity, total=total.round(2)))
    assert sorted(findings.row) == list(range(1, 39)) and set(findings.kind) == {"arithmetic"}


def test_a_formula_that_holds_only_closely_says_how_closely():
    frame = terms(400)[["a", "c"]].mul(1001).assign(due=lambda own: own.a + own.c).round(2)
    frame.loc[::9, "due"] += 3
    assert "due = a + c to within 0.1 % in 399" in only_finding(spoilt(frame, due="51234.5")).message

"""What a dependency makes of the text that breaks it."""

import numpy as np

from oedpm import check, fix, learn_rules
from tests.checks.tables import ROW, assert_no_findings, names, only_finding, places, spoilt, table

KINDS = {"kinds": "dependency"}


def shops(n_rows=400):
    shop = np.arange(n_rows) % 20
    return table(
        shop=names(shop),
        town=np.array(["Marlow", "Penrith", "Whitby", "Ludlow"])[shop % 4],
        owner=np.array(["Abbott", "Barker", "Chandler", "Draper", "Elwood"])[shop % 5],
    )


def test_another_groups_value_or_a_misspelling_is_an_error():
    for cell in ("Whitby", "Mxrlxw"):
        finding = only_finding(spoilt(shops(), town=cell), **KINDS)
        assert (finding.level, finding.suggestion) == ("error", "Marlow")


def test_any_other_text_may_have_its_reason():
    finding = only_finding(spoilt(shops(), town="Marlow Bottom"), **KINDS)
    assert (finding.level, finding.suggestion) == ("warning", "")


def test_three_rows_are_too_few_for_a_suggestion():
    assert only_finding(spoilt(shops(80), town="Whitby"), **KINDS).suggestion == ""


def test_misspellings_do_not_count_against_a_dependency():
    frame, rows = shops(), list(range(0, 400, 13))
    slips = [town[:2] + "x" + town[3:] for town in frame.town[rows]]
    assert places(check(spoilt(frame, rows, town=slips), **KINDS)) == [(row, "town") for row in rows]
    assert_no_findings(spoilt(frame, rows, town=names(rows, "place")), **KINDS)


def test_a_namesake_differs_in_two_columns_but_not_by_slips():
    assert_no_findings(spoilt(shops(), town="Whitby", owner="Fletcher"), **KINDS)
    assert sorted(check(spoilt(shops(), town="Mxrlow", owner="Abxott"), **KINDS).suggestion) == [
        "Abbott",
        "Marlow",
    ]


def test_saved_rules_allow_a_namesake_unless_they_are_errors():
    later = spoilt(shops(), town="Whitby", owner="Fletcher")
    assert_no_findings(later, rules=learn_rules(later), **KINDS)
    assert check(later, rules=learn_rules(shops()), **KINDS).level.tolist() == ["error", "error"]


def test_of_two_columns_that_fix_each_other_either_may_be_wrong():
    frame = table(city=["Paris", "Rome"] * 50, country=["France", "Italy"] * 50)
    mixed = spoilt(frame, country="Italy")
    assert only_finding(mixed).message.endswith("may instead be in city")
    assert fix(mixed).equals(mixed)
    assert fix(spoilt(frame, country="Frxnxe")).country[ROW] == "France"


def test_a_category_may_explain_the_exceptions():
    rows = [0, 1, 2, 3, 4]
    frame = spoilt(
        shops().assign(kind="fixed"), rows, town=["Ludlow", "Ludlow", "Ludlow", "Whitby", "Whitby"]
    )
    assert len(check(frame, **KINDS)) == 5
    assert_no_findings(spoilt(frame, rows, kind="market stall"), **KINDS)


def test_what_one_count_does_to_another_is_only_a_habit():
    bedrooms = np.random.default_rng(0).integers(1, 6, 400)
    finding = only_finding(spoilt(table(bedrooms=bedrooms, guests=2 * bedrooms), guests="7"), **KINDS)
    assert (finding.level, finding.suggestion) == ("warning", "")

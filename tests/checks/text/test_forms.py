"""Case, spacing, hidden characters and variants."""

import numpy as np
import pytest

from oedpm import check, fix, learn_rules
from tests.checks.tables import ROW, assert_no_findings, names, only_finding, spoilt, spoilt_orders, table


def depots():
    return table(depot=np.resize(["North Quay", "Old Mill", "Café Yard"], 300))


def column_of(counts):
    return table(value=[text for text, count in counts.items() for _ in range(count)])


@pytest.mark.parametrize(
    ("cell", "usual", "words"),
    [
        ("OLD MILL", "Old Mill", ', but 99 rows have "Old Mill"'),
        ("old  mill ", "Old Mill", ', but 99 rows have "Old Mill"'),
        ("Old\xa0Mill", "Old Mill", "has a no-break space (U+00A0)"),
        ("Old Mill\u2060", "Old Mill", "has a word joiner (U+2060)"),
        ("\u200eOld Mill", "Old Mill", "has a left-to-right mark (U+200E)"),
        ("Old\x07 Mill", "Old Mill", "has a control character (U+0007)"),
        ("Cafe\u0301 Yard", "Café Yard", "has an accent stored apart from its letter"),
        ("New Dock ", "New Dock", "has white space at an end"),
        ("New\u200b Dock", "New Dock", "has a zero width space (U+200B)"),
        ("\ufeffNew Dock", "New Dock", "(U+FEFF)"),
    ],
)
def test_an_odd_form_is_a_warning_with_a_sure_repair(cell, usual, words):
    frame = spoilt(depots(), depot=cell)
    finding = only_finding(frame)
    assert (finding.kind, finding.level, finding.suggestion) == ("spelling", "warning", usual)
    assert words in finding.message
    assert fix(frame).depot[ROW] == usual


def test_stray_capitals_rank_below_a_wrong_amount():
    frame = spoilt(spoilt_orders(height="1720"), 3, channel="COUNTER")
    assert check(frame).column.tolist() == ["height", "channel"]


@pytest.mark.parametrize("cell", ["می\u200cخواهم", "👩\u200d🔬", "東京\u3000都", "two\nlines", "m²"])
def test_characters_that_a_script_needs_are_left_alone(cell):
    assert_no_findings(spoilt(depots(), depot=cell))


def test_a_column_may_be_padded_by_habit_and_still_have_a_hidden_character():
    frame = table(shop=[f"{name:12}" for name in names(range(100))])
    assert_no_findings(frame, kinds="spelling")
    assert only_finding(spoilt(frame, shop="sh\xadop 40  "), kinds="spelling").suggestion == "shop 40  "


def test_case_may_have_a_meaning_in_short_codes():
    assert_no_findings(column_of({"AA": 200, "Aa": 80, "aa": 5}))
    assert_no_findings(column_of({"MB": 20, "Mb": 3, "GB": 200}))
    assert only_finding(column_of({"M": 40, "m": 1, "F": 40})).suggestion == "M"


def test_saved_rules_know_the_usual_form():
    finding = only_finding(spoilt(depots(), depot="old mill"), rules=learn_rules(depots()))
    assert finding.suggestion == "Old Mill"


@pytest.mark.parametrize(
    ("usual", "variant"),
    [
        ("Each", "EA"),
        ("EN", "English"),
        ("Fixed Price", "FP"),
        ("Fixed Price", "Fixed-Price"),
        ("United States of America", "U.S.A."),
        ("Main Street", "Main St."),
        ("México", "Mexico"),
        ("California", "Calfornia"),
    ],
)
def test_a_second_name_for_one_thing_takes_one_line(usual, variant):
    finding = only_finding(column_of({usual: 40, variant: 12, "Box": 50}))
    assert (finding.level, finding.suggestion) == ("warning", "")
    assert f'40 rows have "{usual}"; this is the first of 12 such cells' in finding.message


def test_a_second_case_in_many_rows_is_one_note():
    assert only_finding(column_of({"Online": 40, "ONLINE": 30, "Shop": 50})).level == "note"


@pytest.mark.parametrize(
    ("counts", "expected"),
    [
        ({"Yes": 90, "No": 90, "Y": 20, "N": 20}, {"Y", "N"}),
        ({"Male": 90, "Female": 90, "M": 1}, {"M"}),
        ({"January": 40, "February": 40, "Jan": 9, "Feb": 9}, {"Jan", "Feb"}),
        ({"Control": 90, "C": 80}, set()),
        ({"A": 90, "B": 90, "C": 90, "Absent": 2}, set()),
        ({"Car": 90, "Cargo": 30}, set()),
        ({"Country": 90, "County": 30}, set()),
        ({"CAR": 90, "CARGO": 30}, set()),
        ({"MA": 20, "Maine": 30, "Maryland": 30}, set()),
    ],
)
def test_a_second_name_needs_more_than_a_chance_fit(counts, expected):
    assert set(check(column_of(counts)).value) == expected


def test_a_short_form_whose_rows_differ_is_another_thing():
    frame = column_of({"Canada": 50, "CA": 20, "Peru": 50})
    frame["level"] = np.where(frame.value == "CA", "state", "country")
    assert_no_findings(frame)

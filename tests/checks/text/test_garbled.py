"""Broken encodings, what spreadsheets do to codes, and placeholders."""

import subprocess
import sys

import numpy as np
import pytest

from oedpm import check, fix, learn_rules
from tests.checks.tables import ROW, assert_no_findings, only_finding, spoilt, table


def titles():
    return table(
        title=[f"{'the quiet garden'[: 5 + at % 9].strip()} {'xyz'[at % 3]}{'o' * at}" for at in range(100)]
    )


def misread(text, encoding):
    return text.encode().decode(encoding)


def postal_codes(lowest=10_000):
    return [f"{code:05}" for code in np.random.default_rng(0).choice(range(lowest, 100_000), 300, False)]


@pytest.mark.parametrize(
    ("cell", "right"),
    [
        (misread("Café", "cp1252"), "Café"),
        (misread("It’s here", "cp1252"), "It’s here"),
        (misread(misread("Müller", "cp1252"), "cp1252"), "Müller"),
        (misread("Señor", "mac_roman"), "Señor"),
        (misread("Привет, мир", "cp1251"), "Привет, мир"),
        (misread("東京都", "latin-1"), "東京都"),
        ("Salt &amp; pepper", "Salt & pepper"),
        ("O&amp;#39;Neill", "O'Neill"),
        ("Caf\ufffd", ""),
        ("#REF!", ""),
    ],
)
def test_garbled_text_is_an_error_and_is_repaired_if_nothing_was_lost(cell, right):
    frame = spoilt(titles(), title=cell)
    finding = only_finding(frame)
    assert (finding.kind, finding.level, finding.suggestion) == ("garbled", "error", right)
    assert fix(frame).title[ROW] == (right or cell)


@pytest.mark.parametrize(
    "cell",
    [
        "SÃO PAULO",
        "„Spaß“",
        "NESTLÉ®",
        "Mikuláš",
        "«Café»",
        "R&D; AT&T;",
        "cats&notes;",
        "<b>a &amp; b</b>",
        "Россия",
        "IRMÃ DULCE",
    ],
)
def test_sound_text_is_not_garbled(cell):
    assert_no_findings(spoilt(titles(), title=cell))


def test_a_column_of_html_keeps_its_entities():
    frame = "<p>" + titles() + "</p>"
    assert_no_findings(spoilt(frame, title="salt &amp; pepper"))


def test_sound_text_does_not_wait_for_the_library_of_encodings():
    code = (
        "import sys, oedpm, pandas; oedpm.check(pandas.DataFrame({'a': ['Caf\\xe9', 'a &amp; b'] * 9}));"
        "sys.exit('ftfy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(
    ("cell", "words"), [("1-Mar", "a date"), ("Oct-19", "a date"), ("2.31E+13", "a rounded number")]
)
def test_a_name_that_a_spreadsheet_converted(cell, words):
    finding = only_finding(spoilt(titles(), title=cell))
    assert (finding.kind, finding.suggestion) == ("garbled", "")
    assert finding.message.endswith(f"turned into {words}")


def test_a_column_of_days_holds_no_converted_names():
    assert_no_findings(table(day=[f"{day}-Mar" for day in range(1, 29)] + ["holiday"] * 9), kinds="garbled")


def test_postal_codes_that_lost_their_zeros():
    frame = spoilt(spoilt(table(zip=postal_codes()), 1, zip="2134"), 2, zip="501")
    assert sorted(check(frame).suggestion) == ["00501", "02134"]


def test_many_lost_zeros_take_one_line():
    codes = postal_codes()
    codes[ROW : ROW + 50] = [code[:4] for code in codes[ROW : ROW + 50]]
    assert "the first of 50 such cells" in only_finding(table(zip=codes), kinds="pattern").message


def test_another_country_may_have_shorter_postal_codes():
    codes = postal_codes()
    frame = table(
        zip=[code[:4] for code in codes[:20]] + codes[20:], country=["Austria"] * 20 + ["Italy"] * 280
    )
    assert_no_findings(frame, kinds="pattern")


def test_other_codes_lose_zeros_only_if_some_have_them():
    assert only_finding(spoilt(table(account_id=postal_codes(0)), account_id="2134")).suggestion == "02134"
    assert only_finding(spoilt(table(account_id=postal_codes(50_000)), account_id="2134")).suggestion == ""


def test_saved_rules_find_zeros_that_a_later_table_lost():
    rules = learn_rules(table(zip=postal_codes(0)))
    later = spoilt(table(zip=postal_codes()), zip="2134")
    assert only_finding(later, rules=rules, kinds="pattern").suggestion == "02134"


@pytest.mark.parametrize("cell", ["unknown", "TBD", "xxxx", "???", "Not Available"])
def test_a_placeholder_among_names_is_a_note(cell):
    finding = only_finding(spoilt(titles(), title=cell))
    assert (finding.kind, finding.level) == ("blank", "note")


def test_unknown_may_be_a_category_or_a_columns_habit():
    assert_no_findings(table(sex=["male", "female"] * 100 + ["unknown"]))
    assert_no_findings(spoilt(titles(), list(range(20)), title="unknown"))

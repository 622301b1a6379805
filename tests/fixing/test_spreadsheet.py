"""What a spreadsheet does to a findings file never reaches the data, and what a person types does."""

import datetime as dt

import pandas as pd
import pyarrow as pa
import pytest

from oedpm.checks.column import Column
from oedpm.checks.decisions.spreadsheet import Spreadsheet, UnclearError
from oedpm.columns.roles import Role
from oedpm.parsing.dates import learn_date_style
from oedpm.parsing.numbers import NumberStyle
from tests.checks.tables import spoilt, spoilt_orders
from tests.fixing.support import decide, read_text, save

TEXT = Column("a")
POINT = Column("a", Role.NUMBER)
COMMA = Column("a", Role.NUMBER, number_style=NumberStyle(","))
ISO = Column("a", Role.DATE, date_style=learn_date_style(pa.array(["2025-05-28", "2025-01-02"])))
BRITISH = Column("a", Role.DATE, date_style=learn_date_style(pa.array(["28/05/2025", "02/01/2025"])))
UNKNOWN, AMERICAN, GERMAN = Spreadsheet(), Spreadsheet(False, False), Spreadsheet(True, True)


@pytest.mark.parametrize(
    ("offered", "saved", "column"),
    [
        ("00721", "721", TEXT),
        ("+4930123456", "4930123456", TEXT),
        ("400638133393", "4.00638E+11", TEXT),
        ("12345678901234567", "12345678901234500", TEXT),
        ("7.50", "7.5", POINT),
        ("7.50", "7,5", POINT),
        ("7,50", "7.5", COMMA),
        ("0.123456789012", "0.123456789", POINT),
        ("$1,493.80", "1493.8", POINT),
        ("$493.85", "$493.85 ", POINT),
        ("-$4.00", "($4.00)", POINT),
        ("12%", "0.12", POINT),
        ("7.5", "07. Mai", POINT),
        ("1-2", "2-Jan", TEXT),
        ("1-2", "2026-01-02", TEXT),
        ("SEPT2", "Sep-02", TEXT),
        ("true", "TRUE", TEXT),
        ("false", "FALSCH", TEXT),
        ("14:05", "2:05:00 PM", TEXT),
        ("2025-05-06", "5/6/2025", ISO),
        ("2025-05-06", "06.05.25", ISO),
        ("2025-05-28 14:03:27", "5/28/2025 14:03", ISO),
        ("06/05/2025", "2025-05-06 00:00:00", BRITISH),
        ("06/05/2025", "6/5/2025", BRITISH),
        ("2025-05-28", "45805", ISO),
        ("Zürich", "ZÃ¼rich", TEXT),
        ("Łódź", "?ód?", TEXT),
        ("Łódź", "Lódz", TEXT),
    ],
)
def test_a_rewritten_suggestion_is_restored(offered, saved, column):
    assert UNKNOWN.meant(saved, offered, column) == offered


@pytest.mark.parametrize(
    ("offered", "saved", "column", "spreadsheet", "meant"),
    [
        ("7.50", "8", POINT, UNKNOWN, "8"),
        ("7.50", "7.51", POINT, UNKNOWN, "7.51"),
        ("400638133393", "400638133394", TEXT, UNKNOWN, "400638133394"),
        ("12345678901234567", "12345678901234568", TEXT, UNKNOWN, "12345678901234568"),
        ("5 kg", "5 g", TEXT, UNKNOWN, "5 g"),
        ("ABC-12", "ABD-12", TEXT, UNKNOWN, "ABD-12"),
        ("MAR-12", "MAR-13", TEXT, UNKNOWN, "MAR-13"),
        ("Paris", "PARIS", TEXT, UNKNOWN, "PARIS"),
        ("Zürich", "Zurich", TEXT, UNKNOWN, "Zurich"),
        ("", "8,25", POINT, UNKNOWN, "8.25"),
        ("", "8,250", POINT, UNKNOWN, "8,250"),
        ("", "8,250", POINT, GERMAN, "8.250"),
        ("", "8.25", COMMA, UNKNOWN, "8,25"),
        ("", "45805", BRITISH, UNKNOWN, "28/05/2025"),
        ("", "5/28/2025", ISO, UNKNOWN, "2025-05-28"),
        ("2025-05-06", "6/5/2025", ISO, AMERICAN, "2025-06-05"),
        ("", "06.05.2025", ISO, GERMAN, "2025-05-06"),
        ("06/05/2025", "05/06/2025", BRITISH, UNKNOWN, "05/06/2025"),
        ("06/05/2025", "2025-06-05", BRITISH, UNKNOWN, "05/06/2025"),
    ],
)
def test_a_typed_value_is_written_as_its_column_writes(offered, saved, column, spreadsheet, meant):
    assert spreadsheet.meant(saved, offered, column) == meant


@pytest.mark.parametrize(("offered", "saved", "column"), [("", "5/6/2025", ISO), ("1,234", "1234", COMMA)])
def test_a_value_that_reads_two_ways_is_not_guessed(offered, saved, column):
    with pytest.raises(UnclearError):
        UNKNOWN.meant(saved, offered, column)


def test_the_order_of_day_and_month_is_learned_from_the_cells_that_nobody_edits():
    assert Spreadsheet.learn(["0,9"], [("2025-05-06", "06.05.2025"), ("x", "x")]) == GERMAN
    assert Spreadsheet.learn(["0.9"], [("2025-05-06", "5/6/2025")]) == AMERICAN
    assert Spreadsheet.learn([], [("06/05/2025", "6/5/2025")]) == UNKNOWN


@pytest.mark.parametrize("saved", ["german.csv", "unicode.txt", "typed.xlsx"])
def test_a_findings_file_that_a_spreadsheet_saved_gives_the_same_copy(cli, saved):
    frame = spoilt(spoilt_orders(shipped="1923-03-04"), 5, height="=A1")
    frame["shop"] = frame.city.map({"Paris": "007", "Lyon": "012", "Rome": "340"}).fillna("900")
    expected = spoilt(spoilt(frame, shipped="2023-03-09"), 5, height="171.5")
    frame = spoilt(frame, 10, shop="340")
    cells = {
        "shop": [340, 7],
        "height": ["'=A1", 171.5],
        "shipped": [dt.date(1923, 3, 4), dt.date(2023, 3, 9)],
    }
    findings = decide(frame, "fix").set_index("column", drop=False).astype(object).loc[list(cells)]
    for column, own in cells.items():
        findings.loc[column, ["value", "suggestion"]] = own
    if saved.endswith("xlsx"):
        findings.to_excel(saved, index=False)
    elif saved == "german.csv":
        texts = findings.map(lambda c: f"{c:%d.%m.%Y}" if isinstance(c, dt.date) else c)
        texts = texts.map(lambda c: str(c).replace(".", ",") if isinstance(c, float) else c)
        save(texts, saved, sep=";", encoding="cp1252", lineterminator="\r\n")
    else:
        texts = findings.map(lambda c: f"{c.month}/{c.day}/{c.year}" if isinstance(c, dt.date) else c)
        save(texts, saved, sep="\t", encoding="utf-16")
    cli("fix", save(frame), "--decisions", saved, "-o", "fixed.csv")
    pd.testing.assert_frame_equal(read_text("fixed.csv"), expected)

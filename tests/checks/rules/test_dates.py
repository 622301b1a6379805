import numpy as np
import pandas as pd
import pytest

from oedpm import check
from tests.checks.tables import (
    ROW,
    SOUND,
    assert_no_findings,
    days,
    only_finding,
    places,
    sound_orders,
    spoilt,
    spoilt_orders,
    table,
)


@pytest.mark.parametrize(
    ("cell", "words", "suggestion"),
    [
        ("2023-02-30", "impossible date", ""),
        ("Thu, 30 Feb 2023", "impossible date", ""),
        ("2023-02-30 10:00 GMT", "impossible date", ""),
        ("soon", "not a date, but 299 of the 300 filled cells hold dates", ""),
        (f"2003{SOUND.ordered[4:]}", "20 years before shipped", SOUND.ordered),
        (f"{pd.Timestamp(SOUND.ordered):%d %b %Y}", "are written like", SOUND.ordered),
    ],
)
def test_one_wrong_date_gives_one_finding_on_its_cell(cell, words, suggestion):
    finding = only_finding(spoilt_orders(ordered=cell))
    assert (finding.column, finding.value, finding.kind) == ("ordered", cell, "date")
    assert words in finding.message
    assert finding.suggestion == suggestion


def written(form):
    return table(day=pd.to_datetime(days(np.random.default_rng(0).integers(365, size=200))).strftime(form))


@pytest.mark.parametrize(
    ("form", "cell", "suggestion"),
    [
        ("%m/%d/%Y", "2023-05-17T08:15:00.000Z", "05/17/2023"),
        ("%d.%m.%Y", "2023-05-17 08:15", "17.05.2023"),
        ("%d/%m/%Y", "05/17/2023", "17/05/2023"),
        ("%d %b %Y", "2023-05-17", "17 May 2023"),
        ("%Y-%m-%d", "17/05/2023", "2023-05-17"),
        ("%Y-%m-%d", "05/07/2023", ""),
    ],
)
def test_a_date_is_rewritten_as_its_column_writes_unless_it_reads_both_ways(form, cell, suggestion):
    assert only_finding(spoilt(written(form), day=cell)).suggestion == suggestion


def test_a_frequent_word_among_dates_is_the_columns_convention():
    frame = spoilt(spoilt(written("%Y-%m-%d"), day="2023-04-31"), list(range(100, 130)), day="ongoing")
    assert only_finding(frame).value == "2023-04-31"


def test_a_column_with_two_common_formats_has_no_odd_one():
    assert_no_findings(pd.concat([written("%Y-%m-%d")[:110], written("%d %b %Y")[110:]]))


def clock(most_hours):
    minutes = np.random.default_rng(0).integers(60 * most_hours, size=300)
    return table(time=[f"{own // 60:02}:{own % 60:02}" for own in minutes])


@pytest.mark.parametrize("cell", ["25:10", "14:75", "93:00"])
def test_an_impossible_time_of_day_is_an_error(cell):
    finding = only_finding(spoilt(clock(24), time=cell))
    assert (finding.level, finding.message) == ("error", f'"{cell}" is an impossible time')


def test_times_that_often_pass_midnight_are_durations_with_sixty_minutes_an_hour():
    assert only_finding(spoilt(clock(40), time="14:75")).value == "14:75"


@pytest.mark.parametrize(("first", "span", "shift"), [("1930-01-01", 70, 100), ("2005-01-01", 15, -100)])
def test_a_few_dates_in_the_wrong_century_are_found(first, span, shift):
    born = np.sort(days(np.random.default_rng(0).integers(365 * span, size=400), first))
    born[:6] = [f"{int(day[:4]) + shift}-06-1{at}" for at, day in enumerate(born[:6])]
    assert places(check(table(born=born))) == [(row, "born") for row in range(6)]


def test_dates_that_thin_out_into_the_past_are_sound():
    assert_no_findings(table(built=days(-np.random.default_rng(0).exponential(3000, 800).astype(int))))


def test_an_end_before_its_start_names_the_order_and_guesses_no_date():
    finding = only_finding(spoilt_orders(shipped=str(np.datetime64(SOUND.ordered) - 9)))
    assert (finding.level, finding.suggestion) == ("error", "")
    assert "9 days before ordered" in finding.message and "swapped" not in finding.message


def test_two_dates_in_no_fixed_order_are_sound():
    rng = np.random.default_rng(0)
    due = rng.integers(365, size=400)
    assert_no_findings(table(due=days(due), paid=days(due + rng.integers(-5, 30, 400))))


def test_a_date_that_is_ordinary_for_its_column_is_judged_by_the_rows_other_date():
    row = sound_orders().ordered.argmin()
    assert "days after ordered" in only_finding(spoilt_orders(row, shipped="2023-11-20"), row).message


def test_a_wrong_year_within_the_columns_range_is_mended_from_the_rows_other_date():
    rng = np.random.default_rng(0)
    start = np.where(np.arange(400) == ROW, 100, rng.integers(3000, size=400))
    frame = table(admitted=days(start), left=days(start + rng.integers(1, 15, 400)))
    finding = only_finding(spoilt(frame, left=f"2025{frame.left[ROW][4:]}"))
    assert finding.column == "left" and "2 years after admitted" in finding.message
    assert finding.suggestion == frame.left[ROW]


def test_the_order_of_two_dates_is_learned_whatever_they_are_called():
    frame = spoilt_orders(shipped=str(np.datetime64(SOUND.ordered) - 2))
    frame = frame.rename(columns={"ordered": "start", "shipped": "end"})
    assert only_finding(frame).rule == "end is not before start"


def test_a_long_wait_is_sound_where_waits_are_of_all_lengths():
    rng = np.random.default_rng(0)
    asked, wait = rng.integers(900, size=400), rng.lognormal(1.5, 0.7, 400).astype(int)
    wait[ROW] = 110
    assert_no_findings(table(asked=days(asked), answered=days(asked + wait)))

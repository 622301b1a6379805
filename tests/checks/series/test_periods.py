import numpy as np
import pandas as pd
import pytest

from oedpm import check, fix
from tests.checks.series.panels import daily, found, message, panel, series, series_findings
from tests.checks.tables import days, places

_MINUTES = pd.date_range("2023-05-01", periods=6000, freq="5min")
_JITTER = pd.to_timedelta(np.random.default_rng(0).integers(-9, 10, 200), unit="s")
RHYTHMS = {
    "weekdays": pd.bdate_range("2023-02-01", periods=200),
    "weeks": pd.date_range("2020-01-05", periods=200, freq="7D"),
    "four weeks": pd.date_range("2020-01-05", periods=200, freq="28D"),
    "month ends": pd.date_range("2000-01-31", periods=200, freq="ME"),
    "last working days": pd.date_range("2000-01-31", periods=200, freq="BME"),
    "quarters": pd.date_range("1970-01-01", periods=200, freq="QS"),
    "opening hours": _MINUTES[_MINUTES.indexer_between_time("09:30", "16:00")].intersection(
        _MINUTES[_MINUTES.day_of_week < 5]
    ),
    "a drifting clock": pd.date_range("2023-01-01", periods=200, freq="10min") + _JITTER,
    "clocks go forward": pd.date_range("2023-03-20", periods=300, freq="h", tz="Europe/Paris").tz_localize(
        None
    ),
    "clocks go back": pd.date_range("2023-10-30", periods=400, freq="30min", tz="US/Eastern").tz_localize(
        None
    ),
    "local midnights": pd.date_range("2023-01-01", periods=400, tz="Europe/Paris"),
}


@pytest.mark.parametrize("times", RHYTHMS.values(), ids=RHYTHMS)
def test_a_rhythm_is_no_fault_but_a_period_missing_from_it_is(times):
    frame = series(times)
    assert check(frame).empty
    assert found(frame.drop(100)) == [(100, "date", "warning")]


def test_a_gap_is_one_finding_on_the_row_after_it():
    assert message(daily().drop([50, 51, 52])) == "3 days are missing between 2023-02-19 and 2023-02-23"


def test_gaps_that_are_too_many_to_list_take_one_finding():
    assert message(daily(365).drop(range(20, 365, 50))).endswith("this is the first of 7 gaps")
    assert found(daily(365).drop(range(20, 365, 9))) == []


def test_series_may_start_late_and_end_early():
    assert found(panel().drop([*range(40, 55), *range(110, 120)])) == []


def test_a_period_that_all_series_lack_is_one_finding():
    assert "at least 7 other series" in message(panel().query("year != 2000"))


def test_holidays_are_no_gaps_but_a_lost_fortnight_is():
    frame = series(pd.bdate_range("2020-01-06", periods=600)).drop(range(10, 600, 27))
    assert found(frame) == []
    assert message(frame.drop(range(100, 110))).startswith("10 days are missing")


def test_among_shared_holidays_a_day_that_one_series_lacks_is_found():
    one = series(pd.bdate_range("2020-01-06", periods=300)).drop(range(10, 300, 27))
    frame = pd.concat(
        [one.assign(share=name, level=one.level * n) for n, name in enumerate("ABC", 1)], ignore_index=True
    )
    assert found(frame.drop(400)) == [(400, "date", "warning")]


def test_a_series_of_weekdays_may_rest_at_christmas():
    assert found(series(pd.bdate_range("2023-11-01", "2024-02-01").drop(["2023-12-25", "2024-01-01"]))) == []


def test_a_repeated_period_is_reported_once_although_it_breaks_a_key():
    frame = panel()
    frame = pd.concat([frame, frame.loc[[50]].assign(output=frame.output[50] + 1)], ignore_index=True)
    findings = check(frame)
    assert places(findings) == [(320, "year")]
    assert findings.message[0] == 'for site "site 1", 1990 is also on position 50'


@pytest.mark.parametrize("step", [1, -1], ids=["oldest first", "newest first"])
@pytest.mark.parametrize("wrong", ["2023-05-03", "2023-03-04", "2023-03-06", "2032-03-05"])
def test_a_date_out_of_its_place_is_repaired(wrong, step):
    sound = daily()[::step]
    frame = sound.replace("2023-03-05", wrong)
    assert check(frame)[["level", "suggestion"]].values.tolist() == [["error", "2023-03-05"]]
    assert fix(frame).equals(sound)


def test_swapped_day_and_month_are_named():
    assert message(daily().replace("2023-03-05", "2023-05-03")).endswith("day and month are swapped")


def test_rows_that_are_merely_out_of_order_are_sound():
    assert found(daily().iloc[np.r_[:50, 51, 50, 52:200]]) == []


def test_a_week_off_before_a_double_week_moves_no_date():
    weeks = np.r_[:20, 21:26, 25:60]
    assert not series_findings(series(days(7 * weeks))).suggestion.any()


def test_where_gaps_are_common_a_misplaced_date_gets_no_suggestion():
    findings = series_findings(daily().drop(range(5, 200, 12)).replace("2023-03-02", "2023-02-03"))
    assert findings[["level", "suggestion"]].values.tolist() == [["warning", ""]]


def test_without_an_order_a_misplaced_date_gets_no_suggestion():
    findings = series_findings(daily().replace("2023-03-05", "2023-05-03").sample(frac=1, random_state=0))
    assert len(findings) == 2 and not findings.suggestion.any()


@pytest.mark.parametrize(("column", "text"), [("date", "2023-02-30"), ("site", "Northern plnat")])
def test_a_row_with_a_wrong_time_or_entity_leaves_no_gap(column, text):
    frame = pd.concat([daily(site="Northern plant"), daily(site="Southern works")], ignore_index=True)
    frame.loc[58, column] = text
    assert places(check(frame)) == [(58, column)]


def contracts(lag):
    bounds = np.random.default_rng(0).integers(30, 120, (30, 6)).cumsum(axis=1)
    starts, ends = days(bounds[:, :-1].ravel()), days(bounds[:, 1:].ravel() - lag)
    return pd.DataFrame(
        {"customer": np.repeat([f"C{n:03}" for n in range(30)], 5), "from": starts, "to": ends}
    )


@pytest.mark.parametrize("lag", [0, 1])
@pytest.mark.parametrize(("shift", "words"), [(9, "a gap of 9 days"), (-4, "an overlap of 4 days")])
def test_consecutive_periods_must_meet(lag, shift, words):
    frame = contracts(lag)
    assert found(frame) == []
    frame.loc[52, "from"] = str(np.datetime64(frame["from"][52]) + shift)
    assert found(frame) == [(52, "from", "warning")] and words in message(frame)


def test_periods_with_a_start_and_an_end_have_their_numbers_checked_too():
    frame = series(days(7 * np.arange(100)), last_day=days(7 * np.arange(100) + 6))
    frame.loc[30, "level"] *= 2
    assert found(frame.drop(60)) == [(30, "level", "warning"), (60, "date", "warning")]


def test_a_week_that_starts_a_month_is_not_called_that_month():
    weeks = [f"2022 W{week:02}" for week in range(1, 53)]
    findings = check(series(weeks).drop(index=31))
    assert "2022-08 " not in findings.message[0] + " "

import numpy as np
import pandas as pd
import pytest

from oedpm import learn_rules
from oedpm.errors import TableError
from tests.checks.series.panels import daily, found, message, panel, series, series_findings, taken, walk
from tests.checks.tables import sound_orders

MONTHS = pd.date_range("2010-01-01", periods=60, freq="MS")
DAYS = pd.date_range("2023-01-01", periods=60)
TIMES = {
    "year": {"year": range(1950, 2010)},
    "numbered periods": {"period": range(1, 61)},
    "fractions of years": {"time": (2010 + np.arange(60) / 12).round(3)},
    "year and month": {"year": MONTHS.year, "month": MONTHS.month},
    "year and month name": {"year": MONTHS.year, "month": MONTHS.strftime("%b")},
    "year and quarter": {"year": 2000 + np.arange(60) // 4, "quarter": np.tile(["Q1", "Q2", "Q3", "Q4"], 15)},
    "year, month and day": {"year": DAYS.year, "month": DAYS.month, "day": DAYS.day},
    "quarters": {"quarter": [f"{2000 + n // 4} Q{n % 4 + 1}" for n in range(60)]},
    "weeks": {"week": pd.date_range("2020-06-01", periods=60, freq="7D").strftime("%G-W%V")},
    "months": {"month": MONTHS.strftime("%Y-%m")},
    "packed months": {"date": MONTHS.strftime("%Y%m")},
    "packed days": {"date": DAYS.strftime("%Y%m%d")},
    "days first": {"date": DAYS.strftime("%d.%m.%Y")},
    "epoch seconds": {"timestamp": 1_700_000_000 + 300 * np.arange(60)},
    "typed timestamps": {"at": pd.date_range("2023-01-01", periods=60, freq="15min", tz="Europe/Paris")},
}


@pytest.mark.parametrize("times", TIMES.values(), ids=TIMES)
def test_each_form_of_time_is_found_and_shows_its_missing_period(times):
    frame = pd.DataFrame({**times, "level": walk(60)})
    assert taken(frame) == (list(times), []) and found(frame) == []
    assert found(frame.drop(30)) == [(30, list(times)[-1], "warning")]


def test_the_entity_is_found_in_rows_of_any_order():
    assert taken(panel().sample(frac=1, random_state=0)) == (["year"], ["site"])


def test_two_columns_can_name_the_entity():
    frame = panel().assign(
        region=np.repeat(["north", "south"], 160), crop=np.tile(np.repeat(list("abcd"), 40), 2)
    )
    assert taken(frame.drop(columns="site")) == (["year"], ["crop", "region"])


@pytest.mark.parametrize("n_rows", [60, 300, 2000])
def test_a_log_of_orders_is_no_series(n_rows):
    assert taken(sound_orders(n_rows).sort_values("ordered")) == ([], [])


def test_readings_at_odd_times_have_spikes_but_no_gaps():
    seconds = np.random.default_rng(0).exponential(5000, 200).cumsum().round()
    frame = series(pd.Timestamp("2023-01-01") + pd.to_timedelta(seconds, unit="s"))
    frame.loc[90, "level"] *= 2
    assert found(frame) == [(90, "level", "warning")]


def test_the_user_can_name_columns_that_would_not_be_found():
    frame = panel().rename(columns={"year": "n"}).assign(n=lambda own: own.n - 1979).drop(50)
    assert taken(frame) == ([], [])
    assert taken(frame, time="n") == taken(frame, time=["n"], by="site") == (["n"], ["site"])
    assert message(frame, time="n") == 'for site "site 1", 1 period is missing between 10 and 12'


def test_a_choice_that_gives_no_series_is_remarked_on():
    findings = series_findings(panel(), by=[])
    assert findings.empty and "Checked no series" in findings.attrs["limits"][0]


@pytest.mark.parametrize("options", [{"time": "when"}, {"by": "shop"}, {"time": "year", "by": "year"}])
def test_impossible_choices_are_refused(options):
    with pytest.raises(TableError, match="time|by"):
        learn_rules(panel(), **options)


def test_the_chosen_time_is_read_although_other_columns_were_chosen():
    frame = daily()
    frame.loc[90, "level"] *= 2
    assert found(frame, columns="level", time="date") == [(90, "level", "warning")]

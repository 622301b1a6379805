import numpy as np
import pyarrow as pa
import pytest

from oedpm import arrow
from oedpm.columns.quantities import Quantity, quantity_of
from oedpm.parsing.durations import DURATION
from oedpm.parsing.number_format import learn_number_format
from oedpm.parsing.numbers import NumberStyle, read_numbers
from tests.tabular.surveys import planned

RANDOM = np.random.default_rng(0)
DEGREES = RANDOM.uniform(30, 50, 300)
YEARS = RANDOM.integers(1950, 2020, 300)
MONTHS = RANDOM.integers(1, 13, 300)
CLOCKS = 100 * RANDOM.integers(5, 24, 300) + RANDOM.integers(0, 60, 300)


@pytest.mark.parametrize(
    ("names", "values", "kind"),
    [
        ("lat,pickupLatitude,INTPTLAT,start_lat", DEGREES, Quantity.LATITUDE),
        ("latitude", DEGREES - 150, Quantity.LATITUDE),
        ("latitude", np.where(MONTHS < 4, -999, DEGREES), Quantity.LATITUDE),
        ("lon,lng,long,dropoff_longitude", -4 * DEGREES, Quantity.LONGITUDE),
        ("latency,lat_error,long_term_debt,longitudinal,relation,x", DEGREES, Quantity.AMOUNT),
        ("long,lat,months,cigs_per_day,hours_week,visitsperweek", MONTHS, Quantity.AMOUNT),
        ("latitude", DEGREES * 1e6, Quantity.AMOUNT),
        ("year,fiscalyear,yr_built,x", YEARS, Quantity.YEAR),
        ("yr_renovated", YEARS * (MONTHS == 1), Quantity.YEAR),
        ("hours_per_year,price", YEARS, Quantity.AMOUNT),
        ("month,dateofdeathmonth,week_no,day,day_of_year", MONTHS, Quantity.CALENDAR),
        ("weekday,day_of_week,quarter", MONTHS % 4 + 1, Quantity.CALENDAR),
        ("dep_time,x", CLOCKS, Quantity.CLOCK),
        ("hour", MONTHS, Quantity.CLOCK),
        ("air_time,month,year", RANDOM.integers(20, 700, 300), Quantity.AMOUNT),
        ("time", 50 * RANDOM.integers(1, 40, 300), Quantity.AMOUNT),
        ("latitude", np.full(3, np.nan), Quantity.AMOUNT),
    ],
)
def test_positions_are_told_from_amounts(names, values, kind):
    found = {name: quantity_of(name, values.astype(float)) for name in names.split(",")}
    assert found == dict.fromkeys(found, kind)


@pytest.mark.parametrize(
    ("name", "value", "is_code"), [("x", -9, True), ("longitude", -9, False), ("longitude", -999, True)]
)
def test_a_possible_coordinate_is_no_code_for_missing(name, value, is_code):
    plan, notes = planned({name: np.where(MONTHS == 1, value, DEGREES)})
    assert bool(plan.features[0].missing_codes) == ("missing" in notes) == is_code


def test_durations_are_modelled_in_seconds_and_hold_no_codes():
    plan, notes = planned({"took": pa.array(np.where(MONTHS == 1, 999, MONTHS) * 10**6, pa.duration("us"))})
    (feature,) = plan.features
    assert (feature.style.unit, feature.highest, notes) == (DURATION, 999, "")


def test_a_duration_is_shown_as_one_and_its_text_reads_back():
    column, style = (
        pa.array([0, 2317000, -90500, None, 100 * 3600_000], pa.duration("ms")),
        NumberStyle(unit=DURATION),
    )
    text, seconds = arrow.as_text(column), read_numbers(column, style).values
    assert text.to_pylist() == ["0:00:00", "0:38:37", "-0:01:30.5", "", "100:00:00"]
    np.testing.assert_array_equal(seconds, [0, 2317, -90.5, np.nan, 360_000])
    np.testing.assert_array_equal(read_numbers(text, style).values, seconds)
    assert [learn_number_format(text, style).write(value, 3) for value in seconds] == text.to_pylist()

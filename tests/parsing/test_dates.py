import datetime as dt
import random

import numpy as np
import pytest

from oedpm import arrow
from oedpm.parsing.date_grammar import is_date
from oedpm.parsing.dates import date_like, learn_date_style, read_dates, rewritten, seconds_of

FORMS = [
    "{0:%Y-%m-%d}",
    "{0:%m/%d/%Y}",
    "{0.month}/{0.day}/{0:%y}",
    "{0.day}.{0:%m.%Y} {0.hour}:{0:%M}",
    "{0:%a, %d %b %Y}",
    "{0:%A, %B} {0.day}, {0.year}",
    "{0:%d%b%Y}",
    "{0:%Y-%b-%d}",
    "{0:%Y-%m-%d %H:%M} GMT",
    "{0:%Y-%m-%dT%H:%M:%S}.000Z",
    "{0:%m/%d/%Y %I:%M %p}",
    "{0:%a %b %d %H:%M:%S} EST {0.year}",
]


def moments(form, n=80):
    rng = random.Random(0)
    minutes = 1 if "%M" in form else 1440
    steps = (rng.randrange(2000 * 1440 // minutes) for _ in range(n))
    return [dt.datetime(2019, 1, 1) + dt.timedelta(minutes=step * minutes) for step in steps]


def style_of(form):
    return learn_date_style(arrow.strings(map(form.format, moments(form))))


def seconds(cell, style):
    return read_dates(arrow.strings([cell]), style).seconds[0]


@pytest.mark.parametrize("form", FORMS)
def test_what_is_called_a_date_is_read_and_written_back(form):
    whens, style = moments(form), style_of(form)
    cells = list(map(form.format, whens))
    assert all(map(is_date, cells))
    assert read_dates(arrow.strings(cells), style).seconds.tolist() == list(map(seconds_of, whens))
    for other, cell, when in zip(cells, cells[1:], whens[1:], strict=False):
        assert date_like(other, seconds_of(when), style) == cell
        assert rewritten(cell, seconds_of(when), style) == cell


@pytest.mark.parametrize(
    "cell", ["Thu, 30 Feb 2023", "2023-02-30 10:00 GMT", "31 avril 2023", "Feb 30th, 2023"]
)
def test_an_impossible_day_has_a_format_and_no_value(cell):
    dates = read_dates(arrow.strings([cell]), style_of(FORMS[0]))
    assert is_date(cell) and dates.formats[0] and np.isnan(dates.seconds[0])


@pytest.mark.parametrize(
    "cell", ["10:30", "1:02:03.5", "9:15 pm", "Mar 5", "Jan-20", "Mar 5 10:30", "2019-11"]
)
def test_a_part_of_a_date_looks_like_one(cell):
    assert is_date(cell)


@pytest.mark.parametrize("cell", ["", "20230105", "2019-45", "Marketing 5", "Decision 2020", "May", "3:1"])
def test_numbers_and_words_do_not(cell):
    assert not is_date(cell)


@pytest.mark.parametrize(
    ("form", "cell", "expected"),
    [
        ("{0:%m/%d/%Y}", "2030-05-17T08:15:00.000Z", "05/17/2030"),
        ("{0:%m/%d/%Y}", "2030-05-17T23:15:00-08:00", "05/17/2030"),
        ("{0.month}/{0.day}/{0.year}", "2030-05-07", "5/7/2030"),
        ("{0:%d %B %Y}", "2030-09-07", "07 September 2030"),
        ("{0:%a, %d %b %Y}", "2023-03-02", "Thu, 02 Mar 2023"),
        ("{0:%Y-%m-%d %H:%M}", "May 7, 2030 3:05:00 PM", "2030-05-07 15:05"),
        ("{0:%Y-%m-%dT%H:%M:%S}+02:00", "7 May 2030 10:00 -0530", "2030-05-07T10:00:00-05:30"),
        ("{0:%Y-%m-%d %H:%M}", "May 7, 2030 3:05:09", ""),  # the seconds would be lost
        ("{0:%Y-%m-%d %H:%M}", "May 7, 2030 3:05 GMT", ""),  # and the zone
        ("{0:%Y-%m-%d %H:%M}", "May 7, 2030", ""),  # a time would be made up
        ("{0:%Y-%m-%d}", "May 2030", ""),
        ("{0:%Y-%m}", "May 7, 2030", ""),
        ("{0:%Y-%m-%d}", "05.07.2030", ""),  # May or July
        ("{0:%m/%d/%y}", "1930-05-07", ""),  # would read as 2030
    ],
)
def test_a_date_is_rewritten_as_the_column_would_write_it_or_not_at_all(form, cell, expected):
    style = style_of(form)
    assert rewritten(cell, seconds(cell, style), style) == expected


def test_month_names_keep_their_language_and_case():
    style = learn_date_style(arrow.strings(["3. MÄRZ 2021", "14. OKTOBER 2021", "9. MAI 2021"]))
    assert date_like("9. MAI 2021", seconds_of(dt.datetime(2021, 12, 1)), style) == "1. DEZEMBER 2021"

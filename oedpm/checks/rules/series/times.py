"""Reads the time of each row, from one column or from a year with its month or quarter, and writes times."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from oedpm.checks.cells import Cells
from oedpm.checks.column import Column
from oedpm.columns.names import words_of
from oedpm.columns.roles import Role
from oedpm.parsing.calendar_names import month_number
from oedpm.parsing.dates import DAY, date_like, moment, rewritten

_LABEL = re.compile(r"(?P<year>\d{4})[ ./:_-]?(?P<part>[^\W\d_]+\.? ?\d{0,2})")  # 1998 Q1, 2020-W05, 1998 Jan
_TURNED_LABEL = re.compile(r"(?P<part>[QqHh]\d)[ ./:_-]?(?P<year>\d{4})")
_PART = re.compile(r"(?P<letter>[hqmw]?) ?(?P<number>\d{1,2})(?:\.0)?")
_MONTHS_IN = {"h": 6, "q": 3, "m": 1}
_SERIAL_DAY_OF_1970 = 25_569  # as spreadsheets count
_LEAST_READ_SHARE = 0.9


class Times(NamedTuple):
    """The time of each row. NaN where it cannot be read."""

    values: np.ndarray
    is_calendar: bool  # the values are seconds since 1970, and not years or numbered periods


def read_times(cells: Cells, names: Sequence[str]) -> Times:
    """The times in one column, or in a year, a month or quarter, and perhaps a day."""
    if len(names) > 1:
        letter = "q" if is_quarter_name(names[1]) else "m"
        months = _each_text(cells, names[1], lambda text: _first_month(text, letter))
        days = cells.numbers(names[2]).values if len(names) > 2 else 1
        return Times(_seconds(cells.numbers(names[0]).values, months, days), True)
    column = cells.columns[names[0]]
    if column.date_style:
        return Times(cells.values(column.name), True)
    numbers = cells.numbers(column.name).values
    if not column.holds_numbers and np.isnan(numbers).mean() > 0.5:
        return Times(_each_text(cells, column.name, _label_seconds), True)
    numbers = np.where(np.isfinite(numbers), numbers, np.nan)
    for seconds in _packed_readings(numbers) if column.role is Role.DATE else ():
        if np.count_nonzero(seconds == seconds) >= _LEAST_READ_SHARE * np.count_nonzero(numbers == numbers):
            return Times(seconds, True)
    return Times(numbers, False)


def is_quarter_name(name: str) -> bool:
    """Whether a column's name says that it counts quarters."""
    return re.search(r"quart|\b(?:qtr|q|trimestre)\b", " ".join(words_of(name))) is not None


def _each_text(cells: Cells, name: str, read: Callable[[str], float]) -> np.ndarray:
    texts, which = cells.distinct(name)
    return np.array([read(text.strip()) for text in texts.to_pylist()], float)[which]


def _first_month(text: str, usual_letter: str = "") -> float:
    """The month in which "Q2", "M04", "April" or a bare number begins."""
    if (found := _PART.fullmatch(text.lower())) and (length := _MONTHS_IN.get(found[1] or usual_letter)):
        return (int(found["number"]) - 1) * length + 1
    return month_number(text) or np.nan


def _label_seconds(text: str) -> float:
    if not (label := _LABEL.fullmatch(text) or _TURNED_LABEL.fullmatch(text)):
        return np.nan
    year, part = np.array(float(label["year"])), _PART.fullmatch(label["part"].lower())
    if part and part["letter"] == "w":
        fourth = _seconds(year, 1, 4) / DAY  # it lies in the first ISO week
        return float((fourth - weekdays_of(fourth) + 7 * (int(part["number"]) - 1)) * DAY)
    return float(_seconds(year, _first_month(label["part"]), 1))


def _packed_readings(numbers: np.ndarray) -> list[np.ndarray]:
    """The ways in which numbers of this size can be dates, such as 20240131, 202401 and 240131."""
    size = np.median(numbers[numbers == numbers]) if (numbers == numbers).any() else 0
    first, middle, last = numbers // 10_000, numbers // 100 % 100, numbers % 100
    if size < 60_000:
        return [(numbers - _SERIAL_DAY_OF_1970) * DAY]
    if size < 1e6:
        months = _seconds(np.where((first >= 19) & (first <= 20), numbers // 100, np.nan), last, 1)
        return [months, _seconds(first + np.where(first < 50, 2000, 1900), middle, last)]
    if size < 1e8:
        return [_seconds(first, middle, last)]
    return [numbers / 1000**power for power in range(4) if 5e8 < size / 1000**power < 2e9]


def _seconds(years: np.ndarray, months: np.ndarray | float, days: np.ndarray | float) -> np.ndarray:
    is_month = (years >= 1) & (years <= 9999) & (months >= 1) & (months <= 12)
    count = np.where(is_month, 12 * (years - 1970) + months - 1, 0)
    seconds = month_starts(count) + (days - 1) * DAY
    return np.where(is_month & (days >= 1) & (seconds < month_starts(count + 1)), seconds, np.nan)


def months_of(seconds: np.ndarray) -> np.ndarray:
    """The months since January 1970."""
    return (seconds // DAY).astype(np.int64).astype("datetime64[D]").astype("datetime64[M]").astype(float)


def month_starts(months: np.ndarray) -> np.ndarray:
    """The first second of each month since January 1970."""
    return months.astype(np.int64).astype("datetime64[M]").astype("datetime64[s]").astype(float)


def weekdays_of(days: np.ndarray) -> np.ndarray:
    """From 0 for Monday, for days since 1970."""
    return (days.astype(np.int64) + 3) % 7


def time_as_cell(time: float, is_calendar: bool, column: Column, example: str) -> str:
    """A time in the form of the `example` from its column, or "" if it cannot be written so."""
    if column.date_style:
        text = date_like(example.strip(), time, column.date_style)
        return rewritten(text, time, column.date_style) or text  # the example's padding may be its own
    return "" if is_calendar else column.write_exactly(round(time, 6))


def time_in_words(time: float, is_calendar: bool, columns: Sequence[Column], example: str) -> str:
    """A time for a message: as its column writes it, or else in ISO form."""
    if len(columns) == 1 and (cell := time_as_cell(time, is_calendar, columns[0], example)):
        return cell
    text = moment(time).isoformat(" ", "seconds").removesuffix(" 00:00:00")
    is_label = len(columns) == 1 and not example.isdigit() and not re.search(r"[Ww] ?\d", example)
    is_month = len(columns) == 2 or (is_label and text.endswith("-01"))
    return text[:7] if is_month else text

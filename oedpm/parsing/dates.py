"""Text into dates. A pattern is matched once for each shape of cell, and NumPy reads the digits."""

import datetime as dt
import functools
import re
from collections import Counter
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.parsing.text_shapes import DIGITS, shapes_of

DAY = 86_400
_LONGEST_DATE = 60  # characters
_LAST_SHORT_YEAR = 40  # a column of two-digit years around 41 is taken to be in the 1900s
_MONTH_NAMES = "jan feb mar|mär|mrz apr may|mai jun jul aug sep oct|okt nov dec|dez"
_MONTHS = {name: at + 1 for at, names in enumerate(_MONTH_NAMES.split()) for name in names.split("|")}
_NAME = rf"(?P<name>{'|'.join(_MONTHS)})[a-z]*\.?"
_YEAR = "(?P<year>9999|99)"
_TIME = (
    r"(?P<time>[ t,]+(?P<hour>99?):(?P<minute>99)(?::(?P<second>99)(?:[.,]9+)?)? ?(?P<half>[ap])?(?:\.?m\.?)?"
    r" ?(?:z|utc|gmt|(?P<zone>[-+])(?P<zone_hour>99):?(?P<zone_minute>99)?)?)?"
)
# Matched against shapes, where every digit is a 9. "first" and "next" are day and month, in either order.
_LAYOUTS = {
    layout: re.compile(rf" *{pattern}{_TIME} *", re.IGNORECASE)
    for layout, pattern in {
        "year first": r"(?P<year>9999)(?P<mark>[-/.])(?P<month>99?)(?P=mark)(?P<day>99?)",
        "year last": rf"(?P<first>99?)(?P<mark>[-/.])(?P<next>99?)(?P=mark){_YEAR}",
        "digits only": r"(?P<year>9999)(?P<month>99)(?P<day>99)",
        "year and month": r"(?P<year>9999)(?P<mark>[-/])(?P<month>99)",
        "month and year": r"(?P<month>99?)(?P<mark>/)(?P<year>9999)",
        "day and name": rf"(?:[a-z]+, )?(?P<day>99?)\.?[- ]?{_NAME}[- ,]*{_YEAR}",
        "name and day": rf"(?:[a-z]+,? )?{_NAME}[- ](?P<day>99?)[-, ]+{_YEAR}",
        "name and year": rf"{_NAME}[- ](?P<year>9999)",
    }.items()
}


class DateFormat(NamedTuple):
    layout: str
    mark: str  # between the parts
    year_digits: int


@dataclass(frozen=True)
class DateStyle:
    """How most of a column's dates are written."""

    format: DateFormat
    is_day_first: bool = False
    usual_year: int = 2000  # a year of two digits is taken to lie within 50 of it


class Dates(NamedTuple):
    seconds: np.ndarray  # since 1970; NaN where the cell is no possible date
    formats: list[DateFormat | None]  # for each shape of cell; None if it is no date's
    shape: np.ndarray  # each cell's position in `formats`


def read_dates(text: pa.Array, style: DateStyle) -> Dates:
    """Read each cell in its own format. `style` settles the order of day and month, and the century."""
    shapes, which = shapes_of(text, DIGITS)
    data, starts = np.frombuffer(arrow.joined_bytes(text), np.uint8), arrow.offsets(text)
    seconds = np.full(len(text), np.nan)
    matches = [_match(shape) for shape in shapes]
    by_shape = np.split(np.argsort(which, kind="stable"), np.cumsum(np.bincount(which))[:-1])
    for found, rows in zip(matches, by_shape, strict=True):
        if found:
            seconds[rows] = _seconds(found[1], data, starts[rows] - starts[0], style)
    return Dates(seconds, [found and found[0] for found in matches], which)


def learn_date_style(text: pa.Array) -> DateStyle | None:
    """The style of filled cells, or None unless most of them are dates."""
    shapes, which = shapes_of(text, DIGITS)
    formats: Counter[DateFormat] = Counter()
    for found, count in zip(map(_match, shapes), np.bincount(which).tolist(), strict=True):
        if found:
            formats[found[0]] += count
    if formats.total() <= len(text) / 2:
        return None
    usual = formats.most_common(1)[0][0]
    # If every cell reads either way, slashes suggest the American order and other marks the European one.
    styles = [DateStyle(usual, (usual.mark != "/") != flipped) for flipped in (False, True)]
    readings = {style: read_dates(text, style).seconds for style in styles}
    style = min(styles, key=lambda style: int(np.isnan(readings[style]).sum()))
    seconds = readings[style][~np.isnan(readings[style])]
    if len(seconds) <= len(text) / 2:
        return None
    year = int(
        np.bincount(seconds.astype("datetime64[s]").astype("datetime64[Y]").astype(int) + 1970).argmax()
    )
    return replace(style, usual_year=year - 100 * (usual.year_digits == 2 and year > 2000 + _LAST_SHORT_YEAR))


def moment(seconds: float) -> dt.datetime:
    """The date and time of a value of `Dates.seconds`."""
    return dt.datetime.min + dt.timedelta(seconds=min(max(seconds - _FIRST, 0), _LAST - _FIRST))


def seconds_of(when: dt.datetime) -> float:
    """The inverse of `moment`."""
    return (when - dt.datetime(1970, 1, 1)).total_seconds()


_FIRST, _LAST = seconds_of(dt.datetime.min), seconds_of(dt.datetime(9999, 12, 31))


def with_year(cell: str, year: int) -> str:
    """A date's text with another year."""
    found = _match_cell(cell)
    start, end = found.span("year")
    return cell[:start] + f"{year:04}"[start - end :] + cell[end:]


def rewritten(cell: str, seconds: float, style: DateStyle) -> str:
    """A date's text in the column's format, with its time as it stands. Empty if that is not certain."""
    found, when, (layout, mark, year_digits) = _match_cell(cell), moment(seconds), style.format
    parts = found.groupdict()
    if parts["zone"] or not (parts.get("day") or parts.get("first")):
        return ""
    year, month, day = f"{when.year:04}"[-year_digits:], f"{when.month:02}", f"{when.day:02}"
    last = (day, month, year) if style.is_day_first else (month, day, year)
    date = {"year first": (year, month, day), "digits only": (year, month, day), "year last": last}.get(
        layout
    )
    return mark.join(date) + cell[slice(*found.span("time"))] if date else ""


def _match_cell(cell: str) -> re.Match[str]:
    found = _match(cell.encode().translate(DIGITS).decode())
    assert found is not None
    return found[1]


@functools.lru_cache(4096)
def _match(shape: str) -> tuple[DateFormat, re.Match[str]] | None:
    for layout, pattern in _LAYOUTS.items() if len(shape) <= _LONGEST_DATE else ():
        if found := pattern.fullmatch(shape):
            return DateFormat(layout, found.groupdict().get("mark", ""), len(found["year"])), found
    return None


def _seconds(found: re.Match[str], data: np.ndarray, starts: np.ndarray, style: DateStyle) -> np.ndarray:
    """The cells that begin at `starts` in `data` all have the shape that `found` matched."""
    parts = found.groupdict()

    def number(part: str, absent: int = 0) -> np.ndarray:
        if not parts.get(part):
            return np.full(len(starts), absent)
        offset = len(found.string[: found.start(part)].encode())
        value = np.zeros(len(starts), np.int64)
        for digit in range(len(parts[part])):
            value = 10 * value + data[starts + offset + digit] - ord("0")
        return value

    year, hour, minute, second = map(number, ("year", "hour", "minute", "second"))
    if len(parts["year"]) == 2:
        year = style.usual_year + (year - style.usual_year + 50) % 100 - 50
    if "first" in parts:
        day, month = map(number, ("first", "next") if style.is_day_first else ("next", "first"))
    else:
        day, month = number("day", 1), number("month", _MONTHS.get(parts.get("name", "").lower(), 0))
    first_day, next_first_day = (
        (12 * (year - 1970) + month - back).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
        for back in (1, 0)
    )
    is_possible = (
        (year >= 1) & (month >= 1) & (month <= 12) & (day >= 1) & (first_day + day <= next_first_day)
    )
    # 24:00 ends a day, and the 61st second is a leap second.
    is_possible &= (60 * hour + minute <= 24 * 60) & (minute < 60) & (second <= 60)
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"].lower() == "p")
    zone = (60 * number("zone_hour") + number("zone_minute")) * (-1 if parts["zone"] == "-" else 1)
    seconds = (first_day + day - 1) * DAY + 60 * (60 * hour + minute - zone) + second
    return np.where(is_possible, seconds, np.nan)

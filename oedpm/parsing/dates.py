"""Reads text as dates, and writes dates as a column does.

The grammar is matched once for each shape of cell, and NumPy reads the digits.
"""

import datetime as dt
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.parsing.calendar_names import month_number, names_like
from oedpm.parsing.date_grammar import DateFormat, DateMatch, match_date, match_shape
from oedpm.parsing.text_shapes import DIGITS, shapes_of

DAY = 86_400
_LAST_SHORT_YEAR = 40  # a column of two-digit years around 41 is taken to be in the 1900s
_TIMED_SHARE = 0.05  # with fewer times of day than this, a column records days
_PADDED_PARTS = ("day", "month", "first", "next", "hour")
_UTC = ("z", "utc", "gmt")


@dataclass(frozen=True)
class DateStyle:
    """How most of a column's dates are written."""

    format: DateFormat
    is_day_first: bool = False
    usual_year: int = 2000  # a year of two digits is taken to lie within 50 of it
    shape: str = ""  # of a usual cell, such as "99 Jan 9999 99:99"
    unpadded: str = ""  # the parts that have no leading zero, such as "day hour"
    month_names: str = ""  # all twelve, with spaces between them


class Dates(NamedTuple):
    """A column's cells as dates."""

    seconds: np.ndarray  # since 1970; NaN where the cell is no possible date
    formats: list[DateFormat | None]  # for each shape of cell; None if it is no date's
    shape: np.ndarray  # each cell's position in `formats`


class _SameShape(NamedTuple):
    """The cells of a column that share the shape of a date."""

    shape: str
    match: DateMatch
    rows: np.ndarray
    data: np.ndarray  # the bytes of the whole column
    starts: np.ndarray  # of these cells in `data`

    def number(self, part: str, absent: int = 0) -> np.ndarray:
        """The value of one part, in each cell."""
        if (span := self.match.spans.get(part)) is None:
            return np.full(len(self.rows), absent)
        offset = len(self.shape[: span.start].encode())
        value = np.zeros(len(self.rows), np.int64)
        for digit in range(span.stop - span.start):
            value = 10 * value + self.data[self.starts + offset + digit] - ord("0")
        return value


def read_dates(text: pa.Array, style: DateStyle) -> Dates:
    """Read each cell in its own format. `style` settles the order of day and month, and the century."""
    shapes, which = shapes_of(text, DIGITS)
    seconds = np.full(len(text), np.nan)
    for cells in _by_shape(text, shapes, which):
        seconds[cells.rows] = _seconds(cells, style)
    return Dates(seconds, [found and found.format for found in map(match_shape, shapes)], which)


def learn_date_style(text: pa.Array) -> DateStyle | None:
    """The style of filled cells, or None unless most of them are dates."""
    groups = sorted(_by_shape(text, *shapes_of(text, DIGITS)), key=lambda g: (-len(g.rows), g.shape))
    formats: Counter[DateFormat] = Counter()
    for cells in groups:
        formats[cells.match.format] += len(cells.rows)
    if formats.total() <= len(text) / 2:
        return None
    usual = formats.most_common(1)[0][0]
    # If every cell reads either way, slashes suggest the American order and other marks the European one.
    styles = [DateStyle(usual, (usual.mark != "/") != flipped) for flipped in (False, True)]
    readings = {style: np.concatenate([_seconds(cells, style) for cells in groups]) for style in styles}
    style = min(styles, key=lambda style: int(np.isnan(readings[style]).sum()))
    seconds = readings[style][~np.isnan(readings[style])]
    if len(seconds) <= len(text) / 2:
        return None
    years = seconds.astype("datetime64[s]").astype("datetime64[Y]").astype(int) + 1970
    year = int(np.bincount(years).argmax())
    style = replace(
        style, usual_year=year - 100 * (usual.year_digits == 2 and year > 2000 + _LAST_SHORT_YEAR)
    )
    return _with_spelling(style, [cells for cells in groups if cells.match.format == usual])


def _with_spelling(style: DateStyle, groups: list[_SameShape]) -> DateStyle:
    """Add what is needed to write dates. `groups` are those in the usual format, the largest first."""
    names: Counter[str] = Counter()
    padding: Counter[str] = Counter()  # cells with a leading zero, less those that could have one
    for cells in groups:
        parts = cells.match.parts(cells.shape)
        names[parts.get("name", "")] += len(cells.rows)
        for part in parts.keys() & _PADDED_PARTS:
            padding[part] += int((cells.number(part) < 10).sum()) * (1 if len(parts[part]) == 2 else -1)
    timed = [cells for cells in groups if "hour" in cells.match.spans]
    has_times = sum(len(cells.rows) for cells in timed) >= _TIMED_SHARE * names.total()
    return replace(
        style,
        shape=next(cells.shape for cells in groups if ("hour" in cells.match.spans) == has_times).strip(),
        unpadded=" ".join(part for part in sorted(padding) if (padding[part] or padding.total()) < 0),
        month_names=" ".join(names_like(names)),
    )


def _by_shape(text: pa.Array, shapes: list[str], which: np.ndarray) -> Iterator[_SameShape]:
    data, starts = np.frombuffer(arrow.joined_bytes(text), np.uint8), arrow.offsets(text)
    order, ends = np.argsort(which, kind="stable"), np.cumsum(np.bincount(which)).tolist()
    for shape, start, end in zip(shapes, [0, *ends], ends, strict=False):
        if found := match_shape(shape):
            rows = order[start:end]
            yield _SameShape(shape, found, rows, data, starts[rows] - starts[0])


def _seconds(cells: _SameShape, style: DateStyle) -> np.ndarray:
    parts, number = cells.match.parts(cells.shape), cells.number
    year, hour, minute, second = map(number, ("year", "hour", "minute", "second"))
    if len(parts["year"]) == 2:
        year = style.usual_year + (year - style.usual_year + 50) % 100 - 50
    if "first" in parts:
        day, month = map(number, ("first", "next") if style.is_day_first else ("next", "first"))
    else:
        day, month = number("day", 1), number("month", month_number(parts.get("name", "")))
    first_day, next_first_day = (
        (12 * (year - 1970) + month - back).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
        for back in (1, 0)
    )
    is_possible = (
        (year >= 1) & (month >= 1) & (month <= 12) & (day >= 1) & (first_day + day <= next_first_day)
    )
    # 24:00 ends a day, and the 61st second is a leap second.
    is_possible &= (60 * hour + minute <= 24 * 60) & (minute < 60) & (second <= 60)
    if "half" in parts:
        hour = hour % 12 + 12 * (parts["half"].lower() == "p")
    zone = (60 * number("zone_hour") + number("zone_minute")) * (-1 if parts.get("zone_sign") == "-" else 1)
    seconds = (first_day + day - 1) * DAY + 60 * (60 * hour + minute - zone) + second
    return np.where(is_possible, seconds, np.nan)


def moment(seconds: float) -> dt.datetime:
    """The date and time of a value of `Dates.seconds`."""
    return dt.datetime.min + dt.timedelta(seconds=min(max(seconds - _FIRST, 0), _LAST - _FIRST))


def seconds_of(when: dt.datetime) -> float:
    """The inverse of `moment`."""
    return (when - dt.datetime(1970, 1, 1)).total_seconds()


_FIRST, _LAST = seconds_of(dt.datetime.min), seconds_of(dt.datetime(9999, 12, 31, 23, 59, 59))


def with_year(cell: str, year: int) -> str:
    """A date's text with another year, and nothing else changed."""
    found = match_date(cell)
    assert found is not None
    span = found.spans["year"]
    return cell[: span.start] + f"{year:04}"[span.start - span.stop :] + cell[span.stop :]


def date_like(cell: str, seconds: float, style: DateStyle) -> str:
    """Write another date in the form of `cell`, to its precision and in its time zone.

    Empty if the cell is no date, or its form cannot hold this one, as two digits cannot hold every year.
    """
    if (found := match_date(cell)) is None or not _FIRST <= seconds <= _LAST:
        return ""
    parts = found.parts(cell)
    # The cell shows its own padding, unless the part is 10 or more.
    unpadded = {part for part in style.unpadded.split() if not parts.get(part, "").startswith("0")}
    unpadded |= {part for part in _PADDED_PARTS if len(parts.get(part, "")) == 1}
    return _filled_in(cell, found, moment(seconds + _zone_seconds(parts)), style, unpadded, {})


def rewritten(cell: str, seconds: float, style: DateStyle) -> str:
    """Write the date of `cell`, which is `seconds`, as the column writes its dates.

    A column of days gets the day alone. Otherwise the result is empty if a part of the cell would be lost or
    made up, or if its day and month could be either way round.
    """
    found, usual = match_date(cell), match_shape(style.shape)
    if found is None or usual is None or not _FIRST <= seconds <= _LAST:
        return ""
    parts, wanted = found.parts(cell), usual.parts(style.shape)
    if "first" in parts and found.format[:2] != style.format[:2]:
        low, high = sorted((int(parts["first"]), int(parts["next"])))
        if low < high <= 12:
            return ""
    has_day, needs_day = ("day" in own or "first" in own for own in (parts, wanted))
    if has_day != needs_day or ("hour" in wanted and not _holds_time(wanted, parts)):
        return ""
    kept = {"fraction": parts.get("fraction", "").rstrip("0").ljust(len(wanted.get("fraction", "")), "0")}
    kept |= {part: parts.get(part, "00") for part in ("zone_sign", "zone_hour", "zone_minute")}
    when = moment(seconds + _zone_seconds(parts))
    return _filled_in(style.shape, usual, when, style, set(style.unpadded.split()), kept)


def _holds_time(wanted: dict[str, str], parts: dict[str, str]) -> bool:
    """Whether a form with the `wanted` parts can show the time in `parts`, and nothing more."""
    zones = [
        "offset" if "zone_sign" in own else "z" if (name := own.get("zone", "").lower()) in _UTC else name
        for own in (wanted, parts)
    ]
    return (
        "hour" in parts
        and zones[0] == zones[1]
        and all(part in wanted or not int(parts.get(part, 0)) for part in ("second", "zone_minute"))
        and len(parts.get("fraction", "").rstrip("0")) <= len(wanted.get("fraction", ""))
    )


def _zone_seconds(parts: dict[str, str]) -> int:
    minutes = 60 * int(parts.get("zone_hour", 0)) + int(parts.get("zone_minute", 0))
    return 60 * minutes * (-1 if parts.get("zone_sign") == "-" else 1)


def _filled_in(
    form: str, found: DateMatch, when: dt.datetime, style: DateStyle, unpadded: set[str], kept: dict[str, str]
) -> str:
    """Put the parts of `when`, and those `kept`, into `form`. Empty if one cannot be written."""
    old = found.parts(form)
    first, following = (when.day, when.month) if style.is_day_first else (when.month, when.day)
    numbers = {"day": when.day, "month": when.month, "first": first, "next": following}
    numbers |= {"hour": (when.hour - 1) % 12 + 1 if "half" in old else when.hour}
    numbers |= {"minute": when.minute, "second": when.second}
    new = {part: f"{value:0{1 if part in unpadded else 2}}" for part, value in numbers.items()} | kept
    if len(old["year"]) == 2 and not -50 <= when.year - style.usual_year < 50:
        return ""
    new["year"] = f"{when.year:04}"[-len(old["year"]) :]
    if name := old.get("name"):
        names = style.month_names.split() if name in style.month_names.split() else names_like({name: 1})
        new["name"] = names[when.month - 1] if names else ""
    if weekday := old.get("weekday"):
        names = names_like({weekday: 1}, of_weekdays=True)
        new["weekday"] = names[when.weekday()] if names else ""
    ordinal = "th" if when.day // 10 == 1 else {1: "st", 2: "nd", 3: "rd"}.get(when.day % 10, "th")
    for part, text in {"ordinal": ordinal, "half": "ap"[when.hour >= 12]}.items():
        new[part] = text.upper() if old.get(part, "").isupper() else text
    for part in sorted(new.keys() & old.keys(), key=lambda part: -found.spans[part].start):
        if not new[part]:
            return ""
        form = form[: found.spans[part].start] + new[part] + form[found.spans[part].stop :]
    return form

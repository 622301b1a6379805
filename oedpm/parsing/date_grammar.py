"""The patterns of written dates and times. They match a cell's shape, in which every digit is a 9."""

import functools
import re
from typing import NamedTuple

from oedpm.parsing.calendar_names import month_number
from oedpm.parsing.text import tidied
from oedpm.parsing.text_shapes import DIGITS

_LONGEST_DATE = 60  # characters
_WEEKDAY = r"(?:(?P<weekday>[^\W\d_]+\.?),? )?"
_NAME = r"(?P<name>[^\W\d_]{3,}\.?)"
_DAY = r"(?P<day>99?)(?P<ordinal>st|nd|rd|th)?"
_YEAR = "(?P<year>9999|99)"
_CLOCK = (
    r"(?P<hour>99?):(?P<minute>99)(?::(?P<second>99))?(?:[.,:](?P<fraction>9+))?"
    r"(?: ?(?P<half>[ap])(?:\.?m\.?)?)?"
    r"(?: ?(?P<zone>(?P<zone_name>z|utc|gmt|(?-i:[A-Z]{2,3}T))?"
    r"(?:(?P<zone_sign>[-+])(?P<zone_hour>99?):?(?P<zone_minute>99)?)?))"
)
_TIME = rf"(?:(?:[ t,]+| at ){_CLOCK})?"
# "first" and "next" are day and month, in either order.
_LAYOUTS = {
    layout: re.compile(rf" *{pattern} *", re.IGNORECASE)
    for layout, pattern in {
        "year first": rf"(?P<year>9999)(?P<mark>[-/.])(?P<month>99?)(?P=mark)(?P<day>99?){_TIME}",
        "year last": rf"(?P<first>99?)(?P<mark>[-/.])(?P<next>99?)(?P=mark){_YEAR}{_TIME}",
        "digits only": rf"(?P<year>9999)(?P<month>99)(?P<day>99){_TIME}",
        "year and month": rf"(?P<year>9999)(?P<mark>[-/])(?P<month>99){_TIME}",
        "month and year": rf"(?P<month>99?)(?P<mark>/)(?P<year>9999){_TIME}",
        "day and name": rf"{_WEEKDAY}{_DAY}\.?[-/ ]?{_NAME}[-/ ,]*{_YEAR}{_TIME}",
        "name and day": rf"{_WEEKDAY}{_NAME}[- ]{_DAY}[-, ]+{_YEAR}{_TIME}",
        "name and year": rf"{_NAME}[- ](?P<year>9999){_TIME}",
        "year and name": rf"(?P<year>9999)[-/ ]{_NAME}[-/ ]{_DAY}{_TIME}",
        "year after time": rf"{_WEEKDAY}{_NAME} +{_DAY} {_CLOCK} (?P<year>9999)",
    }.items()
}
_WITHOUT_YEAR = re.compile(rf"(?:{_WEEKDAY}{_NAME}[- ]{_DAY}(?:[ t,]+|$))?(?:{_CLOCK})?", re.IGNORECASE)


class DateFormat(NamedTuple):
    """The order and form of a date's parts. Padding and the time of day do not count."""

    layout: str
    mark: str  # between the parts
    year_digits: int


class DateMatch(NamedTuple):
    """Where each part of a date stands, in the cells of one shape."""

    format: DateFormat
    spans: dict[str, slice]  # in characters, of the parts that are present

    def parts(self, cell: str) -> dict[str, str]:
        """The text of each part, in a cell of this shape."""
        return {part: cell[span] for part, span in self.spans.items()}


@functools.lru_cache(4096)
def match_shape(shape: str) -> DateMatch | None:
    """The parts of a date with a year, or None if cells of this shape hold none."""
    for layout, pattern in _LAYOUTS.items() if len(shape) <= _LONGEST_DATE else ():
        if (found := pattern.fullmatch(shape)) and _names_a_month(found):
            parts = {part: text for part, text in found.groupdict().items() if text}
            spans = {part: slice(*found.span(part)) for part in parts}
            return DateMatch(DateFormat(layout, parts.get("mark", ""), len(parts["year"])), spans)
    return None


def match_date(cell: str) -> DateMatch | None:
    """What `match_shape` gives for a cell's shape."""
    return match_shape(_shape(cell))


def is_date(text: str) -> bool:
    """Whether the cell looks like a date, a time or both. The day need not exist."""
    if len(text) > _LONGEST_DATE or not (text := tidied(text)) or text.isdecimal():
        return False
    if found := match_date(text):
        parts = found.parts(text)
        # Two numbers, as in 2019-45, are a date only if one of them is a month.
        return "day" in parts or int(parts.get("month", 1)) <= 12
    partial = _WITHOUT_YEAR.fullmatch(_shape(text))
    return partial is not None and _names_a_month(partial)


def _shape(cell: str) -> str:
    return cell.encode(errors="replace").translate(DIGITS).decode()


def _names_a_month(found: re.Match[str]) -> bool:
    name = found.groupdict().get("name")
    return name is None or month_number(name) > 0

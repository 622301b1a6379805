"""Tells amounts from numbers that are positions: on the globe, on the clock or in the calendar."""

import re
from enum import Enum, auto

import numpy as np

from oedpm.columns.names import is_amount_name, words_of
from oedpm.parsing.missing import is_code_shaped


class Quantity(Enum):
    """What a column of numbers measures. Only an amount can be summed, scaled or have the wrong sign."""

    AMOUNT = auto()
    LATITUDE = auto()
    LONGITUDE = auto()
    YEAR = auto()
    CLOCK = auto()  # a time of day, such as 1430, or its hour
    CALENDAR = auto()  # the number of a month, quarter, week, weekday or day


# The most that each can be, either side of zero. Some sources count longitude from 0 to 360.
DEGREE_LIMITS = {Quantity.LATITUDE: 90, Quantity.LONGITUDE: 360}
_MOST = 0.9  # of the values must have the form; the others may be the mistakes that are looked for
_NAMED_YEARS, _UNNAMED_YEARS = (1400, 2200), (1900, 2100)
# Three numbers in five end below 60, so this many distinct ones do so by chance once in 150, or never.
_FEWEST_NAMED_CLOCKS, _FEWEST_UNNAMED_CLOCKS = 10, 50

# These are matched against the name's words, with spaces between them.
_COORDINATES = {
    Quantity.LATITUDE: re.compile(r"latitud|breitengrad|\b(?:intpt|geo|gps)?lat\b"),
    Quantity.LONGITUDE: re.compile(r"longitud(?!in)|längengrad|\b(?:intpt|geo|gps)?(?:lon|lng)\b|\blong$"),
}
_OF_A_COORDINATE = re.compile(r"\b(?:err|error|diff|delta|accuracy|sd|std|ms|us|ns)\b")
_YEAR = re.compile(r"year|jahr|\b(?:yr|yyyy|fy|yob|born|built|season|vintage|cohort|año|année)\b")
_CLOCK = re.compile(r"time|hhmm|clock|\b(?:dep|arr|departure|arrival|hour|start|end)\b")
_CYCLES = [
    (re.compile(rf"(?:{name})(?: ?(?:no|nr|num|number|value))?$"), kind, (low, high))
    for name, kind, low, high in [
        (r"day ?of ?(?:the )?week|weekday|\bdow|\bwday", Quantity.CALENDAR, 0, 7),
        (r"day ?of ?(?:the )?year|\bdoy|\byday|julian day", Quantity.CALENDAR, 0, 366),
        (r"day ?of ?(?:the )?month|day", Quantity.CALENDAR, 1, 31),
        (r"week(?: ?of ?year)?|\bwk", Quantity.CALENDAR, 0, 53),
        (r"month(?: ?of ?\w+)?|\bmnth|\bmo|monat", Quantity.CALENDAR, 1, 12),
        (r"quarter|\bqtr", Quantity.CALENDAR, 1, 4),
        (r"hour(?: ?of ?day)?|\bhr", Quantity.CLOCK, 0, 24),
    ]
]


def quantity_of(name: str, values: np.ndarray) -> Quantity:
    """What a column's numbers measure, by its name and their form. NaN among them is ignored.

    A coordinate is known even if it is out of range, as when latitude and longitude have changed places.
    """
    distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    # Codes for "missing" lie at the ends, and say nothing of the real values.
    for end in (0, -1) if len(distinct) > 2 else ():
        counts[end] *= not is_code_shaped(distinct[end])
    if not counts.any():
        return Quantity.AMOUNT

    def mostly(has_form: np.ndarray) -> bool:
        return bool(counts[has_form].sum() >= _MOST * counts.sum())

    def whole_within(low: int, high: int) -> np.ndarray:
        return (distinct >= low) & (distinct <= high) & (distinct == np.rint(distinct))

    text = " ".join(words_of(name))
    for kind, pattern in _COORDINATES.items():
        # In whole numbers, "lat" and "long" are more often a latency and a length.
        is_degrees = "itud" in text or "lat" in text.split() and distinct[0] < 0 or (distinct % 1).any()
        if pattern.search(text) and is_degrees and not _OF_A_COORDINATE.search(text):
            return kind if mostly(np.abs(distinct) <= 360) else Quantity.AMOUNT
    if is_amount_name(name):
        return Quantity.AMOUNT
    years = whole_within(*_NAMED_YEARS)
    if _YEAR.search(text) and years.any() and mostly(years | (distinct == 0)):  # 0 stands for "never"
        return Quantity.YEAR
    for pattern, kind, ends in _CYCLES:
        if pattern.search(text) and mostly(whole_within(*ends)):
            return kind
    if whole_within(*_UNNAMED_YEARS).all() and len(distinct) > 2:
        return Quantity.YEAR
    is_clock = whole_within(0, 2400) & (distinct % 100 < 60)
    # Round numbers end below 60 whatever they measure.
    n_telling = np.count_nonzero(is_clock & (distinct > 100) & (distinct % 50 != 0))
    fewest = _FEWEST_NAMED_CLOCKS if _CLOCK.search(text) else _FEWEST_UNNAMED_CLOCKS
    spans_hours = len(np.unique(distinct[is_clock] // 100)) > 3
    is_sure = n_telling >= fewest and spans_hours and is_clock.mean() >= _MOST
    return Quantity.CLOCK if is_sure else Quantity.AMOUNT

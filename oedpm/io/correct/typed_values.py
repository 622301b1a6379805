"""A cell's new text as a value of its column's type."""

import datetime as dt
import math
import re
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import pyarrow as pa

from oedpm import arrow
from oedpm.io.correct.changes import CannotHoldError
from oedpm.parsing.date_grammar import match_date
from oedpm.parsing.dates import DateStyle, moment, read_dates
from oedpm.parsing.durations import read_durations
from oedpm.parsing.keys import FALSE_WORDS, TRUE_WORDS
from oedpm.parsing.missing import is_missing
from oedpm.parsing.numbers import NumberStyle, read_numbers

_PLAIN_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?", re.ASCII)
_DAYS = re.compile(r"(-?\d+) days?, ")  # as Python writes a long duration
_KINDS: dict[type, type] = {int: float, dt.date: dt.datetime}


def kind_of(value: object) -> type:
    """A value's type, with float for any number and datetime for any date."""
    return _KINDS.get(type(value), type(value))


def usual_kind(values: Iterable[object]) -> type:
    """The commonest `kind_of` a column's filled cells."""
    kinds = Counter(kind_of(value) for value in values if value is not None)
    return max(kinds, key=kinds.__getitem__, default=str)


def cell_value(text: str, usual: type, old: object) -> Any:
    """The value of a cell that has a type of its own: of the column's usual kind, the old one's, or text."""
    if not text:
        return None
    for kind in (usual, kind_of(old)):
        value = _READERS[kind](text.strip()) if kind in _READERS else None
        if isinstance(value, Decimal):
            return int(value) if value == value.to_integral_value() and abs(value) < 2**63 else float(value)
        if value is not None:
            return value
    return text


def arrow_value(text: str, field: pa.Field) -> pa.Array:
    """An array of one value of the field's type, or of its dictionary's. Raises CannotHoldError."""
    kind = field.type.value_type if pa.types.is_dictionary(field.type) else field.type
    is_text = pa.types.is_string(kind) or pa.types.is_large_string(kind) or pa.types.is_string_view(kind)
    is_blank = not text if is_text else is_missing(text)
    if is_blank and field.nullable:
        return pa.nulls(1, kind)
    try:
        value = arrow.strings([text]).cast(kind) if is_text else _converted(text.strip(), kind)
    except (pa.ArrowException, ValueError, OverflowError):
        value = None
    if value is None or value.null_count:
        raise CannotHoldError(f"the column holds values of the type {kind}")
    return value


def _converted(text: str, kind: pa.DataType) -> pa.Array | None:
    if arrow.is_numeric(kind):
        if (number := _number(text)) is None:
            return None
        if pa.types.is_floating(kind):
            value = pa.array([float(number)]).cast(kind)
            return value if math.isfinite(arrow.to_floats(value)[0]) else None
        digits = str(int(number)) if number == number.to_integral_value() else f"{number:f}"
        return arrow.strings([digits]).cast(kind)
    if pa.types.is_timestamp(kind) or pa.types.is_date(kind):
        return _arrow_moment(text, kind)
    if pa.types.is_boolean(kind):
        return pa.array([_truth(text)], kind)
    if pa.types.is_duration(kind):
        return pa.array([_duration(text)], pa.duration("us")).cast(kind)
    return pa.array([_time(text)], pa.time64("us")).cast(kind) if pa.types.is_time(kind) else None


def _arrow_moment(text: str, kind: pa.DataType) -> pa.Array | None:
    try:
        return arrow.strings([text]).cast(kind)  # this keeps nanoseconds and offsets
    except pa.ArrowInvalid:
        when = _moment(text)
    if when is None or (pa.types.is_date(kind) and when.time() != dt.time()):
        return None
    if not getattr(kind, "tz", None):
        return pa.array([when], pa.timestamp("us")).cast(kind)
    import pandas as pd  # on Windows, Arrow may know no zones

    zoned = pd.Timestamp(when).tz_localize(kind.tz, ambiguous="NaT", nonexistent="NaT")
    return None if zoned is pd.NaT else pa.array([zoned], pa.timestamp("us", kind.tz)).cast(kind)


def _number(text: str) -> Decimal | None:
    if re.match(r"0\d", text):  # a number would lose the leading zero
        return None
    if _PLAIN_NUMBER.fullmatch(text):
        return Decimal(text) if math.isfinite(float(text)) else None
    value = float(read_numbers(arrow.strings([text]), NumberStyle()).values[0])
    return Decimal(repr(value)) if math.isfinite(value) else None


def _moment(text: str) -> dt.datetime | None:
    """None for a time with a zone. Raises CannotHoldError if day and month could be either way round."""
    found = match_date(text)
    if found is None or "zone" in found.spans or not found.spans.keys() & {"day", "first"}:
        return None
    cell = arrow.strings([text])
    readings = {read_dates(cell, DateStyle(found.format, order)).seconds[0] for order in (False, True)}
    possible = [float(seconds) for seconds in readings if math.isfinite(seconds)]
    if len(possible) > 1:
        raise CannotHoldError("its day and month could be either way round; write it like 2024-12-31")
    fraction = float("0." + found.parts(text).get("fraction", "0"))
    return moment(possible[0]) + dt.timedelta(seconds=fraction) if possible else None


def _duration(text: str) -> dt.timedelta | None:
    days = _DAYS.match(text)
    seconds = read_durations(arrow.strings([text[days.end() if days else 0 :]]))[0]
    return dt.timedelta(int(days[1]) if days else 0, seconds) if math.isfinite(seconds) else None


def _time(text: str) -> dt.time | None:
    when = _moment(f"2000-01-01 {text}") if text else None
    return when.time() if when else None


def _truth(text: str) -> bool | None:
    return True if text.casefold() in TRUE_WORDS else False if text.casefold() in FALSE_WORDS else None


_READERS = {float: _number, dt.datetime: _moment, dt.timedelta: _duration, dt.time: _time, bool: _truth}

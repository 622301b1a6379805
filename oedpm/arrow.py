"""Convert between Arrow, NumPy and Python without importing pandas.

`pa.array`, `pa.scalar` and `to_numpy` import pandas, which takes longer than a whole small run.
"""

import json
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

TICKS_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_PYTHON_SECONDS = (-62_000_000_000, 253_000_000_000)  # since 1970; within the years that a datetime can have


def strings(texts: Iterable[str]) -> pa.Array:
    """A string array with no nulls."""
    cells = list(texts)
    whole = "".join(cells)
    sized = cells if whole.isascii() else [cell.encode("utf-8", "replace") for cell in cells]
    offsets = np.zeros(len(cells) + 1, np.int32)
    np.cumsum(np.fromiter(map(len, sized), np.int32, len(cells)), out=offsets[1:])
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(whole.encode("utf-8", "replace"))]
    return pa.Array.from_buffers(pa.string(), len(cells), buffers)


def one_string(utf8: bytes) -> pa.Array:
    """An array of one string, which shares the memory of these bytes."""
    ends = pa.py_buffer(np.array([0, len(utf8)], np.int32))
    return pa.Array.from_buffers(pa.string(), 1, [None, ends, pa.py_buffer(utf8)])


def string(text: str) -> pa.Scalar:
    """A string scalar, for Arrow's compute functions."""
    return strings([text])[0]


def from_numpy(values: np.ndarray) -> pa.Array:
    """Numbers or booleans as an array with no nulls."""
    kind = pa.from_numpy_dtype(values.dtype)
    data = np.packbits(values, bitorder="little") if values.dtype == bool else np.ascontiguousarray(values)
    return pa.Array.from_buffers(kind, len(values), [None, pa.py_buffer(data)])


def _bits(buffer: pa.Buffer, array: pa.Array) -> np.ndarray:
    bits = np.unpackbits(np.frombuffer(buffer, np.uint8), count=array.offset + len(array), bitorder="little")
    return bits[array.offset :].view(bool)


def to_numpy(array: pa.Array, dtype: type) -> np.ndarray:
    """The values, of the type that the array holds. Those under a null are arbitrary."""
    if not len(array):
        return np.empty(0, dtype)
    if dtype is bool:
        return _bits(array.buffers()[1], array)
    return np.frombuffer(array.buffers()[1], dtype, array.offset + len(array))[array.offset :]


def to_floats(array: pa.Array) -> np.ndarray:
    """float64, with NaN for a null."""
    if pa.types.is_decimal(array.type):
        array = array.cast(pa.string())  # the direct cast does not round to the nearest float
    array = array.cast(pa.float64(), safe=False)
    values = to_numpy(array, np.float64)
    return np.where(_bits(array.buffers()[0], array), values, np.nan) if array.null_count else values


def is_numeric(kind: pa.DataType) -> bool:
    """Whether the type is an integer, a float or a decimal."""
    return pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)


def decoded(array: pa.Array) -> pa.Array:
    """The plain values of a dictionary array; any other as it is."""
    return array.dictionary_decode() if pa.types.is_dictionary(array.type) else array


def as_text(array: pa.Array) -> pa.Array:
    """Any column as strings, with "" for a null."""
    if pa.types.is_duration(array.type):
        array = _duration_text(array)
    if array.type != pa.string():
        try:
            array = decoded(array).cast(pa.string())
        except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
            is_zoned = getattr(decoded(array).type, "tz", None)
            array = _zoned_text(decoded(array)) if is_zoned else strings(map(object_text, to_objects(array)))
    return pc.coalesce(array, string("")) if array.null_count else array


def _zoned_text(array: pa.Array) -> pa.Array:
    """Times with a zone, as Arrow's cast gives them. On Windows it may know no zones, and Python does."""
    kind, ticks = array.type, to_numpy(array, np.int64)
    per_second = TICKS_PER_SECOND[kind.unit]
    # Clocks change on a quarter of an hour, so one look-up serves all the times within it.
    quarters, which = np.unique((ticks // per_second).clip(*_PYTHON_SECONDS) // 900, return_inverse=True)
    moments = from_numpy(quarters * 900).view(pa.timestamp("s", kind.tz)).to_pylist()
    shifts = np.array([moment.utcoffset().total_seconds() for moment in moments], np.int64)
    zones = strings("Z" if kind.tz == "UTC" else moment.strftime("%z")[:5] for moment in moments)
    local = from_numpy(ticks + shifts[which] * per_second).view(pa.timestamp(kind.unit)).cast(pa.string())
    text = pc.binary_join_element_wise(local, take(zones, which), string(""))
    return pc.if_else(array.is_valid(), text, string(""))


def _duration_text(array: pa.Array) -> pa.Array:
    """Durations as "0:38:37.5". Arrow's own cast gives the bare count of ticks."""
    ticks, per_second = to_numpy(array, np.int64), TICKS_PER_SECOND[array.type.unit]
    whole, rest = np.divmod(np.abs(ticks), per_second)
    parts = [(whole // 3600, 1), (whole // 60 % 60, 2), (whole % 60, 2), (rest, len(str(per_second)) - 1)]
    *clock, fraction = (pc.ascii_lpad(from_numpy(part).cast(pa.string()), n, "0") for part, n in parts)
    sign = take(strings(["", "-"]), (ticks < 0).astype(np.int8))
    fraction = pc.ascii_rtrim(pc.binary_join_element_wise(string("."), fraction, string("")), ".0")
    text = pc.binary_join_element_wise(
        sign, pc.binary_join_element_wise(*clock, string(":")), fraction, string("")
    )
    return pc.if_else(array.is_valid(), text, string(""))


def object_text(value: object) -> str:
    """A Python value as the text of a cell: JSON for a list or a mapping, and hexadecimal for bytes."""
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False, default=object_text)
    if isinstance(value, pa.MonthDayNano):
        return f"P{value.months}M{value.days}DT{Decimal(value.nanoseconds).scaleb(-9).normalize():f}S"
    return "" if value is None else value.hex() if isinstance(value, bytes) else str(value)


def to_objects(array: pa.Array) -> list[Any]:
    """The cells as Python values. A date or a duration that Python cannot hold becomes text."""
    try:
        return array.to_pylist()
    except (ValueError, OverflowError):
        return [_to_object(cell) for cell in array]


def _to_object(cell: pa.Scalar) -> Any:
    try:
        return cell.as_py()
    except (ValueError, OverflowError):
        if pa.types.is_struct(cell.type):
            return {field.name: _to_object(cell[at]) for at, field in enumerate(cell.type)}
        if pa.types.is_nested(cell.type):
            return to_objects(cell.values)
        if getattr(cell.type, "tz", None):
            return as_text(pa.repeat(cell, 1))[0].as_py()
        return cell.cast(pa.string()).as_py()


def offsets(text: pa.Array) -> np.ndarray:
    """Where each string's bytes begin, and where the last one's end."""
    return np.frombuffer(text.buffers()[1], np.int32, text.offset + len(text) + 1)[text.offset :]


def lengths(text: pa.Array) -> np.ndarray:
    """Each string's length in bytes."""
    bounds = offsets(text)
    return bounds[1:] - bounds[:-1]


def joined_bytes(text: pa.Array) -> bytes:
    """The bytes of all the strings, end to end."""
    bounds = offsets(text)
    return text.buffers()[2][int(bounds[0]) : int(bounds[-1])].to_pybytes() if bounds[-1] else b""


def byte_values(text: pa.Array) -> np.ndarray:
    """The bytes of all the strings, end to end, as uint8 and without a copy."""
    start, end = offsets(text)[[0, -1]]
    return np.frombuffer(text.buffers()[2] if end else b"", np.uint8)[start:end]


def with_byte_replaced(text: pa.Array, old: bytes, new: bytes) -> pa.Array:
    """Replace one byte throughout, several times quicker than Arrow does. `text` must have no nulls."""
    bounds = offsets(text)
    buffers = [None, pa.py_buffer(bounds - bounds[0]), pa.py_buffer(joined_bytes(text).replace(old, new))]
    return pa.Array.from_buffers(pa.string(), len(text), buffers)


def empty_as_null(text: pa.Array) -> pa.Array:
    """The strings, with a null for each ""."""
    return with_nulls(text, lengths(text) == 0)


def with_nulls(array: pa.Array, is_null: np.ndarray) -> pa.Array:
    """The array, with nulls under this mask."""
    return pc.if_else(from_numpy(is_null), pa.nulls(1, array.type)[0], array) if is_null.any() else array


def matches(text: pa.Array, pattern: str) -> np.ndarray:
    """Which strings match an RE2 pattern as a whole."""
    return contains(text, f"^(?:{pattern})$")


def contains(text: pa.Array, pattern: str) -> np.ndarray:
    """Which strings match an RE2 pattern somewhere."""
    return to_numpy(pc.match_substring_regex(text, pattern), bool)


def take(array: pa.Array, rows: np.ndarray) -> pa.Array:
    """The cells at these positions, or under this mask."""
    return array.filter(from_numpy(rows)) if rows.dtype == bool else array.take(from_numpy(rows))


def distinct(array: pa.Array) -> tuple[pa.Array, np.ndarray]:
    """The distinct values, and each cell's position among them."""
    coded = pc.dictionary_encode(array, null_encoding="encode")
    return coded.dictionary, to_numpy(coded.indices, np.int32)

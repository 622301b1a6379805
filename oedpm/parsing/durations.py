"""Durations: Arrow's type for them, and their text, such as "0:38:37". They are read as seconds."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from oedpm import arrow

DURATION = "h:mm:ss"  # the `unit` in the NumberStyle of a column of durations
_TEXT = r"(?P<sign>-?)(?P<hours>[0-9]+):(?P<minutes>[0-5][0-9]):(?P<seconds>[0-5][0-9](?:\.[0-9]+)?)"


def read_durations(column: pa.Array) -> np.ndarray:
    """Each cell in seconds, or NaN if it holds no duration."""
    if pa.types.is_duration(column.type):
        return arrow.to_floats(column.cast(pa.int64())) / arrow.TICKS_PER_SECOND[column.type.unit]
    text = pc.utf8_trim_whitespace(arrow.as_text(column))
    values, rows = np.full(len(text), np.nan), arrow.matches(text, _TEXT)
    if rows.any():
        sign, *parts = pc.extract_regex(arrow.take(text, rows), f"^{_TEXT}$").flatten()
        hours, minutes, seconds = map(arrow.to_floats, parts)
        values[rows] = (3600 * hours + 60 * minutes + seconds) * np.where(arrow.lengths(sign), -1, 1)
    return values

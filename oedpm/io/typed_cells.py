"""Cells that carry their own type, as in workbooks and JSON."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.io.table import Batch

_LOOKS_GROUPED = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def cell_text(value: Any) -> str:
    """A typed cell as a person would read it."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "true" if value else "false"
    return arrow.object_text(value)


def cell_texts(batch: Batch) -> list[pa.Array]:
    """The columns as a person would read them."""
    if batch.values is None:
        return [_duration_text(c) if pa.types.is_duration(c.type) else c for c in batch.columns]
    return [arrow.strings(map(cell_text, column)) for column in batch.values.T]


def _duration_text(column: pa.Array) -> pa.Array:
    """Arrow writes a duration as a bare number, without its unit."""
    return arrow.strings(map(cell_text, arrow.to_objects(column)))


def unmistakable_text(value: Any) -> str:
    """A typed cell as text. 1.234 is spelt 1.2340, so that no decimal comma elsewhere makes it 1234."""
    if type(value) is not float:
        return cell_text(value)
    text = repr(value)
    return f"{text}0" if _LOOKS_GROUPED.fullmatch(text) else text


def typed_batch(rows: Sequence[Sequence[Any]], places: Sequence[int], records: Sequence[str] = ()) -> Batch:
    """A batch from rows of Python values, with each row's JSON text if there is any."""
    values = np.empty((len(rows), len(rows[0])), object)
    columns = []
    for at, cells in enumerate(zip(*rows, strict=True)):
        values[:, at] = np.fromiter(cells, object, len(cells))
        columns.append(arrow.strings(map(unmistakable_text, cells)))
    return Batch(columns, np.array(places, np.int64), values, np.array(records, object) if records else None)

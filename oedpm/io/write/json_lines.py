"""JSON Lines, or one JSON array."""

import json
import math
from collections.abc import Iterator
from decimal import Decimal
from typing import IO, Any

import pyarrow as pa

from oedpm import arrow
from oedpm.io.table import Batch
from oedpm.io.write.job import Rows, WriteJob
from oedpm.io.write.values import NumberText, row_values


def write_json(file: IO[bytes], job: WriteJob, rows: Rows, *, as_array: bool) -> None:
    """Write an object for each row: one a line, and if `as_array` within one list."""
    start, between, end = (b"[\n", b",\n", b"\n]\n") if as_array else (b"", b"\n", b"\n")
    file.write(start)
    separator = b""
    for batch, added in rows:
        for record in _records(job, batch, added):
            file.write(separator + record.encode("utf-8", "backslashreplace"))
            separator = between
    file.write(end)


def _records(job: WriteJob, batch: Batch, added: list[pa.Array]) -> Iterator[str]:
    keys = [f"{_encoded(name)}: " for name in job.unique_names]
    n_own = len(batch.columns)
    for at, values in enumerate(row_values(job, batch, added)):
        if batch.records is None:
            pairs = [key + _encoded(value) for key, value in zip(keys, values, strict=True)]
        else:  # the record's own text keeps its nesting and its digits
            pairs = [batch.records[at].strip()[1:-1].strip()]
            pairs += [key + _encoded(value) for key, value in zip(keys[n_own:], values[n_own:], strict=True)]
        yield f"{{{', '.join(filter(None, pairs))}}}"


def _encoded(value: Any) -> str:
    if isinstance(value, NumberText | Decimal):
        return str(value)
    if isinstance(value, float) and not math.isfinite(value):  # JSON has no word for these
        return "null" if math.isnan(value) else f'"{value}"'
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_encoded, value))}]"
    if isinstance(value, dict):
        return f"{{{', '.join(f'{_encoded(key)}: {_encoded(item)}' for key, item in value.items())}}}"
    return _ENCODER.encode(value)


_ENCODER = json.JSONEncoder(ensure_ascii=False, default=arrow.object_text)

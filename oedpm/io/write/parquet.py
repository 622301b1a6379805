"""Parquet. A column needs one type throughout, so an untyped input is first read once to find it."""

import datetime as dt
from typing import IO, Any

import pyarrow as pa
import pyarrow.parquet as pq

from oedpm import arrow
from oedpm.io.arrow_types import restorable_type, restored
from oedpm.io.table import Batch, Table
from oedpm.io.typed_cells import cell_text
from oedpm.io.write.job import Rows, WriteJob, write_each
from oedpm.parsing.number_grammar import EXACT_INTEGER, EXACT_NUMBER

_EXACT_AS_FLOAT = 2**53
_BEYOND_INT64 = 2**63
# The narrowest type that holds each mixture of Python values. Any other mixture is stored as text.
_TYPES: list[tuple[set[type], pa.DataType]] = [
    ({bool}, pa.bool_()),
    ({int}, pa.int64()),
    ({int, float}, pa.float64()),
    ({dt.date}, pa.date32()),
    ({dt.date, dt.datetime}, pa.timestamp("us")),
    ({dt.time}, pa.time64("us")),
    ({dt.timedelta}, pa.duration("us")),
]


def write_parquet(file: IO[bytes], job: WriteJob, rows: Rows) -> None:
    """Write the rows, with each column in the narrowest type that holds all its cells."""
    schema = job.table.schema
    types = list(map(restorable_type, job.table.stored_types or schema.types)) if schema else _find_types(job)
    fields = list(zip(job.unique_names, [*types, *(field.type for field in job.added)], strict=True))
    written = [at for at, header in enumerate(job.table.headers) if header not in job.table.unwritten]
    schema = pa.schema([*(fields[at] for at in written), *fields[len(types) :]])
    repeating = [field.name for field in schema if not pa.types.is_floating(field.type)]
    with pq.ParquetWriter(file, schema, use_dictionary=repeating) as writer:

        def write(batch: Batch, added: list[pa.Array]) -> None:
            own = [_typed(job.table, batch, at, types[at]) for at in written]
            writer.write_batch(pa.RecordBatch.from_arrays([*own, *added], schema=schema))

        write_each(write, job, rows)


def _find_types(job: WriteJob) -> list[pa.DataType]:
    seen: list[set[type]] = [set() for _ in job.table.headers]
    for batch in job.table.batches():
        for at, kinds in enumerate(seen):
            if batch.values is not None:
                kinds.update(_kind_of(value) for value in batch.values[:, at] if value is not None)
            elif at not in job.number_columns or str in kinds:
                kinds.add(str)
            elif float not in kinds and arrow.matches(batch.columns[at], f"{EXACT_INTEGER}|").all():
                kinds.add(int)
            else:
                kinds.add(float if arrow.matches(batch.columns[at], f"{EXACT_NUMBER}|").all() else str)
    return [_type_for(kinds) for kinds in seen]


class _LongInteger(int):
    """Fits int64, but would lose digits as a float."""


def _kind_of(value: Any) -> type:
    if type(value) is int and abs(value) > _EXACT_AS_FLOAT:
        return _LongInteger if abs(value) < _BEYOND_INT64 else str
    return type(value)


def _type_for(kinds: set[type]) -> pa.DataType:
    if _LongInteger in kinds and kinds <= {int, _LongInteger}:
        return pa.int64()
    return next((kind for members, kind in _TYPES if kinds and kinds <= members), pa.string())


def _typed(table: Table, batch: Batch, at: int, kind: pa.DataType) -> pa.Array:
    if table.schema:
        return restored(batch.columns[at], kind)
    if batch.values is None:
        column = batch.columns[at]
        return column if column.type == kind else arrow.empty_as_null(column).cast(kind)
    values = batch.values[:, at].tolist()
    if kind == pa.string():
        return arrow.empty_as_null(arrow.strings(map(cell_text, values)))
    if pa.types.is_timestamp(kind):
        values = [dt.datetime.combine(day, dt.time()) if type(day) is dt.date else day for day in values]
    return pa.array(values, kind)

"""Corrects a Parquet file, and keeps its schema, metadata, compression and row groups."""

import shutil
from functools import partial
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from oedpm.atomic import atomic_output
from oedpm.errors import TableError
from oedpm.io.correct.arrow_columns import ColumnEditor
from oedpm.io.correct.changes import Changes, Correction, Obstacle
from oedpm.io.storage import ParquetStorage
from oedpm.io.table import Table
from oedpm.io.write.output import known_format
from oedpm.wording import printable

_ARROW_SCHEMA = b"ARROW:schema"
_MOST_GROUP_ROWS = 1 << 20  # a longer row group is split, to bound the memory
# Codecs that a file may name and Arrow's writer knows by another name, or not at all.
_CODECS = {"UNCOMPRESSED": "NONE", "LZ4_RAW": "LZ4", "LZO": "SNAPPY", "UNKNOWN": "SNAPPY"}


def correct_parquet(
    table: Table, storage: ParquetStorage, destination: str, changes: Changes
) -> Correction | None:
    """Plan the copy, or return None if `destination` asks for another format."""
    if known_format(destination) != "parquet":
        return None
    with pq.ParquetFile(storage.path) as file:
        editor = ColumnEditor(changes, file.schema_arrow, file.metadata.num_rows)
        if not changes.edits and not changes.dropped:
            return Correction(partial(_copy, storage, destination), [])
        trial = pa.BufferOutputStream()
        _writer(trial, file).close()
        if _stored_types(pq.ParquetFile(pa.BufferReader(trial.getvalue()))) != _stored_types(file):
            reason = (
                f"Some columns of {table.name} will be stored in another of Parquet's forms for their type."
            )
            editor.obstacles.append(Obstacle(reason))
    return Correction(partial(_write, storage, destination, editor), editor.obstacles)


def _copy(storage: ParquetStorage, destination: str) -> None:
    with atomic_output(destination) as scratch:
        shutil.copyfile(storage.path, scratch)


def _stored_types(file: pq.ParquetFile) -> list[tuple[str, str]]:
    return [(column.path, column.physical_type) for column in file.schema]


def _writer(sink: Any, file: pq.ParquetFile) -> pq.ParquetWriter:
    """A writer with the choices that `file` was written with, as far as it shows them."""
    columns, metadata = list(file.schema), dict(file.metadata.metadata or {})
    chunks = [file.metadata.row_group(0).column(at) for at in range(len(columns) * bool(file.num_row_groups))]
    writer = pq.ParquetWriter(
        sink,
        file.schema_arrow,
        compression={c.path_in_schema: _CODECS.get(c.compression, c.compression) for c in chunks},
        use_dictionary=[chunk.path_in_schema for chunk in chunks if chunk.has_dictionary_page],
        use_deprecated_int96_timestamps=any(column.physical_type == "INT96" for column in columns),
        use_compliant_nested_type=not any(".list.item" in column.path for column in columns),
        store_decimal_as_integer=any(
            column.converted_type == "DECIMAL" and column.physical_type[:3] == "INT" for column in columns
        ),
        store_schema=metadata.pop(_ARROW_SCHEMA, None) is not None,
    )
    writer.add_key_value_metadata(metadata)
    return writer


def _write(storage: ParquetStorage, destination: str, editor: ColumnEditor) -> None:
    with (
        atomic_output(destination) as scratch,
        pq.ParquetFile(storage.path) as file,
        _writer(scratch, file) as writer,
    ):
        start = 0
        for group in range(file.num_row_groups):
            for batch in file.iter_batches(_MOST_GROUP_ROWS, [group]):
                try:
                    columns = editor.applied(batch.columns, start)
                except pa.ArrowInvalid as error:  # a 128th category, where codes have one byte
                    raise TableError(
                        f"Cannot write {printable(destination)}: a new value does not fit its column "
                        f"({printable(error)}). Write CSV instead."
                    ) from None
                writer.write_batch(pa.RecordBatch.from_arrays(columns, schema=batch.schema), _MOST_GROUP_ROWS)
                start += batch.num_rows

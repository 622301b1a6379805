"""A Parquet file, or a folder of them as one table."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from oedpm.errors import ParameterSpelling, TableError, as_keyword
from oedpm.io.arrow_types import plain_column, plain_schema
from oedpm.io.read.partitions import Partition, partitions_of
from oedpm.io.read.source import damaged
from oedpm.io.table import Batch, Table, rows_per_batch
from oedpm.wording import printable

_BATCH_BYTES = 32 << 20


def parquet_files(folder: Path) -> list[Path]:
    """The folder's Parquet files at any depth, in order of name."""
    files = sorted(path for path in folder.rglob("*") if _is_data(path, folder))
    if not files:
        raise TableError(f"{printable(folder)} is a folder with no .parquet file. Name one file instead.")
    return files


def _is_data(path: Path, folder: Path) -> bool:
    # Spark and Dask keep their bookkeeping under names that start with . or _.
    parts = path.relative_to(folder).parts
    if any(part[0] == "." or (part[0] == "_" and "=" not in part) for part in parts) or not path.is_file():
        return False
    if path.suffix:
        return path.suffix.lower() in (".parquet", ".pq")
    with path.open("rb") as file:  # Hive gives its files no suffix
        return file.read(4) == b"PAR1"


def open_parquet_folder(folder: Path, name: str) -> Table:
    """All the folder's files as one table, with its partition columns last."""
    files = parquet_files(folder)
    return open_parquet(
        {path: printable(path) for path in files}, name, partitions_of(folder, files), folder=folder
    )


def open_parquet(
    files: dict[Path, str],
    name: str,
    partitions: Sequence[Partition] = (),
    *,
    write_partitions: bool = True,
    parameter: ParameterSpelling = as_keyword,
    folder: Path | None = None,
    schema: pa.Schema | None = None,
) -> Table:
    """Files with the same columns as one table.

    Args:
        files: Each file's name in messages.
        name: The table's name in messages.
        partitions: For each file, the columns to add to it, unless it holds them itself.
        write_partitions: False if the output goes into a partitioned folder, whose names carry them.
        parameter: How messages spell a parameter.
        folder: The one that holds the files, if the table is a whole folder.
        schema: The columns to give, in place of those that the files have in common.
    """
    schemas, added, n_rows = {}, {}, {}
    for (path, file_name), partition in zip(files.items(), partitions or [{}] * len(files), strict=True):
        with _opened(path, file_name) as file:
            own = file.schema_arrow
            n_rows[path] = file.metadata.num_rows
        added[path] = {column: cell for column, cell in partition.items() if column not in own.names}
        fields = [pa.field(column, cell.type) for column, cell in added[path].items()]
        schemas[file_name] = pa.schema([*own, *fields], own.metadata)
    schema = _common_schema(schemas) if schema is None else schema

    def batches() -> Iterator[Batch]:
        start = 1
        for path, file_name in files.items():
            for columns in _columns(path, file_name, schema, added[path]):
                yield Batch(list(map(plain_column, columns)), np.arange(start, start + len(columns[0])))
                start += len(columns[0])

    unwritten = frozenset(() if write_partitions else chain.from_iterable(added.values()))
    return Table(
        name,
        schema.names,
        batches,
        "row",
        n_rows=sum(n_rows.values()),
        files={path.relative_to(folder).as_posix(): own for path, own in n_rows.items()} if folder else {},
        schema=plain_schema(schema),
        stored_types=schema.types,
        unwritten=unwritten,
        parameter=parameter,
    )


def _common_schema(schemas: dict[str, pa.Schema]) -> pa.Schema:
    first_name, common = next(iter(schemas.items()))
    for name, schema in schemas.items():
        if schema.equals(common):
            continue
        try:
            if sorted(schema.names) != sorted(common.names):
                raise pa.ArrowInvalid("their names differ")
            common = pa.unify_schemas([common, schema], promote_options="permissive")
        except pa.ArrowException as error:
            raise TableError(
                f"{name} and {first_name} do not have the same columns ({printable(error)}). "
                "Move one of them out of the folder."
            ) from None
    return common


def _columns(path: Path, name: str, schema: pa.Schema, partition: Partition) -> Iterator[list[pa.Array]]:
    with _opened(path, name) as file:
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        row_bytes = sum(group.total_byte_size for group in groups) // max(file.metadata.num_rows, 1)
        size = max(1, min(rows_per_batch(len(schema)), _BATCH_BYTES // max(row_bytes, 1)))
        for batch in file.iter_batches(size, use_threads=False):
            batch.validate(full=True)
            for column, cell in partition.items():
                batch = batch.append_column(column, pa.repeat(cell[0], batch.num_rows))
            if not batch.schema.equals(schema):
                batch = batch.select(schema.names).cast(schema)
            if batch.num_rows and batch.num_columns:
                yield batch.columns


@contextmanager
def _opened(path: Path, name: str) -> Iterator[pq.ParquetFile]:
    try:
        # Buffered reading keeps a huge row group from being loaded whole.
        with pq.ParquetFile(
            path, buffer_size=1 << 16, pre_buffer=False, page_checksum_verification=True
        ) as file:
            yield file
    except (MemoryError, FileNotFoundError, PermissionError):
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        if "encrypted" in str(error):
            raise TableError(f"{name} is encrypted. Save a copy without encryption.") from None
        raise damaged(name, error) from None

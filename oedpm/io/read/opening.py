"""Tells a file's format by its content, and opens it. Each reader is imported only when needed."""

import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.atomic import remove_abandoned_temporaries, temporary_folder
from oedpm.errors import TableError
from oedpm.io.limits import MAX_UNPACKED_BYTES
from oedpm.io.read.arff import looks_like_arff, open_arff
from oedpm.io.read.decoding import Text
from oedpm.io.read.delimited import open_delimited
from oedpm.io.read.json_records import looks_like_json, open_json
from oedpm.io.read.options import ReadOptions
from oedpm.io.read.source import ZIP, Source
from oedpm.io.read.workbooks.recognising import COMPOUND_FILE, is_workbook
from oedpm.io.resources import blaming_temporary_folder, reading_whole
from oedpm.io.table import Batch, Table, numbered_names, rows_per_batch
from oedpm.wording import printable

_ARRAY_STARTS = (b"\x93NUMPY", b"MATLAB ", b"\x89HDF")
_PARQUET = re.compile(rb"PAR[1E][\x00-\x1f]")
_MAGIC_BYTES = 8
_BLOCK_BYTES = 1 << 20
_JUDGED_CHARACTERS = 4096  # from the top, to tell text from other files
_MANY_COLUMNS = 200  # with fewer, a run in batches takes little memory
_FORMATS = "Save the table as CSV, xlsx, Parquet or JSON Lines."


@contextmanager
def open_table(data: str | os.PathLike[str], options: ReadOptions) -> Iterator[Table]:
    """Yield the table in a file, a folder of Parquet files, or standard input ("-")."""
    remove_abandoned_temporaries()
    with ExitStack() as stack:
        source = _rereadable(data, stack)
        table = None
        try:
            table = _open(source, options, stack)
            table.parameter = options.parameter
            yield table
        except MemoryError:
            raise _out_of_memory(source.name, table) from None


def _rereadable(data: str | os.PathLike[str], stack: ExitStack) -> Source:
    """A stream can be read only once, and a run reads twice, so a stream is copied."""
    path, name = Path(data), printable(os.fspath(data))
    if data == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise TableError("Nothing is piped to standard input. Pipe a table in, or name a file.")
        stream, name = sys.stdin.buffer, "standard input"
    elif path.is_file() or path.is_dir():
        return Source(path, name)
    else:
        stream = stack.enter_context(path.open("rb"))
    return _spooled(iter(partial(stream.read, _BLOCK_BYTES), b""), name, stack)


def _spooled(blocks: Iterable[bytes], name: str, stack: ExitStack) -> Source:
    with blaming_temporary_folder(name):
        path = stack.enter_context(temporary_folder()) / "input"
        with path.open("wb") as file:
            file.writelines(blocks)
    return Source(path, name)


def _out_of_memory(name: str, table: Table | None) -> TableError:
    """`table` is None if memory ran out while the file was being opened."""
    advice = "Close other programs, or use a machine with more memory."
    if table is not None and len(table.headers) >= _MANY_COLUMNS:
        advice = f"Keep fewer of its {len(table.headers):,} columns, or use a machine with more memory."
    return TableError(f"Out of memory for {name}. {advice}")


def _open(source: Source, options: ReadOptions, stack: ExitStack) -> Table:
    magic = b""
    if not source.path.is_dir():
        source = _unpacked_unless_text(source, stack)
        magic = _magic(source)
    if is_workbook(source, magic):
        from oedpm.io.read.workbooks.sheets import open_workbook

        with reading_whole(source.name):
            return open_workbook(source, options)
    if options.sheet is not None:
        raise TableError(
            f"{source.name} is not a workbook, so it has no sheets. Leave out {options.parameter('sheet')}."
        )
    if source.path.is_dir() or _PARQUET.match(magic):
        from oedpm.io.read.parquet import open_parquet, open_parquet_folder

        if source.path.is_dir():
            return open_parquet_folder(source.path, source.name)
        return open_parquet({source.path: source.name}, source.name)
    members = source.zip_members() if magic.startswith(ZIP) else []
    if {"[Content_Types].xml", "mimetype"}.intersection(members):
        raise TableError(f"{source.name} is a document, not a workbook. {_FORMATS}")
    is_npz = any(member.endswith(".npy") for member in members)
    if is_npz or magic.startswith(_ARRAY_STARTS) or source.path.suffix.lower() in (".mat", ".npy", ".npz"):
        from oedpm.io.read.arrays import read_stored_arrays

        with reading_whole(source.name):
            return array_table(source.name, *read_stored_arrays(source.path, source.name))
    return _open_text(Text(source, options), options)


def _magic(source: Source) -> bytes:
    with source.path.open("rb") as file:
        return file.read(_MAGIC_BYTES)


def _unpacked_unless_text(source: Source, stack: ExitStack) -> Source:
    """Text is unpacked as it is read. The other formats' readers jump about, so they need a copy."""
    magic = _magic(source)
    if magic.startswith(ZIP) and len(source.zip_members()) != 1:
        return source
    inner = source.start(_MAGIC_BYTES)
    is_packed = inner != magic or magic.startswith(ZIP)
    if not is_packed or not (inner.startswith((ZIP, COMPOUND_FILE)) or _PARQUET.match(inner)):
        return source

    def blocks() -> Iterator[bytes]:
        for at, block in enumerate(source.blocks(_BLOCK_BYTES)):
            if at * _BLOCK_BYTES >= MAX_UNPACKED_BYTES:
                raise TableError(
                    f"{source.name} unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20:,} MB. "
                    "Unpack it and name the file inside."
                )
            yield block

    return _spooled(blocks(), source.name, stack)


def _open_text(text: Text, options: ReadOptions) -> Table:
    start = text.start(_BLOCK_BYTES)
    top = start[:_JUDGED_CHARACTERS]
    if re.match(r"\s*<(?:!doctype|html|\?xml|table)", top, re.IGNORECASE):
        raise TableError(f"{text.name} is a web page or XML, not a table. {_FORMATS}")
    n_control = len(re.findall("[\x01-\x08\x0e-\x19]", top))
    is_binary = n_control > max(2, len(top) / 50) or top.count("\x00") > len(top) * 0.9
    if not options.delimiter and (is_binary or top.startswith(("%PDF", "SQLite format", "ARROW1"))):
        raise TableError(f"{text.name} is not a kind of file that oedpm reads. {_FORMATS}")
    if looks_like_arff(start):
        return open_arff(text)
    if looks_like_json(start):
        return open_json(text, start)
    return open_delimited(text)


def array_table(name: str, X: np.ndarray, y: np.ndarray | None, names: Sequence[str] | None = None) -> Table:
    """A matrix as a table, with its labels in a last column called y."""
    headers = [*(names or numbered_names(X.shape[1])), *([] if y is None else ["y"])]
    columns = [*X.T, *([] if y is None else [y])]

    def storable(values: np.ndarray) -> pa.Array:
        is_usual = values.dtype.kind in "iu" or values.dtype == np.float32
        dtype = values.dtype.newbyteorder("=") if is_usual else np.dtype(np.float64)
        return arrow.from_numpy(values.astype(dtype, copy=False))

    def batches() -> Iterator[Batch]:
        size = rows_per_batch(len(headers))
        for start in range(0, len(X), size):
            places = np.arange(start, min(start + size, len(X))) + 1
            yield Batch([storable(column[start : start + size]) for column in columns], places)

    schema = pa.schema([(header, storable(c[:1]).type) for header, c in zip(headers, columns, strict=True)])
    return Table(
        name, headers, batches, "row", names is not None, n_rows=len(X), is_matrix=True, schema=schema
    )

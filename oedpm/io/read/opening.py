"""Tells a file's format by its content, and opens it. Each reader is imported only when needed."""

import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from oedpm.atomic import remove_abandoned_temporaries, temporary_folder
from oedpm.errors import TableError
from oedpm.io.limits import MAX_UNPACKED_BYTES
from oedpm.io.read.arff import looks_like_arff, open_arff
from oedpm.io.read.caching import BatchCache
from oedpm.io.read.databases.addresses import Address, database_kind, is_address, parse_address
from oedpm.io.read.decoding import Text
from oedpm.io.read.delimited.opening import open_delimited
from oedpm.io.read.json.records import looks_like_json, open_json
from oedpm.io.read.options import ReadOptions
from oedpm.io.read.source import ZIP, Source
from oedpm.io.read.workbooks.recognising import COMPOUND_FILE, is_workbook
from oedpm.io.resources import blaming_temporary_folder, reading_whole
from oedpm.io.storage import ParquetStorage
from oedpm.io.table import Table
from oedpm.wording import printable

_ARRAY_STARTS = (b"\x93NUMPY", b"MATLAB ", b"\x89HDF")
_PARQUET = re.compile(rb"PAR[1E][\x00-\x1f]")
_MAGIC_BYTES = 16
_BLOCK_BYTES = 1 << 20
_JUDGED_CHARACTERS = 4096  # from the top, to tell text from other files
_MANY_COLUMNS = 200  # with fewer, a run in batches takes little memory
_FORMATS = "Save the table as CSV, xlsx, Parquet or JSON Lines."


@contextmanager
def open_table(data: str | os.PathLike[str], options: ReadOptions) -> Iterator[Table]:
    """Yield the table in a file, a folder of Parquet files, a database, or standard input ("-")."""
    remove_abandoned_temporaries()
    with ExitStack() as stack:
        source = parse_address(os.fspath(data)) if is_address(data) else _rereadable(data, stack)
        table = None
        try:
            table = (
                _open_server(source, options, stack)
                if isinstance(source, Address)
                else _open(source, options, stack)
            )
            table.parameter = options.parameter
            table.path = None if data == "-" else Path(data)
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


def _open_server(address: Address, options: ReadOptions, stack: ExitStack) -> Table:
    from oedpm.io.read.databases.postgresql import connect

    return _open_database(partial(connect, address), address.name, options, stack)


def _open_database(connect: Callable[[], Any], name: str, options: ReadOptions, stack: ExitStack) -> Table:
    from oedpm.io.read.databases.opening import open_database

    _refuse_option("sheet", options, f"{name} is not a workbook")
    return stack.enter_context(open_database(connect, name, options))


def _refuse_option(option: str, options: ReadOptions, reason: str) -> None:
    if getattr(options, option) is not None:
        raise TableError(f"{reason}. Leave out {options.parameter(option)}.")


def _open(source: Source, options: ReadOptions, stack: ExitStack) -> Table:
    magic = b""
    if not source.path.is_dir():
        source = _unpacked_unless_text(source, stack)
        magic = _magic(source)
    if kind := database_kind(magic):
        connect = import_module(f"oedpm.io.read.databases.{kind}").connect
        return _open_database(partial(connect, source.path, source.name), source.name, options, stack)
    for option in ("table", "query"):
        _refuse_option(option, options, f"{source.name} is not a database")
    if is_workbook(source, magic):
        from oedpm.io.read.workbooks.sheets import open_workbook

        with reading_whole(source.name):
            return open_workbook(source, options)
    _refuse_option("sheet", options, f"{source.name} is not a workbook, so it has no sheets")
    if source.path.is_dir() or _PARQUET.match(magic):
        from oedpm.io.read.parquet import open_parquet, open_parquet_folder

        if source.path.is_dir():
            return open_parquet_folder(source.path, source.name)
        table = open_parquet({source.path: source.name}, source.name)
        table.storage = ParquetStorage(source.path)
        return table
    members = source.zip_members() if magic.startswith(ZIP) else []
    if {"[Content_Types].xml", "mimetype"}.intersection(members):
        raise TableError(f"{source.name} is a document, not a workbook. {_FORMATS}")
    is_npz = any(member.endswith(".npy") for member in members)
    if is_npz or magic.startswith(_ARRAY_STARTS) or source.path.suffix.lower() in (".mat", ".npy", ".npz"):
        from oedpm.io.read.arrays import array_table, read_stored_arrays

        with reading_whole(source.name):
            return array_table(source.name, *read_stored_arrays(source.path, source.name))
    return _open_text(Text(source, options), stack)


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
    if not is_packed or not (
        inner.startswith((ZIP, COMPOUND_FILE)) or _PARQUET.match(inner) or database_kind(inner)
    ):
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


def _open_text(text: Text, stack: ExitStack) -> Table:
    start = text.start(_BLOCK_BYTES)
    top = start[:_JUDGED_CHARACTERS]
    if re.match(r"\s*<(?:!doctype|html|\?xml|table)", top, re.IGNORECASE):
        raise TableError(f"{text.name} is a web page or XML, not a table. {_FORMATS}")
    n_control = len(re.findall("[\x01-\x08\x0e-\x19]", top))
    is_binary = n_control > max(2, len(top) / 50) or top.count("\x00") > len(top) * 0.9
    if not text.options.delimiter and (is_binary or top.startswith(("%PDF", "ARROW1"))):
        raise TableError(f"{text.name} is not a kind of file that oedpm reads. {_FORMATS}")
    if looks_like_json(start):
        return open_json(text, start)
    table = open_arff(text) if looks_like_arff(start) else open_delimited(text)
    if not text.options.one_pass:
        table = replace(table, batches=stack.enter_context(closing(BatchCache(table.batches))).batches)
    return table

"""SQLite files, through the standard library."""

import os
import re
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.errors import TableError
from oedpm.io.read.databases.connection import Connection, Relation, Result
from oedpm.io.read.decoding import WESTERN_FALLBACK
from oedpm.io.read.source import damaged
from oedpm.io.table import rows_per_batch
from oedpm.io.typed_cells import unmistakable_text
from oedpm.wording import printable

_STEPS_BETWEEN_SIGNALS = 1_000_000
# Leaves out SQLite's own tables, and those in which a virtual table such as a text index keeps its parts.
_RELATIONS = r"""
    SELECT name, type = 'table' FROM sqlite_master own
    WHERE type IN ('table', 'view') AND name NOT LIKE 'sqlite\_%' ESCAPE '\' AND NOT EXISTS (
        SELECT 1 FROM sqlite_master owner, (VALUES ('data'), ('idx'), ('content'), ('docsize'), ('config'),
            ('segments'), ('segdir'), ('stat'), ('node'), ('parent'), ('rowid')) part
        WHERE owner.sql LIKE 'CREATE VIRTUAL%' AND own.name = owner.name || '_' || part.column1)
"""


@contextmanager
def connect(path: Path, name: str) -> Iterator[Connection]:
    """Open the file read-only. Errors call it `name`."""
    # Reading a database in WAL mode makes files beside it. Where none can be made, nobody is writing either.
    is_frozen = not os.access(path.parent, os.W_OK) and not any(
        Path(f"{path}-{ending}").exists() for ending in ("wal", "journal")
    )
    location = re.sub("^file://(?!/)", "file:////", path.resolve().as_uri())  # a Windows share is no host
    try:
        with closing(sqlite3.connect(f"{location}?mode=ro&immutable={is_frozen:d}", uri=True)) as connection:
            connection.setlimit(sqlite3.SQLITE_LIMIT_ATTACHED, 0)
            connection.text_factory = partial(str, encoding="utf-8", errors=WESTERN_FALLBACK)
            # Python handles Ctrl-C only while its own code runs.
            connection.set_progress_handler(lambda: None, _STEPS_BETWEEN_SIGNALS)
            yield _SQLite(connection)
    except sqlite3.Error as error:
        raise _explained(name, error) from None


def _explained(name: str, error: sqlite3.Error) -> BaseException:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    if code == sqlite3.SQLITE_INTERRUPT:
        return KeyboardInterrupt()
    if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
        return damaged(name, error)
    if code == sqlite3.SQLITE_BUSY:
        return TableError(
            f"{name} is locked by a program that is writing to it. Try again when that is done."
        )
    return TableError(f"{name} could not be read: {printable(error).rstrip('.')}. oedpm opens it read-only.")


class _SQLite:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def relations(self) -> list[Relation]:
        found = self._connection.execute(_RELATIONS)
        return [Relation("main", name, False, bool(is_table)) for name, is_table in found]

    def primary_key(self, relation: Relation) -> list[str]:
        query = "SELECT name FROM pragma_table_info(?) WHERE pk ORDER BY pk"
        return [name for (name,) in self._connection.execute(query, [relation.name])]

    def select_all(self, relation: Relation, primary_key: list[str]) -> str:
        return f"SELECT * FROM {relation.sql} NOT INDEXED"  # as stored, whatever indexes are added

    def execute(self, query: str) -> Result:
        cursor = self._connection.execute(query)
        headers = [column[0] for column in cursor.description or ()]

        def batches() -> Iterator[list[pa.Array]]:
            # Python's values take far more memory than Arrow's.
            while rows := cursor.fetchmany(rows_per_batch(len(headers)) // 4):
                yield [_column(cells) for cells in zip(*rows, strict=True)]

        return Result(headers, batches())


def _column(cells: Sequence[Any]) -> pa.Array:
    """Each cell has a type of its own, whatever its column declares. A mixture with text becomes text."""
    kinds = set(map(type, cells))
    is_null = np.array([cell is None for cell in cells]) if type(None) in kinds else None
    kinds.discard(type(None))
    if not kinds:
        return pa.nulls(len(cells))
    if kinds == {int} or (kinds <= {int, float} and (int not in kinds or all(map(_fits_a_float, cells)))):
        numbers = cells if is_null is None else [0 if cell is None else cell for cell in cells]
        column = arrow.from_numpy(np.array(numbers, np.int64 if kinds == {int} else np.float64))
    else:
        column = arrow.strings(cells if kinds == {str} and is_null is None else map(unmistakable_text, cells))
    return column if is_null is None else arrow.with_nulls(column, is_null)


def _fits_a_float(cell: float | None) -> bool:
    return cell is None or float(cell) == cell

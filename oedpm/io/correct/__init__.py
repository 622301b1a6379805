"""Writes a copy of a table's file in which some cells are changed and some rows are left out."""

import os
from collections.abc import Collection, Mapping
from pathlib import Path

from oedpm.errors import TableError
from oedpm.io.correct.changes import Changes, Correction, Obstacle
from oedpm.io.storage import ParquetStorage, SheetStorage, TextStorage
from oedpm.io.table import Table
from oedpm.wording import printable

__all__ = ["Obstacle", "obstacles", "write_corrected"]


def obstacles(
    table: Table,
    destination: str | os.PathLike[str],
    edits: Mapping[tuple[int, int], str],
    dropped: Collection[int],
) -> list[Obstacle]:
    """Which changes cannot be made, and what else the copy cannot keep. Nothing is written.

    The parameters are those of `write_corrected`. In a workbook, a row that is kept after all may hold a
    formula that bars another drop, so ask again after taking back a drop that was not named here.
    """
    return _plan(table, os.fspath(destination), edits, dropped).obstacles


def write_corrected(
    table: Table,
    destination: str | os.PathLike[str],
    edits: Mapping[tuple[int, int], str],
    dropped: Collection[int],
) -> list[str]:
    """Write the corrected copy in one step, and return notes for the user.

    Parameters
    ----------
    table : Table
        An open table, as `open_table` gives it.
    destination : path
        With the input's suffix, all else in delimited text, xlsx and Parquet is kept.
    edits : mapping
        The new text of each cell, by its position among the rows of data and the columns, from 0.
    dropped : collection of int
        The positions of the rows to leave out.

    Raises
    ------
    TableError
        If `destination` is the input, or if `obstacles` names a change. Nothing is written then.
    """
    correction = _plan(table, os.fspath(destination), edits, dropped)
    if barred := [obstacle.reason for obstacle in correction.obstacles if obstacle.row is not None]:
        raise TableError(f"Cannot correct {table.name}. {barred[0]}")
    correction.write()
    return [obstacle.reason for obstacle in correction.obstacles] + correction.notes


def _plan(
    table: Table, destination: str, edits: Mapping[tuple[int, int], str], dropped: Collection[int]
) -> Correction:
    if destination != "-" and _is_input(table, Path(destination)):
        raise TableError(f"Cannot write {printable(destination)} over the input. Choose another name.")
    changes, storage = Changes.of(table, edits, dropped), table.storage
    correction = None
    # Each format's module is imported only when needed, as its reader is.
    if isinstance(storage, TextStorage):
        from oedpm.io.correct.delimited import correct_delimited

        correction = correct_delimited(table, storage, destination, changes)
    elif isinstance(storage, SheetStorage):
        from oedpm.io.correct.xlsx.workbook import correct_workbook

        correction = correct_workbook(table, storage, destination, changes)
    elif isinstance(storage, ParquetStorage):
        from oedpm.io.correct.parquet import correct_parquet

        correction = correct_parquet(table, storage, destination, changes)
    from oedpm.io.correct.converted import correct_converted

    return correction or correct_converted(table, destination, changes)


def _is_input(table: Table, destination: Path) -> bool:
    """A link to the input counts, and so does a file within an input folder."""
    if table.path is None or not table.path.exists():
        return False
    candidates = [destination, *destination.resolve().parents]
    return any(path.exists() and path.samefile(table.path) for path in candidates)

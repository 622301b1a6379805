"""Writes a copy of a table's file in which some cells are changed and some rows are left out."""

from pathlib import Path

from oedpm.errors import TableError
from oedpm.io.correct.changes import Changes, Correction
from oedpm.io.storage import ParquetStorage, SheetStorage, TextStorage
from oedpm.io.table import Table
from oedpm.wording import printable


def correct_file(destination: str, changes: Changes) -> Correction:
    """Plan the corrected copy. Nothing is written yet.

    With the input's suffix in `destination`, all else in delimited text, xlsx and Parquet is kept. If an
    obstacle names a change, take that back and plan again. Raises TableError if `destination` is the input.
    """
    table, storage = changes.table, changes.table.storage
    if destination != "-" and _is_input(table, Path(destination)):
        raise TableError(f"Cannot write {printable(destination)} over the input. Choose another name.")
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

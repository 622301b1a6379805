"""The rows and their results as an Excel worksheet."""

from typing import IO

from oedpm.errors import TableError
from oedpm.io.limits import XLSX_CELL_CHARACTERS, XLSX_COLUMNS, XLSX_ROWS
from oedpm.io.notes import Topic
from oedpm.io.table import Table
from oedpm.io.write.job import Rows, WriteJob
from oedpm.io.write.values import row_values
from oedpm.io.write.workbook import SheetWriter, new_workbook

_CUT_SHORT = Topic("cells cut short")
_WAY_OUT = "Write CSV or Parquet instead."


def write_xlsx(file: IO[bytes], name: str, job: WriteJob, rows: Rows) -> None:
    """Write a workbook of one sheet to `file`, which messages call `name`."""
    _check_size(job, job.table.n_rows or 0)
    with new_workbook(file, name) as book:
        fill_sheet(SheetWriter(book, "results"), job, rows)


def fill_sheet(sheet: SheetWriter, job: WriteJob, rows: Rows, *, cut_long_cells: bool = False) -> None:
    """Write the header and the rows, with a filter. By default, refuse a cell that is too long."""
    sheet.write_header(job.headers)
    row = 0
    for batch, added in rows:
        _check_size(job, row + len(batch))
        for place, values in zip(batch.places, row_values(job, batch, added), strict=True):
            row += 1
            for column, value in enumerate(values):
                if sheet.write(row, column, value):
                    continue
                if not cut_long_cells:
                    raise TableError(f"{_long_cell(job.table, place)}. {_WAY_OUT}")
                note_long_cell(job.table, place)
    sheet.cells.autofilter(0, 0, row, len(job.headers) - 1)


def note_long_cell(table: Table, place: int) -> None:
    """Tell the user, once, that a cell was cut short in the workbook."""
    table.notes.setdefault(
        _CUT_SHORT, f"{_long_cell(table, place)}. The workbook has only the start of each such cell."
    )


def _long_cell(table: Table, place: int) -> str:
    return (
        f"{table.name}, {table.place} {place}: a cell is longer than the {XLSX_CELL_CHARACTERS:,} "
        "characters that a worksheet allows"
    )


def _check_size(job: WriteJob, n_rows: int) -> None:
    if n_rows >= XLSX_ROWS or len(job.headers) > XLSX_COLUMNS:
        raise TableError(
            f"{job.table.name} does not fit in a worksheet, which has {XLSX_ROWS:,} rows and "
            f"{XLSX_COLUMNS:,} columns. {_WAY_OUT}"
        )

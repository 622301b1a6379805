"""The rows and their results as an Excel worksheet."""

from typing import IO

from oedpm.errors import TableError
from oedpm.io.limits import XLSX_CELL_CHARACTERS, XLSX_COLUMNS, XLSX_ROWS
from oedpm.io.write.job import Rows, WriteJob
from oedpm.io.write.values import row_values
from oedpm.io.write.workbook import Sheet, new_workbook

_WAY_OUT = "Write CSV or Parquet instead."


def write_xlsx(file: IO[bytes], name: str, job: WriteJob, rows: Rows) -> None:
    """Write a workbook of one sheet to `file`, which messages call `name`."""
    _check_size(job, job.table.n_rows or 0)
    with new_workbook(file, name) as book:
        fill_sheet(Sheet(book, "results"), job, rows)


def fill_sheet(sheet: Sheet, job: WriteJob, rows: Rows) -> None:
    """Write the header and the rows, and give the sheet a filter. Refuses what does not fit."""
    sheet.write_header(job.headers)
    row = 0
    for batch, added in rows:
        _check_size(job, row + len(batch))
        for place, values in zip(batch.places, row_values(job, batch, added), strict=True):
            row += 1
            for column, value in enumerate(values):
                if not sheet.write(row, column, value):
                    raise TableError(
                        f"{job.table.name}, {job.table.place} {place}: a cell is longer than the "
                        f"{XLSX_CELL_CHARACTERS:,} characters that a worksheet allows. {_WAY_OUT}"
                    )
    sheet.cells.autofilter(0, 0, row, len(job.headers) - 1)


def _check_size(job: WriteJob, n_rows: int) -> None:
    if n_rows >= XLSX_ROWS or len(job.headers) > XLSX_COLUMNS:
        raise TableError(
            f"{job.table.name} does not fit in a worksheet, which has {XLSX_ROWS:,} rows and "
            f"{XLSX_COLUMNS:,} columns. {_WAY_OUT}"
        )

"""An answers file as text, written as our other CSV files are."""

import io
from collections.abc import Sequence

from oedpm.io.table import Batch, Table, text_batch
from oedpm.io.write.delimited import write_delimited
from oedpm.io.write.job import WriteJob
from oedpm_cli.review.sheet import Sheet


def sheet_bytes(sheet: Sheet) -> bytes:
    """The header and all the lines, in UTF-8."""
    return _written(sheet, [sheet.lines] if len(sheet.lines) else [])


def line_bytes(sheet: Sheet, cells: Sequence[str]) -> bytes:
    """One more line for the sheet."""
    return _written(sheet, [text_batch([cells], [0])]).removeprefix(_written(sheet, []))


def _written(sheet: Sheet, batches: list[Batch]) -> bytes:
    file, table = io.BytesIO(), Table(sheet.name, sheet.names, lambda: iter(batches))
    write_delimited(file, WriteJob(table, []), ((batch, []) for batch in batches), sheet.delimiter or ",")
    return file.getvalue()

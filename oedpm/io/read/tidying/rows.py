"""Leaves out empty rows, the header again, subtotals, and the footer."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from oedpm import arrow
from oedpm.io.notes import Topic
from oedpm.io.read.options import ReadOptions
from oedpm.io.read.tidying.footer import FooterFilter
from oedpm.io.read.tidying.subtotals import SubtotalFilter
from oedpm.io.table import Batch, Table
from oedpm.parsing.number_grammar import is_number
from oedpm.wording import counted

_SKIPPED = Topic("skipped rows")
_PADDING = " \t\r\n\xa0\ufeff"


def without_non_data(table: Table, options: ReadOptions, joined_rows: Sequence[list[str]] = ()) -> Table:
    """The table with only its rows of data, and notes on the others.

    Args:
        table: With text in every cell.
        options: May ask to keep all rows.
        joined_rows: The rows of the header, if it has several.
    """
    table.parameter = options.parameter
    if options.keep_all_rows:
        return table
    filled = replace(
        table, batches=partial(_without_blanks_and_headers, table, joined_rows or [table.headers])
    )
    data = replace(table, batches=SubtotalFilter(filled, options.decimal).batches)
    return replace(table, batches=FooterFilter(data).batches)


def _without_blanks_and_headers(table: Table, header_rows: Sequence[list[str]]) -> Iterator[Batch]:
    unwanted = []
    if len(table.headers) > 1:  # in a single column an empty cell is a missing value
        unwanted.append(("empty", [""] * len(table.headers)))
    if table.has_header:  # numbers that serve as names can also occur as data
        wordy = [row for row in header_rows if not all(is_number(cell) or not cell for cell in row)]
        unwanted += [("repeated header", row) for row in wordy]
    counts = {kind: 0 for kind, _ in unwanted}
    firsts: dict[str, int] = {}
    for batch in table.batches():
        for kind, cells in unwanted:
            if not len(found := _rows_equal_to(batch, cells)):
                continue
            counts[kind] += len(found)
            first = firsts.setdefault(kind, int(batch.places[found[0]]))
            table.notes[_SKIPPED.of(kind)] = (
                f"Skipped {counted(counts[kind], f'{kind} row')} (first: {table.place} {first}); "
                f"{table.parameter('keep_all_rows', True)} keeps them."
            )
            batch = batch[np.delete(np.arange(len(batch)), found)]
        if len(batch):
            yield batch


def _rows_equal_to(batch: Batch, cells: list[str]) -> np.ndarray:
    rows = _rows_that_may_equal(batch.columns[0], cells[0].strip(_PADDING))
    for column, cell in zip(batch.columns, cells, strict=True):
        if not len(rows):
            break
        candidates = column if len(rows) == len(batch) else arrow.take(column, rows)
        same = pc.equal(pc.utf8_trim(candidates, _PADDING), arrow.string(cell.strip(_PADDING)))
        rows = rows[arrow.to_numpy(same, bool)]
    return rows


def _rows_that_may_equal(column: pa.Array, cell: str) -> np.ndarray:
    """Those that are empty, or whose first byte is that of `cell` or of padding."""
    data, bounds = arrow.byte_values(column), arrow.offsets(column)
    if not len(data):
        return np.arange(len(column))
    is_start = np.zeros(256, bool)
    is_start[[character.encode(errors="replace")[0] for character in _PADDING + cell[:1]]] = True
    return np.flatnonzero(
        is_start.take(data.take(bounds[:-1] - bounds[0], mode="clip")) | (np.diff(bounds) == 0)
    )

"""Keys by which a page sorts the user's cells: numbers and dates by value, as the reader parses them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.columns.styles import StyleJudge
from oedpm.io.table import Table, text_batch
from oedpm.parsing.dates import learn_date_style, read_dates
from oedpm.parsing.missing import missing_among_numbers
from oedpm.parsing.numbers import NumberStyle, read_numbers

# A few shown cells may all read either way, as 03/04/2025 or 1.234 do. So many more usually settle it.
_EVIDENCE_ROWS = 2000


def sort_keys(
    table: Table,
    rows: Sequence[Sequence[str]],
    positions: Sequence[int],
    decimal: str | None = None,
    number_styles: Mapping[str, NumberStyle] | None = None,
) -> dict[int, list[int | None]]:
    """For each shown column, by position, each row's rank by value. None marks a cell that sorts as text.

    A template puts a rank in the cell's `data-sort`, under a `<th class="cell">`; sort.js does the rest.

    Parameters
    ----------
    table : Table
    rows : sequence
        The shown rows, each with the cells of all the table's columns, as `row_texts` gives them.
    positions : sequence of int
        Those of the shown columns.
    decimal : {".", ","} or None
        The decimal mark, if the user has settled it.
    number_styles : mapping or None
        By name, the styles that are known from the whole table.
    """
    if not rows:
        return {at: [] for at in positions}
    head, shown = next(table.head(_EVIDENCE_ROWS)), text_batch(rows, range(len(rows)))
    judge = StyleJudge(replace(table, notes={}), decimal)  # the table has its notes on numbers already
    evidence = judge.gather([head, shown])
    styles = judge.settle(evidence)
    keys = {}
    for at in positions:
        cells, style = shown.columns[at], (number_styles or {}).get(table.names[at])
        if arrow.is_numeric(arrow.decoded(head.columns[at]).type):
            values = read_numbers(cells, NumberStyle()).values
        elif style or evidence[at].is_numeric:
            values = read_numbers(cells, style or styles[at]).values
        else:
            values = _seconds(cells, arrow.as_text(head.columns[at]))
        keys[at] = _ranks(values, cells.to_pylist())
    return keys


def _seconds(cells: pa.Array, more_cells: pa.Array) -> np.ndarray:
    """The cells as dates, in the style that they share with `more_cells`. NaN where they are none."""
    both = pa.concat_arrays([more_cells, cells])
    filled = arrow.take(both, ~missing_among_numbers(both))
    style = learn_date_style(filled) if len(filled) else None
    return read_dates(cells, style).seconds if style else np.full(len(cells), np.nan)


def _ranks(values: np.ndarray, texts: list[str]) -> list[int | None]:
    # The text breaks ties, as between long ids that differ past a float's digits.
    pairs = list(zip(values.tolist(), texts, strict=True))
    rank = {pair: at for at, pair in enumerate(sorted({pair for pair in pairs if not np.isnan(pair[0])}))}
    return [rank.get(pair) for pair in pairs]

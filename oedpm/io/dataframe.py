"""`oedpm.read_table`: what the commands read, as a pandas DataFrame."""

import datetime as dt
import os
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from oedpm import arrow
from oedpm.columns.styles import StyleJudge
from oedpm.errors import TableWarning, warn_caller
from oedpm.io.read.opening import open_table
from oedpm.io.read.options import ReadOptions
from oedpm.io.table import Batch, Table
from oedpm.parsing.numbers import NumberStyle, StyleEvidence, read_numbers

# Digits that are no quantity: a leading zero, more than a float holds, or a telephone's country code.
_CODE = r"\s*(?:[-+]?0[0-9].*|[-+]?[0-9]{16,}|\+[0-9 ]{7,})\s*"
_FRACTION = {".": r".*[.eE].*", ",": r".*[,eE].*"}
_EXACT_AS_FLOAT = 2**53


def read_table(
    path: str | os.PathLike[str],
    *,
    sheet: str | int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
    keep_all_rows: bool = False,
    table: str | None = None,
    query: str | None = None,
) -> pd.DataFrame:
    """Read a table as the commands do, without its titles, totals and remarks.

    The format, the encoding, the delimiter and the header are detected. Each thing that was skipped or
    guessed gives a `TableWarning`.

    Parameters
    ----------
    path : str or path
        A file in any format that `oedpm run` reads, a folder of Parquet files, or a postgresql:// address.
    sheet : str or int, optional
        A workbook's sheet, by its name or its number from 1.
    delimiter : str, optional
        The character between the cells of a text file.
    decimal : "." or ",", optional
        The decimal mark, for numbers such as 1,234 that can be read both ways.
    encoding : str, optional
        Of a text file.
    header_row : int, optional
        The line that holds the column names, counted from 1, or 0 if there is none.
    keep_all_rows : bool
        Treat totals, remarks and rows of empty cells as data.
    table, query : str, optional
        A database's table or view, or a SELECT statement. A database with one table needs neither.

    Returns
    -------
    pandas.DataFrame
        Typed columns keep their types. A column of text becomes numbers if every cell is a number or says
        that it is missing. It stays text if that would lose a unit, a leading zero or a long id's digits.
    """
    options = ReadOptions(
        sheet, encoding, delimiter, decimal, header_row, keep_all_rows, table, query, one_pass=True
    )
    with open_table(path, options) as source:
        frame = table_frame(source, decimal)
    for text in source.notes.values():
        warn_caller(text, TableWarning)
    return frame


def table_frame(table: Table, decimal: str | None) -> pd.DataFrame:
    """All the rows of an open table, as `read_table` gives them."""
    batches = list(table.batches())
    columns = _typed_columns(table, batches) if table.schema else _text_columns(table, batches, decimal)
    return pd.DataFrame(dict(zip(table.names, columns, strict=True)))


def _typed_columns(table: Table, batches: list[Batch]) -> list[pd.Series]:
    assert table.schema is not None
    columns = []
    for at, kind in enumerate(table.schema.types):
        column = _series(pa.chunked_array([batch.columns[at] for batch in batches], kind))
        is_category = table.stored_types and pa.types.is_dictionary(table.stored_types[at])
        columns.append(column.astype("category") if is_category else column)
    return columns


def _series(cells: pa.ChunkedArray) -> pd.Series:
    """In the usual type of pandas if that holds every value, and else in Arrow's."""
    if pa.types.is_integer(cells.type) and cells.null_count:
        ends = pc.min_max(cells).as_py().values()
        is_held = all(abs(end or 0) <= _EXACT_AS_FLOAT for end in ends)
    else:
        is_held = not pa.types.is_nested(cells.type)
    with suppress(ValueError, OverflowError):  # a date beyond Python's range
        if is_held:
            return cells.to_pandas()
    return pd.Series(pd.arrays.ArrowExtensionArray(cells))


def _text_columns(table: Table, batches: list[Batch], decimal: str | None) -> list[pd.Series]:
    judge = StyleJudge(table, decimal)
    evidence = judge.gather(batches)
    columns = []
    for at, style in judge.settle(evidence).items():
        parts = [batch.columns[at] for batch in batches]
        column = _as_numbers(parts, style, evidence[at])
        if column is None and batches and batches[0].values is not None:
            column = _as_values([cell for b in batches if b.values is not None for cell in b.values[:, at]])
        if column is None:
            column = pa.chunked_array(list(map(arrow.empty_as_null, parts)), pa.string()).to_pandas()
        columns.append(column.astype("category") if at in table.declared_categories else column)
    return columns


def _as_numbers(parts: list[pa.Array], style: NumberStyle, evidence: StyleEvidence) -> pd.Series | None:
    """None if numbers would lose something that the text holds."""
    has_unit = any(unit and count for unit, count in evidence.units.items())
    if not evidence.is_numeric or has_unit or any(arrow.matches(part, _CODE).any() for part in parts):
        return None
    readings = [read_numbers(part, style) for part in parts]
    if any(reading.stray.any() for reading in readings):
        return None
    values = np.concatenate([reading.values for reading in readings])
    is_whole = (np.abs(values) <= _EXACT_AS_FLOAT).all() and (values == np.round(values)).all()
    if is_whole and not any(arrow.matches(part, _FRACTION[style.decimal]).any() for part in parts):
        return pd.Series(values.astype(np.int64))
    return pd.Series(values)


def _as_values(cells: list[object]) -> pd.Series:
    """The typed cells of a workbook or of JSON. A mixture stays one of Python objects."""
    kinds = set(map(type, cells)) - {type(None)}
    if kinds and kinds <= {dt.date, dt.datetime}:
        return pd.Series(np.array(cells, "datetime64[us]"))
    is_uniform = kinds in ({str}, {dt.timedelta}) or (len(kinds) == 1 and None not in cells)
    return pd.Series(cells, dtype=None if is_uniform else object)

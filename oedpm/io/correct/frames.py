"""Corrects a copy of a table in memory, and keeps its type, its index and the types of its columns."""

from collections import defaultdict
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from oedpm.io.correct.arrow_columns import ColumnEditor
from oedpm.io.correct.changes import CannotHoldError, Changes, Correction, Obstacle
from oedpm.io.correct.typed_values import arrow_value, cell_value, usual_kind

_JUDGED_CELLS = 1_000  # enough to tell what a column of Python objects holds


def correct_frame(frame: Any, changes: Changes) -> Correction:
    """Plan the copy of anything that `frame_table` takes."""
    if isinstance(frame, pd.DataFrame):
        return _correct_pandas(frame, changes)
    if hasattr(frame, "get_columns"):
        return _correct_polars(frame, changes)
    if hasattr(frame, "columns"):
        return _correct_arrow(frame.to_arrow() if hasattr(frame, "to_arrow") else pa.table(frame), changes)
    cells = np.asarray(frame, dtype=None if hasattr(frame, "dtype") else object)
    correction = _correct_pandas(pd.DataFrame(cells), changes)
    # An array of text has a fixed width, which a new value may exceed.
    kind = str if cells.dtype.kind == "U" else cells.dtype
    return Correction(lambda: correction.write().to_numpy().astype(kind), correction.obstacles)


def _correct_arrow(data: pa.Table, changes: Changes) -> Correction:
    editor = ColumnEditor(changes, data.schema, len(data))

    def write() -> pa.Table:
        batches, start = [], 0
        for batch in data.to_batches():
            batches.append(pa.record_batch(editor.applied(batch.columns, start), schema=data.schema))
            start += len(batch)
        return pa.Table.from_batches(batches, data.schema)

    return Correction(write, editor.obstacles)


def _correct_polars(frame: Any, changes: Changes) -> Correction:
    """Only the edited columns are rebuilt, since Arrow cannot hold all the types of polars."""
    columns, edited = frame.get_columns(), {}
    obstacles: list[Obstacle] = []
    for at, texts in _by_column(changes).items():
        convert = cache(partial(_polars_value, columns[at]))
        edited[at] = _converted(changes, at, texts, convert, obstacles)

    def write() -> Any:
        new = [
            type(columns[at])(columns[at].name, _replaced(columns[at].to_list(), values), columns[at].dtype)
            for at, values in edited.items()
        ]
        is_kept = np.ones(len(frame), bool)
        is_kept[list(changes.dropped)] = False
        return frame.with_columns(new).filter(is_kept)

    return Correction(write, obstacles)


def _polars_value(column: Any, text: str) -> Any:
    if text and type(column.dtype).__name__ == "Enum" and text not in column.dtype.categories:
        raise CannotHoldError("that is not among the column's categories")
    return arrow_value(text, pa.field("", column.head(0).to_arrow().type))[0].as_py()


def _replaced(cells: list[Any], values: dict[int, Any]) -> list[Any]:
    return [values.get(row, cell) for row, cell in enumerate(cells)]


def _correct_pandas(frame: pd.DataFrame, changes: Changes) -> Correction:
    obstacles: list[Obstacle] = []
    edited = {
        at: _converted(changes, at, texts, _converter(frame.iloc[:, at]), obstacles)
        for at, texts in _by_column(changes).items()
    }

    def write() -> pd.DataFrame:
        copy = frame.copy()
        for at, values in edited.items():
            copy.isetitem(at, _edited(frame.iloc[:, at], values))
        return copy.take(np.delete(np.arange(len(copy)), list(changes.dropped))) if changes.dropped else copy

    return Correction(write, obstacles)


def _converter(column: pd.Series) -> Callable[[str], Any]:
    """The function that turns a new text into a value of this column."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        convert = _converter(pd.Series(column.cat.categories))
        return lambda text: convert(text) if text else None
    if isinstance(column.dtype, pd.SparseDtype):
        return _converter(column.sparse.to_dense())
    if column.dtype == object:
        usual = usual_kind(column.dropna().head(_JUDGED_CELLS))
        return lambda text: cell_value(text, usual, None)
    is_nullable = not isinstance(column.dtype, np.dtype) or column.dtype.kind not in "iub"
    field = pa.field("", pa.array(column.head(0)).type, is_nullable)
    return cache(lambda text: arrow_value(text, field)[0].as_py())


def _edited(column: pd.Series, values: dict[int, Any]) -> pd.Series:
    is_sparse = isinstance(column.dtype, pd.SparseDtype)
    cells = column.sparse.to_dense() if is_sparse else column.copy()
    if isinstance(cells.dtype, pd.CategoricalDtype):
        new = [v for v in dict.fromkeys(values.values()) if v is not None and v not in cells.cat.categories]
        cells = cells.cat.add_categories(new) if new else cells
    cells.iloc[list(values)] = pd.Series(list(values.values()), dtype=cells.dtype).array
    return cells.astype(column.dtype) if is_sparse else cells


def _by_column(changes: Changes) -> dict[int, dict[int, str]]:
    texts: dict[int, dict[int, str]] = defaultdict(dict)
    for row, edits in changes.edits.items():
        for column, text in edits.items():
            texts[column][row] = text
    return texts


def _converted(
    changes: Changes,
    column: int,
    texts: dict[int, str],
    convert: Callable[[str], Any],
    obstacles: list[Obstacle],
) -> dict[int, Any]:
    """The new values by row. Those that the column cannot hold are added to `obstacles`."""
    values = {}
    for row, text in texts.items():
        try:
            values[row] = convert(text)
        except CannotHoldError as error:
            obstacles.append(changes.barred_edit(row, column, row, error))
    return values

"""A pandas, polars or pyarrow table, or a plain matrix, as a `Table`."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from oedpm import arrow
from oedpm.errors import TableError
from oedpm.io.arrow_types import plain_column, plain_schema
from oedpm.io.table import Batch, Table, check_width, numbered_names, rows_per_batch
from oedpm.io.typed_cells import unmistakable_text

# Arrow holds such cells without changing their meaning. Any other mixture of Python objects becomes text.
_UNIFORM_OBJECTS = {"string", "integer", "floating", "mixed-integer-float", "decimal", "date", "datetime"}


def frame_table(frame: Any, name: str = "X") -> Table:
    """Wrap a table in memory, which is never changed.

    Parameters
    ----------
    frame : pandas or polars DataFrame, pyarrow Table, or array of shape (n_samples, n_features)
        The index of a pandas frame is not a column. Messages give rows by position, from 0.
    name : str
        What messages call it.
    """
    is_matrix, has_header = False, True
    if isinstance(frame, pd.DataFrame):
        check_width(frame.shape[1], name)
        data = _from_pandas(frame, [header_of(label) for label in frame.columns])
    elif hasattr(frame, "to_arrow") and hasattr(frame, "get_columns"):
        data = pa.Table.from_arrays(list(map(_from_polars, frame.get_columns())), names=frame.columns)
    elif hasattr(frame, "to_arrow") and hasattr(frame, "columns"):
        data = frame.to_arrow()
    elif hasattr(frame, "__arrow_c_stream__") and hasattr(frame, "columns"):
        data = pa.table(frame)
    else:
        cells = _as_cells(frame, name)
        is_matrix, has_header = cells.dtype.kind in "biuf", False
        cells = cells.astype(np.uint8) if cells.dtype == bool else cells
        data = _from_pandas(pd.DataFrame(cells), numbered_names(cells.shape[1]))
    if not data.num_columns:
        raise TableError(f"{name} has no columns. Give a table of rows and at least one column.")

    def batches() -> Iterator[Batch]:
        size = rows_per_batch(data.num_columns)
        for start in range(0, len(data), size):
            part = data.slice(start, size)
            yield Batch([plain_column(column) for column in part.columns], start + np.arange(len(part)))

    # Words are judged as they are in a file. Numbers would be taken for quantities, had the user not said.
    declared = frozenset(
        at
        for at, kind in enumerate(data.schema.types)
        if pa.types.is_dictionary(kind) and arrow.is_numeric(kind.value_type)
    )
    return Table(
        name,
        data.column_names,
        batches,
        place="position",
        has_header=has_header,
        n_rows=len(data),
        is_matrix=is_matrix,
        declared_categories=declared,
        schema=plain_schema(data.schema),
    )


def header_of(label: Any) -> str:
    """A column's label as text. The levels of a MultiIndex are joined, as two header rows of a file are."""
    return " ".join(filter(None, map(str, label))) if isinstance(label, tuple) else str(label)


def _as_cells(rows: Any, name: str) -> np.ndarray:
    if hasattr(rows, "collect"):
        raise TableError(f"{name} is a lazy frame. Pass {name}.collect().")
    if hasattr(rows, "toarray"):
        raise TableError(f"{name} is a sparse matrix. Pass {name}.toarray().")
    cells = np.asarray(rows, dtype=None if hasattr(rows, "dtype") else object)
    if cells.ndim != 2:
        raise TableError(
            f"{name} must be a DataFrame or an array of rows and columns; got {type(rows).__name__} of "
            f"shape {cells.shape}. Reshape your data."
        )
    if cells.dtype.kind == "c":
        raise TableError(
            f"Complex data not supported: give the real and imaginary parts of {name} as columns."
        )
    if not cells.shape[1]:  # in the words that scikit-learn's checks look for
        raise TableError(
            f"{name} has no columns: 0 feature(s) (shape={cells.shape}) while a minimum of 1 is required."
        )
    if cells.dtype == object and pd.api.types.infer_dtype(cells.ravel()) in ("integer", "floating"):
        return cells.astype(np.float64)
    return cells


def _from_pandas(frame: pd.DataFrame, headers: list[str]) -> pa.Table:
    return pa.Table.from_arrays([_from_series(column) for _, column in frame.items()], names=headers)


def _from_polars(column: Any) -> pa.Array | pa.ChunkedArray:
    """Arrow has no 128-bit integers and no Python objects, so those go by way of Python's values."""
    if re.search("Int128|Object", str(column.dtype)):
        return _from_series(pd.Series(column.to_list(), dtype=object))
    return column.to_arrow()


def _from_series(column: pd.Series) -> pa.Array | pa.ChunkedArray:
    if isinstance(column.dtype, pd.SparseDtype):
        column = column.sparse.to_dense()
    if isinstance(column.dtype, pd.CategoricalDtype):
        values = plain_column(_from_series(pd.Series(column.cat.categories)))
        codes = column.cat.codes.to_numpy(np.int32)
        return pa.DictionaryArray.from_arrays(pa.array(codes, mask=codes < 0), values)
    is_object = column.dtype == object
    if is_object and Decimal in map(type, column):
        column = pd.Series(list(map(_without_decimal_nan, column)), dtype=object)
    if not is_object or pd.api.types.infer_dtype(column) in _UNIFORM_OBJECTS:
        try:
            array = pa.array(column, from_pandas=True)
        except (pa.ArrowException, ArithmeticError, TypeError, ValueError):
            pass
        else:
            if pa.types.is_boolean(array.type):
                return pc.if_else(array, "True", "False")  # as pandas shows and saves them
            if not isinstance(array.type, pa.ExtensionType):  # periods and intervals read better as text
                return array
    return arrow.strings(
        "" if is_blank else _object_text(cell) for cell, is_blank in zip(column, column.isna(), strict=True)
    )


def _without_decimal_nan(cell: Any) -> Any:
    """pandas raises an error when it compares a signalling NaN."""
    return None if isinstance(cell, Decimal) and cell.is_nan() else cell


def _object_text(cell: Any) -> str:
    cell = cell.item() if isinstance(cell, np.number | np.bool_) else cell
    return unmistakable_text(cell) if type(cell) is float else str(cell)

"""MATLAB (v5 and v7.3) and NumPy files: a matrix `X` and perhaps labels `y`. Nothing is unpickled."""

import math
import os
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.errors import TableError
from oedpm.io.limits import MAX_ARRAY_CELLS
from oedpm.io.table import MAX_COLUMNS, Batch, Table, numbered_names, rows_per_batch

# OddBench's files hold a table in two parts.
_SPLIT_LAYOUT = ("train", "train_labels", "test", "test_labels")
SUFFIXES = (".mat", ".npy", ".npz")
Shape = tuple[int, ...]
Arrays = tuple[np.ndarray, np.ndarray | None]


def read_arrays(path: str | os.PathLike[str], name: str | None = None) -> Arrays:
    """X as float64 of shape (n, p), and y as int64 of shape (n,) or None. Errors call the file `name`."""
    X, y = read_stored_arrays(Path(path), name or os.fspath(path))
    if y is not None and not np.array_equal(y, np.round(np.nan_to_num(y.astype(np.float64)))):
        raise TableError(f"{name or path}: y holds fractions or gaps. Save labels of 0 and 1 (1 = outlier).")
    return np.ascontiguousarray(X, dtype=np.float64), None if y is None else y.astype(np.int64)


def read_stored_arrays(path: Path, name: str) -> Arrays:
    """X and y in the types that the file gives them."""
    with path.open("rb") as file:
        start = file.read(10)
    if start.startswith(b"\x93NUMPY"):
        load = _load_npy
    elif start.startswith(b"PK"):
        load = _load_npz
    elif start == b"MATLAB 7.3" or start.startswith(b"\x89HDF"):
        load = _load_hdf5
    else:
        load = _load_matlab
    try:
        X, y = load(path, name)
    except (TableError, MemoryError):
        raise
    except Exception as error:  # On damaged bytes these libraries raise nearly every built-in error.
        raise TableError(
            f"{name} is damaged, or is not a .mat, .npy or .npz file ({error}). Save or fetch it again."
        ) from None
    for array in (X, y):
        if array is not None and array.dtype.kind not in "biuf":
            raise _not_numbers(name)
    X = X.reshape(-1, 1) if X.ndim == 1 else X
    if y is not None and (y.size != len(X) or y.size not in y.shape):
        raise TableError(f"{name}: X has {len(X):,} rows but y has shape {y.shape}. Save one label per row.")
    return X, None if y is None else y.ravel()


def _not_numbers(name: str) -> TableError:
    return TableError(f"{name} holds objects, records or text. Save plain numbers, or use CSV or Parquet.")


def _choose(shapes: Mapping[str, Shape], name: str) -> tuple[str, str | None]:
    """The keys of X and y, checked for size before anything is unpacked."""
    y_key = next((key for key in ("y", "Y") if key in shapes), None)
    tables = [key for key in shapes if key != y_key]
    x_key = next((key for key in ("X", "x") if key in shapes), tables[0] if len(tables) == 1 else None)
    if x_key is None:
        held = ", ".join(map(ascii, shapes)) or "no arrays"
        raise TableError(f"{name} holds {held}. Save the table under the name X, and any labels as y.")
    shape = shapes[x_key]
    if len(shape) not in (1, 2) or 0 in shape:
        raise TableError(f"{name}: the array has shape {shape}. Save a table of rows by columns.")
    n_cells = max(math.prod(shape), math.prod(shapes[y_key]) if y_key else 0)
    if n_cells > MAX_ARRAY_CELLS or math.prod(shape[1:]) > MAX_COLUMNS:
        raise TableError(
            f"{name}: an array of shape {shape} is past the limit of {MAX_ARRAY_CELLS:,} cells or "
            f"{MAX_COLUMNS:,} columns. Save a long table as Parquet or CSV, with one row per case."
        )
    return x_key, y_key


def _npy_shape(file: IO[bytes], name: str, *, check: bool = True) -> Shape:
    formats = np.lib.format
    old = formats.read_magic(file) == (1, 0)
    shape, _, dtype = (formats.read_array_header_1_0 if old else formats.read_array_header_2_0)(file)
    if check and dtype.kind not in "biuf":
        raise _not_numbers(name)
    return shape


def _load_npy(path: Path, name: str) -> Arrays:
    with path.open("rb") as file:
        _choose({"X": _npy_shape(file, name)}, name)
    return np.load(path, allow_pickle=False), None


def _load_npz(path: Path, name: str) -> Arrays:
    with zipfile.ZipFile(path) as archive:

        def shape(key: str, check: bool) -> Shape:
            with archive.open(f"{key}.npy") as file:
                return _npy_shape(file, name, check=check)

        def load(key: str) -> np.ndarray:
            shape(key, check=True)
            with archive.open(f"{key}.npy") as file:
                return np.lib.format.read_array(file, allow_pickle=False)

        keys = [member.removesuffix(".npy") for member in archive.namelist() if member.endswith(".npy")]
        if set(_SPLIT_LAYOUT) <= set(keys) and not {"X", "x"} & set(keys):
            return _join_split({key: shape(key, check=True) for key in _SPLIT_LAYOUT}, load, name)
        x_key, y_key = _choose({key: shape(key, check=False) for key in keys}, name)
        return load(x_key), load(y_key) if y_key else None


def _join_split(shapes: Mapping[str, Shape], load: Callable[[str], np.ndarray], name: str) -> Arrays:
    """The training rows, then the test rows, as one labelled table."""
    train, test = shapes["train"], shapes["test"]
    if len(train) != 2 or len(test) != 2 or train[1] != test[1]:
        raise TableError(
            f"{name}: train has shape {train} but test has {test}. Save two tables with the same columns."
        )
    for part in ("train", "test"):
        labels = shapes[f"{part}_labels"]
        if math.prod(labels) != shapes[part][0]:
            raise TableError(
                f"{name}: {part} has {shapes[part][0]:,} rows but {part}_labels has shape {labels}. "
                "Save one label per row."
            )
    _choose({"X": (train[0] + test[0], train[1])}, name)
    X = np.concatenate([load("train"), load("test")])
    return X, np.concatenate([load("train_labels").ravel(), load("test_labels").ravel()])


def _load_hdf5(path: Path, name: str) -> Arrays:
    import h5py

    with h5py.File(path, "r") as file:
        # Links and external storage would read other files than the one the user named.
        local = [key for key in file if isinstance(file.get(key, getlink=True), h5py.HardLink)]
        arrays = {key: file[key] for key in local if isinstance(file[key], h5py.Dataset)}
        arrays = {key: array for key, array in arrays.items() if not (array.external or array.is_virtual)}
        # MATLAB stores its matrices transposed.
        x_key, y_key = _choose({key: array.shape[::-1] for key, array in arrays.items()}, name)
        if any(arrays[key].dtype.kind not in "biuf" for key in (x_key, y_key) if key):
            raise _not_numbers(name)
        return arrays[x_key][()].T, arrays[y_key][()].T if y_key else None


def _load_matlab(path: Path, name: str) -> Arrays:
    from scipy.io import loadmat, whosmat

    def dense(array: Any) -> np.ndarray:
        return array.toarray() if hasattr(array, "toarray") else array

    with path.open("rb") as file:
        x_key, y_key = _choose({key: shape for key, shape, _ in whosmat(file)}, name)
        file.seek(0)
        stored = loadmat(file, variable_names=[key for key in (x_key, y_key) if key])
    return dense(stored[x_key]), dense(stored[y_key]) if y_key else None


def array_table(name: str, X: np.ndarray, y: np.ndarray | None, names: Sequence[str] | None = None) -> Table:
    """A matrix as a table, with its labels in a last column called y."""
    headers = [*(names or numbered_names(X.shape[1])), *([] if y is None else ["y"])]
    columns = [*X.T, *([] if y is None else [y])]

    def storable(values: np.ndarray) -> pa.Array:
        is_usual = values.dtype.kind in "iu" or values.dtype == np.float32
        dtype = values.dtype.newbyteorder("=") if is_usual else np.dtype(np.float64)
        return arrow.from_numpy(values.astype(dtype, copy=False))

    def batches() -> Iterator[Batch]:
        size = rows_per_batch(len(headers))
        for start in range(0, len(X), size):
            places = np.arange(start, min(start + size, len(X))) + 1
            yield Batch([storable(column[start : start + size]) for column in columns], places)

    schema = pa.schema([(header, storable(c[:1]).type) for header, c in zip(headers, columns, strict=True)])
    return Table(
        name, headers, batches, "row", names is not None, n_rows=len(X), is_matrix=True, schema=schema
    )

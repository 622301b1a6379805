"""Find and read a dataset by its name."""

import os
from pathlib import Path

import numpy as np

from oedpm_cli.bench.builtin import BUILTIN, Labelled
from oedpm_cli.bench.registry import OddsEntry, odds_registry
from oedpm_cli.errors import DataError

Folder = str | os.PathLike[str] | None


def home_folder(data_dir: Folder = None) -> Path:
    """Where downloads and imports go."""
    from platformdirs import user_cache_path

    chosen = data_dir or os.environ.get("OEDPM_DATA_DIR")
    return Path(chosen).expanduser() if chosen else user_cache_path("oedpm") / "datasets"


def find_folder(entry: OddsEntry, data_dir: Folder = None) -> Path | None:
    """The folder that holds all the entry's files. A folder that the user chose is the only one tried."""
    folders = [home_folder(data_dir)]
    if not (data_dir or os.environ.get("OEDPM_DATA_DIR")):
        folders.insert(0, Path("datasets"))
    return next((f for f in folders if all((f / file.name).is_file() for file in entry.files)), None)


def locate_dataset(name: str, data_dir: Folder = None) -> Path | None:
    """The (first) file of an ODDS dataset, downloaded if need be; None for any other name."""
    entry = odds_registry().get(name)
    if entry is None:
        return None
    folder = find_folder(entry, data_dir)
    if folder is None:
        from oedpm_cli.bench.download import fetch_missing, how_to_import

        folder = home_folder(data_dir)
        if failures := fetch_missing([entry], folder):
            raise DataError(how_to_import(failures))
    return folder / entry.files[0].name


def load_named(name: str, data_dir: Folder = None) -> Labelled | None:
    """X, y (1 = outlier) and the column names, if any, of an ODDS or builtin dataset; None if unknown."""
    if name in BUILTIN:
        return BUILTIN[name].load()
    path = locate_dataset(name, data_dir)
    if path is None:
        return None
    return *read_entry(odds_registry()[name], path.parent), None


def read_entry(entry: OddsEntry, folder: Path) -> tuple[np.ndarray, np.ndarray]:
    """Read the entry's files, and refuse other data that merely has their names."""
    from oedpm_cli.tables.arrays import read_arrays

    paths = [folder / file.name for file in entry.files]
    X, y = read_arrays(paths[0]) if paths[0].suffix == ".mat" else _read_spectf(paths)
    found = (*X.shape, 0 if y is None else int(np.count_nonzero(y)))
    expected = (entry.rows, entry.columns, entry.outliers)
    if y is None or found != expected:
        shape = "{:,} rows, {:,} columns and {:,} outliers".format
        raise DataError(
            f"{paths[0]}: has {shape(*found)}, but the dataset {entry.name} has {shape(*expected)}. "
            f"Move the file away and run: oedpm datasets fetch {entry.name}"
        )
    return np.ascontiguousarray(X, dtype=float), (y != 0).astype(np.int8)


def _read_spectf(paths: list[Path]) -> tuple[np.ndarray, np.ndarray]:
    """UCI's layout: no header, and the class first. Class 0 is the outlier."""
    rows: list[list[int]] = []
    for path in paths:
        for number, line in enumerate(path.read_bytes().splitlines(), start=1):
            if not line.strip():
                continue
            cells = [cell.strip() for cell in line.split(b",")]
            if not all(cell.isdigit() for cell in cells) or (rows and len(cells) != len(rows[0])):
                raise DataError(
                    f"{path}, line {number}: not a row of the SPECTF data. "
                    "Move the file away and run: oedpm datasets fetch heart"
                )
            rows.append([int(cell) for cell in cells])
    table = np.array(rows, dtype=float) if rows else np.empty((0, 1))
    return table[:, 1:], table[:, 0] == 0

"""Read the files of a registered dataset, and check that they are that dataset."""

from pathlib import Path

import numpy as np

from oedpm_cli.datasets.registry import Counts, Entry
from oedpm_cli.errors import DataError


def read_entry(entry: Entry, folder: Path) -> tuple[np.ndarray, np.ndarray]:
    """Read the entry's files, and refuse other data that merely has their names."""
    from oedpm.io.read.arrays import read_arrays

    paths = [folder / file.name for file in entry.files]
    X, y = read_arrays(paths[0]) if paths[0].suffix in (".mat", ".npz") else _read_spectf(paths)
    found = Counts(len(X), X.shape[1], 0 if y is None else int(np.count_nonzero(y)))
    is_usable = 0 < found.outliers < found.rows and np.isfinite(X).all()
    if y is None or not is_usable or entry.counts not in (None, found):
        expected = entry.counts if entry.counts not in (None, found) else "outliers, inliers and no gaps"
        raise DataError(
            f"{paths[0]}: has {found}, but the dataset {entry.name} has {expected}. "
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

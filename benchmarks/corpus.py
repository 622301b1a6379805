"""A folder of labelled tasks (.npz files with X and y), split into a tuning and a reporting half."""

import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

HALVES = ("tuning", "reporting")


class Task(NamedTuple):
    name: str
    X: np.ndarray
    y: np.ndarray  # True for an outlier


def _paths(folder: Path, half: str) -> list[Path]:
    """In name order, the 1st, 3rd, ... task are for tuning, and the 2nd, 4th, ... for reporting."""
    paths = sorted(folder.glob("*.npz"))
    if not paths:
        raise SystemExit(f"{folder} holds no .npz files. Name the folder of the tasks.")
    return paths[HALVES.index(half) :: 2]


def corpus_tasks(folder: Path, half: str) -> Iterator[Task]:
    """Load the tasks of one half."""
    for path in _paths(folder, half):
        with np.load(path, allow_pickle=False) as stored:
            yield Task(path.stem, stored["X"].astype(np.float64), stored["y"].astype(bool))


def copy_half(folder: Path, half: str, parent: Path) -> Path:
    """Copy one half to a folder in `parent`, which `oedpm bench --suite` can read, and return that."""
    paths, suite = _paths(folder, half), parent / f"corpus-{half}-half"
    shutil.rmtree(suite, ignore_errors=True)
    suite.mkdir(parents=True)
    for path in paths:
        shutil.copyfile(path, suite / path.name)
    return suite

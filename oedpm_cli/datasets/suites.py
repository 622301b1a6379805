"""Turn `--suite` and `--datasets` into datasets that are ready to be read."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import click
import numpy as np

from oedpm.wording import printable
from oedpm_cli.console import note
from oedpm_cli.datasets.builtin import BUILTIN
from oedpm_cli.datasets.locate import Folder, find_folder, home_folder, load_named
from oedpm_cli.datasets.registry import SUITE_TITLES, known_datasets
from oedpm_cli.errors import DataError
from oedpm_cli.names import match_name

SUFFIXES = (".mat", ".npz", ".csv", ".tsv", ".csv.gz", ".tsv.gz", ".parquet", ".xlsx", ".jsonl", ".arff")
Loader = Callable[[], tuple[np.ndarray, np.ndarray]]


class NothingAtHand(DataError):
    """None of the datasets asked for is here or can be fetched."""


@dataclass
class Suite:
    """The datasets of a study, each as a function that reads it, and those that could not be had."""

    name: str
    loaders: dict[str, Loader]
    missing: list[str] = field(default_factory=list)


def safe_name(text: str) -> str:
    """A file's name as a dataset's: printable, and not what a spreadsheet would run as a formula."""
    text = "".join(character if character.isprintable() else "_" for character in text).strip()
    return f"_{text}" if text[:1] in "=+-@" else text


def _data_files(folder: Path) -> dict[Path, str]:
    """The files in the folder that can be datasets, and their names without the suffix."""
    return {
        path: path.name[: -len(suffix)]
        for path in sorted(folder.iterdir())
        for suffix in SUFFIXES
        if path.name.lower().endswith(suffix) and path.is_file() and not path.name.startswith((".", "~$"))
    }


def is_named_suite(suite: str, base: Path = Path()) -> bool:
    """Whether `suite` is one of ours. A folder adbench/ in `base` that holds data is the user's."""
    if suite == "adbench":
        return not ((base / suite).is_dir() and _data_files(base / suite))
    return suite in ("builtin", "odds")


def match_datasets(wanted: list[str], suite: str) -> list[str]:
    """The datasets' full names. No two suites share one, so --datasets alone can choose from any."""
    own = list(BUILTIN if suite == "builtin" else known_datasets(suite))
    known = {name: name for name in [*own, *BUILTIN, *known_datasets()]}
    if suite == "adbench":
        # Here cardio is 6_cardio and wbc is 42_WBC, not the ODDS files.
        known = {name: name for name in own} | {name.partition("_")[2]: name for name in own}
    return list(dict.fromkeys(known[match_name(name, known, "dataset")] for name in wanted)) or own


def open_suite(
    suite: str, wanted: list[str], *, data_dir: Folder = None, offline: bool = False, label: str | None = None
) -> Suite:
    """The `wanted` datasets of a suite or folder, or all. Registered ones that are missing are downloaded."""
    if not is_named_suite(suite):
        if suite in SUITE_TITLES:
            note(f"Taking the files in the folder {suite}. For the registered suite, run from elsewhere.")
        return _open_folder(Path(suite), wanted, label)
    registry = known_datasets()
    names = match_datasets(wanted, suite)
    failures: dict[str, str] = {}
    if absent := [registry[n] for n in names if n in registry and not find_folder(registry[n], data_dir)]:
        from oedpm_cli.datasets.download import fetch_missing, how_to_import

        failures = fetch_missing(absent, home_folder(data_dir), offline=offline)
        if len(failures) == len(names):
            raise NothingAtHand(f"{how_to_import(failures)}\n--suite builtin needs no download.")
        if failures:
            note(how_to_import(failures))
            note(f"Going on with {len(names) - len(failures)} of {len(names)} datasets.")
    loaders = {name: partial(_load_known, name, data_dir) for name in names if name not in failures}
    kinds = sorted({"builtin" if name in BUILTIN else registry[name].suite for name in names})
    return Suite(" and ".join(kinds), dict(loaders), list(failures))


def _load_known(name: str, data_dir: Folder) -> tuple[np.ndarray, np.ndarray]:
    loaded = load_named(name, data_dir)
    assert loaded is not None
    return loaded[:2]


def _open_folder(folder: Path, wanted: list[str], label: str | None) -> Suite:
    if not folder.is_dir():
        raise click.UsageError(
            f"The suite {str(folder)!r} is not a folder. Give builtin, odds, adbench or a folder."
        )
    stems = _data_files(folder)
    if not stems:
        raise DataError(f"{folder} holds no data. Put labelled files in it: {', '.join(SUFFIXES)}.")
    paths: dict[str, Path] = {}
    for path, stem in stems.items():
        name = safe_name(stem if list(stems.values()).count(stem) == 1 else path.name)
        if paths.setdefault(name, path) != path:
            raise DataError(f"{paths[name]} and {path} would both be called {name}. Rename one.")
    names = [match_name(name, paths, "dataset") for name in wanted] or list(paths)
    loaders = {name: partial(_load_file, paths[name], label, set()) for name in names}
    return Suite(safe_name(folder.resolve().name), dict(loaders))


def _load_file(path: Path, label: str | None, told: set[str]) -> tuple[np.ndarray, np.ndarray]:
    from oedpm_cli.analysis.matrix import load_matrix

    has_named_arrays = path.suffix.lower() in (".mat", ".npz")
    loaded = load_matrix(path, label=None if has_named_arrays else label)
    for line in loaded.notes:
        # Which array holds the labels is no guess, and not worth a line for each of hundreds of files.
        if line not in told and not (has_named_arrays and line.startswith("Label:")):
            note(f"{printable(path.name)}: {line}")
    told.update(loaded.notes)
    if loaded.y is None:
        raise DataError(
            f"{path} has no labels to measure against. Give it an array y or a column named label "
            "(1 = outlier), name its column with --label, or choose other files with --datasets."
        )
    if loaded.y.all() or not loaded.y.any():
        raise DataError(f"{path}: every row has the same label. A benchmark needs outliers and inliers.")
    return np.asarray(loaded.X, dtype=float), loaded.y

"""How many wrong cells `check` finds, and how many sound rows it troubles.

    python -m benchmarks.cells [--pairs FOLDER] [--seed 0]

--pairs holds NAME-dirty.csv and NAME-clean.csv, whose cells are compared by position.
Clean synthetic tables are always checked.
"""

import argparse
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import print_header, print_row
from oedpm.checks.frame import check
from oedpm.errors import TableWarning

SHAPES = [(100, 5, 20), (500, 8, 8), (2_000, 10, 3), (50_000, 6, 1)]  # rows, columns, tables

Random = np.random.Generator


def _categories(random: Random, n_rows: int, n_columns: int) -> np.ndarray:
    sizes = random.choice([2, 3, 5, 12, 40], n_columns)
    codes = [random.choice(size, n_rows, p=random.dirichlet(np.ones(size))) for size in sizes]
    return np.char.add("kind ", np.column_stack(codes).astype(str))


CLEAN: dict[str, Callable[[Random, int, int], np.ndarray]] = {
    "Gaussian": lambda random, n, d: random.normal(
        random.uniform(-5, 60, d), random.uniform(1, 20, d), (n, d)
    ),
    "correlated Gaussian": lambda random, n, d: (
        random.normal(2, 1, (n, d)) @ random.normal(size=(d, d))
    ).round(2),
    "log-normal": lambda random, n, d: random.lognormal(
        random.uniform(0, 4, d), random.uniform(0.3, 2, d), (n, d)
    ).round(2),
    "Poisson counts": lambda random, n, d: random.poisson(np.exp(random.uniform(-2, 4, d)), (n, d)),
    "geometric counts": lambda random, n, d: random.geometric(random.uniform(0.02, 0.6, d), (n, d)) - 1,
    "independent categories": _categories,
}


def read_text(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def found_cells(frame: pd.DataFrame) -> set[tuple[int, str]]:
    """The position and column of each finding that has a row."""
    findings = check(frame).dropna(subset="row")
    return set(zip(findings["row"] - 1, findings["column"], strict=True))


def troubled_share(frame: pd.DataFrame) -> float:
    """The share of the rows that have a finding."""
    return check(frame)["row"].nunique() / len(frame)


def cell_scores(dirty: pd.DataFrame, clean: pd.DataFrame) -> tuple[float, float, float]:
    """Precision, recall and F1 of the findings, as guesses at the cells in which the tables differ."""
    rows, columns = np.nonzero(dirty.to_numpy() != clean.to_numpy())
    wrong, found = set(zip(rows, dirty.columns[columns], strict=True)), found_cells(dirty)
    n_right = len(wrong & found)
    return n_right / max(len(found), 1), n_right / len(wrong), 2 * n_right / (len(found) + len(wrong))


def report_pairs(folder: Path) -> None:
    print_header("Cells of dirty tables", ["Table", "Precision", "Recall", "F1"])
    for path in sorted(folder.glob("*-dirty.csv")):
        name = path.name.removesuffix("-dirty.csv")
        scores = cell_scores(read_text(path), read_text(folder / f"{name}-clean.csv"))
        print_row(name, *(f"{score:.2f}" for score in scores))


def report_clean(seed: int) -> None:
    print_header("Rows of clean tables with a finding, %", ["Table", *(f"{n:,} x {d}" for n, d, _ in SHAPES)])
    for name, make in CLEAN.items():
        random = np.random.default_rng(seed)
        shares = [
            np.mean([troubled_share(pd.DataFrame(make(random, n, d))) for _ in range(k)])
            for n, d, k in SHAPES
        ]
        print_row(name, *(f"{100 * share:.3f}" for share in shares))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--pairs", type=Path, metavar="FOLDER")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", TableWarning)
    if arguments.pairs:
        report_pairs(arguments.pairs)
    report_clean(arguments.seed)


if __name__ == "__main__":
    main()

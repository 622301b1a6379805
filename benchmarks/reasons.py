"""Whether reasons and their ranges hold on real tables.

    python -m benchmarks.reasons FOLDER [--seed 0] [--only NAME ...]

Reads every CSV file in the folder, and prints three tables: the coverage of ranges, the naming of planted
cells, and the flags of rows with blanks.
"""

import argparse
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from oedpm.columns.features import NumberFeature, level_counts
from oedpm.columns.plan import ColumnChoices
from oedpm.expectation.model import Expectation
from oedpm.io.frames import frame_table
from oedpm.settings import Settings
from oedpm.tabular.encoder import Encoded
from oedpm.tabular.filling import values_of
from oedpm.tabular.model import TableModel

LARGEST_SHARE = 0.05
PLANTED_SHARE = 0.02  # of the rows
BLANKED_SHARE = 0.05  # of the cells
N_FOLDS = 4
N_REPEATS = 3
_NUMBER = r"-?[\d,.]+(?:e[-+]?\d+)?"
_RANGE = re.compile(rf"(?:or else )?(.+) is ({_NUMBER}) \(\w+ rows: ({_NUMBER})(?: to ({_NUMBER}))?\)")


class Coverage(NamedTuple):
    """Shares of numeric cells inside their 90 % ranges."""

    n_cells: int
    overall: float
    undetermined: float  # of the cells whose range is more than one value
    largest_rows: float
    held_out: float


class Naming(NamedTuple):
    """Shares of the rows with planted cells."""

    all_named: float
    nothing_else: float  # exactly the planted columns are named
    truth_in_range: float  # of the ranges printed for planted cells, those that hold the original value


def fitted(frame: pd.DataFrame, n_members: int = 100) -> tuple[TableModel, Encoded]:
    """What `oedpm run` fits, and the table as it sees it. The table must fit one batch."""
    table = frame_table(frame)
    model = TableModel.fit(table, ColumnChoices(), Settings(n_estimators=n_members))
    [encoded] = model.encoder(table)
    return model, encoded


def printed_ranges(text: str) -> dict[str, tuple[float, float, float]]:
    """By column: the value, and the ends of the range that a reason prints beside it."""
    ranges = {}
    for found in filter(None, map(_RANGE.fullmatch, text.split("; "))):
        value, low, high = (float(n.replace(",", "")) for n in (found[2], found[3], found[4] or found[3]))
        ranges[found[1]] = value, low, high
    return ranges


def coverage(frame: pd.DataFrame) -> Coverage:
    """On the untouched table. A row's size is the mean rank of its numbers."""
    model, encoded = fitted(frame, n_members=1)
    values, n_levels = values_of(encoded.readings), level_counts(model.plan.features)
    assert model.expectation is not None
    judged = model.expectation.judge(values)
    inside = (values >= judged.low) & (values <= judged.high)
    counted = (values == values) & (n_levels == 0)
    size = pd.DataFrame(values[:, n_levels == 0]).rank(pct=True).mean(axis=1).fillna(0).to_numpy()
    largest = np.argsort(-size, kind="stable")[: round(LARGEST_SHARE * len(values))]

    inside_held_out = np.empty_like(inside)
    for fold in range(N_FOLDS):
        rows = np.arange(len(values)) % N_FOLDS == fold
        other = Expectation.fit(values[~rows], n_levels).judge(values[rows])
        inside_held_out[rows] = (values[rows] >= other.low) & (values[rows] <= other.high)
    return Coverage(
        int(counted.sum()),
        inside[counted].mean(),
        inside[counted & (judged.low < judged.high)].mean(),
        inside[largest][counted[largest]].mean(),
        inside_held_out[counted].mean(),
    )


def naming(frame: pd.DataFrame, n_wrong: int, rng: np.random.Generator) -> Naming:
    """`n_wrong` non-zero cells of some rows are all multiplied by 10, by 100 or by 0.1, or all set to 0."""
    numbers = [f.column for f in fitted(frame, 1)[0].plan.features if isinstance(f, NumberFeature)]
    usable = frame[numbers].fillna(0).to_numpy() != 0
    candidates = np.flatnonzero(usable.sum(axis=1) >= n_wrong)
    all_named, nothing_else, in_range = [], [], []
    for _ in range(N_REPEATS):
        dirty = frame.astype(dict.fromkeys(numbers, float))
        rows = rng.choice(candidates, max(1, round(PLANTED_SHARE * len(frame))), replace=False)
        planted = [
            rng.choice(np.array(numbers)[usable[row]], n_wrong, replace=False).tolist() for row in rows
        ]
        for row, columns in zip(rows, planted, strict=True):
            dirty.loc[row, columns] = (
                (dirty.loc[row, columns] * rng.choice([10, 100, 0.1, 0])).astype(float).round(6)
            )
        model, encoded = fitted(dirty, n_members=1)
        for row, columns, reason in zip(rows, planted, model.reasons().of(encoded, rows), strict=True):
            named = set(reason.columns) & set(numbers)
            all_named.append(named >= set(columns))
            nothing_else.append(named == set(columns))
            ranges = printed_ranges(reason.text)
            in_range += [ranges[c][1] <= frame.at[row, c] <= ranges[c][2] for c in columns if c in ranges]
    return Naming(float(np.mean(all_named)), float(np.mean(nothing_else)), float(np.mean(in_range)))


def flagged_with_blanks(
    frame: pd.DataFrame, rng: np.random.Generator, n_members: int = 100
) -> tuple[int, int]:
    """Of the rows that get a blank in a modelled column: how many are flagged before, and how many after."""
    model, encoded = fitted(frame, n_members)
    before, modelled = model.score(encoded).outlier, [feature.column for feature in model.plan.features]
    n_before = n_after = 0
    for _ in range(N_REPEATS):
        blanks = pd.DataFrame(rng.random(frame.shape) < BLANKED_SHARE, columns=frame.columns)
        model, encoded = fitted(frame.mask(blanks), n_members)
        rows = blanks[modelled].any(axis=1).to_numpy()
        n_before += int(before[rows].sum())
        n_after += int(model.score(encoded).outlier[rows].sum())
    return n_before, n_after


def _print_row(*cells: object) -> None:
    texts = (f"{100 * cell:.1f} %" if isinstance(cell, float) else str(cell) for cell in cells)
    print(f"| {' | '.join(texts)} |", flush=True)


def _print_header(*names: str) -> None:
    print(f"\n| {' | '.join(names)} |\n|---|{'--:|' * (len(names) - 1)}")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", nargs="+", metavar="NAME", help="tables to read, without .csv")
    options = parser.parse_args()
    paths = [
        path for path in sorted(options.folder.glob("*.csv")) if path.stem in (options.only or [path.stem])
    ]
    if not paths:
        parser.error(f"{options.folder} holds no such CSV file")
    frames = {path.stem: pd.read_csv(path) for path in paths}

    _print_header("Table", "Cells", "All", "Range is not one value", "Largest twentieth", "Rows held out")
    found = {name: coverage(frame) for name, frame in frames.items()}
    for name, own in found.items():
        _print_row(name, f"{own.n_cells:,}", *own[1:])
    n_cells = [own.n_cells for own in found.values()]
    pooled = np.average([own.overall for own in found.values()], weights=n_cells)
    _print_row("all cells", f"{sum(n_cells):,}", pooled, "", "", "")

    _print_header(
        "Table", "Wrong cells in the row", "All named", "And no other number", "Range holds the original"
    )
    for name, frame in frames.items():
        for n_wrong in (1, 2):
            _print_row(name, n_wrong, *naming(frame, n_wrong, np.random.default_rng(options.seed)))

    _print_header("Table", "Flagged before", "Flagged with blanks", "Ratio")
    for name, frame in frames.items():
        before, after = flagged_with_blanks(frame, np.random.default_rng(options.seed))
        _print_row(name, before, after, f"{after / before:.2f}" if before else "")


if __name__ == "__main__":
    main()

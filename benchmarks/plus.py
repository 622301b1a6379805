"""What `oedpm bench` cannot measure of the preset "plus".

python -m benchmarks.plus {cells FOLDER,clean,new-rows,time}
"""

import argparse
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.odds import load_odds
from benchmarks.plus_gross_errors import report_gross_errors
from benchmarks.synthetic import CLEAN_TABLES
from benchmarks.timing import median_seconds, print_header, print_row
from oedpm import OEDPM
from oedpm.detector import fit_detector
from oedpm.settings import Settings

_CLEAN_SHAPES = tuple(product((300, 1000, 5000), (2, 5, 10, 30)))
_TIMED_SHAPES = ((500, 10), (5000, 20), (5000, 100), (1000, 1000), (1_000_000, 10), (100_000, 50))


def flag_rows(preset: str, X: np.ndarray, seed: int) -> np.ndarray:
    """Fit the preset to X, and return which of its rows the default cut flags."""
    return fit_detector(X, Settings(preset=preset, seed=seed)).score(X).outlier


def report_clean(seeds: range) -> None:
    """Print the share of rows that the automatic cut flags in tables with no outliers."""
    print_header("Clean rows flagged", ["Table", "Mean", "Worst", "Tables over 0.5 %", "Tables"])
    for kind, draw in CLEAN_TABLES.items():
        shares = np.array(
            [
                flag_rows("plus", draw(np.random.default_rng([seed, *shape]), shape), seed).mean()
                for shape, seed in product(_CLEAN_SHAPES, seeds)
            ]
        )
        print_row(kind, f"{shares.mean():.2%}", f"{shares.max():.2%}", np.sum(shares > 0.005), len(shares))


def report_new_rows() -> None:
    """Print the share of new clean rows that phi = 0.05 flags, as the mean of 10 tables."""
    widths = (5, 20, 50)
    print_header("New rows flagged", ["Table", "Training rows", *(f"{width} columns" for width in widths)])
    for kind, n_rows in product(("Gaussian", "log-normal, correlated"), (100, 300)):
        shares = np.empty((len(widths), 10))
        for at, seed in np.ndindex(shares.shape):
            X = CLEAN_TABLES[kind](np.random.default_rng(seed), (n_rows + 2000, widths[at]))
            model = OEDPM(preset="plus", rule="quantile", phi=0.05, random_state=seed).fit(X[:n_rows])
            shares[at, seed] = np.mean(model.predict(X[n_rows:]) == -1)
        print_row(kind, n_rows, *(f"{share:.1%}" for share in shares.mean(axis=1)))


def report_time() -> None:
    """Print the time of fitting and scoring on one thread, against the paper preset's."""

    def seconds(X: np.ndarray) -> tuple[float, float]:
        runs = {preset: partial(flag_rows, preset, X) for preset in ("paper", "plus")}
        paper, plus = median_seconds(runs, 5).values()
        return paper, plus

    print_header("Seconds", ["Table", "paper", "plus", "Ratio"])
    odds = {name: seconds(X) for name, (X, _) in load_odds().items()}
    worst = max(odds, key=lambda name: odds[name][1] / odds[name][0])
    rows = {"ODDS, in all": np.sum(list(odds.values()), axis=0), f"ODDS, the worst ({worst})": odds[worst]}
    for shape in _TIMED_SHAPES:
        rows["Gaussian, {:,} x {:,}".format(*shape)] = seconds(np.random.default_rng(0).normal(size=shape))
    for name, (paper, plus) in rows.items():
        print_row(name, paper, plus, f"{plus / paper:.1f}")


def main() -> None:
    """Run the part that the command line names."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("cells", "clean", "new-rows", "time"))
    parser.add_argument("folder", type=Path, nargs="?", help="the CSV tables for cells")
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    if options.folder is None and options.part == "cells":
        parser.error("cells needs a folder")
    seeds = range(options.seeds)
    parts = {
        "cells": lambda: report_gross_errors(options.folder, seeds),
        "clean": lambda: report_clean(seeds),
        "new-rows": report_new_rows,
        "time": report_time,
    }
    parts[options.part]()


if __name__ == "__main__":
    main()

"""Fit the weights by which `check` judges unusual numbers, and print them for oedpm/checks/judge/evidence.py.

    python -m benchmarks.number_weights FOLDER

FOLDER holds the real tables in untouched/, and measure.py, which plants mistakes in them. Only the tuning
half is used. Every table counts alike, whatever its length.
"""

import argparse
import importlib
import sys
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegression

import oedpm
from oedpm.checks.judge import evidence
from oedpm.checks.judge.suspects import Suspects

_SEEDS = range(1, 5)  # the measures use 0


def labelled_evidence(table: pd.DataFrame, wrong_cells: set[tuple[int, str]]) -> list[pd.DataFrame]:
    """The evidence on each suspect of a table, and whether it is one of the wrong cells."""
    parts, evidence_of = [], evidence.evidence_of

    def recorded(suspects: Suspects) -> dict[str, np.ndarray]:
        found, rows = evidence_of(suspects), suspects.case.cells.rows[suspects.rows].tolist()
        cells = zip(rows, (suspects.names[at] for at in suspects.columns), strict=True)
        parts.append(pd.DataFrame(found).assign(is_wrong=[cell in wrong_cells for cell in cells]))
        return found

    with mock.patch.object(evidence, "evidence_of", recorded):
        oedpm.check(table)
    return parts


def main() -> None:
    """Plant, gather and fit."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    sys.path.insert(0, str(folder))
    measure = importlib.import_module("measure")
    warnings.simplefilter("ignore")
    parts = []
    for path in sorted((folder / "untouched").glob("*.csv"))[measure.SUBSETS["tuning"]]:
        for seed in _SEEDS:
            _, dirty, truth = measure.with_mistakes(path, seed)
            wrong_cells = {(row, name) for row, (_, names) in truth.items() for name in names}
            if truth:
                parts += [own.assign(weight=1 / len(truth)) for own in labelled_evidence(dirty, wrong_cells)]
    suspects = pd.concat(parts)
    is_wrong, weights = suspects.pop("is_wrong"), suspects.pop("weight")
    model = LogisticRegression(solver="newton-cholesky").fit(suspects, is_wrong, weights / weights.mean())
    print(f"BASE = {model.intercept_[0]:.1f}\nWEIGHTS = {{")
    for name, weight in zip(suspects, model.coef_[0], strict=True):
        print(f'    "{name}": {weight:.2f},')
    print("}")


if __name__ == "__main__":
    main()

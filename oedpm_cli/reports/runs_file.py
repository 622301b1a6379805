"""Read and check runs.csv or sensitivity.csv."""

import csv
import math
import re
from pathlib import Path
from typing import Any

import pandas as pd

from oedpm_cli.errors import DataError
from oedpm_cli.protocols import N_ROUNDS, PROTOCOLS, UNSUPERVISED
from oedpm_cli.reports.text import shorten

NO_PHI = "none"
STATUSES = ("ok", "timeout", "memory", "error", "unavailable")
_REQUIRED = ("dataset", "method", "setting", "seed", "status", "f1")
_SHARES = (
    *("f1", "precision", "recall", "roc_auc", "average_precision"),
    *("found_share", "jaccard_previous", "jaccard_iqr"),
)
_COUNTS = ("n_rows", "n_columns", "n_outliers", "n_flagged", "n_scored", "n_found")
_AMOUNTS = ("fit_seconds", "score_seconds", *_COUNTS)
# The column found_by_round, a column for each round.
ROUND_COLUMNS = tuple(f"found_by_round_{number}" for number in range(1, N_ROUNDS + 1))
# The apostrophe that was put before text which a spreadsheet would have run.
_FORMULA_GUARD = re.compile(r"^'(?=\s*[=+\-@])")
_WAY_OUT = "Correct the file, or run the study again."


def read_runs(path: Path) -> pd.DataFrame:
    """One row per run. A number that is empty, or whose column is absent, is NaN."""
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            runs = _parse_rows(path, csv.DictReader(file))
    except FileNotFoundError:
        raise DataError(f"{path} does not exist. Name the --out folder of a study.") from None
    except (UnicodeDecodeError, csv.Error) as error:
        raise DataError(f"{path} cannot be read as UTF-8 CSV: {error}. {_WAY_OUT}") from None
    if not runs:
        raise DataError(f"{path} holds no runs yet. Run the study first.")
    return pd.DataFrame(runs)


def _parse_rows(path: Path, reader: csv.DictReader) -> list[dict[str, Any]]:
    absent = [name for name in _REQUIRED if name not in (reader.fieldnames or [])]
    if absent:
        raise DataError(f"{path}, line 1: the header lacks {', '.join(absent)}. {_WAY_OUT}")
    runs: list[dict[str, Any]] = []
    first_line: dict[tuple[str, ...], int] = {}
    for row in reader:
        place = f"{path}, line {reader.line_num}"
        if None in row or None in row.values():
            raise DataError(f"{place}: the row does not have as many cells as the header. {_WAY_OUT}")
        run = _parse_row(row, place)
        if runs and run["protocol"] != runs[0]["protocol"]:
            raise DataError(
                f"{place}: a run of the {run['protocol']} protocol follows those of the "
                f"{runs[0]['protocol']} one, and they do not compare. Give each protocol its own folder."
            )
        key = (run["dataset"], run["method"], run["setting"], run["seed"])
        if first_line.setdefault(key, reader.line_num) != reader.line_num:
            raise DataError(f"{place} repeats the run on line {first_line[key]}. Remove one of the two.")
        runs.append(run)
    return runs


def _parse_row(row: dict[str, str], place: str) -> dict[str, Any]:
    def refusal(column: str, expected: str) -> DataError:
        cell = shorten(row[column], 40)
        return DataError(f'{place}, column "{column}": "{cell}" is not {expected}. {_WAY_OUT}')

    def number(column: str, most: float, expected: str) -> float:
        try:
            value = float(row.get(column) or "nan")
        except ValueError:
            raise refusal(column, expected) from None
        if value < 0 or value > most:
            raise refusal(column, expected)
        return value

    run: dict[str, Any] = {name: _FORMULA_GUARD.sub("", row.get(name, "")) for name in (*_REQUIRED, "reason")}
    if row["status"] not in STATUSES:
        raise refusal("status", f"one of {', '.join(STATUSES)}")
    run["protocol"] = row.get("protocol") or UNSUPERVISED
    if run["protocol"] not in PROTOCOLS:
        raise refusal("protocol", f"one of {', '.join(PROTOCOLS)}")
    by_round = row.get("found_by_round", "").split()
    if by_round and not (len(by_round) == N_ROUNDS and all(map(str.isdecimal, by_round))):
        raise refusal("found_by_round", f"{N_ROUNDS} counts with spaces between")
    run |= dict(zip(ROUND_COLUMNS, map(float, by_round or ["nan"] * N_ROUNDS), strict=True))
    if row["setting"] != NO_PHI:
        phi = number("setting", 1, "a phi or none")
        if math.isnan(phi):
            raise refusal("setting", "a phi or none")
        run["setting"] = f"{phi:.12g}"
    # Rounding can leave a perfect score a hair above 1.
    run |= {column: number(column, 1 + 1e-9, "a number from 0 to 1") for column in _SHARES}
    run |= {column: number(column, 1e15, "a number, 0 or more") for column in _AMOUNTS}
    run["seconds"] = run["fit_seconds"] + run["score_seconds"]
    return run

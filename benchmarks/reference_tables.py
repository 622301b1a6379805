"""P-values against a reference, through the whole table path, on messy tables.

python -m benchmarks.reference_tables validity [--trials N]
python -m benchmarks.reference_tables accuracy CORPUS [--every N]
"""

import argparse
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.corpus import corpus_tasks
from oedpm import TableDetector
from oedpm.errors import TableWarning
from oedpm_cli.metrics import evaluate

Mess = Callable[[pd.DataFrame, np.random.Generator], None]
GROSS_WEIGHT = 150.0  # ten standard deviations above the mean


def put(column: str, share: float, value: Callable[[np.random.Generator], object]) -> Mess:
    """Gives each cell of the column this chance of being replaced."""

    def mess(frame: pd.DataFrame, rng: np.random.Generator) -> None:
        rows = rng.random(len(frame)) < share
        frame[column] = frame[column].astype(object)
        frame.loc[rows, column] = [value(rng) for _ in range(rows.sum())]

    return mess


def new_name(rng: np.random.Generator) -> str:
    return "".join(rng.choice(list("abcdefghijklmnopqrstuvwxyz"), 8))


MESSES: dict[str, list[Mess]] = {
    "None": [],
    "1.5 % of -999": [put("length", 0.015, lambda _: -999.0)],
    "1.5 % of inf": [put("length", 0.015, lambda _: np.inf)],
    "30 % of blanks": [put("price", 0.3, lambda _: None)],
    "3 % of stray text": [put("length", 0.03, lambda _: "n.d.")],
    "1 % of one-off categories": [put("shop", 0.01, new_name)],
    "5 % of one-off categories": [put("shop", 0.05, new_name)],
    "5 % in ten rare categories": [put("shop", 0.05, lambda rng: "stall " + "abcdefghij"[rng.integers(10)])],
    "A nearly constant column": [put("currency", 0.002, new_name)],
}
MESSES["All but the 5 %"] = [mess for name, own in MESSES.items() if name[:3] != "5 %" for mess in own]


def parcels(n_rows: int, messes: list[Mess], rng: np.random.Generator) -> pd.DataFrame:
    """Independent rows of one process, which includes the messes."""
    weight = rng.normal(50, 10, n_rows).round(1)
    frame = pd.DataFrame(
        {
            "shop": rng.choice(["north", "south", "west"], n_rows),
            "weight": weight,
            "price": (30 * weight + rng.normal(0, 200, n_rows)).round(2),
            "length": rng.normal(80, 8, n_rows).round(1),
            "currency": "EUR",
        }
    )
    for mess in messes:
        mess(frame, rng)
    return frame.astype(str).where(frame.notna(), "")


def trial(messes: list[Mess], n_rows: int, seed: int, n_members: int = 100) -> tuple[np.ndarray, np.ndarray]:
    """The p-values of 1,000 sound rows, and of 20 whose weight is a gross error."""
    rng = np.random.default_rng(seed)
    reference, new = parcels(n_rows, messes, rng), parcels(1020, messes, rng)
    new.loc[1000:, "weight"] = str(GROSS_WEIGHT)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TableWarning)
        # Named, so that more than 20 categories do not take the column out of the model.
        model = TableDetector(n_members, preset="novelty", random_state=seed, columns=list(reference))
        p_values = model.fit(reference).p_value(new)
    return p_values[:1000], p_values[1000:]


def validity(n_trials: int, n_rows: int) -> None:
    for name, messes in MESSES.items():
        sound, gross = map(
            np.array, zip(*(trial(messes, n_rows, seed) for seed in range(n_trials)), strict=True)
        )
        shares = np.mean(sound <= 0.01, axis=1)
        print(
            f"{name}: p <= 0.01 {shares.mean():.2%} (standard error {shares.std() / n_trials**0.5:.2%}), "
            f"p <= 0.05 {np.mean(sound <= 0.05):.2%}; gross errors flagged {np.mean(gross <= 0.01):.1%}",
            flush=True,
        )


def accuracy(folder: Path, every: int) -> None:
    """Fit to every second inlier as a frame, so that codes, categories and constants are looked for."""
    results = []
    warnings.simplefilter("ignore", TableWarning)
    for task in list(corpus_tasks(folder, "reporting"))[::every]:
        is_training = np.zeros(len(task.y), bool)
        is_training[np.flatnonzero(~task.y)[::2]] = True
        frame = pd.DataFrame(task.X).add_prefix("x")
        severity = TableDetector(preset="novelty").fit(frame[is_training]).severity(frame[~is_training])
        found = evaluate(task.y[~is_training], severity > np.inf, severity)
        results.append([found["roc_auc"], found["average_precision"]])
        print(task.name, *results[-1], flush=True)
    print("{} tasks: ROC-AUC {:.4f}, AP {:.4f}".format(len(results), *np.mean(results, axis=0)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("what", choices=["validity", "accuracy"])
    parser.add_argument("corpus", type=Path, nargs="?", default=Path())
    parser.add_argument("--trials", type=int, default=40)
    parser.add_argument("--rows", type=int, default=400, help="of each reference")
    parser.add_argument("--every", type=int, default=1, help="take every Nth task")
    arguments = parser.parse_args()
    if arguments.what == "validity":
        validity(arguments.trials, arguments.rows)
    else:
        accuracy(arguments.corpus, arguments.every)


if __name__ == "__main__":
    main()

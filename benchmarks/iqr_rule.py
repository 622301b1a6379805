"""Why F1 under the IQR rule differs from the paper's: python -m benchmarks.iqr_rule [--seeds 5] [DATASET ...]

It sets our detector beside `benchmarks/plain.py`, which shares no code with it, and counts the votes that
the true outliers get from each.
"""

import argparse

import numpy as np

from benchmarks.odds import load_odds
from benchmarks.plain import plain_oedpm
from benchmarks.timing import print_header, print_row
from oedpm import OEDPM
from oedpm_cli.metrics import evaluate


def our_vote_shares(X: np.ndarray, seed: int) -> np.ndarray:
    """The share of our members that vote against each row."""
    return OEDPM(rule="iqr", random_state=seed).fit(X).outlier_score(X)


def plain_vote_shares(X: np.ndarray, seed: int) -> np.ndarray:
    """The same from the plain version."""
    return plain_oedpm(X, X, seed=seed).iqr


def main() -> None:
    """Print F1 over the seeds, and the share of the outliers in each band of votes."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("datasets", nargs="*", default=["wine", "cardio"])
    parser.add_argument("--seeds", type=int, default=5)
    options = parser.parse_args()
    bands = ["Outliers with over 1/2 of the votes", "1/4 to 1/2", "F1 if 1/3 sufficed"]
    print_header("The IQR rule", ["Dataset", "Program", "F1", "Lowest", "Highest", *bands])
    for name, (X, y) in load_odds(options.datasets).items():
        for program, vote_shares in (("ours", our_vote_shares), ("plain", plain_vote_shares)):
            shares = np.array([vote_shares(X, seed) for seed in range(options.seeds)])
            f1, lenient = ([evaluate(y, row > cut, row)["f1"] for row in shares] for cut in (1 / 2, 1 / 3))
            of_outliers = shares[:, y != 0]
            flagged, near = np.mean(of_outliers > 0.5), np.mean((of_outliers >= 0.25) & (of_outliers <= 0.5))
            spread = (f"{value:.3f}" for value in (np.mean(f1), min(f1), max(f1)))
            print_row(name, program, *spread, f"{flagged:.0%}", f"{near:.0%}", f"{np.mean(lenient):.3f}")


if __name__ == "__main__":
    main()

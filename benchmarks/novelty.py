"""What `oedpm bench` cannot measure of the preset "novelty": the validity of its p-values, and its speed.

python -m benchmarks.novelty real CORPUS [--half tuning]
python -m benchmarks.novelty validity
python -m benchmarks.novelty speed
"""

import argparse
import resource
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.corpus import HALVES, Task, corpus_tasks
from benchmarks.timing import print_header, print_row
from oedpm.compiling import warm_up
from oedpm.decision.p_values import benjamini_hochberg, count_p_values
from oedpm.detector import fit_detector
from oedpm.settings import Settings

NOVELTY = Settings(preset="novelty")
Sampler = Callable[[np.random.Generator, int], np.ndarray]
SIMULATIONS: dict[str, tuple[int, Sampler]] = {
    "Gaussian, 1,000 x 5": (1000, lambda rng, n: rng.normal(size=(n, 5))),
    "Gaussian, 100 x 50": (100, lambda rng, n: rng.normal(size=(n, 50))),
    "Log-normal, 100 x 50": (100, lambda rng, n: rng.lognormal(size=(n, 50))),
    "Rare 0/1 columns, 100 x 50": (100, lambda rng, n: 1.0 * (rng.random((n, 50)) < 0.02)),
    "Counts, 500 x 4": (500, lambda rng, n: 1.0 * rng.poisson(2, (n, 4))),
    "Four distinct rows, 500 x 2": (500, lambda rng, n: 1.0 * (rng.random((n, 2)) < 0.27)),
}


def neighbour_distance(train: np.ndarray, test: np.ndarray) -> np.ndarray:
    """The yardstick for speed: the mean distance to 5 neighbours, on the training rows' z-scores."""
    from sklearn.neighbors import NearestNeighbors
    from sklearn.preprocessing import StandardScaler

    scaler = StandardScaler().fit(train)
    search = NearestNeighbors(n_neighbors=5).fit(scaler.transform(train))
    return search.kneighbors(scaler.transform(test))[0].mean(axis=1)


def shares_flagged(task: Task, contamination: float) -> tuple[float, float]:
    """The shares of new inliers and outliers with p <= 0.05, after a fit to every second inlier.

    `contamination` is the share of the reference that is made up of outliers.
    """
    is_training = np.zeros(len(task.y), bool)
    is_training[np.flatnonzero(~task.y)[::2]] = True
    wanted = round(is_training.sum() * contamination / (1 - contamination))
    is_training[np.flatnonzero(task.y)[:wanted]] = True
    train, test, y = task.X[is_training], task.X[~is_training], task.y[~is_training]
    detector = fit_detector(train, NOVELTY)
    flagged = detector.p_values(detector.score(test).severity) <= 0.05
    return flagged[~y].mean(), flagged[y].mean()


def validity_on_tasks(folder: Path, half: str) -> None:
    """Print the shares flagged with a clean reference, and with outliers in it."""
    tasks = list(corpus_tasks(folder, half))
    # Only these can spare enough outliers for the reference, and keep as many to be found.
    rich = [task for task in tasks if task.y.sum() >= 0.055 * (~task.y).sum()]
    print_header("Rows with p <= 0.05", ["Outliers in the reference", "Tasks", "Inliers", "Outliers"])
    for chosen, contamination in [(tasks, 0.0), (rich, 0.0), (rich, 0.01), (rich, 0.05)]:
        if not chosen:
            continue
        shares = np.mean([shares_flagged(task, contamination) for task in chosen], axis=0)
        print_row(f"{contamination:.0%}", len(chosen), *(f"{share:.1%}" for share in shares))


def validity(n_trials: int = 60) -> None:
    """Each trial draws a reference, and scores 900 rows like it beside 100 that are moved."""
    for name, (n_rows, sample) in SIMULATIONS.items():
        results = []
        for seed in range(n_trials):
            rng = np.random.default_rng(seed)
            detector = fit_detector(sample(rng, n_rows), Settings(preset="novelty", seed=seed))
            X = sample(rng, 1000)
            X[:100] += 3 * X.std(axis=0)
            p = detector.p_values(detector.score(X).severity)
            found = p <= benjamini_hochberg(count_p_values(p, n_rows), 0.1)
            shares = [np.mean(p[100:] <= alpha) for alpha in (0.01, 0.05)]
            results.append([*shares, found[100:].sum() / max(found.sum(), 1), found[:100].mean()])
        figures = np.mean(results, axis=0)
        print(
            "{}: p <= 0.01 {:.4f}, p <= 0.05 {:.4f}; at FDR 0.1: {:.3f} false, {:.2f} found".format(
                name, *figures
            )
        )


def speed() -> None:
    """One thread each. Ours goes first, so that the peak of memory is its own."""
    from threadpoolctl import threadpool_limits

    rng = np.random.default_rng(0)
    reference, X = rng.normal(size=(100_000, 20)), rng.normal(size=(1_000_000, 20))
    warm_up()
    with threadpool_limits(1):
        start = time.perf_counter()
        detector = fit_detector(reference, NOVELTY)
        detector.p_values(detector.score(X).severity)
        ours = time.perf_counter() - start
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"novelty: {ours:.1f} s, {peak:.0f} MB with the data", flush=True)
        start = time.perf_counter()
        neighbour_distance(reference, X)
        theirs = time.perf_counter() - start
    print(f"scikit-learn: {theirs:.1f} s, {theirs / ours:.1f} times as long")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("what", choices=["real", "validity", "speed"])
    parser.add_argument("corpus", type=Path, nargs="?", default=Path())
    parser.add_argument("--half", choices=HALVES, default="reporting")
    arguments = parser.parse_args()
    if arguments.what == "real":
        validity_on_tasks(arguments.corpus, arguments.half)
    elif arguments.what == "validity":
        validity()
    else:
        speed()


if __name__ == "__main__":
    main()

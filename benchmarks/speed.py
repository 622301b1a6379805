"""The figures of docs/speed.md: python -m benchmarks.speed [PART ...]. Run it on an idle machine."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from sklearn.ensemble import IsolationForest
from threadpoolctl import threadpool_limits

from benchmarks import arithmetic
from benchmarks.odds import load_odds
from benchmarks.plain import plain_oedpm
from benchmarks.timing import median_seconds, print_header, print_row
from oedpm import OEDPM
from oedpm.compiling import warm_up

DATASETS = ("cardio", "musk", "shuttle", "cover", "http")
MINIMAL_SCRIPT = """
import sys
import pandas
from sklearn.ensemble import IsolationForest
table = pandas.read_csv(sys.argv[1])
print(table.assign(score=IsolationForest().fit(table).score_samples(table)).nsmallest(10, "score"))
"""


def ours(X: np.ndarray, threads: int, seed: int, preset: str = "paper") -> np.ndarray:
    return OEDPM(preset=preset, random_state=seed, n_jobs=threads).fit(X).score_samples(X)


def plain(X: np.ndarray, seed: int) -> object:
    return plain_oedpm(X, X, seed=seed)


def forest(X: np.ndarray, seed: int) -> np.ndarray:
    return IsolationForest(n_estimators=100, random_state=seed).fit(X).score_samples(X)


def coniferest(X: np.ndarray, threads: int, seed: int) -> np.ndarray:
    from coniferest.isoforest import IsolationForest as Forest

    return Forest(n_trees=100, n_jobs=threads, random_seed=seed).fit(X).score_samples(X)


def isotree(X: np.ndarray, threads: int, seed: int) -> np.ndarray:
    from isotree import IsolationForest as Forest

    # The classic forest, as the other two build it. isotree's defaults use every row and are far slower.
    options = {"sample_size": 256, "ndim": 1, "max_depth": 8, "missing_action": "fail"}
    return Forest(ntrees=100, nthreads=threads, random_seed=seed + 1, **options).fit(X).predict(X)


def one_thread() -> None:
    columns = ["OEDPM", "Plain", "Plain / OEDPM", "IsolationForest", "Forest / OEDPM", "Plus", "Plus / OEDPM"]
    print_header("Seconds to fit and score, one thread", ["Dataset", *columns])
    gains = []
    for name, (X, _) in load_odds(DATASETS).items():
        contenders: dict[str, Callable[[int], object]] = {
            "ours": partial(ours, X, 1),
            "plain": partial(plain, X),
            "forest": partial(forest, X),
            "plus": partial(ours, X, 1, preset="plus"),
        }
        own, slow, trees, plus = median_seconds(contenders, 5).values()
        gains.append(slow / own)
        print_row(name, own, slow, slow / own, trees, trees / own, plus, plus / own)
    print_row("geometric mean", "", "", geometric_mean(gains), "", "", "", "")


def _twice_at_once(X: np.ndarray, seed: int) -> None:
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(partial(ours, X, 1), [seed, seed]))


def two_threads() -> None:
    """Two unrelated one-thread runs at once show what the machine's second core is worth at the time."""
    print_header("Two threads against one", ["Dataset", "One", "Two", "One / two", "Two separate runs gain"])
    gains = []
    for name, (X, _) in load_odds(DATASETS).items():
        contenders = {str(n): partial(ours, X, n) for n in (1, 2)} | {"pair": partial(_twice_at_once, X)}
        one, two, pair = median_seconds(contenders, 15).values()
        gains.append((one / two, 2 * one / pair))
        print_row(name, one, two, *gains[-1])
    print_row("geometric mean", "", "", *map(geometric_mean, zip(*gains, strict=True)))


def peers() -> None:
    print_header(
        "Compiled isolation forests", ["Dataset", "Peer", "Threads", "OEDPM", "Peer", "Peer / OEDPM"]
    )
    for name, (X, _) in load_odds(("cover", "http")).items():
        for peer in (coniferest, isotree):
            if not find_spec(peer.__name__):
                print_row(name, peer.__name__, "", "", "not installed", "")
                continue
            for threads in (1, 2):
                with threadpool_limits(threads):
                    contenders = {"ours": partial(ours, X, threads), "peer": partial(peer, X, threads)}
                    own, theirs = median_seconds(contenders, 5).values()
                print_row(name, peer.__name__, threads, own, theirs, theirs / own)


def _process(command: list[str], _: int, **environment: str) -> None:
    subprocess.run(command, check=True, capture_output=True, env=os.environ | environment)


def processes() -> None:
    print_header("Whole processes, seconds", ["Command", "OEDPM", "Yardstick", "OEDPM / yardstick"])
    oedpm = str(Path(sys.executable).with_name("oedpm"))
    with tempfile.TemporaryDirectory() as folder:
        csv = str(Path(folder, "rows.csv"))
        X = load_odds(["cover"])["cover"][0][::143][:2000]
        np.savetxt(csv, X, fmt="%g", delimiter=",", header=",".join("abcdefghij"), comments="")
        for title, own_command, other_command in (
            ("`run`, 2,000 x 10 CSV", [oedpm, "run", csv], [sys.executable, "-c", MINIMAL_SCRIPT, csv]),
            ("`--help`", [oedpm, "--help"], [sys.executable, "-c", "import click"]),
        ):
            contenders = {"ours": partial(_process, own_command), "other": partial(_process, other_command)}
            own, other = median_seconds(contenders, 9).values()
            print_row(title, own, other, own / other)

        def first_run(seed: int) -> None:
            _process([oedpm, "run", csv], seed, NUMBA_CACHE_DIR=str(Path(folder, f"empty-{seed}")))

        print_row("first `run`, compiling", median_seconds({"first": first_run}, 3)["first"], "", "")


def main() -> None:
    parts = {part.__name__: part for part in (one_thread, two_threads, peers, processes)}
    parts["arithmetic"] = partial(arithmetic.report, DATASETS)
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"No part is called {', '.join(unknown)}. Choose from: {', '.join(parts)}.")
    warm_up()
    with threadpool_limits(1):
        for name in sys.argv[1:] or parts:
            parts[name]()


if __name__ == "__main__":
    main()

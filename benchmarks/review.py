"""Outliers found in five rounds of ten answers: `oedpm.Review` against its rivals, for docs/review.md.

python -m benchmarks.review CORPUS_FOLDER [--half tuning] [--odds] [--cache FOLDER] [--figure PNG]
"""

import argparse
import json
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
from coniferest.pineforest import PineForest
from sklearn.ensemble import ExtraTreesClassifier

from benchmarks.corpus import HALVES, Task, corpus_tasks, paired_difference
from benchmarks.odds import load_odds
from benchmarks.timing import print_header, print_row
from oedpm import OEDPM, Review
from oedpm_cli.bench.rounds import ForestReviewer, found_share, run_rounds, without_feedback
from oedpm_cli.bench.splits import make_split
from oedpm_cli.protocols import REVIEW

OURS = "Review"
_WRONG_SHARE = 0.1


class TreesReviewer:
    """Extra trees refitted in each round. Severity ranks until there are answers of both kinds."""

    def __init__(self, X: np.ndarray, severity: np.ndarray, seed: int) -> None:
        self._X, self._severity, self._seed = np.column_stack([X, severity]), severity, seed
        self._answers: dict[int, bool] = {}

    def next(self, count: int, /) -> np.ndarray:
        answered, chance = list(self._answers), np.zeros(len(self._X))
        if len(set(self._answers.values())) == 2:
            trees = ExtraTreesClassifier(random_state=self._seed)
            chance = trees.fit(self._X[answered], list(self._answers.values())).predict_proba(self._X)[:, 1]
        chance[answered] = -1
        return np.lexsort((-self._severity, -chance))[:count]

    def answer(self, rows: np.ndarray, is_outlier: np.ndarray, /) -> None:
        self._answers |= zip(rows.tolist(), is_outlier.tolist(), strict=True)


def curves(task: Task, seed: int, cache: Path | None) -> dict[str, np.ndarray]:
    """By method, the share found after each row read. The cache keeps what the slow rivals showed."""
    split = make_split(REVIEW, task.X, task.y, seed)
    X, y = split.data.training, split.labels
    model = OEDPM(random_state=seed).fit(X)
    severity = model.severity(X)
    careless = y ^ (np.random.default_rng([seed, 1]).random(len(y)) < _WRONG_SHARE)

    def rivals() -> dict[str, list[int]]:
        forest = ForestReviewer(PineForest(random_seed=seed, n_jobs=1).fit(X), X)
        trees = TreesReviewer(X, severity, seed)
        return {"PineForest": run_rounds(forest, y).tolist(), "Extra trees": run_rounds(trees, y).tolist()}

    shown: dict[str, np.ndarray | list[int]] = {
        OURS: run_rounds(Review(model, X), y),
        f"{OURS}, a tenth of the answers wrong": run_rounds(Review(model, X), careless),
        **_cached(cache and cache / f"{task.name}-{seed}.json", rivals),
        "No feedback": without_feedback(severity),
    }
    found = {name: np.cumsum(y[rows]) for name, rows in shown.items()}
    return {
        name: found[name] / max(found[name][-1], 1) * found_share(y, np.array(shown[name])) for name in shown
    }


def _cached(path: Path | None, compute: Callable[[], dict[str, list[int]]]) -> dict[str, list[int]]:
    if path is None:
        return compute()
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(compute()), encoding="utf-8")
    return json.loads(path.read_text(encoding="utf-8"))


def compare(title: str, tasks: Iterable[Task], n_seeds: int, cache: Path | None) -> dict[str, np.ndarray]:
    """Print each method's share found, and return its mean curve."""
    runs = [[curves(task, seed, cache) for seed in range(n_seeds)] for task in tasks]
    by_task = {name: np.mean([[run[name] for run in own] for own in runs], axis=1) for name in runs[0][0]}
    print_header(
        f"{title}: {len(runs)} tasks", ["Method", "Share found", f"{OURS} is ahead by (95 % interval)"]
    )
    for name, own in by_task.items():
        lead = "" if name == OURS else paired_difference(by_task[OURS][:, -1], own[:, -1])
        print_row(name, f"{own[:, -1].mean():.3f}", lead)
    return {name: own.mean(axis=0) for name, own in by_task.items()}


def draw(means: dict[str, np.ndarray], path: Path) -> None:
    """The curve of outliers found against rows read."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 3.8), layout="constrained")
    axes = figure.subplots()
    styles = [("#0072b2", "-"), ("#0072b2", ":"), ("#d55e00", "-"), ("#009e73", "-."), ("#566170", "--")]
    for (name, curve), (colour, line) in zip(means.items(), styles, strict=True):
        axes.plot(np.r_[0, curve], line, color=colour, label=name)
    axes.set(xlabel="Rows read", ylabel="Outliers found, of the most that 50 rows hold")
    axes.margins(x=0)
    axes.set_ylim(bottom=0)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    figure.savefig(path, dpi=120)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("corpus", type=Path, nargs="?")
    parser.add_argument("--half", choices=HALVES, default="reporting")
    parser.add_argument("--odds", action="store_true", help="also the ODDS sets, with three seeds")
    parser.add_argument("--cache", type=Path, help="a folder that keeps the rivals' results")
    parser.add_argument("--figure", type=Path, help="where to draw the corpus's curves")
    given = parser.parse_args()
    if given.corpus:
        means = compare(f"The {given.half} half", corpus_tasks(given.corpus, given.half), 1, given.cache)
        if given.figure:
            draw(means, given.figure)
    if given.odds:
        compare("ODDS", (Task(name, *data) for name, data in load_odds().items()), 3, given.cache)


if __name__ == "__main__":
    main()

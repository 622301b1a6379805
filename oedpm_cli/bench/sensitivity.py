"""Measure how the result changes with phi. One fit and one pass over the rows serve every value."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from oedpm.compiling import warm_up
from oedpm.detector import fit_detector
from oedpm.settings import Cut, Settings
from oedpm_cli.bench.baselines.methods import METHODS, NO_PHI
from oedpm_cli.bench.folder import Conditions, claim_folder, write_study
from oedpm_cli.bench.splits import standardise
from oedpm_cli.bench.store import COLUMNS, Row, write_rows
from oedpm_cli.bench.workers.meter import Meter
from oedpm_cli.console import note, progress_bar
from oedpm_cli.datasets.builtin import BUILTIN
from oedpm_cli.datasets.registry import known_datasets
from oedpm_cli.datasets.suites import Loader, NothingAtHand, Suite, open_suite, safe_name
from oedpm_cli.errors import DataError
from oedpm_cli.metrics import evaluate
from oedpm_cli.protocols import UNSUPERVISED

METHOD = "oedpm"


@dataclass(frozen=True)
class Sample:
    """Rows ready for a fit, with their labels if there are any."""

    X: np.ndarray
    y: np.ndarray | None
    keep_scale: np.ndarray | None = None


@dataclass(frozen=True, kw_only=True)
class Source:
    """Which data to sweep over: the file or dataset `data`, or else a suite."""

    data: str | None = None
    suite: str | None = None
    datasets: tuple[str, ...] = ()
    label: str | None = None
    data_dir: Path | None = None
    offline: bool = False


def jaccard(first: np.ndarray, second: np.ndarray) -> float:
    """The overlap of two sets of flagged rows; 1 if both are empty."""
    either = np.count_nonzero(first | second)
    return float(np.count_nonzero(first & second) / either) if either else 1.0


def sweep(name: str, sample: Sample, phi: tuple[str, ...], seed: int, threads: int) -> Iterator[Row]:
    """The rows of sensitivity.csv for one fit: one for each phi, and one for the IQR rule."""
    X, y = sample.X, sample.y
    meter = Meter()
    try:
        detector = fit_detector(X, Settings(seed=seed), keep_scale=sample.keep_scale, n_jobs=threads)
    except ValueError as error:
        raise DataError(f"{name}: {error}") from None
    meter.end_fit()
    answers = detector.score_cuts(X, [*(Cut("quantile", float(p)) for p in phi), Cut("iqr")], n_jobs=threads)
    common = {"dataset": name, "method": METHOD, "seed": seed, "status": "ok", **meter.costs()}
    common |= {"n_rows": len(X), "n_columns": X.shape[1], "n_outliers": None if y is None else int(y.sum())}
    common |= {"protocol": UNSUPERVISED, "n_scored": len(X)}
    by_iqr, previous = answers[-1].outlier, None
    for setting in (*phi, NO_PHI):
        # Each answer is dropped once read: together their rankings would be many times the data.
        answer = answers.pop(0)
        flagged = answer.outlier
        row = common | {"setting": setting, "n_flagged": int(np.count_nonzero(flagged))}
        row["jaccard_iqr"] = jaccard(flagged, by_iqr)
        if previous is not None and setting != NO_PHI:
            row["jaccard_previous"] = jaccard(flagged, previous)
        previous = flagged
        yield row if y is None else row | evaluate(y, flagged, answer.ranking)


def _as_in_bench(load: Loader) -> Sample:
    X, y = load()
    return Sample(standardise(X), y)


def _as_in_run(path: str, label: str | None) -> Sample:
    from oedpm_cli.analysis.matrix import load_matrix

    loaded = load_matrix(path, label=label)
    for line in loaded.notes:
        note(line)
    return Sample(loaded.X, loaded.y, loaded.keep_scale)


def _open(source: Source) -> tuple[Suite, dict[str, Callable[[], Sample]]]:
    data = source.data
    if data and (Path(data).is_file() or not (data in BUILTIN or data in known_datasets())):
        name = "stdin" if data == "-" else safe_name(Path(data).stem)
        sample = _as_in_run(data, source.label)
        return Suite("file", {name: lambda: (sample.X, np.asarray(sample.y))}), {name: lambda: sample}
    wanted = [data] if data else list(source.datasets)
    open_named = partial(open_suite, data_dir=source.data_dir, offline=source.offline, label=source.label)
    try:
        suite = open_named(source.suite or "odds", wanted)
    except NothingAtHand as error:
        if source.suite or wanted:
            raise
        note(error.message)
        note("The ODDS datasets cannot be had, so this study uses the builtin suite.")
        suite = open_named("builtin", [])
    return suite, {name: partial(_as_in_bench, load) for name, load in suite.loaders.items()}


def run_sensitivity(
    source: Source,
    phi: tuple[str, ...],
    out: Path,
    *,
    seeds: int,
    threads: int,
    command: str,
    write_report: Callable[[], object] = lambda: None,
) -> None:
    """Write sensitivity.csv and study.json, and call `write_report` while the folder is locked."""
    suite, loaders = _open(source)
    with claim_folder(out, "sensitivity", source.data or source.suite):
        warm_up(on_compile=lambda: note("Compiling the kernels."))
        rows: list[Row] = []
        with progress_bar("Fits", len(loaders) * seeds, "fit") as bar:
            for name, load in loaders.items():
                bar.set_postfix_str(name, refresh=False)
                sample = load()
                for seed in range(seeds):
                    rows += sweep(name, sample, phi, seed, threads)
                    bar.update()
        write_rows(out / "sensitivity.csv", rows, (*COLUMNS, "jaccard_previous", "jaccard_iqr"))
        conditions = Conditions(seeds=seeds, threads=threads)
        write_study(out, "sensitivity", command, suite, {METHOD: METHODS[METHOD]}, conditions)
        write_report()

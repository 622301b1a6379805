"""Make results/ again: python -m benchmarks.results [--only A,B] [--corpus FOLDER] [--tables-only]

Studies run in build/results/, where they resume after an interruption. As each ends, its small files
replace those in results/. Options that are not named here, such as --jobs, go to `oedpm bench`.
--tables-only runs no detector: it rebuilds the tables and figures from the runs that results/ holds.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from benchmarks.corpus import copy_half

ROOT = Path(__file__).parents[1]
WORK = ROOT / "build" / "results"
CORPUS_HALF = WORK / "corpus-reporting-half"

# From these two, `oedpm report` makes the page and all else again.
_RUNS = ("study.json", "runs.csv")
_SUMMARIES = (
    *_RUNS,
    *(f"tables/{stem}.md" for stem in ("summary*", "rounds", "failures")),
    *(f"tables/difference_{measure}.md" for measure in ("roc_auc", "average_precision", "found_share")),
)
_SENSITIVITY_TABLES = [f"tables/sensitivity_{stem}.md" for stem in ("summary", "by_phi", "f1")]
_FAST, _REVIEW = ("bench", "--config", "configs/fast.toml"), ("bench", "--config", "configs/review.toml")
_NOVELTY = (*_FAST, "--protocol", "novelty", "--compare-with", "oedpm-novelty")
# Over hundreds of datasets, one seed each is enough.
_ON_CORPUS = ("--suite", str(CORPUS_HALF), "--seeds", "1")


class Procedure(NamedTuple):
    """How a folder of results/ is made, and which of its files are kept."""

    arguments: tuple[str, ...]
    kept: tuple[str, ...]
    store: str  # Studies that name the same one share their fits.


# By folder. The quick ones come first, since a study is kept only when it is whole.
PROCEDURES = {
    "corpus/novelty": Procedure((*_NOVELTY, *_ON_CORPUS), _SUMMARIES, "corpus"),
    "corpus/unsupervised": Procedure((*_FAST, *_ON_CORPUS), _SUMMARIES, "corpus"),
    "corpus/review": Procedure((*_REVIEW, *_ON_CORPUS), _SUMMARIES, "corpus"),
    "protocols/unsupervised": Procedure(_FAST, _SUMMARIES, "odds"),
    "protocols/novelty": Procedure(_NOVELTY, _SUMMARIES, "odds"),
    "protocols/review": Procedure(_REVIEW, _SUMMARIES, "odds"),
    "sensitivity": Procedure(
        ("sensitivity", "--suite", "odds", "--phi", "0.05:0.3"),
        ("study.json", "sensitivity.csv", *_SENSITIVITY_TABLES, "figures/sensitivity_f1.png"),
        "sensitivity",
    ),
    "odds": Procedure(
        ("bench", "--config", "configs/paper.toml"),
        (*_RUNS, "tables/*.md", "figures/accuracy_runtime.png"),
        "odds",
    ),
}


def _run_oedpm(*arguments: str) -> None:
    command = [sys.executable, "-m", "oedpm_cli", *arguments]
    if status := subprocess.run(command, cwd=ROOT, stdout=subprocess.DEVNULL, check=False).returncode:
        raise SystemExit(status)


def _keep(out: Path, name: str, results: Path) -> None:
    shutil.rmtree(results / name, ignore_errors=True)
    for path in (path for pattern in PROCEDURES[name].kept for path in out.glob(pattern)):
        target = results / name / path.relative_to(out)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, target)
    print(f"Kept in {results / name}.", flush=True)


def make(name: str, bench_options: list[str], results: Path) -> None:
    """Run one study, and replace its folder in `results`."""
    arguments, kept, store = PROCEDURES[name]
    if arguments[0] == "bench":
        has_figures = any(pattern.startswith("figures") for pattern in kept)
        arguments = (*arguments, *bench_options, *([] if has_figures else ["--no-figures"]))
    _run_oedpm(*arguments, "--out", str(WORK / store))
    _keep(WORK / store, name, results)


def rebuild_tables(name: str, results: Path) -> None:
    """Replace a study's tables and figures with those that its stored runs give."""
    if not any((results / name).glob("*.csv")):
        print(f"{results / name} holds no runs, so its tables stay as they are.", flush=True)
        return
    with tempfile.TemporaryDirectory() as scratch:
        out = shutil.copytree(results / name, Path(scratch) / "study")
        _run_oedpm("report", str(out))
        _keep(out, name, results)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument(
        "--only", help=f"some of {', '.join(PROCEDURES)}; corpus and protocols are three each"
    )
    parser.add_argument("--corpus", type=Path, help="a folder of .npz tasks; without it, none is studied")
    parser.add_argument("--results", type=Path, default=ROOT / "results", help="where the files are kept")
    parser.add_argument("--tables-only", action="store_true", help="rebuild from the stored runs")
    options, bench_options = parser.parse_known_args()
    names = []
    has_corpus = options.corpus or options.tables_only
    possible = [name for name, procedure in PROCEDURES.items() if has_corpus or procedure.store != "corpus"]
    for wanted in options.only.split(",") if options.only else possible:
        if not (matching := [name for name in PROCEDURES if wanted in (name, name.partition("/")[0])]):
            parser.error(f"unknown study {wanted!r}. Choose from: {', '.join(PROCEDURES)}.")
        names += matching
    if not options.tables_only and any(PROCEDURES[name].store == "corpus" for name in names):
        copy_half(options.corpus or parser.error("those studies need --corpus FOLDER."), "reporting", WORK)
    for name in names:
        if options.tables_only:
            rebuild_tables(name, options.results)
        else:
            make(name, bench_options, options.results)


if __name__ == "__main__":
    main()

"""The worker process. It lives through many runs, so that imports and compilation are paid once.

For each run it reads a job, loads the method and answers; then it reads the data, fits and answers again.
"""

import gc
import os
import pickle
import sys
import warnings
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from oedpm_cli.bench.baselines.adapters import (
    ADAPTERS,
    Adapter,
    CannotScoreNewRows,
    UnusableScores,
    load_class,
)
from oedpm_cli.bench.job import Job, JobData, Outcome
from oedpm_cli.bench.rounds import run_rounds, without_feedback
from oedpm_cli.bench.splits import make_split
from oedpm_cli.bench.workers.meter import Meter, release_memory
from oedpm_cli.protocols import REVIEW

INSTALL_HINTS = {
    "deepod": "In the project's folder, run: make deepod",
    "torch": 'In the project\'s folder, run: pip install ".[deep]"',
    "isotree": "Run: pip install isotree",
    "coniferest": "Run: pip install coniferest",
}
# Enough rows that half of the inliers fill two batches of the neural methods.
_REHEARSAL_SHAPE = (150, 4)
_loaded: set[str] = set()


def _describe(error: BaseException) -> str:
    text = " ".join(f"{type(error).__name__}: {error}".split())[:300]
    return "".join(character if character.isprintable() else "?" for character in text)


def _rehearse(job: Job) -> None:
    """A tiny fit, which sets off the late imports and the compilation that a first run would pay for."""
    if job.engine.rehearsal is None:
        return
    if job.engine.source == "oedpm":
        from oedpm.compiling import warm_up

        warm_up()
    engine = replace(job.engine, params=job.engine.params | job.engine.rehearsal)
    X = np.random.default_rng(0).normal(size=_REHEARSAL_SHAPE)
    split = make_split(job.protocol, X, X[:, 0] > 1.5, seed=0, feedback=engine.feedback)
    run(replace(job, engine=engine), split.data)


def load(job: Job) -> Outcome:
    """Import and rehearse the job's method, unless this process has done so."""
    engine = job.engine
    if repr(engine) not in _loaded:
        sys.path[:0] = [folder for folder in engine.search_path if folder not in sys.path]
        for library in sorted(set(engine.libraries) & set(INSTALL_HINTS)):
            if job.code.get(library) == "absent":
                reason = f"{library} is not installed. {INSTALL_HINTS[library]}"
                return Outcome(status="unavailable", reason=reason, repeatable=False)
        try:
            load_class(engine.target)
        except (Exception, SystemExit) as error:
            status = "unavailable" if isinstance(error, ImportError) else "error"
            reason = f"cannot load {engine.target} ({_describe(error)})"
            return Outcome(status=status, reason=reason, repeatable=False)
        with suppress(Exception):  # A real fault will show again in the run itself.
            _rehearse(job)
        _loaded.add(repr(engine))
        gc.collect()
        gc.freeze()  # Later collections skip the libraries' objects, and so take no time.
    release_memory()
    return Outcome(status="ok")


def _predict(job: Job, adapter: Adapter, detector: Any, data: JobData) -> Outcome:
    """The fitted detector's predictions, or the rows that it shows in a review."""
    if adapter.reviewer and data.answers is not None:
        return Outcome(status="ok", shown=run_rounds(adapter.reviewer(detector, data.training), data.answers))
    scoring = adapter.read(job, detector, data)
    if job.protocol == REVIEW:
        return Outcome(status="ok", shown=without_feedback(scoring.scores))
    return Outcome(
        status="ok", predictions={setting: scoring.prediction(setting) for setting in job.settings}
    )


def run(job: Job, data: JobData) -> Outcome:
    """Fit and score, and measure what that costs. A detector's failure becomes a status."""
    adapter = ADAPTERS[job.engine.adapter]
    meter = Meter()
    try:
        detector = adapter.fit(job, data.training)
        meter.end_fit()
        outcome = _predict(job, adapter, detector, data)
    except CannotScoreNewRows as error:
        return Outcome(status="unavailable", reason=f"cannot score new rows: {error}", repeatable=False)
    except MemoryError as error:
        return Outcome(status="memory", reason=_describe(error))
    except ImportError as error:
        return Outcome(status="unavailable", reason=_describe(error), repeatable=False)
    except UnusableScores as error:
        return Outcome(status="error", reason=str(error))
    except (Exception, SystemExit) as error:
        return Outcome(status="error", reason=_describe(error), repeatable=not isinstance(error, OSError))
    return replace(outcome, costs=meter.costs())


def serve() -> None:
    """Answer the supervisor's requests until it closes the pipe."""
    # Detectors print, and some read: move the two pipes out of their way.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    warnings.simplefilter("ignore")

    def answer(outcome: Outcome) -> bool:
        pickle.dump(outcome, answers)
        answers.flush()
        return outcome.status == "ok"

    with suppress(EOFError, BrokenPipeError):
        while True:
            job = pickle.load(requests)
            if answer(load(job)):
                data = pickle.load(requests)
                answer(Outcome(status="ok"))  # The supervisor starts its clock here.
                answer(run(job, data))
                del data


if __name__ == "__main__":
    serve()

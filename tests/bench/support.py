import csv
import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
from click.testing import CliRunner

from oedpm_cli.bench.benchmark import run_benchmark
from oedpm_cli.bench.config import StudyOptions
from oedpm_cli.bench.study import define_study
from oedpm_cli.main import main
from tests.systems import ON_WINDOWS

COSTS = ("fit_seconds", "score_seconds", "cpu_seconds", "peak_mb")


def planted(seed=0, n_rows=100, n_columns=4):
    """A Gaussian cloud whose last five rows lie far out, each in a direction of its own."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n_rows, n_columns))
    X[-5:] *= 12 / np.linalg.norm(X[-5:], axis=1, keepdims=True)
    return X, (np.arange(n_rows) >= n_rows - 5).astype(int)


def oedpm(*arguments, charset="utf-8"):
    return CliRunner(charset=charset).invoke(main, list(map(str, arguments)), catch_exceptions=False)


def read_rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def without_costs(rows):
    return [{column: cell for column, cell in row.items() if column not in COSTS} for row in rows]


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def start_bench(lab, *options):
    command = [sys.executable, "-m", "oedpm_cli", "bench", "--config", lab.config, "--out", lab.out]
    return psutil.Popen(
        [*command, "--seeds", "3", *options],
        stderr=subprocess.PIPE,
        text=True,
        # A test run started in the background ignores Ctrl-C, and would pass that on.
        preexec_fn=None if ON_WINDOWS else lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


class Lab:
    """A user's folder: one dataset, the toy detectors and a config file."""

    def __init__(self, folder):
        self.folder, self.out, self.config = folder, folder / "out", folder / "study.toml"
        self.diary, self.module = folder / "diary", folder / "toys.py"
        self.module.write_bytes(Path(__file__).with_name("toy_detectors.py").read_bytes())
        (folder / "data").mkdir()
        self.save("cloud", *planted())

    def save(self, name, X, y):
        np.savez(self.folder / "data" / f"{name}.npz", X=X, y=y)

    def enter(self, *classes, params="", more=""):
        names = [name.lower() for name in classes]
        lines = ['suite = "data"', "seeds = 1", f"methods = {json.dumps(names)}"]
        for name in classes:
            lines += [f"[method.{name.lower()}]", f'class = "toys:{name}"', more]
            if name != "Closeness":
                lines += [f"params = {{ diary = {json.dumps(str(self.diary))}{params} }}"]
        self.config.write_text("\n".join(lines), encoding="utf-8")

    def run(self, scheduler=None, retry_failed=False, **options):
        study = define_study(self.config, StudyOptions(**options))
        run_benchmark(study, self.out, command="test", scheduler=scheduler, retry_failed=retry_failed)
        return read_rows(self.out / "runs.csv")

    def fits(self):
        """The process id, seed and thread count of each fit so far."""
        lines = self.diary.read_text(encoding="utf-8").splitlines() if self.diary.exists() else []
        return [tuple(map(int, line.split())) for line in lines]

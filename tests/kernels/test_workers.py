"""Compiling in worker processes. Small kernels stand for all, to keep this quick."""

import os
import pkgutil
import subprocess
import sys
import time
from importlib import import_module

import numpy as np
import psutil
import pytest

from oedpm import compiling, kernels
from oedpm.kernels import worker
from oedpm.kernels.jit import Kernel
from oedpm.scaling import ColumnMoments

PROGRAM = """
import sys, threading, numpy
from oedpm import compiling
from oedpm.scaling import ColumnMoments
compiling.KERNEL_MODULES = ({module!r},)
compiling.LONGEST_SILENCE_SECONDS = {patience}
start = compiling._start_process
def start_process():
    worker = start()
    {on_start}
    return worker
compiling._start_process = start_process
compiling.warm_up(lambda: print("compiling"))
print(ColumnMoments.of(numpy.random.default_rng(0).normal(size=(99, 1))).std[0].hex())
print("in this process" if "numba.np.linalg" in sys.modules else "elsewhere")
"""
# Python runs this as it starts. It stops a worker for good, before or after its heartbeat begins.
HANG = """
import sys, threading
def hang(event, about):
    if event == "import" and about[0].startswith({module!r}):
        threading.Event().wait()
sys.addaudithook(hang)
"""


def start(cache, module="columns", on_start="pass", patience=600):
    return subprocess.Popen(
        [sys.executable, "-u", "-c", PROGRAM.format(module=module, on_start=on_start, patience=patience)],
        env=os.environ | {"NUMBA_CACHE_DIR": str(cache)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )


def where_it_compiled(cache, **options):
    with start(cache, **options) as parent:
        try:
            printed, errors = parent.communicate(timeout=300)
        finally:
            parent.kill()
    expected = ColumnMoments.of(np.random.default_rng(0).normal(size=(99, 1))).std[0].hex()
    assert printed.splitlines()[:2] == ["compiling", expected], errors
    assert len(list(cache.rglob("*.nbc"))) == 2
    return printed.splitlines()[2]


def test_workers_compile_and_the_process_only_loads(tmp_path):
    assert where_it_compiled(tmp_path) == "elsewhere"


def test_the_process_compiles_what_a_dead_worker_did_not(tmp_path):
    assert where_it_compiled(tmp_path, on_start="worker.kill()") == "in this process"


@pytest.mark.parametrize("module", ["oedpm", "numpy"], ids=["before its heartbeat", "with a heartbeat"])
def test_the_process_gives_up_a_worker_that_hangs(tmp_path, module):
    (tmp_path / "sitecustomize.py").write_text(HANG.format(module=module), encoding="utf-8")
    on_start = f"worker.kill(); sys.path.insert(0, {str(tmp_path)!r}); worker = start()"  # with that file
    assert where_it_compiled(tmp_path, on_start=on_start, patience=1) == "in this process"


def test_a_worker_says_that_it_is_busy_while_it_compiles(tmp_path, monkeypatch):
    monkeypatch.setattr(compiling, "setting", lambda _: tmp_path)
    lines = compiling._start_process().communicate(b"oedpm.kernels.columns column_moments\n")[0].split()
    assert lines[: lines.index(worker.DONE)].count(worker.BUSY) > 1


def is_running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_worker_ends_when_its_parent_is_killed(tmp_path):
    with start(tmp_path, "fit.variational", "threading.Timer(0.5, print, [worker.pid]).start()") as parent:
        assert parent.stdout.readline() == "compiling\n"
        pid = int(parent.stdout.readline())
        parent.kill()
    while is_running(pid):
        time.sleep(0.01)
    assert not list(tmp_path.rglob("*.nbc"))  # left to itself, it would have cached the kernel


def loaded_by(monkeypatch, **arguments):
    loaded = set()
    monkeypatch.setattr(Kernel, "load_cached", lambda kernel: loaded.add(kernel.function.__name__) or True)
    compiling.warm_up(**arguments)
    return loaded


def test_warm_up_loads_every_kernel_unless_told_what_is_needed(monkeypatch):
    modules = [
        import_module(found.name) for found in pkgutil.walk_packages(kernels.__path__, "oedpm.kernels.")
    ]
    every = {
        k.function.__name__ for module in modules for k in vars(module).values() if isinstance(k, Kernel)
    }
    assert loaded_by(monkeypatch) == loaded_by(monkeypatch, preset="novelty") == every
    assert every - loaded_by(monkeypatch, preset="paper") == {"find_nearest"}
    assert every - loaded_by(monkeypatch, fit=False) == {"prepare_subsample", "infer", "prune"}

"""Compiling in worker processes. Small kernels stand for all, to keep this quick."""

import os
import pkgutil
import signal
import subprocess
import sys
import time
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from oedpm import compiling, kernels
from oedpm.kernels.jit import Kernel
from oedpm.scaling import ColumnMoments

PROGRAM = """
import sys, numpy
from oedpm import compiling
from oedpm.scaling import ColumnMoments
compiling.KERNEL_MODULES = ({module!r},)
start = compiling._start_worker
def start_worker():
    worker = start()
    {on_start}
    return worker
compiling._start_worker = start_worker
compiling.warm_up(lambda: print("compiling"))
print(ColumnMoments.of(numpy.random.default_rng(0).normal(size=(99, 1))).std[0].hex())
print("in this process" if "numba.np.linalg" in sys.modules else "elsewhere")
"""


def start(cache, module="columns", on_start="pass"):
    return subprocess.Popen(
        [sys.executable, "-c", PROGRAM.format(module=module, on_start=on_start)],
        env=os.environ | {"NUMBA_CACHE_DIR": str(cache)},
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
        start_new_session=True,
    )


@pytest.mark.parametrize(("on_start", "where"), [("pass", "elsewhere"), ("worker.kill()", "in this process")])
def test_workers_compile_and_the_process_does_what_they_fail_to(tmp_path, on_start, where):
    expected = ColumnMoments.of(np.random.default_rng(0).normal(size=(99, 1))).std[0].hex()
    assert start(tmp_path, on_start=on_start).communicate()[0].splitlines() == ["compiling", expected, where]
    assert len(list(tmp_path.rglob("*.nbc"))) == 2


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text(encoding="utf-8").rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize(("name", "to_group"), [("SIGINT", True), ("SIGTERM", True), ("SIGKILL", False)])
def test_a_worker_ends_with_its_parent_and_leaves_no_file(tmp_path, name, to_group):
    with start(tmp_path, "variational", "print(worker.pid, flush=True)") as parent:
        assert parent.stdout.readline() == "compiling\n"
        worker = int(parent.stdout.readline())
        # Once it has loaded LLVM, the worker is past the point where it starts to ignore signals.
        while "llvmlite" not in Path(f"/proc/{worker}/maps").read_text(encoding="utf-8"):
            time.sleep(0.01)
        (os.killpg if to_group else os.kill)(parent.pid, getattr(signal, name))
    assert parent.returncode == -getattr(signal, name)
    while is_running(worker):
        time.sleep(0.01)
    # Left to itself, it would have cached the kernel.
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == []


def loaded_by(monkeypatch, **arguments):
    loaded = set()
    monkeypatch.setattr(Kernel, "load_cached", lambda kernel: loaded.add(kernel.function.__name__) or True)
    compiling.warm_up(**arguments)
    return loaded


def test_warm_up_loads_every_kernel_unless_told_what_is_needed(monkeypatch):
    modules = [
        import_module(f"oedpm.kernels.{found.name}") for found in pkgutil.iter_modules(kernels.__path__)
    ]
    every = {
        k.function.__name__ for module in modules for k in vars(module).values() if isinstance(k, Kernel)
    }
    assert loaded_by(monkeypatch) == loaded_by(monkeypatch, preset="novelty") == every
    assert every - loaded_by(monkeypatch, preset="paper") == {"find_nearest"}
    assert every - loaded_by(monkeypatch, fit=False) == {"prepare_subsample", "infer", "prune"}

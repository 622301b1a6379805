"""A Numba that lacks the private names and options that the kernels use costs speed and nothing else."""

import importlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
from numba.core import caching, dispatcher

import oedpm
from oedpm.kernels import internals, jit

KERNEL = """
from oedpm.kernels.jit import kernel, writes
from {package}probe_helper import bump

@kernel(writes("float64", 1), allocates=False)
def probe(x):
    x[0] = bump(x[0])
"""
HELPER = """
from oedpm.kernels.jit import njit_inline

@njit_inline
def bump(x):
    return x + {amount}
"""
OPTIONS = ("_nrt", "no_cpython_wrapper", "no_cfunc_wrapper", "forceinline")


def without_option(name, monkeypatch):
    """Numba refuses an unknown option only when it compiles, so it is handed one in the real one's place."""
    usual = numba.njit

    def njit(*arguments, **options):
        return usual(*arguments, **{"gone" if key == name else key: value for key, value in options.items()})

    monkeypatch.setattr(numba, "njit", njit)


def without_module(name, monkeypatch):
    """Only `internals` loses it, since the rest of this Numba still needs it."""
    usual = __import__

    def import_(module, scope=None, local=None, names=(), level=0):
        if (scope or {}).get("__name__") == internals.__name__ and name in (module, *(names or ())):
            raise ImportError(name)
        return usual(module, scope, local, names, level)

    monkeypatch.setattr("builtins.__import__", import_)


def without_loader(_, monkeypatch):
    usual = caching.Cache._load_overload
    monkeypatch.delattr(caching.Cache, "_load_overload")
    monkeypatch.setattr(caching.Cache, "load_overload", usual)


def without_stats(_, monkeypatch):
    monkeypatch.delattr(dispatcher.Dispatcher, "stats")


def without_config(_, monkeypatch):
    monkeypatch.delattr(numba, "config")


LOSSES = [
    *((without_option, name) for name in OPTIONS),
    *((without_module, name) for name in ("event", "rtsys", "global_compiler_lock")),
    (without_loader, "_load_overload"),
    (without_stats, "stats"),
    (without_config, "config"),
]


@pytest.mark.parametrize(("lose", "name"), LOSSES, ids=[name for _, name in LOSSES])
def test_a_kernel_is_compiled_cached_and_mended_without_any_one_name(tmp_path, monkeypatch, lose, name):
    (tmp_path / "probe_kernel.py").write_text(KERNEL.format(package=""), encoding="utf-8")
    (tmp_path / "probe_helper.py").write_text(HELPER.format(amount=1), encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(jit, "_announced", True)
    lose(name, monkeypatch)

    def compiles():
        try:
            probe = importlib.import_module("probe_kernel").probe
            x = np.ones(1)
            probe(x)
        finally:
            del sys.modules["probe_kernel"], sys.modules["probe_helper"]
        assert x[0] == 2
        return probe.compiled.overloads[probe.signature].metadata is not None  # the cache keeps none

    assert compiles()
    assert not compiles()
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(index.read_bytes()[:40])
    assert compiles()
    assert not compiles()


WITHOUT_ALL = f"""
import sys, numba, numpy
from numba.core.registry import cpu_target
cpu_target.target_context.refresh()
for name in ("event", "compiler_lock", "codegen"):
    delattr(numba.core, name)
    sys.modules["numba.core." + name] = None
del numba.core.runtime.rtsys
usual = numba.njit
def njit(*arguments, **options):
    if set(options) & set({OPTIONS}):
        raise KeyError("Unrecognized options")
    return usual(*arguments, **options)
numba.njit = njit

import oedpm.kernels.fitting
from oedpm.kernels.probe_kernel import probe
x = numpy.zeros(1)
probe(x)
print(x[0], sum(probe.compiled.stats.cache_hits.values()))
"""


def test_without_them_all_an_edited_subroutine_is_never_served_from_the_cache(tmp_path):
    shutil.copytree(
        Path(oedpm.__file__).parent, tmp_path / "oedpm", ignore=shutil.ignore_patterns("__pycache__")
    )
    kernels = tmp_path / "oedpm" / "kernels"
    (kernels / "probe_kernel.py").write_text(KERNEL.format(package="oedpm.kernels."), encoding="utf-8")

    def result_and_hits(amount):
        (kernels / "probe_helper.py").write_text(HELPER.format(amount=amount), encoding="utf-8")
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-c", WITHOUT_ALL]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.split()

    assert result_and_hits(1) == ["1.0", "0"]
    assert result_and_hits(1) == ["1.0", "1"]
    assert result_and_hits(2) == ["2.0", "0"]

"""The two shortcuts that Numba does not promise to keep: each works today, and can be done without."""

import importlib
import subprocess
import sys

import numba
import numpy as np
import pytest
from numba.core import caching, cpu, event

from oedpm.kernels import jit
from oedpm.kernels.columns import column_moments

PROBE = """
from oedpm.kernels.jit import kernel, njit_inline, writes

@njit_inline
def bump(x):
    x[0] += 1

@kernel(writes("float64", 1))
def probe(x):
    bump(x)
"""


@pytest.fixture
def fresh_probe(tmp_path, monkeypatch):
    """A function that imports a small kernel anew, runs it and returns it."""
    (tmp_path / "probe_kernel.py").write_text(PROBE, encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(jit, "_announced", True)

    def load():
        probe = importlib.import_module("probe_kernel").probe
        probe(x := np.ones(1))
        del sys.modules["probe_kernel"]
        assert x[0] == 2
        return probe

    return load


def was_compiled(probe):
    return probe.compiled.overloads[probe.signature].metadata is not None  # the cache keeps none


def forces_inlining(load_probe):
    """Whether the subroutine is compiled with the option. Numba refuses one that it does not know."""
    with event.install_recorder("numba:compile") as recorded:
        load_probe()
    dispatchers = (happening.data["dispatcher"] for _, happening in recorded.buffer)
    subroutine = next(found for found in dispatchers if found.py_func.__name__ == "bump")
    return subroutine.targetoptions.get("forceinline")


def test_loading_from_the_cache_does_not_import_the_compiler():
    column_moments.load()
    program = (
        "import sys; from oedpm.kernels.columns import column_moments\n"
        "print(column_moments.load_cached(), 'numba.np.linalg' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program]).split() == [b"True", b"False"]


def test_without_the_private_loader_a_kernel_is_still_cached_and_mended(fresh_probe, tmp_path, monkeypatch):
    monkeypatch.setattr(caching.Cache, "load_overload", caching.Cache._load_overload)
    monkeypatch.delattr(caching.Cache, "_load_overload")
    assert [was_compiled(fresh_probe()) for _ in range(2)] == [True, False]
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(index.read_bytes()[:40])
    assert [was_compiled(fresh_probe()) for _ in range(2)] == [True, False]


def test_a_subroutine_is_inlined_on_request(fresh_probe):
    assert forces_inlining(fresh_probe)


def test_without_the_option_to_inline_a_kernel_still_runs(fresh_probe, monkeypatch):
    monkeypatch.delattr(cpu, "CPUTargetOptions")
    assert not forces_inlining(fresh_probe)

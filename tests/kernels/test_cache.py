"""The cache of compiled kernels, in fresh processes. One small kernel stands for all, to keep this quick."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import oedpm

PROGRAM = """
import sys, numpy
from oedpm.scaling import ColumnMoments
print(ColumnMoments.of(numpy.array([[1.0], [3.0]])).mean[0], "sklearn" in sys.modules)
"""


def notice(folder, **environment):
    """What a fresh process says about compiling."""
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM],
        cwd=folder,
        env=inherited | environment,
        capture_output=True,
        text=True,
    )
    assert done.stdout == "2.0 False\n", done.stderr
    return done.stderr


def copy_package(folder):
    shutil.copytree(
        Path(oedpm.__file__).parent, folder / "oedpm", ignore=shutil.ignore_patterns("__pycache__")
    )


def test_only_the_first_run_compiles_and_a_damaged_cache_is_survived(tmp_path):
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    assert "later runs skip this" in notice(tmp_path, **cache)
    assert not notice(tmp_path, **cache)
    for file in tmp_path.rglob("*.nbi"):
        file.write_bytes(file.read_bytes()[:40])
    assert "later runs skip this" in notice(tmp_path, **cache)
    assert not notice(tmp_path, **cache)


@pytest.mark.skipif(sys.platform == "win32", reason="no variable moves the cache folder of Windows")
def test_a_read_only_install_works_with_or_without_a_home(tmp_path):
    copy_package(tmp_path)
    # A file in a folder's place blocks writing even for root.
    blocked = tmp_path / "oedpm" / "kernels" / "__pycache__"
    blocked.touch()
    assert "set NUMBA_CACHE_DIR" in notice(tmp_path, HOME=str(blocked), XDG_CACHE_HOME=str(blocked))
    home = {"HOME": str(tmp_path / "home"), "XDG_CACHE_HOME": str(tmp_path / "home")}
    assert "later runs skip this" in notice(tmp_path, **home)
    assert not notice(tmp_path, **home)


def test_an_edit_anywhere_among_the_kernels_outdates_the_cache(tmp_path):
    copy_package(tmp_path)
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    assert notice(tmp_path, **cache)
    with (tmp_path / "oedpm" / "kernels" / "simd" / "vector.py").open("a", encoding="utf-8") as file:
        file.write("# edited\n")
    assert notice(tmp_path, **cache)

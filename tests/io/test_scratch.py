"""Scratch files go with their process, or with the next one; a full disk is named."""

import errno
import gc
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pyarrow as pa
import pytest

from oedpm.atomic import atomic_output, staging_folder, temporary_folder
from oedpm.errors import TableError
from oedpm.io.read.opening import open_table
from oedpm.io.read.options import ReadOptions
from oedpm.io.table import Table, text_batch
from oedpm.io.write.job import WriteJob
from oedpm.io.write.output import write_table
from tests.systems import ON_WINDOWS, needs_file_locks

HOLDER = """
import sys
from oedpm.atomic import *
with atomic_output("out.csv") as a, staging_folder("parts") as b, temporary_folder() as c:
    for path in (a, b / "part", c / "input"):
        path.write_text("half")
    print(flush=True)
    sys.stdin.read()
"""


@pytest.fixture
def temporary(cli, monkeypatch):
    (folder := cli.folder / "tmp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.setenv("TMPDIR", str(folder))
    return folder


def write_rows(destination, n_rows=3_000):
    batch = text_batch([[f"row {at}"] for at in range(n_rows)], range(n_rows))
    write_table(destination, WriteJob(Table("a", ["a"], lambda: iter([batch])), []), [(batch, [])])


@needs_file_locks
def test_a_later_run_removes_a_dead_processes_scratch_and_spares_a_live_ones(cli, temporary):
    def work():
        with open_table("a.csv", ReadOptions()), atomic_output("out.csv"), staging_folder("parts"):
            pass
        return set(cli.folder.rglob("*"))

    cli.write("a.csv", "a\n1\n2\n")
    cli.write(".partial-notes", "the user's own")
    Path("parts").mkdir()
    tidy = work()
    with subprocess.Popen(
        [sys.executable, "-c", HOLDER], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as other:
        other.stdout.readline()
        held = set(cli.folder.rglob("*"))
        assert work() == held > tidy
        other.kill()
    assert set(cli.folder.rglob("*")) == held
    assert work() == tidy


def test_two_writers_of_one_file_in_one_process_spare_each_other(cli, temporary):
    with atomic_output("out.csv") as first, temporary_folder() as folder:
        first.write_text("first", encoding="utf-8")
        with atomic_output("out.csv") as second, temporary_folder():
            second.write_text("second", encoding="utf-8")
        assert folder.is_dir()
    assert Path("out.csv").read_text(encoding="utf-8") == "first"


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.skipif(ON_WINDOWS or not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("name", ["out.xlsx", "out.parquet", "out.csv.gz"])
def test_a_full_output_disk_is_named_and_nothing_follows_the_error(cli, temporary, name):
    Path(name).symlink_to("/dev/full")
    with pytest.raises(OSError, match=f"{os.strerror(errno.ENOSPC)}: '{name}'"):
        write_rows(name)
    gc.collect()
    assert not list(temporary.iterdir())


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
def test_a_full_temporary_folder_is_named_and_not_the_output(cli, temporary):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, limits[1]))  # room for the packed workbook only
    try:
        with pytest.raises(TableError, match=f"temporary folder {temporary} has no room .* TMPDIR"):
            write_rows("out.xlsx")
        gc.collect()
        piped = cli("run", "-", stdin="a\n" + "1\n" * 60_000, status=1).stderr
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert f"{temporary} has no room for a working copy of standard input" in piped
    assert list(cli.folder.rglob("*")) == [temporary]


@pytest.mark.parametrize(
    ("width", "advice"), [(3, "Close other programs"), (900, "fewer of its 900 columns")]
)
def test_the_advice_on_memory_fits_a_csv(cli, width, advice):
    cli.write("a.csv", {f"c{at}": [1, 2] for at in range(width)})
    with pytest.raises(TableError, match=advice) as raised, open_table("a.csv", ReadOptions()):
        raise pa.ArrowMemoryError
    assert "CSV" not in str(raised.value)


def test_the_advice_on_memory_fits_a_format_that_is_read_whole(cli, monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr("oedpm.io.read.json.records.records_in", exhausted)
    assert "Save it as CSV or Parquet" in cli.error("run", cli.write("a.json", '[{"a": 1}]'))

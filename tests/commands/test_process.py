"""What only a real process shows: imports, pipes, signals and limits."""

import errno
import gzip
import io
import os
import signal
import subprocess
import sys
import tempfile
import time
import zipfile

import numpy as np
import openpyxl
import pytest

from oedpm.tabular.scoring import TableScorer
from oedpm_cli.signals import stopping_tidily
from tests.systems import needs_signals, needs_size_limit

OEDPM = [sys.executable, "-m", "oedpm_cli"]


def modules_after(*commands):
    script = (
        "import sys; from oedpm_cli.main import main\n"
        f"for words in {commands!r}: main(words.split(), standalone_mode=False)\n"
        "print(*sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    return set(done.stdout.splitlines()[-1].split())


def test_help_imports_nothing_heavy():
    assert not modules_after("run --help", "score --help") & {"numpy", "pyarrow", "numba"}


def test_a_csv_is_run_and_scored_without_the_slow_libraries(cli, orders):
    orders["price"][:3] = ["", "12 EUR", "1,200.50"]
    orders["order"][0] = "=A1"
    cli("run", cli.write("a.csv", orders | {"label": [0, 1] * 100}))  # compiling imports more
    loaded = modules_after("run a.csv --estimators 5 -o b.csv --save-model m", "score m a.csv --json")
    assert "oedpm.detector" in loaded
    assert not loaded & {"pandas", "sklearn", "scipy.linalg", "scipy.special", "pyod", "matplotlib", "jinja2"}


def test_a_reader_that_leaves_early_hears_nothing(cli):
    np.save("a.npy", np.random.default_rng(0).normal(size=(5_000, 3)))
    cli("run", "a.npy")
    command = [*OEDPM, "run", "a.npy", "--estimators", "5", "-o", "-"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"x1,x2,x3,outlier")
        process.stdout.close()
        complaints = process.stderr.read().decode()
    assert "Error" not in complaints and "pipe" not in complaints


def test_files_are_written_though_the_reader_has_left(cli):
    np.save("a.npy", np.random.default_rng(0).normal(size=(5_000, 3)))
    command = [
        *OEDPM,
        "run",
        "a.npy",
        "--estimators",
        "5",
        "-o",
        "-",
        "--report",
        "p.html",
        "--save-model",
        "m",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        next(line for line in process.stdout if line.startswith(b"x1,"))
        process.stdout.close()
    assert process.returncode == 0
    assert "5,000 rows" in (cli.folder / "p.html").read_text(encoding="utf-8") and (cli.folder / "m").exists()


@pytest.mark.parametrize("stop", ["SIGTERM", pytest.param("SIGHUP", marks=needs_signals)])
def test_a_signal_to_stop_cleans_up_and_sets_the_exit_status(cli, orders, monkeypatch, stop):
    stop = getattr(signal, stop)
    (temporary := cli.folder / "tmp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    monkeypatch.setattr(TableScorer, "result_columns", lambda *_: signal.raise_signal(stop))
    piped = (cli.folder / cli.write("a.csv", orders)).read_bytes()
    earlier = signal.signal(stop, signal.SIG_DFL)
    try:
        cli("run", "-", "-o", "out.xlsx", stdin=piped, status=128 + stop)
    finally:
        assert signal.signal(stop, earlier) == signal.SIG_DFL
    assert {path.name for path in cli.folder.rglob("*")} == {"a.csv", "tmp"}


def test_a_signal_that_a_finaliser_swallows_still_stops_the_command():
    class Swallower:
        def __del__(self):
            signal.raise_signal(signal.SIGTERM)

    is_finished = False
    with pytest.raises(SystemExit, match="143"), stopping_tidily():
        Swallower()
        for _ in range(1_000):
            time.sleep(0.01)
        is_finished = True
    assert not is_finished


@needs_signals
def test_a_hangup_stays_ignored_under_nohup():
    earlier = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    try:
        with stopping_tidily():
            assert signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
    finally:
        signal.signal(signal.SIGHUP, earlier)


@pytest.mark.parametrize("name", ["out.csv", "out.csv.gz", "out.parquet", "out.xlsx", "out.jsonl"])
@needs_size_limit
def test_a_full_disk_or_ctrl_c_leaves_the_earlier_output_whole(cli, orders, monkeypatch, name):
    import resource

    cli("run", cli.write("a.csv", orders), "-o", name)
    earlier = (cli.folder / name).read_bytes()

    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(earlier) // 2, limits[1]))
    try:
        message = cli.error("run", "a.csv", "-o", name, "--seed", 1)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert f"{name}: {os.strerror(errno.EFBIG)}" in message

    # Not the signal itself, which is ignored when the tests run in a shell's background.
    monkeypatch.setattr(
        TableScorer, "result_columns", lambda *_: signal.default_int_handler(signal.SIGINT, None)
    )
    assert "Aborted" in cli.error("run", "a.csv", "-o", name, "--seed", 1)
    assert (cli.folder / name).read_bytes() == earlier
    assert {path.name for path in cli.folder.iterdir()} == {"a.csv", name}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_input_past_the_limits_is_refused_under_a_memory_cap(cli):
    cli.write("endless.csv.gz", gzip.compress(b"1" * (1 << 24), 1) * 200)  # a line of 3 GB
    cli.write("wide.csv", ("1," * 30_000 + "1\n") * 3)
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<f8", "fortran_order": False, "shape": (10**9, 9)}
    )
    with zipfile.ZipFile("huge.npz", "w") as archive:
        archive.writestr("X.npy", header.getvalue())
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save("sparse.xlsx")
    names = ["endless.csv.gz", "wide.csv", "huge.npz", "sparse.xlsx"]
    script = (
        "import resource; resource.setrlimit(resource.RLIMIT_DATA, (1 << 31, 1 << 31))\n"
        "from contextlib import suppress; from oedpm_cli.main import main\n"
        f"for name in {names!r}:\n"
        "    with suppress(SystemExit): main(['run', name])"
    )
    errors = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True
    ).stderr.splitlines()
    for name, error in zip(names, errors, strict=True):
        assert error.startswith(f"Error: {name}") and "limit" in error

"""No name or cell can crash the terminal's encoding or send it commands."""

import io
import sys
import threading

import pytest
from click.testing import CliRunner

from oedpm.io.write.output import opened_output
from oedpm_cli.console import note, progress_bar, show
from oedpm_cli.main import main

NAME = "é売\x1b]0;title\x07\x9b"
SHOWN = {"utf-8": "é売", "cp1252": "é\\u58f2", "ascii": "\\xe9\\u58f2"}


def draw_bar(text):
    with progress_bar(text, 2, "fit", delay=0) as bar:
        bar.set_postfix_str(text)


@pytest.mark.parametrize("encoding", SHOWN)
@pytest.mark.parametrize("write", [show, note, draw_bar])
def test_text_is_spelt_out_where_it_cannot_be_shown(monkeypatch, write, encoding):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout" if write is show else "stderr", stream)
    write(NAME)
    written = stream.buffer.getvalue().decode(encoding)
    assert f"{SHOWN[encoding]}\\x1b]0;title\\x07\\x9b" in written and "\x1b" not in written


@pytest.mark.parametrize(
    "words", [[NAME], [f"--{NAME}"], ["run", NAME], ["run", "a", NAME], ["report", NAME]]
)
def test_errors_are_guarded(cli, words):
    result = CliRunner(charset="cp1252").invoke(main, words, catch_exceptions=False, color=True)
    assert result.exit_code and "\\u58f2" in result.stderr and "\x1b" not in result.stderr


def test_a_table_on_standard_output_stays_exact_utf8(cli, orders):
    orders["order"][17] = NAME
    orders[NAME] = orders.pop("price")
    words = ["run", cli.write("a.csv", orders), "-o", "-", "--estimators", "5"]
    result = CliRunner(charset="cp1252").invoke(main, words, catch_exceptions=False, color=True)
    assert f'\n"{NAME}",' in result.stdout_bytes.decode()
    assert "\\u58f2" in result.stderr and "\x1b" not in result.stderr


def test_a_table_on_a_terminal_is_guarded(monkeypatch):
    class Terminal(io.TextIOWrapper):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stdout", Terminal(io.BytesIO(), "utf-8"))
    with opened_output("-") as file:
        file.write(f"{NAME},1\n".encode())
    assert sys.stdout.buffer.getvalue().decode() == "é売\\x1b]0;title\\x07\\x9b,1\n"


def test_a_progress_bar_leaves_no_thread_behind():
    before = set(threading.enumerate())
    draw_bar("Scoring")
    assert set(threading.enumerate()) <= before

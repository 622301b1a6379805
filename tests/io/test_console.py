"""No name or cell can crash the terminal's encoding or send it commands."""

import errno
import io
import json
import os
import subprocess
import sys
import threading

import pytest
from click.testing import CliRunner

from oedpm.io.write.output import opened_output
from oedpm_cli import console
from oedpm_cli.console import command_line, note, progress_bar, show
from oedpm_cli.errors import system_failure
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

    monkeypatch.setattr(sys, "stdout", Terminal(io.BytesIO(), "utf-8", newline="\n"))
    with opened_output("-") as file:
        file.write(f"{NAME},1\n".encode())
    assert sys.stdout.buffer.getvalue().decode() == "é売\\x1b]0;title\\x07\\x9b,1\n"


def test_a_progress_bar_leaves_no_thread_behind():
    before = set(threading.enumerate())
    draw_bar("Scoring")
    assert set(threading.enumerate()) <= before


WORDS = ["data\\sales.csv", "May & June.xlsx", 'the "big" one', "my folder\\", "a,b", ""]


def test_a_suggested_command_reaches_the_program_as_its_words():
    program = [sys.executable, "-c", "import json, sys; print(json.dumps(sys.argv[1:]))"]
    assert json.loads(subprocess.check_output(command_line([*program, *WORDS]), shell=True)) == WORDS


def test_on_windows_a_plain_path_is_not_quoted_and_an_open_file_is_suspected(monkeypatch):
    system_failure(OSError())  # its imports must see the real system
    monkeypatch.setattr(sys, "platform", "win32")
    assert command_line(WORDS[:2]) == 'data\\sales.csv "May & June.xlsx"'
    assert "Excel" in system_failure(PermissionError(errno.EACCES, "Access is denied", "out.xlsx")).message


def test_a_closed_pipe_is_a_broken_pipe_whatever_the_system_calls_it():
    reader, writer = os.pipe()
    os.close(reader)
    with console._WindowsPipe(writer, "w") as pipe, pytest.raises(BrokenPipeError):
        pipe.write(b"text")

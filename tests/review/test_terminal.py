import csv
import os
import re
import select
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from oedpm_cli.commands.review import review as review_command
from oedpm_cli.commands.run import run as run_command

ROOT = Path(__file__).parents[2]
PATIENCE = 300  # seconds; a first run compiles


class Terminal:
    """`oedpm review` in a process of its own, on a pseudo-terminal."""

    def __init__(self, *options, more=()):
        self.screen, self.own = pytest.importorskip("pty", reason="needs a pseudo-terminal").openpty()
        words = ["-m", "oedpm_cli", "review", "data.csv", "--answers", "a.csv", "--estimators", "10"]
        self.process = subprocess.Popen(
            [sys.executable, *options, *words, *more],
            stdin=self.own,
            stdout=self.own,
            stderr=self.own,
            env=os.environ | {"PYTHONPATH": str(ROOT)},
        )

    def press(self, keys="", until=r"\[q\]uit: $"):
        os.write(self.screen, keys.encode())
        seen = b""
        while not re.search(until.encode(), seen):
            assert select.select([self.screen], [], [], PATIENCE)[0], seen
            seen += os.read(self.screen, 65536)
            assert b"Traceback" not in seen
        return seen.decode()


@pytest.fixture
def terminal():
    started = []

    def start(*options, more=()):
        started.append(Terminal(*options, more=more))
        return started[-1]

    yield start
    for own in started:
        own.process.kill()
        own.process.wait()
        os.close(own.screen)
        os.close(own.own)


def on_disk():
    with Path("a.csv").open(newline="", encoding="utf-8") as file:
        return [(row["order"], row["answer"]) for row in csv.DictReader(file)]


def shown_id(screen):
    return re.findall(r"order (A\d+)", screen)[-1]


def test_each_answer_survives_kill_9_and_the_same_command_resumes(cli, orders, terminal):
    cli.write("data.csv", orders | {"remark": [f"=1+{at} \x1b[2J" for at in range(200)]})
    first = terminal("-X", "importtime")
    screen = first.press()
    assert not re.search(r"\| +(sklearn|pandas|pyod|oedpm_cli\.bench)\b", screen)
    assert re.search(r"\* price +9120.5 +[\d,.]+ to [\d,.]+", screen)
    assert "\x1b[2J" not in screen
    second = shown_id(first.press("x\x1b[1;5yY"))  # neither another key nor an escape sequence answers
    assert on_disk() == [("A0017", "yes")]
    first.press("y")
    assert shown_id(first.press("u")) == second
    assert on_disk() == [("A0017", "yes")]
    third = shown_id(screen := first.press("n"))
    assert "Hits: 1 of the last 2" in screen
    assert shown_id(first.press("s")) != third
    first.process.kill()
    assert on_disk() == [("A0017", "yes"), (second, "no")]
    assert "'=1+17" in Path("a.csv").read_text(encoding="utf-8")

    again = terminal()
    screen = again.press()
    assert "2 answers, 1 yes" in screen
    assert "Note" not in screen
    assert shown_id(screen) == third
    assert "Nothing to undo" in again.press("u")
    again.press("q", until="oedpm run data.csv --answers a.csv --estimators 10")
    assert again.process.wait(PATIENCE) == 0
    termios = pytest.importorskip("termios")
    assert termios.tcgetattr(again.own)[3] & termios.ECHO


def test_a_spreadsheets_file_is_carried_on_and_never_written_over(cli, orders, terminal):
    cli.write("data.csv", {name: [*cells, cells[17]] for name, cells in orders.items()})
    cli.write("a.csv", "\ufefforder;Answer;why\r\nA0003;NO;fine\r\nZ1;yes;gone")
    review = terminal()
    screen = review.press()
    assert "(line 3) matching no row" in screen
    while shown_id(screen) != "A0017":
        screen = review.press("s")
    assert "and 1 identical row" in screen
    assert shown_id(review.press("y")) != "A0017"
    lines = Path("a.csv").read_text(encoding="utf-8").splitlines()
    assert [line.split(";")[:3] for line in lines] == [
        ["\ufefforder", "Answer", "why"],
        ["A0003", "NO", "fine"],
        ["Z1", "yes", "gone"],
        ["A0017", "yes", ""],
    ]
    assert cli.json("run", "data.csv", "--answers", "a.csv")["answers"] == {"n_yes": 2, "n_no": 1}
    cli.write("a.csv", "order,answer\n")
    review.press("n", until="changed by another program")
    assert review.process.wait(PATIENCE) == 1
    assert on_disk() == []


def test_with_a_reference_notes_stay_on_screen_and_no_blamed_cell_has_a_range_that_holds_it(
    cli, terminal, monkeypatch
):
    rng = np.random.default_rng(0)
    size = rng.lognormal(3, 0.3, 2000)
    columns = {f"m{at}": (size * rng.normal(1, 0.02, 2000)).round(2) for at in range(3)}
    columns |= {f"n{at}": rng.uniform(0, 1, 2000).round(2) for at in range(20)}
    cli.write("clean.csv", {name: cells.tolist() for name, cells in columns.items()})
    large = np.argsort(-size)[10:12]
    cli.write("data.csv", {name: cells[large].tolist() for name, cells in columns.items()})
    cli.write("a.csv", "m0,answer\n-1,yes\n")
    monkeypatch.setenv("COLUMNS", "100")
    monkeypatch.setenv("LINES", "24")
    screen = terminal(more=["--reference", "clean.csv"]).press()
    screen = re.sub(r"\x1b\[\d+m", "", screen[screen.index("Note: a.csv") :])
    assert len(screen.splitlines()) <= 24
    assert "among the largest 1 % in m0, m1 and m2" in screen
    assert re.search(r"\* m0 +[\d.]+\r\n", screen)


def test_review_has_no_option_that_the_suggested_run_lacks():
    assert {option.name for option in review_command.params} <= {option.name for option in run_command.params}


def test_without_a_terminal_it_says_what_to_use(cli, orders):
    error = cli.error("review", cli.write("data.csv", orders), "--answers", "a.csv", status=2)
    assert "--report" in error
    assert "oedpm.Review" in error
    assert not Path("a.csv").exists()

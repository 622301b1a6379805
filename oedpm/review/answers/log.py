"""Append answers to the answers file during a review. Each change is on disk when its method returns."""

import os
from collections.abc import Sequence
from pathlib import Path

from oedpm.atomic import atomic_output
from oedpm.errors import TableError
from oedpm.review.answers.table import Answers

_BYTE_ORDER_MARK = b"\xef\xbb\xbf"


def file_state(path: Path) -> tuple[int, int] | None:
    """The file's size and modification time, or None if it does not exist."""
    return (path.stat().st_size, path.stat().st_mtime_ns) if path.exists() else None


class AnswerLog:
    """Adds a line to the file for each answer.

    Parameters
    ----------
    path : Path
    answers : Answers
        What the file holds. The first new answer rewrites it in UTF-8, with all the data's columns.
    state : tuple or None
        Its `file_state` from before it was read.
    """

    def __init__(self, path: Path, answers: Answers, state: tuple[int, int] | None) -> None:
        self._path, self._state = path, state
        self._answers = answers.widened(answers.data_columns)
        self._sizes: list[int] = []  # of the file before each of our lines

    def add(self, cells: Sequence[str], is_outlier: bool) -> None:
        """Write the answer for the row that has these cells."""
        self._refuse_if_changed()
        if not self._sizes:
            self._rewrite()
        line = self._answers.file.line_bytes(self._answers.line_for(cells, "yes" if is_outlier else "no"))
        size = self._path.stat().st_size
        try:
            with self._path.open("ab") as file:
                file.write(line)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            os.truncate(self._path, size)  # half a line would read as an answer about another row
            error.filename = str(self._path)
            raise
        self._sizes.append(size)
        self._state = file_state(self._path)

    def remove_last(self) -> None:
        """Take back the latest `add`."""
        self._refuse_if_changed()
        with self._path.open("rb+") as file:
            file.truncate(self._sizes.pop())
            os.fsync(file.fileno())
        self._state = file_state(self._path)

    def _rewrite(self) -> None:
        # A spreadsheet that marked the file as UTF-8 needs the mark to read it again.
        is_marked = self._state is not None and self._path.read_bytes().startswith(
            (_BYTE_ORDER_MARK, b"\xff\xfe")
        )
        with atomic_output(self._path) as scratch:
            scratch.write_bytes(_BYTE_ORDER_MARK * is_marked + self._answers.file.to_bytes())

    def _refuse_if_changed(self) -> None:
        if file_state(self._path) != self._state:
            raise TableError(
                f"{self._answers.file.name} was changed by another program, so the last key was not "
                "recorded. Run the same command again to carry on from that file."
            )

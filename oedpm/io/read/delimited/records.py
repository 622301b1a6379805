"""Lines of delimited text into cells: the careful way, which copes with what Arrow's parser cannot."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from oedpm.io.limits import MAX_ROW_BYTES

csv.field_size_limit(max(csv.field_size_limit(), 8 * MAX_ROW_BYTES))


class Record(NamedTuple):
    """A row's cells, and the line or row where it starts."""

    place: int
    cells: list[str]


@dataclass(frozen=True)
class Dialect:
    """How a line is split into cells."""

    delimiter: str  # " " stands for any run of spaces and tabs
    padded: bool = False  # spaces after a delimiter are not part of the next cell


def split_lines(text: str) -> list[str]:
    """Cut at \\n, \\r\\n and \\r only: `str.splitlines` also cuts at characters that cells may hold."""
    return io.StringIO(text, newline="").readlines()


class RecordParser:
    """Iterates over the records of `lines`, blank lines left out.

    Unless these are the file's last lines, a record whose quote is still open at the end stays in `rest`.
    A line with a stray quote is read by itself, and its place is added to `stray_quotes`. A quote is stray
    if it is never closed, or if `are_rows` says so of the further lines that its cell would take in.
    """

    def __init__(
        self,
        lines: list[str],
        dialect: Dialect,
        first_line: int = 1,
        *,
        last: bool = True,
        are_rows: Callable[[list[str]], bool] = lambda _: False,
    ) -> None:
        if dialect.delimiter == " ":
            lines = [line.replace("\t", " ").strip() + "\n" for line in lines]
        self._lines, self._dialect, self._first_line, self._last = lines, dialect, first_line, last
        self._are_rows = are_rows
        self.rest: list[str] = []
        self.stray_quotes: set[int] = set()

    def __iter__(self) -> Iterator[Record]:
        lines, at = self._lines, 0
        while at < len(lines):
            start = at
            reader = csv.reader(
                map(lines.__getitem__, range(start, len(lines))),
                delimiter=self._dialect.delimiter,
                skipinitialspace=self._dialect.padded or self._dialect.delimiter == " ",
                strict=True,
            )
            try:
                for cells in reader:
                    end = start + reader.line_num
                    if end > at + 1 and self._are_rows(lines[at + 1 : end]):
                        self.stray_quotes.add(self._first_line + at)
                        break
                    if len(cells) > 1 or lines[at].strip():
                        yield Record(self._first_line + at, cells)
                    at = end
                else:
                    return
            except csv.Error as error:
                is_open = "end of data" in str(error)
                if is_open and not self._last:
                    self.rest = lines[at:]
                    return
                if is_open or start + reader.line_num > at + 1:
                    self.stray_quotes.add(self._first_line + at)
            yield Record(self._first_line + at, split_loosely(lines[at], self._dialect.delimiter))
            at += 1

    def first(self, count: int) -> list[Record]:
        """Up to `count` records from the top."""
        return list(islice(self, count))


def split_loosely(line: str, delimiter: str) -> list[str]:
    """For a line that breaks the rules of quoting: a quote counts only if its partner ends a cell."""
    mark = re.escape(delimiter)
    cell = re.compile(rf' *"(.{{0,2000}}?)(?<!\\)" *(?={mark}|$)|([^{mark}]*)')
    line, at, cells = line.rstrip("\r\n"), 0, []
    while at <= len(line) and (found := cell.match(line, at)):
        cells.append(found[2] if found[1] is None else found[1].replace('""', '"').replace('\\"', '"'))
        at = found.end() + 1
    return cells

"""The answers file: a table with a column of yes and no, beside cells that say which row is meant."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.columns.plan import ColumnPlan, find_column
from oedpm.columns.roles import Role
from oedpm.io.read.opening import open_table
from oedpm.io.read.options import ReadOptions
from oedpm.io.table import Batch, Table
from oedpm.parsing.spellings import FALSE_WORDS, TRUE_WORDS, level_key
from oedpm.review.matching import Matches, match_answers
from oedpm.wording import counted, listed, printable, quoted
from oedpm_cli.errors import DataError

ANSWER = "answer"

_OURS = "oedpm_"  # goes before our column's name as often as the data has taken it
_NO_ANSWER = ("", "skip")
_PLACES_NAMED = 8


@dataclass(frozen=True)
class Sheet:
    """An answers file as it was read. One that does not exist yet has no columns."""

    name: str
    names: list[str] = field(default_factory=list)
    lines: Batch = field(default_factory=lambda: Batch([], np.empty(0, np.int64)))
    delimiter: str | None = ","  # None for a format other than CSV
    place: str = "line"

    @classmethod
    def read(cls, path: str) -> "Sheet":
        """Read a file of any format that `oedpm run` reads. It may hold no answers, or nothing at all."""
        if (
            Path(path).is_file()
            and Path(path).stat().st_size < 8
            and not Path(path).read_bytes().strip(b"\xef\xbb\xbf \r\n")
        ):
            return cls(printable(path))
        with open_table(path, ReadOptions(header_row=_header_row(path), keep_all_rows=True)) as table:
            batches = list(table.batches())
            columns = [
                pa.concat_arrays(
                    [arrow.strings([]), *(arrow.as_text(batch.columns[at]) for batch in batches)]
                )
                for at in range(len(table.names))
            ]
            places = np.concatenate([np.empty(0, np.int64), *(batch.places for batch in batches)])
            return cls(table.name, table.names, Batch(columns, places), table.delimiter, table.place)


def _header_row(path: str) -> int | None:
    """Left to be detected where it may follow a line such as "sep=;"."""
    if not Path(path).is_file():
        return 1
    with Path(path).open("rb") as file:
        return None if b"sep=" in file.read(8).lower() else 1


@dataclass(frozen=True)
class Answers:
    """A sheet, read as answers about one table.

    Parameters
    ----------
    sheet : Sheet
    table : Table
    plan : ColumnPlan
        Fitted or matched to the table.
    column : str or None
        The sheet's column of answers, if the user has named it.
    """

    sheet: Sheet
    table: Table
    plan: ColumnPlan
    column: str | None = None

    @cached_property
    def data_columns(self) -> list[str]:
        """The table's columns by which a row can be known."""
        return [name for name in self.table.names if self.plan.roles.get(name) != Role.EARLIER_RESULT]

    @cached_property
    def answer_at(self) -> int:
        """The position of the sheet's column of answers."""
        sheet, names = self.sheet, self.sheet.names
        if self.column is None:
            # Our own output has "oedpm_answer" where its input had an "answer" already.
            ours = [at for at, name in enumerate(names) if name.casefold().replace(_OURS, "") == ANSWER]
            at = max(ours, key=lambda at: len(names[at]), default=None)
            is_copy = all(find_column(name, names) is not None for name in self.data_columns)
            if at is not None and is_copy and find_column(names[at], self.data_columns) is not None:
                raise DataError(
                    f"Column {quoted(names[at])} of {sheet.name} is also a column of {self.table.name}. If "
                    "it holds your answers, say so with --answer-column; if not, add a column "
                    f"{_OURS}{names[at]}."
                )
        else:
            at = find_column(self.column, names)
        if at is None:
            raise DataError(
                f"{sheet.name} has no column {quoted(self.column or ANSWER)}. It has: {listed(names)}. Name "
                "the one that holds yes and no with --answer-column."
            )
        return at

    @cached_property
    def key_positions(self) -> dict[str, int]:
        """Where the sheet has each of the table's columns that it has."""
        found = {name: find_column(name, self.sheet.names) for name in self.data_columns}
        return {name: at for name, at in found.items() if at is not None and at != self.answer_at}

    @cached_property
    def _words(self) -> np.ndarray:
        """For each line: 1 for yes, 0 for no, -1 for no answer and -2 for another word."""
        if not self.sheet.names:
            return np.empty(0, np.int64)
        values, which = arrow.distinct(self.sheet.lines.columns[self.answer_at])
        meanings = (
            dict.fromkeys(TRUE_WORDS, 1) | dict.fromkeys(FALSE_WORDS, 0) | dict.fromkeys(_NO_ANSWER, -1)
        )
        return np.array([meanings.get(level_key(text), -2) for text in values.to_pylist()], np.int64)[which]

    @cached_property
    def _answered_lines(self) -> np.ndarray:
        return np.flatnonzero(self._words >= 0)

    @cached_property
    def matches(self) -> Matches:
        """What became of the lines that say yes or no."""
        if self.sheet.names and not self.key_positions:
            raise DataError(
                f"{self.sheet.name} shares no column with {self.table.name}, so its answers name no rows. "
                "Give it the column of ids, or all the columns. Line numbers do not serve, as rows move."
            )
        lines = self.sheet.lines[self._answered_lines]
        cells = {name: lines.columns[at] for name, at in self.key_positions.items()}
        return match_answers(
            self._table_less_answers(), self.plan, cells, self._words[self._answered_lines] == 1
        )

    def _table_less_answers(self) -> Table:
        """Where the answers stand in the data itself, they must not make identical rows differ."""
        at = find_column(self.column, self.table.names) if self.column else None
        if at is None:
            return self.table

        def blanked(batch: Batch) -> Batch:
            blank = pa.nulls(len(batch), pa.string())
            return replace(batch, columns=[*batch.columns[:at], blank, *batch.columns[at + 1 :]])

        return replace(self.table, batches=lambda: map(blanked, self.table.batches()))

    def notes(self) -> list[str]:
        """What the reader should know of answers that could not be used as they stand."""
        matches, data, lines = self.matches, self.table.name, self._answered_lines
        troubles = {
            "neither yes nor no, and not used. Write yes or no, or 1 or 0": np.flatnonzero(self._words == -2),
            f"matching no row of {data}, and not used": lines[matches.unmatched],
            f"matching several rows of {data}, and not used. Add columns that tell them apart": lines[
                matches.ambiguous
            ],
            "contradicting each other about a row, and not used. Delete the wrong ones": lines[
                matches.contradictory
            ],
            f"used, though some cells differ from the row in {data}": lines[matches.altered],
        }
        return [
            f"{self.sheet.name}: {counted(len(own), 'answer')} ({self._places(own)}) {trouble}."
            for trouble, own in troubles.items()
            if len(own)
        ]

    def _places(self, lines: np.ndarray) -> str:
        numbers = listed(list(map(str, self.sheet.lines.places[lines].tolist())), _PLACES_NAMED)
        return f"{self.sheet.place}{'s' * (len(lines) > 1)} {numbers}"

    def widened(self, wanted: Sequence[str]) -> "Answers":
        """With those of these columns of the table that the sheet lacks, filled in for known rows."""
        if not self.sheet.names:
            answer = self.column or ANSWER
            while find_column(answer, self.data_columns) is not None:
                answer = _OURS + answer
            names = [*wanted, answer]
            lines = Batch([arrow.strings([]) for _ in names], self.sheet.lines.places)
            return replace(self, sheet=replace(self.sheet, names=names, lines=lines), column=answer)
        answer = self.sheet.names[self.answer_at]
        missing = [
            name for name in wanted if name not in self.key_positions and find_column(name, [answer]) is None
        ]
        if not missing:
            return self
        known = {int(self._answered_lines[at]): cells for at, cells in self.matches.cells.items()}
        added = [
            arrow.strings(known[line][at] if line in known else "" for line in range(len(self.sheet.lines)))
            for at in map(self.table.names.index, missing)
        ]
        lines = Batch([*self.sheet.lines.columns, *added], self.sheet.lines.places)
        return replace(
            self, sheet=replace(self.sheet, names=[*self.sheet.names, *missing], lines=lines), column=answer
        )

    def line_for(self, cells: Sequence[str], answer: str) -> list[str]:
        """The sheet's line for a row that has these cells, one for each of the table's columns."""
        line = [""] * len(self.sheet.names)
        for name, cell in zip(self.table.names, cells, strict=True):
            if name in self.key_positions:
                line[self.key_positions[name]] = cell
        line[self.answer_at] = answer
        return line

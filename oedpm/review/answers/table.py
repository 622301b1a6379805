"""Interpret an answers file for one table: its column of yes and no, and the rows that it means."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.columns.plan import ColumnPlan, find_column
from oedpm.columns.roles import Role
from oedpm.errors import TableError
from oedpm.io.table import Batch, Table
from oedpm.parsing.keys import FALSE_WORDS, TRUE_WORDS, level_key
from oedpm.review.answers.file import AnswersFile
from oedpm.review.answers.matches import AnswerMatches
from oedpm.review.matching.join import MatchedRows
from oedpm.review.matching.rows import match_rows
from oedpm.wording import counted, listed, quoted

ANSWER = "answer"

_OURS = "oedpm_"  # goes before our column's name as often as the data has taken it
_NO_ANSWER = ("", "skip")
_PLACES_NAMED = 8


@dataclass(frozen=True)
class Answers:
    """An answers file, read as answers about one table.

    Parameters
    ----------
    file : AnswersFile
    table : Table
    plan : ColumnPlan
        Fitted or matched to the table.
    column : str or None
        The file's column of answers, if the user has named it.
    """

    file: AnswersFile
    table: Table
    plan: ColumnPlan
    column: str | None = None

    @cached_property
    def data_columns(self) -> list[str]:
        """The table's columns that can identify a row: all but the results of an earlier run."""
        return [name for name in self.table.names if self.plan.roles.get(name) != Role.EARLIER_RESULT]

    @cached_property
    def answer_at(self) -> int:
        """The position of the file's column of answers."""
        file, names, parameter = self.file, self.file.names, self.table.parameter("answer_column")
        if self.column is None:
            # Our own output has "oedpm_answer" where its input had an "answer" already.
            ours = [at for at, name in enumerate(names) if name.casefold().replace(_OURS, "") == ANSWER]
            at = max(ours, key=lambda at: len(names[at]), default=None)
            is_copy = all(find_column(name, names) is not None for name in self.data_columns)
            if at is not None and is_copy and find_column(names[at], self.data_columns) is not None:
                raise TableError(
                    f"Column {quoted(names[at])} of {file.name} is also a column of {self.table.name}. If "
                    f"it holds your answers, say so with {parameter}; if not, add a column "
                    f"{_OURS}{names[at]}."
                )
        else:
            at = find_column(self.column, names)
        if at is None:
            raise TableError(
                f"{file.name} has no column {quoted(self.column or ANSWER)}. It has: {listed(names)}. Name "
                f"the one that holds yes and no with {parameter}."
            )
        return at

    @cached_property
    def key_positions(self) -> dict[str, int]:
        """The position in the file of each of the table's columns that it quotes."""
        found = {name: find_column(name, self.file.names) for name in self.data_columns}
        return {name: at for name, at in found.items() if at is not None and at != self.answer_at}

    @cached_property
    def _words(self) -> np.ndarray:
        """For each line: 1 for yes, 0 for no, -1 for no answer and -2 for another word."""
        if not self.file.names:
            return np.empty(0, np.int64)
        values, which = arrow.distinct(self.file.lines.columns[self.answer_at])
        meanings = (
            dict.fromkeys(TRUE_WORDS, 1) | dict.fromkeys(FALSE_WORDS, 0) | dict.fromkeys(_NO_ANSWER, -1)
        )
        return np.array([meanings.get(level_key(text), -2) for text in values.to_pylist()], np.int64)[which]

    @cached_property
    def _answered_lines(self) -> np.ndarray:
        return np.flatnonzero(self._words >= 0)

    @cached_property
    def matches(self) -> AnswerMatches:
        """The rows that the lines which say yes or no are about."""
        if self.file.names and not self.key_positions:
            raise TableError(
                f"{self.file.name} shares no column with {self.table.name}, so its answers name no rows. "
                "Give it the column of ids, or all the columns. Line numbers do not serve, as rows move."
            )
        lines = self.file.lines[self._answered_lines]
        cells = {name: lines.columns[at] for name, at in self.key_positions.items()}
        rows = match_rows(
            self._table_without_answers(),
            cells,
            key=self.plan.identifier,
            number_styles=self.plan.number_styles,
            sufficient=[feature.column for feature in self.plan.features],
        )
        return AnswerMatches.of(rows, self._words[self._answered_lines] == 1)

    def rows_by_line(self) -> dict[int, MatchedRows]:
        """The rows of each line that says yes or no and was matched, by the line's position in the file."""
        return {int(self._answered_lines[at]): rows for at, rows in self.matches.rows.matched.items()}

    def _table_without_answers(self) -> Table:
        """The table with its own column of answers blanked, lest it make identical rows differ."""
        at = find_column(self.column, self.table.names) if self.column else None
        if at is None:
            return self.table

        def blanked(batch: Batch) -> Batch:
            blank = pa.nulls(len(batch), pa.string())
            return replace(batch, columns=[*batch.columns[:at], blank, *batch.columns[at + 1 :]])

        return replace(self.table, batches=lambda: map(blanked, self.table.batches()))

    def notes(self) -> list[str]:
        """A note for each kind of answer that was not used, or was matched only in part."""
        matches, data, lines = self.matches, self.table.name, self._answered_lines
        troubles = {
            "neither yes nor no, and not used. Write yes or no, or 1 or 0": np.flatnonzero(self._words == -2),
            f"matching no row of {data}, and not used": lines[matches.rows.unmatched],
            f"matching several rows of {data}, and not used. Add columns that tell them apart": lines[
                matches.rows.ambiguous
            ],
            "contradicting each other about a row, and not used. Delete the wrong ones": lines[
                matches.contradictory
            ],
            f"used, though some cells differ from the row in {data}": lines[matches.rows.altered],
        }
        return [
            f"{self.file.name}: {counted(len(own), 'answer')} ({self._places(own)}) {trouble}."
            for trouble, own in troubles.items()
            if len(own)
        ]

    def _places(self, lines: np.ndarray) -> str:
        numbers = listed(list(map(str, self.file.lines.places[lines].tolist())), _PLACES_NAMED)
        return f"{self.file.place}{'s' * (len(lines) > 1)} {numbers}"

    def widened(self, wanted: Sequence[str]) -> "Answers":
        """A copy whose file also has the `wanted` columns of the table, filled in for matched rows."""
        if not self.file.names:
            answer = self.column or ANSWER
            while find_column(answer, self.data_columns) is not None:
                answer = _OURS + answer
            names = [*wanted, answer]
            lines = Batch([arrow.strings([]) for _ in names], self.file.lines.places)
            return replace(self, file=replace(self.file, names=names, lines=lines), column=answer)
        answer = self.file.names[self.answer_at]
        missing = [
            name for name in wanted if name not in self.key_positions and find_column(name, [answer]) is None
        ]
        if not missing:
            return self
        known = self.rows_by_line()
        added = [
            arrow.strings(
                known[line].cells[at] if line in known else "" for line in range(len(self.file.lines))
            )
            for at in map(self.table.names.index, missing)
        ]
        lines = Batch([*self.file.lines.columns, *added], self.file.lines.places)
        return replace(
            self, file=replace(self.file, names=[*self.file.names, *missing], lines=lines), column=answer
        )

    def line_for(self, cells: Sequence[str], answer: str) -> list[str]:
        """The file's line for a row that has these cells, one for each of the table's columns."""
        line = [""] * len(self.file.names)
        for name, cell in zip(self.table.names, cells, strict=True):
            if name in self.key_positions:
                line[self.key_positions[name]] = cell
        line[self.answer_at] = answer
        return line

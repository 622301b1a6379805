"""Reads a findings file or frame in which a person has filled the column `decision`."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from oedpm.checks.decisions.anchors import ANCHOR, COLUMNS, Anchor
from oedpm.errors import TableError
from oedpm.io.table import Table
from oedpm.io.tables import opened_table
from oedpm.review.matching.join import row_texts
from oedpm.wording import counted, listed, quoted

WORDS = ("fix", "keep", "drop")
EMPTY = "(empty)"  # the suggestion that empties a cell, since a blank one means that there is none
SHEET = "findings"  # of a workbook, whose other sheet has the data

_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_GUARD = re.compile(r"\A *'(?=[\t\r]|\s*[-=+@])")  # keeps a spreadsheet from running a cell as a formula
_ROW_NUMBER = re.compile(r"([0-9][0-9,.' \xa0\u202f]{0,15}?)(?:[.,]0{1,2})?")
_PLACES_NAMED = 8


@dataclass(frozen=True, eq=False)
class Decision:
    """One line of a findings file. `word` is one of WORDS, or empty if nothing is decided."""

    source: str  # the file's name, and what it calls a place, as in "findings.csv, line"
    place: int
    word: str
    fields: Mapping[str, str]  # all of COLUMNS, as the file has them now
    anchor: Anchor | None

    @property
    def row(self) -> int | None:
        """The row's number when it was checked, from 1."""
        found = _ROW_NUMBER.fullmatch(self.fields["row"])
        return int(re.sub(r"\D", "", found[1])) if found else None

    @property
    def is_on_a_row(self) -> bool:
        """False for a finding about a whole column or table."""
        return bool(self.anchor or self.fields["row"] or self.fields["key"])


def read_decisions(sources: Any) -> list[Decision]:
    """All the lines of a path or a frame, or of a list of them. Raises TableError if one cannot be read."""
    decisions: list[Decision] = []
    for source in sources if isinstance(sources, list | tuple) else [sources]:
        with ExitStack() as stack:
            table = None
            if isinstance(source, str | os.PathLike) and Path(source).suffix.lower() in _WORKBOOKS:
                with suppress(TableError):  # the sheet may have been renamed
                    table = stack.enter_context(opened_table(source, sheet=SHEET))
            decisions += _decisions(table or stack.enter_context(opened_table(source, "decisions")))
    return decisions


def _decisions(table: Table) -> Iterator[Decision]:
    position = {name.casefold(): at for at, name in enumerate(table.names)}
    for needed in ("decision", "column"):
        if needed not in position:
            raise TableError(
                f"{table.name} has no column {quoted(needed)}. It has: {listed(table.names)}. Give the "
                'findings of a check, with fix, keep or drop in their column "decision".'
            )
    for batch in table.batches():
        for place, cells in zip(batch.places.tolist(), row_texts(batch), strict=True):
            fields = {n: _GUARD.sub("", cells[position[n]]) if n in position else "" for n in COLUMNS}
            fields |= {n: fields[n].strip() for n in COLUMNS if n not in ("value", "suggestion")}
            yield _decision(f"{table.name}, {table.place}", place, fields)


def _decision(source: str, place: int, fields: Mapping[str, str]) -> Decision:
    word = fields["decision"].casefold()
    if word and word not in WORDS:
        raise TableError(
            f"{source} {place}: {quoted(fields['decision'])} is no decision. Write fix, keep or drop, or "
            'leave it empty. A new value goes in the column "suggestion".'
        )
    try:
        anchor = Anchor.parse(fields[ANCHOR]) if fields[ANCHOR] else None
    except ValueError:
        if word:
            raise TableError(
                f"{source} {place}: the cell in the column {quoted(ANCHOR)} has been changed, so the "
                "decision cannot find its row. Restore the cell, or empty it to go by the key or row number."
            ) from None
        anchor = None
    return Decision(source, place, word, fields, anchor)


def naming(decisions: Sequence[Decision], trouble: str) -> Iterator[str]:
    """For each file, a note that names these decisions and ends with `trouble`."""
    for source in dict.fromkeys(decision.source for decision in decisions):
        places = sorted(decision.place for decision in decisions if decision.source == source)
        numbers = listed(list(map(str, places)), _PLACES_NAMED)
        yield f"{source}{'s' * (len(places) > 1)} {numbers}: {counted(len(places), 'decision')} {trouble}."

"""What `oedpm fix` changed and what it left, in words and as JSON."""

import json
from dataclasses import dataclass

from oedpm.fixing.draft import Change
from oedpm.fixing.fixer import Tally
from oedpm.io.table import Table
from oedpm.wording import counted, printable, quoted, shortened


@dataclass(frozen=True)
class FixSummary:
    table: Table
    log: list[Change]
    tally: Tally
    destination: str
    notes: list[str]

    @property
    def _cells(self) -> set[tuple[int, str]]:
        return {(change.row, change.column) for change in self.log if change.action == "fix"}

    @property
    def _n_dropped(self) -> int:
        return sum(change.action == "drop" for change in self.log)

    def as_text(self, n_top: int) -> str:
        """The counts, and the first changes."""
        tally, cells = self.tally, self._cells
        n_rows = len({row for row, _ in cells})
        facts = {
            "Data": self.table.name,
            "Changed": f"{counted(len(cells), 'cell')} in {counted(n_rows, 'row')}" if cells else "no cell",
            "Dropped": self._n_dropped and counted(self._n_dropped, "row"),
            "Already": tally.n_done_before and f"{counted(tally.n_done_before, 'cell')} had the new value",
            "Kept": tally.n_kept and f"{counted(tally.n_kept, 'finding')}, as decided",
            "Not made": tally.n_not_applied and f"{counted(tally.n_not_applied, 'change')}; see the notes",
            "Left": f"{counted(tally.n_left, 'finding')} for a person to decide" if tally.n_left else "",
        }
        lines = [f"{heading:<9} {text}" for heading, text in facts.items() if text]
        if shown := self.log[:n_top]:
            lines += ["", *map(self._sentence, shown)]
            if len(self.log) > n_top:
                lines.append(f"And {counted(len(self.log) - n_top, 'more change')}. --log lists them all.")
        if tally.n_left and self.destination != "-":
            lines += [
                "",
                f"To decide on the rest: oedpm check {printable(self.destination)} --report page.html",
            ]
        return "\n".join(lines)

    def _sentence(self, change: Change) -> str:
        place = f"{self.table.place} {change.line}"
        if change.action == "drop":
            return f"{place}: dropped"
        return f"{place}, {shortened(change.column)}: {quoted(change.old)} -> {quoted(change.new)}"

    def as_json(self, n_top: int) -> str:
        """The same, for a program."""
        summary = {
            "data": self.table.name,
            "n_changed_cells": len(self._cells),
            "n_dropped_rows": self._n_dropped,
            "n_done_before": self.tally.n_done_before,
            "n_kept": self.tally.n_kept,
            "n_not_applied": self.tally.n_not_applied,
            "n_left": self.tally.n_left,
            "top": [change._asdict() for change in self.log[:n_top]],
            "notes": self.notes,
        }
        return json.dumps(summary, indent=2)

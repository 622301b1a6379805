"""The changes that are asked for, and what each format answers."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from oedpm.io.table import Table
from oedpm.wording import quoted


class Obstacle(NamedTuple):
    """An edit that cannot be made; without a column, a drop; without a row, something that cannot be kept."""

    reason: str  # whole sentences that name the place
    row: int | None = None
    column: int | None = None


class CannotHoldError(ValueError):
    """A cell cannot take its new text. The message ends the sentence "It cannot be changed, as ..."."""


@dataclass
class Correction:
    """A corrected copy that is planned, and not yet written."""

    write: Callable[[], Any]  # for a table in memory, it returns the copy
    obstacles: list[Obstacle]
    notes: list[str] = field(default_factory=list)  # complete after `write`


@dataclass(frozen=True)
class Changes:
    """Edits and drops, by position among a table's rows of data."""

    table: Table
    edits: dict[int, dict[int, str]]  # by row, ascending, and then by column; none in a dropped row
    dropped: frozenset[int]

    @classmethod
    def of(cls, table: Table, edits: Mapping[tuple[int, int], str], dropped: Collection[int]) -> "Changes":
        """Raises IndexError for a column that the table lacks."""
        changes = cls(table, {}, frozenset(map(int, dropped)))
        for (row, column), text in sorted(edits.items()):
            if not 0 <= column < len(table.headers):
                raise IndexError(f"{table.name} has no column {column}.")
            if row not in changes.dropped:
                changes.edits.setdefault(int(row), {})[int(column)] = text
        return changes

    def rows(self, n_rows: int) -> list[int]:
        """The rows that change, ascending. Raises IndexError unless all are among the table's `n_rows`."""
        rows = sorted(self.dropped.union(self.edits))
        if rows and not 0 <= rows[0] <= rows[-1] < n_rows:
            raise IndexError(f"{self.table.name} has no row {rows[0] if rows[0] < 0 else rows[-1]}.")
        return rows

    def barred_edit(self, row: int, column: int, place: int, why: object) -> Obstacle:
        """The obstacle to an edit. `place` is the row's line or number in the file."""
        cell = f"{self.table.place.capitalize()} {place}, column {quoted(self.table.names[column])}"
        return Obstacle(f"{cell} cannot become {quoted(self.edits[row][column])}, as {why}.", row, column)

    def barred_drop(self, row: int, place: int, why: object) -> Obstacle:
        """The obstacle to a drop."""
        return Obstacle(f"{self.table.place.capitalize()} {place} cannot be dropped, as {why}.", row)

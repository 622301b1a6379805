"""The repairs that a corrected copy will have. Each is taken whole or not at all."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Literal, NamedTuple

from oedpm.io.correct.changes import Changes, Correction
from oedpm.io.table import Table


class Change(NamedTuple):
    """One changed cell or dropped row. Its fields are the columns of the log."""

    row: int  # among the input's rows of data, from 1
    line: int
    key: str
    action: Literal["fix", "drop"]
    column: str  # empty for a drop
    old: str  # for a drop, the row's cells as JSON
    new: str
    reason: str


Repair = Sequence[Change]


class Draft:
    """A corrected copy in the making.

    Parameters
    ----------
    table : Table
    plan : callable
        Plans a copy with some changes, as `correct_file` and `correct_frame` do.

    Attributes
    ----------
    repairs : list of Repair
        Those that the copy can hold, in the order in which they were added.
    refusals : list of str
        For each of the others, why it cannot.
    """

    def __init__(self, table: Table, plan: Callable[[Changes], Correction]) -> None:
        self.table = table
        self.repairs: list[Repair] = []
        self.refusals: list[str] = []
        self._plan, self._correction = plan, plan(Changes.of(table, {}, ()))
        self._position = {name: at for at, name in enumerate(table.names)}
        self._barred: set[tuple[int, int | None, str]] = set()

    @property
    def changes(self) -> Changes:
        """The edits and drops, for a writer. Of two edits of one cell the later counts."""
        every = [change for repair in self.repairs for change in repair]
        edits = {(c.row - 1, self._position[c.column]): c.new for c in every if c.action == "fix"}
        return Changes.of(self.table, edits, [c.row - 1 for c in every if c.action == "drop"])

    @property
    def log(self) -> list[Change]:
        """Every change, by row."""
        return sorted((change for repair in self.repairs for change in repair), key=lambda change: change.row)

    @property
    def caveats(self) -> list[str]:
        """What the copy cannot keep of the input. It is known before writing."""
        return [obstacle.reason for obstacle in self._correction.obstacles]

    @property
    def notes(self) -> list[str]:
        """Remarks on the copy, once it is written."""
        return self._correction.notes

    def add(self, repairs: Iterable[Repair]) -> list[Repair]:
        """Take in those of the repairs that the copy can hold, and return them."""
        if not (new := list(filter(self._is_allowed, repairs))):
            return []
        self.repairs += new
        while self._bar_obstacles():
            self.repairs = list(filter(self._is_allowed, self.repairs))
        return list(filter(self._is_allowed, new))

    def write(self) -> Any:
        """Write the copy, or return it if the table is in memory."""
        return self._correction.write()

    def _bar_obstacles(self) -> bool:
        """Plan the copy anew. True if some change stands in the way."""
        changes = self.changes
        self._correction = self._plan(changes)
        n_before = len(self.refusals)
        for reason, row, column in self._correction.obstacles:
            if row is not None:
                self._barred.add((row, column, "" if column is None else changes.edits[row][column]))
                self.refusals.append(reason)
        return len(self.refusals) > n_before

    def _is_allowed(self, repair: Repair) -> bool:
        return not any((c.row - 1, self._position.get(c.column), c.new) in self._barred for c in repair)

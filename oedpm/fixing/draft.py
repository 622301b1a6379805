"""The repairs that a corrected copy will have. Each is taken whole or not at all."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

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
Plan = Callable[[Changes], Correction]  # as `correct_file` and `correct_frame` give it


@dataclass(frozen=True)
class Draft:
    """A corrected copy that is ready to be written."""

    correction: Correction
    repairs: Sequence[Repair]
    refusals: list[str]  # for each change that the copy cannot hold, why not

    @cached_property
    def log(self) -> list[Change]:
        """Every change, by row."""
        return sorted((change for repair in self.repairs for change in repair), key=lambda change: change.row)

    @property
    def caveats(self) -> list[str]:
        """What the copy cannot keep of the input."""
        return [obstacle.reason for obstacle in self.correction.obstacles]


def draft_copy(table: Table, repairs: Sequence[Repair], plan: Plan) -> Draft:
    """Plan a copy with those of the repairs that it can hold whole."""
    position, refusals = {name: at for at, name in enumerate(table.names)}, list[str]()
    # A row that stays after all may hold a formula that bars another drop, so this can take several turns.
    while True:
        correction = plan(changes_of(table, repairs))
        barred = {(row, column): why for why, row, column in correction.obstacles if row is not None}
        if not barred:
            return Draft(correction, repairs, refusals)
        refusals += barred.values()
        repairs = [r for r in repairs if not any((c.row - 1, position.get(c.column)) in barred for c in r)]


def changes_of(table: Table, repairs: Sequence[Repair]) -> Changes:
    """The edits and drops, as a writer takes them. Of two edits of one cell the later counts."""
    position = {name: at for at, name in enumerate(table.names)}
    every = [change for repair in repairs for change in repair]
    edits = {(c.row - 1, position[c.column]): c.new for c in every if c.action == "fix"}
    return Changes.of(table, edits, [c.row - 1 for c in every if c.action == "drop"])

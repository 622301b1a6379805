"""Values that must occur in a column of another table, as an order's customer does among the customers."""

from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from pathlib import Path

import pyarrow as pa

from oedpm import arrow
from oedpm.checks.cells import BLANK, UNKNOWN, Cells
from oedpm.checks.rules.base import Basis, Outcome
from oedpm.checks.rules.exceptions import RuleWithExceptions
from oedpm.errors import RulesError, TableError
from oedpm.io.read.databases.addresses import is_address
from oedpm.io.read.opening import open_table
from oedpm.io.read.options import ReadOptions
from oedpm.io.table import Table
from oedpm.wording import printable, quoted, shortened, suggestion

_MERGE_AT = 1_000_000  # values


@dataclass(frozen=True, kw_only=True)
class Lookup(RuleWithExceptions):
    """Each filled cell of a column occurs in a column of another table, which is read at each check."""

    type = "lookup"
    kind = "value"
    column: str
    file: str = ""  # from the folder of the rules file; without it, `table` is in the checked database
    table: str = ""
    sheet: str = ""
    among: str = ""  # the other table's column, if it has another name
    known: pa.Array | None = field(default=None, init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        if not self.file and not self.table:
            raise ValueError(
                "a lookup needs the other table. Give its file, or a table of the same database."
            )
        if is_address(self.file):
            raise ValueError("a rules file holds no address of a server. Give a table of the same database.")

    @property
    def columns(self) -> tuple[str, ...]:
        return self.column, *self.unless

    def __str__(self) -> str:
        return f"{shortened(self.column)} occurs in {self._place}"

    @property
    def _place(self) -> str:
        other = " of ".join(shortened(own, 80) for own in (self.table or self.sheet, self.file) if own)
        return f"{other}, column {shortened(self.among)}" if self.among else other

    def loaded(self, checked: Table, folder: Path) -> "Lookup":
        """A copy that holds the other table's distinct values. Raises RulesError."""
        try:
            with self._open(checked, folder) as other:
                known = _distinct_texts(other, self.among or self.column)
        except TableError as error:
            raise RulesError(f"The rule that {self} cannot be applied: {error}") from None
        copy = replace(self)
        object.__setattr__(copy, "known", known)
        return copy

    def _open(self, checked: Table, folder: Path) -> AbstractContextManager[Table]:
        if not self.file:
            if checked.sibling is None:
                raise TableError(f"{checked.name} is not in a database. Add file = ... to the rule.")
            return checked.sibling(self.table)
        path = (folder / self.file).absolute()
        if not path.is_file() and not path.is_dir():
            raise TableError(
                f"there is no file {printable(path)}. Give its path from the rules file's folder."
            )
        return open_table(path, ReadOptions(sheet=self.sheet or None, table=self.table or None))

    def apply(self, cells: Cells) -> Outcome:
        codes = cells.codes(self.column, self.known)
        return self.outcome(cells, codes != BLANK, codes == UNKNOWN)

    def message(self, cells: Cells, row: int, column: str, basis: Basis) -> str:
        return f"{cells.shown(column, row)} does not occur in {self._place}"


def _distinct_texts(table: Table, name: str) -> pa.Array:
    if name not in table.names:
        advice = suggestion(name, table.names)
        raise TableError(f"{table.name} has no column {quoted(name)}. {advice} Name it with among = ...")
    parts, most = [arrow.strings([])], _MERGE_AT
    for batch in table.batches():
        parts.append(arrow.as_text(batch.columns[table.names.index(name)]).unique())
        if sum(map(len, parts)) > most:
            parts = [pa.concat_arrays(parts).unique()]
            most = max(most, 2 * len(parts[0]))
    return pa.concat_arrays(parts).unique()

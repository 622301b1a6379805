"""What every writer is given."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import pyarrow as pa

from oedpm.io.prefetch import one_behind
from oedpm.io.table import Batch, Table

# Input rows, and for each added column their values.
Rows = Iterable[tuple[Batch, list[pa.Array]]]


@dataclass(frozen=True)
class WriteJob:
    """A table to write, the columns to add to it, and how to treat its cells."""

    table: Table
    added: Sequence[pa.Field]
    # Columns of a text file whose plain numbers become numbers in a typed format. All others stay text.
    number_columns: frozenset[int] = frozenset()
    exact_cells: bool = False
    use_thread: bool = False  # write each batch while the next is being made

    @cached_property
    def added_names(self) -> list[str]:
        """The added columns' names, with a prefix where an input column has the same one."""
        taken = {name.casefold() for name in self.table.names}
        names = []
        for field in self.added:
            name = field.name
            while name in taken:
                name = f"oedpm_{name}"
            names.append(name)
        return names

    @property
    def headers(self) -> list[str]:
        """All the names, the input's as it spells them."""
        return [*self.table.headers, *self.added_names]

    @property
    def unique_names(self) -> list[str]:
        """All the names, for formats in which two columns cannot share one."""
        own = self.table.headers
        return [*(own if len(set(own)) == len(own) else self.table.names), *self.added_names]


def write_each(write: Callable[[Batch, list[pa.Array]], object], job: WriteJob, rows: Rows) -> None:
    """Call `write` with each batch and its added columns, in order."""
    if job.use_thread:
        one_behind(lambda pair: write(*pair), rows)
    else:
        for batch, added in rows:
            write(batch, added)

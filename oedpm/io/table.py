"""What every reader gives: column names, and batches of cells that can be read more than once."""

import unicodedata
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from pathlib import Path

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.errors import ParameterSpelling, TableError, as_keyword
from oedpm.io.notes import Notes
from oedpm.io.storage import Storage

MAX_COLUMNS = 20_000


@dataclass(frozen=True)
class Batch:
    """Consecutive rows."""

    columns: list[pa.Array]
    places: np.ndarray  # the line or row at which a person finds each row in the file
    # In workbooks and JSON each cell has a type of its own. `columns` then holds text, and this the values.
    values: np.ndarray | None = None
    records: np.ndarray | None = None  # each row's JSON text

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, rows: slice | np.ndarray) -> "Batch":
        return Batch(
            [
                column[rows] if isinstance(rows, slice) else arrow.take(column, rows)
                for column in self.columns
            ],
            self.places[rows],
            None if self.values is None else self.values[rows],
            None if self.records is None else self.records[rows],
        )


@dataclass
class Table:
    """Named columns whose rows come in batches, from the top each time that `batches` is called."""

    name: str
    headers: list[str]  # as the file spells them
    batches: Callable[[], Iterator[Batch]]
    place: str = "line"
    has_header: bool = True
    notes: Notes = field(default_factory=dict)
    n_rows: int | None = None  # where the format tells it beforehand
    delimiter: str | None = None
    is_matrix: bool = False  # an array file: every column is a measurement
    declared_categories: frozenset[int] = frozenset()
    schema: pa.Schema | None = None  # where the format gives each column a type; see `arrow_types`
    stored_types: Sequence[pa.DataType] = ()  # the source's own types, of which `schema` has the plain forms
    aliases: Sequence[str] = ()  # for each column, another name that a saved model may know it by
    unwritten: frozenset[str] = frozenset()  # columns that Parquet output leaves to its folders' names
    parameter: ParameterSpelling = as_keyword
    # By place, what is wrong with each damaged row, as in "has 6 cells, but the header has 5". It is filled
    # only with `ReadOptions.tolerate_damage`, and is complete after one full pass.
    damage: dict[int, str] = field(default_factory=dict)
    primary_key: tuple[str, ...] = ()  # among `names`, where a database declares one
    # Opens another table of the same database by name.
    sibling: "Callable[[str], AbstractContextManager[Table]] | None" = None
    path: Path | None = None  # the file or folder that the user named
    storage: Storage | None = None  # where a copy can keep the rest of the file as it is
    files: dict[str, int] = field(default_factory=dict)  # of a folder: each one's path in it, and its rows

    def __post_init__(self) -> None:
        check_width(len(self.headers), self.name)

    def splitting_advice(self) -> str:
        """A sentence for when the columns may have been told apart wrongly, or nothing if they cannot be."""
        if self.delimiter is None:
            return ""
        ways = f"{self.parameter('delimiter')} or {self.parameter('header_row')}"
        return f" If the file was split wrongly, set {ways}."

    def file_of(self, row: int | None) -> tuple[str, int] | None:
        """For a row of a folder, from 1, its file and its row there."""
        if row is None or not self.files:
            return None
        names, starts = self._file_starts
        at = bisect_left(starts, row) - 1
        return names[at], row - starts[at]

    @cached_property
    def _file_starts(self) -> tuple[list[str], list[int]]:
        return list(self.files), list(accumulate(self.files.values(), initial=0))

    def head(self, n_rows: int) -> Iterator[Batch]:
        """The first `n_rows` rows."""
        return first_rows(self.batches(), n_rows)

    def rows_at(self, rows: np.ndarray) -> Iterator[Batch]:
        """The rows at these ascending positions, as far as the table has them."""
        start = 0
        for batch in self.head(int(rows[-1]) + 1) if len(rows) else ():
            if len(own := rows[slice(*np.searchsorted(rows, [start, start + len(batch)]))]):
                yield batch[own - start]
            start += len(batch)

    @cached_property
    def names(self) -> list[str]:
        """The headers, trimmed and made unique."""
        cleaned = [clean_name(header) or f"unnamed_{at + 1}" for at, header in enumerate(self.headers)]
        taken = set(cleaned)
        copies: dict[str, int] = {}
        names = []
        for name in cleaned:
            unique = name
            copies[name] = copies.get(name, 0) + 1
            if copies[name] > 1:
                while (unique := f"{name}_{copies[name]}") in taken:
                    copies[name] += 1
                taken.add(unique)
            names.append(unique)
        return names


def first_rows(batches: Iterable[Batch], n_rows: int) -> Iterator[Batch]:
    """The batches up to the `n_rows`th row."""
    for batch in batches:
        yield batch if len(batch) <= n_rows else batch[:n_rows]
        n_rows -= len(batch)
        if n_rows <= 0:
            return


def clean_name(header: str) -> str:
    """A header without invisible characters and spare spaces."""
    visible = header.replace("\ufeff", "").replace("\u200b", "").replace("\x00", "")
    return " ".join(unicodedata.normalize("NFC", visible).split())


def numbered_names(width: int) -> list[str]:
    """Names for the columns of a table that has none."""
    return [f"x{at + 1}" for at in range(width)]


def check_width(width: int, name: str) -> None:
    """Refuse a table of more than MAX_COLUMNS columns."""
    if width > MAX_COLUMNS:
        raise TableError(
            f"{name} has {width:,} columns; the limit is {MAX_COLUMNS:,}. Save fewer, with one row per case."
        )


def rows_per_batch(width: int) -> int:
    """How many rows to handle at a time: about two million cells."""
    return max(256, min(65_536, 2_000_000 // max(width, 1)))


def text_batch(rows: Sequence[Sequence[str]], places: Sequence[int]) -> Batch:
    """A batch from rows of text, of equal length."""
    return Batch([arrow.strings(cells) for cells in zip(*rows, strict=True)], np.array(places, np.int64))

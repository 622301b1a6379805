"""What every reader gives: column names, and batches of cells that can be read more than once."""

import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyarrow as pa

from oedpm_cli.errors import DataError
from oedpm_cli.tables import arrow
from oedpm_cli.tables.limits import MAX_COLUMNS


@dataclass(frozen=True)
class ReadOptions:
    """What the user has settled. None leaves it to be detected."""

    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header_row: int | None = None
    keep_all_rows: bool = False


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
    name: str
    headers: list[str]  # as the file spells them
    batches: Callable[[], Iterator[Batch]]
    place: str = "line"
    has_header: bool = True
    # By topic, so that a second reading restates a note instead of repeating it.
    notes: dict[str, str] = field(default_factory=dict)
    n_rows: int | None = None  # where the format tells it beforehand
    delimiter: str | None = None
    is_matrix: bool = False  # an array file: every column is a measurement
    declared_categories: frozenset[int] = frozenset()
    schema: pa.Schema | None = None  # where the format gives each column a type

    def __post_init__(self) -> None:
        check_width(len(self.headers), self.name)

    def head(self, n_rows: int) -> Iterator[Batch]:
        for batch in self.batches():
            yield batch[:n_rows]
            n_rows -= len(batch)
            if n_rows <= 0:
                return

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


def clean_name(header: str) -> str:
    visible = header.replace("\ufeff", "").replace("\u200b", "").replace("\x00", "")
    return " ".join(unicodedata.normalize("NFC", visible).split())


def numbered_names(width: int) -> list[str]:
    return [f"x{at + 1}" for at in range(width)]


def check_width(width: int, name: str) -> None:
    if width > MAX_COLUMNS:
        raise DataError(
            f"{name} has {width:,} columns; the limit is {MAX_COLUMNS:,}. Save fewer, with one row per case."
        )


def rows_per_batch(width: int) -> int:
    return max(256, min(65_536, 2_000_000 // max(width, 1)))


def text_batch(rows: Sequence[Sequence[str]], places: Sequence[int]) -> Batch:
    """From rows of equal length."""
    return Batch([arrow.strings(cells) for cells in zip(*rows, strict=True)], np.array(places, np.int64))

"""Where a table's cells lie in its file, so that a copy can be made with only some of them changed."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol, TypeVar

import numpy as np

from oedpm.io.read.decoding import Text
from oedpm.io.read.delimited.records import Dialect


class _Placed(Protocol):
    @property
    def places(self) -> np.ndarray: ...


Rows = TypeVar("Rows", bound=_Placed)


@dataclass
class TextStorage:
    """Delimited text."""

    text: Text
    dialect: Dialect
    lines: list[Sequence[int] | np.ndarray] | None = None  # of each batch's rows, once all have been read

    def recording(self, batches: Callable[[], Iterator[Rows]]) -> Iterator[Rows]:
        """Pass the batches on and fill `lines`, which spares a correction one more reading."""
        lines: list[Sequence[int] | np.ndarray] = []
        for batch in batches():
            if len(places := batch.places):
                span = range(places[0], places[-1] + 1)
                lines.append(span if len(span) == len(places) else places)
            yield batch
        self.lines = lines


@dataclass(frozen=True)
class SheetStorage:
    """One sheet of a workbook. A row's place is its number on the sheet."""

    path: Path
    sheet: str
    first_column: int  # from 0


@dataclass(frozen=True)
class ParquetStorage:
    """A single Parquet file."""

    path: Path


Storage = TextStorage | SheetStorage | ParquetStorage

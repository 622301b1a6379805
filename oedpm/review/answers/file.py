"""Read and write the cells of an answers file."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.io.read.opening import open_table
from oedpm.io.read.options import ReadOptions
from oedpm.io.table import Batch, Table, text_batch
from oedpm.io.write.delimited import write_delimited
from oedpm.io.write.job import WriteJob
from oedpm.wording import printable


@dataclass(frozen=True)
class AnswersFile:
    """The cells of an answers file, as text. One that does not exist yet has no columns."""

    name: str
    names: list[str] = field(default_factory=list)
    lines: Batch = field(default_factory=lambda: Batch([], np.empty(0, np.int64)))
    delimiter: str | None = ","  # None for a format other than CSV
    place: str = "line"

    @classmethod
    def read(cls, path: str) -> "AnswersFile":
        """Read a file of any format that `oedpm run` reads. It may hold no answers, or nothing at all."""
        if (
            Path(path).is_file()
            and Path(path).stat().st_size < 8
            and not Path(path).read_bytes().strip(b"\xef\xbb\xbf \r\n")
        ):
            return cls(printable(path))
        with open_table(path, ReadOptions(header_row=_header_row(path), keep_all_rows=True)) as table:
            batches = list(table.batches())
            columns = [
                pa.concat_arrays(
                    [arrow.strings([]), *(arrow.as_text(batch.columns[at]) for batch in batches)]
                )
                for at in range(len(table.names))
            ]
            places = np.concatenate([np.empty(0, np.int64), *(batch.places for batch in batches)])
            return cls(table.name, table.names, Batch(columns, places), table.delimiter, table.place)

    def to_bytes(self) -> bytes:
        """The header and all the lines as CSV, in UTF-8."""
        return self._written([self.lines] if len(self.lines) else [])

    def line_bytes(self, cells: Sequence[str]) -> bytes:
        """One more line, to append to `to_bytes`."""
        return self._written([text_batch([cells], [0])]).removeprefix(self._written([]))

    def _written(self, batches: list[Batch]) -> bytes:
        file, table = io.BytesIO(), Table(self.name, self.names, lambda: iter(batches))
        write_delimited(file, WriteJob(table, []), ((batch, []) for batch in batches), self.delimiter or ",")
        return file.getvalue()


def _header_row(path: str) -> int | None:
    """The header's line: 1, or None to detect it where the file starts with a line such as "sep=;"."""
    if not Path(path).is_file():
        return 1
    with Path(path).open("rb") as file:
        return None if b"sep=" in file.read(8).lower() else 1

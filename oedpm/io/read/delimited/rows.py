"""The rows of delimited text. A regular block goes to Arrow's parser, and any other to the careful one."""

import re
from collections.abc import Generator, Iterator
from itertools import islice

import numpy as np
import pyarrow.compute as pc

from oedpm import arrow
from oedpm.errors import TableError
from oedpm.io.limits import MAX_ROW_BYTES
from oedpm.io.notes import Topic
from oedpm.io.read.damage import DamageLog
from oedpm.io.read.decoding import Text, count_lines
from oedpm.io.read.delimited.blocks import split_block
from oedpm.io.read.delimited.records import Dialect, Record, RecordParser, split_lines
from oedpm.io.table import (
    Batch,
    rows_per_batch,
    text_batch,
)
from oedpm.parsing.number_grammar import is_number
from oedpm.wording import counted

_SHORT_ROWS = Topic("short")
_SWALLOWED_ROWS = Topic("swallowed")
BLOCK_BYTES = 4 << 20
# Wide files need long blocks: much of the work is per column and block.
_COLUMNS_PER_BLOCK = 400
_MOST_BLOCKS = 6
_PLACES_NAMED = 3


class RowReader:
    """Reads the rows from `first_line` on. Without a `damage` log, a line with too many cells is an error."""

    def __init__(
        self, text: Text, dialect: Dialect, width: int, first_line: int, damage: DamageLog | None
    ) -> None:
        self._damage = damage
        self.text, self.dialect, self.width, self.first_line = text, dialect, width, first_line
        mark = rf"\x{ord(dialect.delimiter):02x}"
        cell = rf'(?:"(?:[^"\r\n]|"")*"|[^"\r\n{mark}][^\r\n{mark}]*|)'
        self._well_quoted = rf"(?:{cell}[\r\n{mark}])*{cell}"
        self._short_lines: list[int] = []
        self._n_short = 0

    def batches(self) -> Iterator[Batch]:
        self._short_lines, self._n_short = [], 0
        line, held = self.first_line, b""
        for block in self._data_blocks(BLOCK_BYTES * min(_MOST_BLOCKS, 1 + self.width // _COLUMNS_PER_BLOCK)):
            block = held + block
            n_lines = count_lines(block)
            batch = self._parse_quickly(block, line, n_lines)
            rest = []
            if batch is None:
                rest = yield from self._parse_carefully(block, line, last=False)
            else:
                yield batch
            line += n_lines - len(rest)
            held = "".join(rest).encode()
            if len(held) > MAX_ROW_BYTES:  # no cell is this long, so the quote was never meant to be closed
                yield from self._parse_carefully(held, line, last=True)
                line, held = line + len(rest), b""
        yield from self._parse_carefully(held, line, last=True)

    def _data_blocks(self, size: int) -> Iterator[bytes]:
        to_skip = self.first_line - 1
        for block in self.text.blocks(size):
            start = 0
            for end in re.finditer(rb"\r\n?|\n|\Z", block):
                if not to_skip:
                    break
                start = end.end()
                to_skip -= bool(end[0])
            if start < len(block):
                yield block[start:]

    def _parse_quickly(self, block: bytes, line: int, n_lines: int) -> Batch | None:
        """None unless every line is one full row, plainly quoted."""
        if self.dialect.delimiter == " " or (self.width == 1 and re.search(rb"(?m)^[ \t]", block)):
            return None
        if b'"' in block and (
            self.dialect.padded or not arrow.matches(arrow.one_string(block), self._well_quoted)[0]
        ):
            return None
        columns = split_block(block, self.dialect.delimiter, self.width, n_lines)
        if columns is None:
            return None
        if self.dialect.padded:
            columns = [pc.ascii_ltrim(column, " ") for column in columns]
        return Batch(columns, np.arange(line, line + n_lines))

    def _parse_carefully(self, block: bytes, line: int, *, last: bool) -> Generator[Batch, None, list[str]]:
        """Returns the lines of a record that the next block completes."""
        parser = RecordParser(
            split_lines(block.decode()), self.dialect, line, last=last, are_rows=self._are_rows
        )
        records = iter(parser)
        while some := list(islice(records, rows_per_batch(self.width))):
            rows = [self._fitted(record, record.place in parser.stray_quotes) for record in some]
            batch = text_batch(rows, [record.place for record in some])
            if not self._damage:
                self._note_swallowed_rows(batch)
            yield batch
        return parser.rest

    def _are_rows(self, lines: list[str]) -> bool:
        return self._damage is not None and self._damage.are_rows(lines)

    def _note_swallowed_rows(self, batch: Batch) -> None:
        """Two stray quotes, such as ditto marks, make one valid cell of all the rows between them."""
        for column in batch.columns if self.width > 2 and self.dialect.delimiter != " " else ():
            if b"\n" not in arrow.joined_bytes(column):
                continue
            n_breaks, n_marks = (
                arrow.to_numpy(pc.count_substring(column, mark), np.int32)
                for mark in ("\n", self.dialect.delimiter)
            )
            for place in batch.places[(n_breaks > 0) & (n_marks == n_breaks * (self.width - 1))][:1]:
                self.text.notes.setdefault(
                    _SWALLOWED_ROWS,
                    f"Line {place}: a quoted cell runs over several lines that look like rows. It was read "
                    "as one cell; if they are rows, remove the stray quotes.",
                )

    def _fitted(self, record: Record, has_stray_quote: bool) -> list[str]:
        place, cells = record
        if len(cells) == self.width and not has_stray_quote:
            return cells
        if self._damage and (mended := self._damage.mended(record, has_stray_quote)):
            return mended
        parameter = self.text.options.parameter
        if any(cell.strip() for cell in cells[self.width :]):
            raise TableError(
                f"{self.text.name}, line {place}: {counted(len(cells), 'cell')} in a table of "
                f"{counted(self.width, 'column')}. Put quotes around a cell that holds "
                f"{self.dialect.delimiter!r}, or set {parameter('delimiter')} or {parameter('header_row')}."
            )
        # A lone piece of text is a remark, which is reported as such.
        if len(cells) < self.width and (len(cells) > 1 or is_number(cells[0])):
            self._n_short += 1
            self._short_lines = [*self._short_lines, place][:_PLACES_NAMED]
            self.text.notes[_SHORT_ROWS] = (
                f"{counted(self._n_short, 'row')} had too few cells (first: line "
                f"{', '.join(map(str, self._short_lines))}). Their last columns were taken as empty."
            )
        return cells[: self.width] + [""] * (self.width - len(cells))

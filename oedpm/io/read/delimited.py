"""CSV and its kin. Each block goes to Arrow's parser if it is regular, and to the careful one if not."""

import re
from collections import Counter
from collections.abc import Generator, Iterator
from itertools import islice

import numpy as np
import pyarrow.compute as pc

from oedpm import arrow
from oedpm.io.file_table import FileTable
from oedpm.io.limits import MAX_ROW_BYTES
from oedpm.io.notes import Topic
from oedpm.io.read.blocks import split_block
from oedpm.io.read.decoding import Text, count_lines
from oedpm.io.read.dialect import announced_delimiter, detect_dialect
from oedpm.io.read.header import HEAD_ROWS, find_layout
from oedpm.io.read.options import ReadOptions
from oedpm.io.read.records import Dialect, Record, RecordParser, split_lines
from oedpm.io.read.tidying.rows import without_non_data
from oedpm.io.table import (
    Batch,
    Table,
    check_width,
    numbered_names,
    rows_per_batch,
    text_batch,
)
from oedpm.parsing.number_grammar import is_number
from oedpm.wording import counted
from oedpm_cli.errors import DataError

_ROW_NAMES = Topic("row names")
_SHORT_ROWS = Topic("short")
_SWALLOWED_ROWS = Topic("swallowed")
BLOCK_BYTES = 4 << 20
# Wide files need long blocks: much of the work is per column and block.
_COLUMNS_PER_BLOCK = 400
_MOST_BLOCKS = 6
_PLACES_NAMED = 3
_HEAD_BYTES = 1 << 19


def open_delimited(text: Text, options: ReadOptions) -> Table:
    """Detect the dialect and the header from the top of the text."""
    lines = _head_lines(text, HEAD_ROWS + (options.header_row or 0))
    announced = announced_delimiter(lines[0]) if lines else None
    if announced:
        lines[0] = "\n"
    dialect = detect_dialect(lines, options.delimiter or announced)
    head = RecordParser(lines, dialect).first(HEAD_ROWS + (options.header_row or 0))
    check_width(max((len(cells) for _, cells in head), default=0), text.name)
    layout = find_layout(head, options.header_row, text.name, "line")
    body = [record for record in head if record.place >= layout.first_place]
    # Among commas, one cell too many is more often an unquoted "12,5" than a row's name.
    may_name_rows = dialect.delimiter != "," or all(lines[place - 1][0] == '"' for place, _ in body)
    headers = _headers(layout.header, body, may_name_rows)
    text.notes.update(layout.notes)
    if layout.header and len(headers) > len(layout.header):
        text.notes[_ROW_NAMES] = "The header is one name short, so the first column was taken as row names."
    # A header may run over several lines, so the first row of data says where to begin.
    first_line = body[0].place if body else len(lines) + 1
    reader = _Reader(text, dialect, len(headers), first_line)
    table = FileTable(
        text.name,
        headers,
        reader.batches,
        has_header=layout.header is not None,
        notes=text.notes,
        delimiter=dialect.delimiter,
    )
    if len(headers) != len(layout.header or ()):
        return without_non_data(table, options)
    table.aliases = layout.aliases()
    return without_non_data(table, options, layout.joined_rows)


def _head_lines(text: Text, count: int) -> list[str]:
    lines: list[str] = []
    size = 0
    for block in text.blocks(_HEAD_BYTES):
        lines += split_lines(block.decode())
        size += len(block)
        if len(lines) > count or size > MAX_ROW_BYTES:
            break
    return lines


def _headers(header: list[str] | None, body: list[Record], may_name_rows: bool) -> list[str]:
    widths = Counter(len(cells) for _, cells in body)
    usual = max(widths, key=lambda width: (widths[width], width), default=0)
    if header is None:
        ends_empty = usual > 1 and not any(cells[-1].strip() for _, cells in body)
        return numbered_names(usual - ends_empty)
    if header[0].strip() == "#" and len(header) == usual + 1:
        return header[1:]
    if may_name_rows and usual == len(header) + 1 and _has_row_names(body, usual):
        return ["", *header]
    return [header[0].removeprefix("# "), *header[1:]]  # NumPy writes its header as a comment


def _has_row_names(body: list[Record], width: int) -> bool:
    """R leaves the column of row names out of the header."""
    full = [cells for _, cells in body if len(cells) == width]
    if len(full) < len(body) - 1 or not any(cells[-1].strip() for cells in full):
        return False
    first = [cells[0] for cells in full]
    if all(name.isdecimal() and len(name) < 16 for name in first):
        return all(int(a) < int(b) for a, b in zip(first, first[1:], strict=False))
    return len(set(first)) == len(first) and not re.fullmatch(r"[-+\d.eE ]+", "".join(first))


class _Reader:
    def __init__(self, text: Text, dialect: Dialect, width: int, first_line: int) -> None:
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
            self.dialect.padded or not arrow.matches(arrow.strings([block.decode()]), self._well_quoted)[0]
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
        parser = RecordParser(split_lines(block.decode()), self.dialect, line, last=last)
        records = iter(parser)
        while some := list(islice(records, rows_per_batch(self.width))):
            rows = [r.cells if len(r.cells) == self.width else self._fitted(r) for r in some]
            batch = text_batch(rows, [record.place for record in some])
            self._note_swallowed_rows(batch)
            yield batch
        return parser.rest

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

    def _fitted(self, record: Record) -> list[str]:
        place, cells = record
        if any(cell.strip() for cell in cells[self.width :]):
            raise DataError(
                f"{self.text.name}, line {place}: {counted(len(cells), 'cell')} in a table of "
                f"{counted(self.width, 'column')}. Put quotes around a cell that holds "
                f"{self.dialect.delimiter!r}, or set --delimiter or --header-row."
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

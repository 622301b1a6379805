"""Opens CSV and other delimited text: finds its dialect, its header and its first row of data."""

import re
from collections import Counter
from dataclasses import replace
from functools import partial

from oedpm.io.limits import MAX_ROW_BYTES
from oedpm.io.notes import Topic
from oedpm.io.read.damage import DamageLog
from oedpm.io.read.decoding import Text
from oedpm.io.read.delimited.dialect import announced_delimiter, detect_dialect
from oedpm.io.read.delimited.records import Record, RecordParser, split_lines
from oedpm.io.read.delimited.rows import RowReader
from oedpm.io.read.header import HEAD_ROWS, find_layout
from oedpm.io.read.tidying.rows import without_non_data
from oedpm.io.storage import TextStorage
from oedpm.io.table import (
    Table,
    check_width,
    numbered_names,
)

_ROW_NAMES = Topic("row names")
_HEAD_BYTES = 1 << 19


def open_delimited(text: Text) -> Table:
    """Detect the dialect and the header from the top of the text."""
    options = text.options
    lines = _head_lines(text, HEAD_ROWS + (options.header_row or 0))
    announced = announced_delimiter(lines[0]) if lines else None
    if announced:
        lines[0] = "\n"
    dialect = detect_dialect(lines, options.delimiter or announced)
    head = RecordParser(lines, dialect).first(HEAD_ROWS + (options.header_row or 0))
    check_width(max((len(cells) for _, cells in head), default=0), text.name)
    layout = find_layout(head, options, text.name, "line")
    body = [record for record in head if record.place >= layout.first_place]
    # Among commas, one cell too many is more often an unquoted "12,5" than a row's name.
    may_name_rows = dialect.delimiter != "," or all(lines[place - 1][0] == '"' for place, _ in body)
    headers = _headers(layout.header, body, may_name_rows)
    text.notes.update(layout.notes)
    if layout.header and len(headers) > len(layout.header):
        text.notes[_ROW_NAMES] = "The header is one name short, so the first column was taken as row names."
    # A header may run over several lines, so the first row of data says where to begin.
    first_line = body[0].place if body else len(lines) + 1
    damage = None
    if options.tolerate_damage:
        damage = DamageLog(headers, layout.header is not None, body, dialect.delimiter)
    reader = RowReader(text, dialect, len(headers), first_line, damage)
    table = Table(
        text.name,
        headers,
        reader.batches,
        has_header=layout.header is not None,
        notes=text.notes,
        delimiter=dialect.delimiter,
    )
    is_as_written = len(headers) == len(layout.header or ())
    table.aliases = layout.aliases() if is_as_written else ()
    table = without_non_data(table, options, layout.joined_rows if is_as_written else ())
    batches = partial(damage.listing, table) if damage else table.batches
    storage = TextStorage(text, dialect)
    return replace(table, batches=partial(storage.recording, batches), storage=storage)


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

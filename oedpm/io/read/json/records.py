"""JSON Lines, and JSON documents that hold a table. Nested objects become columns such as "size.width"."""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from oedpm.errors import TableError
from oedpm.io.limits import MAX_JSON_DOCUMENT_BYTES
from oedpm.io.read.decoding import Text
from oedpm.io.read.delimited.records import split_lines
from oedpm.io.read.json.layouts import records_in
from oedpm.io.resources import reading_whole
from oedpm.io.table import Batch, Table, check_width, numbered_names, rows_per_batch
from oedpm.io.typed_cells import typed_batch

_BLOCK_BYTES = 1 << 22
# What may stand between records: commas, comments, a code fence, and the record separator of RFC 7464.
_BETWEEN = re.compile(r"(?:[\s,\x1e]+|(?://|#|```)[^\r\n]*)*")
_TRAILING_COMMA = re.compile(r",\s*(\}\s*)$")
_SCALAR = r'\s*(?:-?\d[\d.eE+-]*|"(?:[^"\\\n]|\\.)*"|true|false|null|NaN)\s*'
_START = re.compile(rf'\{{\s*["}}]|\[\s*[{{\[\]]|\[{_SCALAR}(?:,{_SCALAR}[,\]]|,\s*[{{\[]|\]\s*(?:\[|$))')
_KEY = re.compile(r'\s*[{,]\s*(?=")')
_COLON = re.compile(r"\s*:\s*")
_LINES_JUDGED = 10
_DEEPEST_COLUMN = 8  # objects nested deeper stay whole in one cell


class _Row(NamedTuple):
    place: int
    value: Any
    text: str | None
    damage: str | None = None


def looks_like_json(start: str) -> bool:
    """Whether the top of a text begins as a JSON object or list does."""
    return _START.match(start, _skip(start, 0)) is not None


def open_json(text: Text, start: str) -> Table:
    """Read the text once to learn its keys. `start` is its top."""
    rows: Callable[[], Iterator[_Row]]
    if is_lines := _is_one_record_a_line(start) or (
        text.options.tolerate_damage and _is_mostly_records(start)
    ):
        rows = partial(_line_rows, text)
    else:
        with reading_whole(text.name):
            rows = partial(iter, _document_rows(text))
    place = "line" if is_lines else "record"
    keys: dict[str, None] = {}
    damage = {}
    n_rows, has_header = 0, False
    for row in rows():
        n_rows += 1
        if row.damage:  # its keys may be damaged too
            damage[row.place] = row.damage
            continue
        keys.update(dict.fromkeys(_cells(row, text.name, place)))
        check_width(len(keys), text.name)
        has_header |= isinstance(row.value, dict)
    if not keys:
        raise TableError(f"{text.name} holds no records. Save or export it again.")

    def batches() -> Iterator[Batch]:
        remaining = rows()
        while some := list(islice(remaining, max(64, rows_per_batch(len(keys)) // 8))):
            cells = [list(map(_cells(row, text.name, place).get, keys)) for row in some]
            records = [row.text or json.dumps(row.value) for row in some if isinstance(row.value, dict)]
            yield typed_batch(
                cells, [row.place for row in some], records if len(records) == len(some) else ()
            )

    return Table(text.name, list(keys), batches, place, has_header, text.notes, n_rows, damage=damage)


def _skip(text: str, at: int) -> int:
    found = _BETWEEN.match(text, at)
    return found.end() if found else at


def _is_one_record_a_line(start: str) -> bool:
    lines = [line.strip() for line in split_lines(start[_skip(start, 0) :]) if line.strip()][:2]
    if len(lines) < 2 or lines[1][0] not in "{[":
        return False
    try:
        _parsed_line(lines[0])
    except (ValueError, RecursionError):  # a document that goes on, or a fault that its reader will name
        return False
    return True


def _is_mostly_records(start: str) -> bool:
    """Whether the text is JSON Lines with a broken line among its first. A document's lines end in commas."""
    lines = [line.strip() for line in split_lines(start) if line.strip()][:_LINES_JUDGED]
    if lines[0].startswith("[") or lines[0].endswith("["):
        return False
    return sum(line[0] == "{" and line[-1] == "}" for line in lines) > max(1, len(lines) / 2)


def _parsed_line(line: str) -> tuple[Any, str]:
    """The line's value, and its text without the commas that JSON forbids."""
    record = line.rstrip().removesuffix(",")
    record = _TRAILING_COMMA.sub(r"\1", record) if record[-3:].count(",") else record
    return json.loads(record, strict=False), record


def _line_rows(text: Text) -> Iterator[_Row]:
    number = 0
    for block in text.blocks(_BLOCK_BYTES):
        for line in split_lines(block.decode()):
            number += 1
            if record := line[_skip(line, 0) :]:
                yield _line_row(text, number, record)


def _line_row(text: Text, number: int, line: str) -> _Row:
    try:
        value, record = _parsed_line(line)
    except (ValueError, RecursionError) as error:
        if not text.options.tolerate_damage:
            raise _invalid(text.name, number, error) from None
        return _Row(number, _readable_start(line), None, f"is not valid JSON ({_cause(error)})")
    if text.options.tolerate_damage and not isinstance(value, dict | list | None):
        return _Row(number, {}, None, "holds a single value, not a record")
    return _Row(number, value, record)


def _readable_start(line: str) -> dict[str, Any]:
    """The keys and values of a broken record, up to its fault."""
    decoder, record, at = json.JSONDecoder(strict=False), {}, 0
    with suppress(ValueError, RecursionError):
        while before := _KEY.match(line, at):
            key, at = decoder.raw_decode(line, before.end())
            if not (colon := _COLON.match(line, at)):
                break
            value, at = decoder.raw_decode(line, colon.end())
            if line[at:].lstrip().startswith((",", "}")):  # else the value may have been cut short
                record[key] = value
    return record


def _cause(error: Exception) -> str:
    if not isinstance(error, json.JSONDecodeError):
        return "too deep or too long"
    before, found = error.doc[: error.pos].rstrip()[-1:], error.doc[error.pos : error.pos + 1]
    if before + found in (",]", ",}"):
        return "a comma after the last item"
    return error.msg.removesuffix(" at").removesuffix(" starting")


def _invalid(name: str, line: int, error: Exception) -> TableError:
    return TableError(
        f"{name}, line {line}: this is not valid JSON ({_cause(error)}). Correct or remove the record."
    )


def _document_rows(text: Text) -> list[_Row]:
    document = text.whole(MAX_JSON_DOCUMENT_BYTES)
    decoder, values, at = json.JSONDecoder(strict=False), [], 0
    while (at := _skip(document, at)) < len(document):
        try:
            value, at = decoder.raw_decode(document, at)
        except (ValueError, RecursionError) as error:
            raise _invalid(text.name, getattr(error, "lineno", 1), error) from None
        values.append(value)
    records = records_in(values[0]) if len(values) == 1 else values
    return [_Row(at + 1, record, None) for at, record in enumerate(records)]


def _cells(row: _Row, name: str, place: str) -> dict[str, Any]:
    if isinstance(row.value, dict):
        return _flattened(row.value, depth=0)
    if isinstance(row.value, list):
        check_width(len(row.value), name)
        return dict(zip(numbered_names(len(row.value)), row.value, strict=True))
    if row.value is None:
        return {}
    raise TableError(f'{name}, {place} {row.place}: this is no record such as {{"price": 12}}. Remove it.')


def _flattened(record: dict[str, Any], depth: int) -> dict[str, Any]:
    if depth == _DEEPEST_COLUMN or dict not in map(type, record.values()):
        return record
    flat = {}
    for key, value in record.items():
        if not isinstance(value, dict):
            flat[key] = value
            continue
        for inner, cell in _flattened(value, depth + 1).items():
            name = f"{key}.{inner}"
            flat[f"{key}[{inner}]" if name in record else name] = cell
    return flat

"""Corrects a table whose file cannot be kept as it is, by passing its rows to the ordinary writers."""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.io.correct.arrow_columns import ColumnEditor
from oedpm.io.correct.changes import CannotHoldError, Changes, Correction, Obstacle
from oedpm.io.correct.typed_values import cell_value, usual_kind
from oedpm.io.table import Batch, Table
from oedpm.io.write.job import WriteJob
from oedpm.io.write.output import output_format, write_table
from oedpm.io.write.values import NumberText
from oedpm.parsing.number_grammar import EXACT_NUMBER
from oedpm.wording import counted, printable

_FORMAT_NAMES = {"csv": "CSV", "tsv": "TSV", "jsonl": "JSON Lines", "json": "JSON", "parquet": "Parquet"}


def correct_converted(table: Table, destination: str, changes: Changes) -> Correction:
    """Plan a copy that holds the header and the rows of data."""
    form = output_format(destination)
    rows = _CorrectedRows(table, changes, as_text=form in ("csv", "tsv"))
    caveats = [
        f"{printable(destination)} is written anew as {_FORMAT_NAMES.get(form, form)}, with only the header "
        f"and the rows of {table.name}. Any titles, totals, formats and other sheets are left out."
    ]
    if n_damaged := len(table.damage.keys() - rows.dropped_places):
        caveats.append(f"Of {counted(n_damaged, 'damaged row')}, only what could be read is written.")
    notes: list[str] = []

    def write() -> None:
        corrected = replace(table, batches=rows.batches, notes={})
        job = WriteJob(corrected, [], rows.number_columns)
        write_table(destination, job, ((batch, []) for batch in rows.batches()))
        # What follows a note's first sentence names options that a correction does not have.
        notes.extend(note.partition(". ")[0].rstrip(".") + "." for note in corrected.notes.values())

    return Correction(write, rows.obstacles + list(map(Obstacle, caveats)), notes)


def corrected_table(changes: Changes) -> tuple[Table, list[Obstacle]]:
    """The table as it reads with the changes made, and the edits that its types do not allow."""
    rows = _CorrectedRows(changes.table, changes, as_text=False)
    n_rows = changes.table.n_rows and changes.table.n_rows - len(changes.dropped)
    return replace(changes.table, batches=rows.batches, n_rows=n_rows, notes={}, storage=None), rows.obstacles


class _CorrectedRows:
    """Reads the table once to convert the edits, and then gives its batches with the changes made."""

    def __init__(self, table: Table, changes: Changes, *, as_text: bool) -> None:
        self._table, self._changes, self._as_text = table, changes, as_text
        self.obstacles: list[Obstacle] = []
        self.dropped_places: set[int] = set()
        self._values: dict[int, dict[int, Any]] = {}  # the edits of cells that have types of their own
        self._rows = np.array(sorted(changes.dropped.union(changes.edits)), np.int64)
        n_rows, balance = 0, np.zeros(len(table.headers))
        for batch in table.batches():
            self._convert_edits(batch, n_rows)
            if not n_rows and table.schema is None:
                balance += [_number_balance(arrow.as_text(column)) for column in batch.columns]
            n_rows += len(batch)
        self.number_columns = frozenset(np.flatnonzero(balance > 0).tolist())
        texts = pa.schema([pa.field(name, pa.string(), nullable=False) for name in table.names])
        self._editor = ColumnEditor(changes, texts if as_text else table.schema or texts, n_rows)
        self.obstacles += self._editor.obstacles

    def _within(self, batch: Batch, start: int) -> list[int]:
        return self._rows[slice(*np.searchsorted(self._rows, [start, start + len(batch)]))].tolist()

    def _convert_edits(self, batch: Batch, start: int) -> None:
        kinds: dict[int, type] = {}
        for row in self._within(batch, start):
            place = int(batch.places[row - start])
            if row in self._changes.dropped:
                self.dropped_places.add(place)
            elif batch.values is not None and not self._as_text:
                for column, text in self._changes.edits[row].items():
                    if column not in kinds:
                        kinds[column] = usual_kind(batch.values[:, column])
                    try:
                        value = cell_value(text, kinds[column], batch.values[row - start, column])
                        self._values.setdefault(row, {})[column] = value
                    except CannotHoldError as error:
                        self.obstacles.append(self._changes.barred_edit(row, column, place, error))

    def batches(self) -> Iterator[Batch]:
        start = 0
        for batch in self._table.batches():
            if len(corrected := self._corrected(batch, start)):
                yield corrected
            start += len(batch)

    def _corrected(self, batch: Batch, start: int) -> Batch:
        if not (rows := self._within(batch, start)):
            return batch
        kept = np.delete(np.arange(len(batch)), [row - start for row in rows if row in self._changes.dropped])
        is_text = self._as_text or self._table.schema is None
        columns = self._editor.applied([arrow.as_text(c) if is_text else c for c in batch.columns], start)
        if batch.values is None:
            return Batch(columns, batch.places[kept])
        values, records = batch.values.copy(), None if batch.records is None else batch.records.copy()
        for row in self._changes.edits.keys() & rows:
            for column, value in self._values.get(row, self._changes.edits[row]).items():
                values[row - start, column] = value
                if records is not None:
                    records[row - start] = _edited_record(
                        records[row - start], self._table.headers[column], value
                    )
        return Batch(columns, batch.places[kept], values[kept], None if records is None else records[kept])


def _number_balance(text: pa.Array) -> int:
    """A column's plain numbers less its other filled cells, or 0 if it has codes such as 007."""
    if arrow.matches(text, r"0[0-9]+").any():
        return 0
    return 2 * int(arrow.matches(text, EXACT_NUMBER).sum()) - int(np.count_nonzero(arrow.lengths(text)))


def _edited_record(text: str, name: str, value: Any) -> str:
    """A JSON object with a new value in the column `name`, which may be a path such as "size.width"."""
    record = inner = json.loads(text, parse_float=NumberText, strict=False)
    while name not in inner or isinstance(inner[name], dict):
        parents = [
            key
            for key in inner
            if isinstance(inner[key], dict) and name[: len(key) + 1] in (f"{key}.", f"{key}[")
        ]
        if not parents:
            break
        rest = name[len(parents[0]) :]
        inner, name = inner[parents[0]], rest[1:] if rest[0] == "." else rest[1:].replace("]", "", 1)
    inner[name] = value
    return _json_text(record)


def _json_text(value: Any) -> str:
    """Unlike `json.dumps`, this keeps the digits of the numbers that were read."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_json_text(key)}: {_json_text(cell)}" for key, cell in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_json_text, value)) + "]"
    return value if isinstance(value, NumberText) else json.dumps(value, ensure_ascii=False)

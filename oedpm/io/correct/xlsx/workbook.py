"""Plans the correction of a workbook: which cells change, which rows go, and what stands in the way."""

import datetime as dt
import re
import zipfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from oedpm.io.correct.changes import CannotHoldError, Changes, Correction, Obstacle
from oedpm.io.correct.typed_values import cell_value, kind_of, usual_kind
from oedpm.io.correct.xlsx import markup
from oedpm.io.correct.xlsx.cells import CellEditor, NewValue
from oedpm.io.correct.xlsx.parts import Parts, write_archive
from oedpm.io.correct.xlsx.removal import RowRemoval
from oedpm.io.storage import SheetStorage
from oedpm.io.table import Table
from oedpm.io.typed_cells import cell_text, unmistakable_text
from oedpm.wording import counted

# A spreadsheet refuses a workbook whose suffix is not the one for its type.
_SUFFIXES = {
    "sheet.macroEnabled.main": ".xlsm",
    "template.macroEnabled.main": ".xltm",
    "template.main": ".xltx",
}
_TIME_KINDS = (dt.datetime, dt.time, dt.timedelta)  # numbers that only their format makes what they are
_LARGEST_EXACT = 10**15  # a spreadsheet keeps 15 digits
_CALCULATION = markup.element_pattern("calcPr")
_BEFORE_CALCULATION = markup.element_pattern("sheets|functionGroups|externalReferences|definedNames")
_HAS_FORMULA = re.compile(rf"<{markup.PREFIX}f[\s>]")


def correct_workbook(
    table: Table, storage: SheetStorage, destination: str, changes: Changes
) -> Correction | None:
    """Plan the copy, or return None if the workbook is no xlsx or `destination` asks for another format."""
    if not zipfile.is_zipfile(storage.path):
        return None
    with zipfile.ZipFile(storage.path) as archive:
        parts = Parts(archive)
        if not parts.workbook.lower().endswith(".xml") or Path(destination).suffix.lower() != _suffix(parts):
            return None
        if (
            "sheetData" not in parts[parts.sheets()[storage.sheet]]
        ):  # in UTF-16, which no usual program writes
            return None
        correction = Correction(partial(write_archive, storage.path, destination, parts.changed), [])
        if changes.edits or changes.dropped:
            _Planner(table, storage, changes, parts, correction).plan()
    return correction


def _suffix(parts: Parts) -> str:
    types = "".join(parts[member] for member in parts.members if member.lower() == "[content_types].xml")
    return next((suffix for kind, suffix in _SUFFIXES.items() if kind in types), ".xlsx")


class _Planner:
    def __init__(
        self, table: Table, storage: SheetStorage, changes: Changes, parts: Parts, correction: Correction
    ) -> None:
        self._storage, self._changes, self._parts = storage, changes, parts
        self._obstacles, self._notes = correction.obstacles, correction.notes
        batches = list(table.batches())
        changes.rows(sum(map(len, batches)))
        self._places = np.concatenate([batch.places for batch in batches]).tolist()
        self._values = np.concatenate([batch.values for batch in batches if batch.values is not None])
        self._usual: dict[int, tuple[type, int | None]] = {}

    def plan(self) -> None:
        if self._changes.edits:
            self._edit_cells()
        if rows := {self._places[row]: row for row in sorted(self._changes.dropped)}:
            removal = RowRemoval(self._parts, self._storage.sheet)
            barred = removal.barred(set(rows))
            self._obstacles += [self._changes.barred_drop(rows[at], at, barred[at]) for at in sorted(barred)]
            if not barred:
                removal.remove(set(rows))
        self._add_caveats()

    def _edit_cells(self) -> None:
        new = {}
        for row, edits in self._changes.edits.items():
            for column, text in edits.items():
                old = self._values[row, column]
                try:
                    if text not in (cell_text(old), unmistakable_text(old)) or isinstance(old, str):
                        new[row, column] = self._new_value(text, column, old)
                except CannotHoldError as error:
                    self._bar(row, column, error)
        parts, member = self._parts, self._parts.sheets()[self._storage.sheet]
        rows = {self._places[row] for row, _ in new} | {value.model_row or 0 for value in new.values()}
        editor = CellEditor(
            parts[member], rows, bool(re.search("date1904=.(?:1|true)", parts[parts.workbook]))
        )
        n_texts = 0
        for (row, column), value in new.items():
            try:
                editor.edit(self._places[row], self._storage.first_column + column + 1, value)
                n_texts += isinstance(value.value, str) and self._usual[column][0] is not str
            except CannotHoldError as error:
                self._bar(row, column, error)
        parts[member] = editor.result()
        if n_texts:
            self._notes.append(f"Stored {counted(n_texts, 'new value')} as text, among numbers or dates.")

    def _bar(self, row: int, column: int, error: CannotHoldError) -> None:
        self._obstacles.append(self._changes.barred_edit(row, column, self._places[row], error))

    def _new_value(self, text: str, column: int, old: Any) -> NewValue:
        if column not in self._usual:
            usual = usual_kind(cells := self._values[:, column])
            self._usual[column] = (
                usual,
                next((p for p, c in zip(self._places, cells, strict=True) if kind_of(c) is usual), None),
            )
        usual, model_row = self._usual[column]
        value = cell_value(text, usual, old)
        if kind_of(value) is float and text.strip().isdecimal() and value >= _LARGEST_EXACT:
            value = text
        kinds = (kind_of(value), kind_of(old))
        needs_format = kinds[0] is not kinds[1] and kinds[0] is usual and any(k in _TIME_KINDS for k in kinds)
        return NewValue(value, model_row if needs_format else None)

    def _add_caveats(self) -> None:
        parts = self._parts
        if not parts.changed:
            return
        caveats = []
        if any(_HAS_FORMULA.search(parts[member]) for member in parts.sheets().values()):
            parts[parts.workbook] = _calculating_on_opening(parts[parts.workbook])
            caveats.append(
                "Formulas keep their old results until a spreadsheet opens the copy and calculates them."
            )
        if parts.linked(parts.workbook, "pivotCacheDefinition"):
            caveats.append("Pivot tables show the old values until they are refreshed.")
        if any(member.startswith("_xmlsignatures/") for member in parts.members):
            caveats.append("The workbook's digital signature is not valid for the copy.")
        self._obstacles += map(Obstacle, caveats)


def _calculating_on_opening(workbook: str) -> str:
    if found := _CALCULATION.search(workbook):
        attributes = markup.with_attribute(found["attributes"], "fullCalcOnLoad", "1")
        return markup.spliced(workbook, [(found, markup.element(found["tag"], attributes, None))])
    *_, last = _BEFORE_CALCULATION.finditer(workbook)  # the format fixes the order of the elements
    prefix = "".join(last["tag"].rpartition(":")[:2])
    return markup.spliced(workbook, [(last, f'{last[0]}<{prefix}calcPr fullCalcOnLoad="1"/>')])

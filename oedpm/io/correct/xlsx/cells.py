"""Puts new values into the cells of one sheet."""

import datetime as dt
import re
from collections.abc import Mapping
from typing import Any, NamedTuple
from xml.sax.saxutils import escape

from oedpm.io.correct.changes import CannotHoldError
from oedpm.io.correct.xlsx import markup
from oedpm.io.correct.xlsx.markup import Element, attribute, with_attribute
from oedpm.io.limits import XLSX_CELL_CHARACTERS

_MERGED, _COLUMN = map(markup.element_pattern, ("mergeCell", "col"))
_FILLS_AN_AREA = re.compile(rf"""<{markup.PREFIX}f(\s[^<>]*\bt=["'](?:array|dataTable)["'][^<>]*)>""")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_DAY_ZERO, _DAY_ZERO_1904 = dt.datetime(1899, 12, 30), dt.datetime(1904, 1, 1)
_FIRST_DAY = dt.datetime(1900, 3, 1)  # before it, programs disagree by a day


class NewValue(NamedTuple):
    """What a cell is to hold."""

    value: Any
    model_row: int | None = None  # of a cell in its column whose format it takes; else it keeps its own


def formula_areas(sheet: str) -> list[str]:
    """The areas that one formula fills. Only the first cell of each holds it."""
    return [attribute(attributes, "ref") for attributes in _FILLS_AN_AREA.findall(sheet)]


def merged_areas(sheet: str) -> list[str]:
    """The areas that are shown as one cell."""
    return [attribute(found["attributes"], "ref") for found in _MERGED.finditer(sheet)]


class CellEditor:
    """Collects edits of a sheet's XML. Rows and columns count from 1.

    Parameters
    ----------
    sheet : str
    rows : set of int
        Those that will be edited, or lend a format.
    counts_from_1904 : bool
        Whether the workbook's dates do.
    """

    def __init__(self, sheet: str, rows: set[int], counts_from_1904: bool) -> None:
        self._sheet = sheet
        self._day_zero = _DAY_ZERO_1904 if counts_from_1904 else _DAY_ZERO
        self._rows = {row.number: row for row in markup.rows_in(sheet) if row.number in rows}
        self._cells = {
            at: {cell.number: cell for cell in markup.cells_in(row)} for at, row in self._rows.items()
        }
        self._filled = list(map(markup.bounds, formula_areas(sheet)))
        self._merged = list(map(markup.bounds, merged_areas(sheet)))
        self._columns = [found["attributes"] for found in _COLUMN.finditer(sheet, 0, sheet.find("sheetData"))]
        self._new: dict[int, dict[int, str]] = {}

    def edit(self, row: int, column: int, new: NewValue) -> None:
        """Change one cell, or raise CannotHoldError."""
        if row not in self._rows:
            raise CannotHoldError("its row is empty")
        old = self._cells[row].get(column)
        if (old and markup.FORMULA.search(old.content)) or any(
            row in r and column in c for r, c in self._filled
        ):
            raise CannotHoldError("it holds a formula; correct the cells that the formula reads")
        if any(row in r and column in c and (row, column) != (r[0], c[0]) for r, c in self._merged):
            raise CannotHoldError("it is hidden in a merged cell")
        model = self._cells.get(new.model_row or row, {}).get(column)
        attributes = model.found["attributes"] if model else ""
        style = attribute(attributes, "s") if model else self._default_style(row, column)
        prefix = self._rows[row].found["tag"].removesuffix("row")
        kind, content = self._stored(new.value, prefix, is_iso=attribute(attributes, "t") == "d")
        attributes = f' r="{markup.column_letters(column)}{row}"'
        attributes = with_attribute(with_attribute(attributes, "s", style or None), "t", kind)
        self._new.setdefault(row, {})[column] = markup.element(f"{prefix}c", attributes, content)

    def result(self) -> str:
        """The sheet's XML with all edits made."""
        rows = [
            (self._rows[at].found, self._row_xml(self._rows[at], new))
            for at, new in sorted(self._new.items())
        ]
        return markup.spliced(self._sheet, rows)

    def _row_xml(self, row: Element, new: Mapping[int, str]) -> str:
        old, attributes = self._cells[row.number], row.found["attributes"]
        cells = {}
        for at, (_, found) in old.items():
            # A cell without an address would move if another were put before it.
            own = with_attribute(found["attributes"], "r", f"{markup.column_letters(at)}{row.number}")
            cells[at] = (
                found[0]
                if own == found["attributes"]
                else markup.element(found["tag"], own, found["content"])
            )
        if new.keys() - old.keys():
            attributes = with_attribute(attributes, "spans", None)
        rest = row.content[max((cell.found.end() for cell in old.values()), default=0) :]
        content = "".join(xml for _, xml in sorted((cells | dict(new)).items())) + rest
        return markup.element(row.found["tag"], attributes, content)

    def _default_style(self, row: int, column: int) -> str:
        """The format that an absent cell is shown in: its row's, or else its column's."""
        attributes = self._rows[row].found["attributes"]
        if attribute(attributes, "customFormat") in ("1", "true"):
            return attribute(attributes, "s")
        own = [a for a in self._columns if int(attribute(a, "min")) <= column <= int(attribute(a, "max"))]
        return attribute(own[0], "style") if own else ""

    def _stored(self, value: Any, prefix: str, *, is_iso: bool) -> tuple[str | None, str | None]:
        """A cell's type and content."""
        if value is None:
            return None, None
        if isinstance(value, str):
            text = markup.element(f"{prefix}t", ' xml:space="preserve"', _escaped(value))
            return "inlineStr", markup.element(f"{prefix}is", "", text)
        if isinstance(value, bool):
            kind, text = "b", str(int(value))
        elif is_iso and isinstance(value, dt.datetime | dt.time):
            kind, text = "d", value.isoformat()
        else:
            kind, text = "", repr(self._as_number(value)).removesuffix(".0")
        return kind or None, markup.element(f"{prefix}v", "", text)

    def _as_number(self, value: Any) -> float:
        if isinstance(value, dt.datetime):
            if value < (first := max(self._day_zero, _FIRST_DAY)):
                raise CannotHoldError(f"this workbook has no dates before {first.date()}")
            value -= self._day_zero
        elif isinstance(value, dt.time):
            value = dt.datetime.combine(_DAY_ZERO, value) - _DAY_ZERO
        return value / dt.timedelta(days=1) if isinstance(value, dt.timedelta) else float(value)


def _escaped(text: str) -> str:
    if len(text) > XLSX_CELL_CHARACTERS:
        raise CannotHoldError(f"a worksheet's cell holds at most {XLSX_CELL_CHARACTERS:,} characters")
    if _NOT_IN_XML.search(text):
        raise CannotHoldError("a worksheet cannot hold control characters")
    # To a spreadsheet, _x0041_ means "A" unless its first character is written in the same way.
    return escape(re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", text), {"\r": "&#13;"})

"""Rewrites the references to cells in a formula, such as B2, $A$1:$C$9, 3:5 and 'May 2024'!A:A."""

import html
import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection
from xml.sax.saxutils import escape

from oedpm.io.correct.xlsx import markup
from oedpm.io.correct.xlsx.markup import attribute
from oedpm.io.limits import XLSX_COLUMNS, XLSX_ROWS
from oedpm.io.read.workbooks.xlsx import column_number

_COLUMN, _ROW, _QUOTED = r"\$?[A-Z]{1,3}", r"\$?\d+", r"'(?:[^']|'')*'"
# Texts, quoted names and the brackets of a table's columns are matched too, so that they are passed over.
_TOKEN = re.compile(
    rf"(?<![\w.$\\])(?:(?P<sheet>{_QUOTED}|(?:\[\d+\])?[\w.]+(?::[\w.]+)?)!)?"
    rf"(?P<area>{_COLUMN}{_ROW}(?::{_COLUMN}{_ROW})?|{_ROW}:{_ROW}|{_COLUMN}:{_COLUMN})(?![\w.(!\[])"
    rf'|"(?:[^"]|"")*"|{_QUOTED}' + r"|\[(?:'.|[^\[\]']|\[(?:'.|[^\[\]'])*\])*\]"
)


def with_areas(formula: str, change: Callable[[str | None, str], str]) -> str:
    """The escaped `formula` with each area replaced by `change(sheet, area)`. The sheet may be unnamed."""

    def replaced(found: re.Match[str]) -> str:
        if not (area := found["area"]):
            return found[0]
        sheet = found["sheet"]
        name = sheet[1:-1].replace("''", "'") if sheet and sheet[0] == "'" else sheet
        return found[0].removesuffix(area) + change(name, area)

    text = html.unescape(formula)
    return formula if (new := _TOKEN.sub(replaced, text)) == text else escape(new, {'"': "&quot;"})


def rows_of(area: str) -> range:
    """The rows of an area. Empty for whole columns, which no removal affects."""
    rows = [int(row) for row in re.findall(r"\d+", area)]
    return range(min(rows), max(rows) + 1) if rows else range(0)


class RowShift:
    """Where a sheet's rows go when the `dropped` ones are removed."""

    def __init__(self, dropped: Collection[int]) -> None:
        self.dropped = sorted(dropped)

    def within(self, rows: range) -> list[int]:
        """Those of `rows` that are dropped."""
        return self.dropped[bisect_left(self.dropped, rows.start) : bisect_left(self.dropped, rows.stop)]

    def removes(self, rows: range) -> bool:
        """Whether all of `rows` are dropped."""
        return 0 < len(rows) <= len(self.dropped) and len(self.within(rows)) == len(rows)

    def row(self, number: int) -> int:
        """A row's new number. A dropped one gets that of the next row that stays."""
        return number - bisect_left(self.dropped, number)

    def area(self, area: str) -> str:
        """An area's new address: it moves up, and shrinks by its dropped rows."""
        rows = rows_of(area)
        if not rows:
            return area
        top, bottom = self.row(rows[0]), rows[-1]
        if bottom < XLSX_ROWS:  # an area that reaches the sheet's end still does
            bottom = max(top, bottom - bisect_right(self.dropped, bottom))
        return re.sub(r"\d+", lambda row: str(top if int(row[0]) == rows[0] else bottom), area)


def without_shared_formulas(sheet: str) -> str:
    """The sheet with each cell's formula written out.

    A shared formula is stored once, and other cells derive theirs by their distance from it. Removing rows
    between them would change that distance.
    """
    if "shared" not in sheet:
        return sheet
    origins: dict[str, tuple[int, int, str]] = {}
    rows = []
    for row in markup.rows_in(sheet):
        cells = []
        for column, cell in markup.cells_in(row) if "shared" in row.content else ():
            found = markup.FORMULA.search(cell[0])
            if found and attribute(attributes := found["attributes"], "t") == "shared":
                if found["content"]:
                    origins[attribute(attributes, "si")] = (row.number, column, found["content"])
                top, left, formula = origins.get(attribute(attributes, "si"), (0, 0, ""))
                for name in ("t", "si", "ref"):
                    attributes = markup.with_attribute(attributes, name, None)
                own = markup.element(
                    found["tag"], attributes, _copied(formula, row.number - top, column - left)
                )
                cells.append((cell, markup.spliced(cell[0], [(found, own)])))
        if cells:
            content = markup.spliced(row.content, cells)
            rows.append((row.found, markup.element(row.found["tag"], row.found["attributes"], content)))
    return markup.spliced(sheet, rows)


def _copied(formula: str, down: int, right: int) -> str:
    """The formula as it becomes when copied so far. Parts with a $ stay."""

    def moved(part: re.Match[str]) -> str:
        if part[0][0] == "$":
            return part[0]
        if part[0].isdecimal():
            return str((int(part[0]) + down - 1) % XLSX_ROWS + 1)
        return markup.column_letters((column_number(part[0].encode()) + right - 1) % XLSX_COLUMNS + 1)

    return with_areas(formula, lambda _, area: re.sub(r"\$?(?:[A-Z]+|\d+)", moved, area))

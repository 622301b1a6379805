"""Finds rows, cells and attributes in a sheet's XML. A parser could not write the rest back unchanged."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from oedpm.io.read.workbooks.xlsx import column_number

PREFIX = r"(?:\w+:)?"  # of a namespace
ATTRIBUTES = r"""(?:\s+[\w:]+\s*=\s*(?:"[^"]*"|'[^']*'))*\s*"""


def element_pattern(names: str) -> re.Pattern[str]:
    """Matches a whole element with one of the `names`, which must not lie within another of its name."""
    return re.compile(
        rf"<(?P<tag>{PREFIX}(?:{names}))(?P<attributes>{ATTRIBUTES})(?:/>|>(?P<content>.*?)</(?P=tag)\s*>)",
        re.DOTALL,
    )


_ROW, _CELL, FORMULA = map(element_pattern, ("row", "c", "f"))


class Element(NamedTuple):
    """A row or a cell."""

    number: int  # of the row or the column, from 1
    found: re.Match[str]

    @property
    def content(self) -> str:
        """What stands between its tags."""
        return self.found["content"] or ""


def attribute(attributes: str, name: str) -> str:
    """An attribute's value, still escaped, or "" if it is absent."""
    found = re.search(rf"""\s{name}\s*=\s*(?:"([^"]*)"|'([^']*)')""", attributes)
    return (found[1] or found[2] or "") if found else ""


def with_attribute(attributes: str, name: str, value: str | None) -> str:
    """The attributes with this one set, or removed if `value` is None."""
    new = "" if value is None else f' {name}="{value}"'
    result, count = re.subn(rf"""\s+{name}\s*=\s*(?:"[^"]*"|'[^']*')""", lambda _: new, attributes, count=1)
    return result if count else attributes + new


def element(tag: str, attributes: str, content: str | None) -> str:
    """An element's XML."""
    return f"<{tag}{attributes}>{content}</{tag}>" if content else f"<{tag}{attributes}/>"


def rows_in(sheet: str) -> Iterator[Element]:
    """A sheet's rows. One without a number follows the one before it."""
    number = 0
    # The anchors of a sheet's controls, which follow its data, have elements called "row" too.
    for found in _ROW.finditer(sheet, 0, max(sheet.rfind("sheetData"), 0)):
        number = int(attribute(found["attributes"], "r") or number + 1)
        yield Element(number, found)


def cells_in(row: Element) -> Iterator[Element]:
    """A row's cells."""
    number = 0
    for found in _CELL.finditer(row.content):
        number = (
            column_number(attribute(found["attributes"], "r").rstrip("0123456789").encode()) or number + 1
        )
        yield Element(number, found)


def column_letters(number: int) -> str:
    """The name of a column: "A" for 1, and "AA" for 27."""
    return column_letters((number - 1) // 26) + chr(ord("A") + (number - 1) % 26) if number > 0 else ""


def bounds(area: str) -> tuple[range, range]:
    """The rows and the columns of an area such as "B2:C9"."""
    corners = re.findall(r"([A-Z]+)\$?(\d+)", area) or [("", "0")]
    (left, top), (right, bottom) = corners[0], corners[-1]
    return range(int(top), int(bottom) + 1), range(
        column_number(left.encode()), column_number(right.encode()) + 1
    )


def spliced(text: str, parts: list[tuple[re.Match[str], str]]) -> str:
    """`text` with something new in place of each match. They must be in order."""
    pieces, done = [], 0
    for found, new in parts:
        pieces += [text[done : found.start()], new]
        done = found.end()
    return "".join([*pieces, text[done:]])

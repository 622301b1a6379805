"""The size and the error cells of an xlsx sheet, by patterns: parsing its XML would take far longer."""

import re
from functools import reduce
from typing import IO
from xml.etree import ElementTree

from oedpm.io.read.workbooks.scan import SheetScan

_BLOCK_BYTES = 1 << 22
_LONGEST_CELL_BYTES = 10_000  # blocks overlap by this much, since a cell may straddle two
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Z]{1,7})(\d{1,10})["'][^<>]*(?<!/)>""")
_ERROR_CELL = re.compile(
    rb'<c\s(?=[^<>]*\bt="e")[^<>]*?\br="([A-Z]+)(\d+)"[^<>]*>(?:<f[^<]*(?:</f>)?)?<v>([^<]*)'
)
# A cell may leave out its address, and then follows the one before it.
_ROW_OR_CELL = re.compile(
    rb"""<(?:\w+:)?(row|c)\b(?:[^<>]*?\br=["']([A-Z]{0,7})(\d{1,10})["'])?[^<>]*?(/?)>"""
)
_CELL_WITHOUT_ADDRESS = re.compile(rb"<(?:\w+:)?c(?:>|\s(?![^<>]*?\br=))")


def sheet_links(workbook: IO[bytes]) -> dict[str, str]:
    """The id of each sheet's link, by the sheet's name."""
    sheets = ElementTree.parse(workbook).iterfind(".//{*}sheet")
    return {s.get("name", ""): value for s in sheets for key, value in s.items() if key.endswith("}id")}


def scan_sheet(file: IO[bytes]) -> SheetScan:
    """Scan one sheet's XML."""
    scan, overlap = SheetScan(), b""
    lacks_addresses = False
    while block := file.read(_BLOCK_BYTES):
        xml = overlap + block
        overlap = xml[-_LONGEST_CELL_BYTES:]
        if cells := _FILLED_CELL.findall(xml):
            letters, rows = map(set, zip(*cells, strict=True))
            scan.reach(max(map(int, rows)), max(map(column_number, letters)))
        if b't="e"' in xml:
            for column, row, text in _ERROR_CELL.findall(xml):
                scan.errors[int(row) - 1, column_number(column) - 1] = text.decode()
        lacks_addresses |= bool(_CELL_WITHOUT_ADDRESS.search(xml, 0, xml.rfind(b">") + 1))
    if lacks_addresses:
        file.seek(0)
        _count_cells(file, scan)
    return scan


def _count_cells(file: IO[bytes], scan: SheetScan) -> None:
    row = column = 0
    rest = b""
    while block := file.read(_BLOCK_BYTES):
        xml, bracket, after = (rest + block).rpartition(b">")
        rest = after[-_LONGEST_CELL_BYTES:]
        for tag, letters, number, is_empty in _ROW_OR_CELL.findall(xml + bracket):
            if tag == b"row":
                row, column = int(number or row + 1), 0
            else:
                column = column_number(letters) or column + 1
                if not is_empty:
                    scan.reach(row, column)


def column_number(letters: bytes) -> int:
    """The number of a column: 1 for "A", and 27 for "AA"."""
    return reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters, 0)

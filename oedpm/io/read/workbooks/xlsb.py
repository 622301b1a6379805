"""The size and the error cells of an xlsb sheet. Record types are those of Microsoft's MS-XLSB."""

import struct
from collections.abc import Iterator
from typing import IO

from oedpm.io.read.workbooks.scan import SheetScan

_ROW, _SHEET_ENTRY, _END_OF_CELLS = 0, 156, 146
_FILLED_CELLS = range(2, 12)
_ERROR_CELLS = (3, 11)
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_NO_TEXT = 0xFFFFFFFF
_integer_at = struct.Struct("<I").unpack_from


def sheet_links(workbook: IO[bytes]) -> dict[str, str]:
    """The id of each sheet's link, by the sheet's name."""
    data, links = workbook.read(), {}
    for kind, at in _records(data):
        if kind == _SHEET_ENTRY:
            link, at = _text(data, at + 8)
            links[_text(data, at)[0]] = link
    return links


def scan_sheet(file: IO[bytes]) -> SheetScan:
    """Scan one sheet's records."""
    data, scan = file.read(), SheetScan()
    row = 0
    for kind, at in _records(data):
        if kind == _ROW:
            (row,) = _integer_at(data, at)
        elif kind in _FILLED_CELLS:
            (column,) = _integer_at(data, at)
            if row >= scan.n_rows or column >= scan.n_columns:
                scan.reach(row + 1, column + 1)
            if kind in _ERROR_CELLS and data[at + 8] in _ERRORS:
                scan.errors[row, column] = _ERRORS[data[at + 8]]
        elif kind == _END_OF_CELLS:
            break
    return scan


def _records(data: bytes) -> Iterator[tuple[int, int]]:
    """Each record's type, and where its content starts."""
    at = 0
    while at < len(data):
        kind, at = _number(data, at)
        size, at = _number(data, at)
        yield kind, at
        at += size


def _number(data: bytes, at: int) -> tuple[int, int]:
    """A number of up to four bytes, in each of which the top bit says that another follows; and its end."""
    value = 0
    for shift in (0, 7, 14, 21):
        byte, at = data[at], at + 1
        value |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return value, at


def _text(data: bytes, at: int) -> tuple[str, int]:
    (length,) = _integer_at(data, at)
    end = at + 4 + (0 if length == _NO_TEXT else 2 * length)
    return data[at + 4 : end].decode("utf-16-le", "replace"), end

"""The sizes and the error cells of an ods file's sheets, in which one element can stand for many cells."""

from typing import IO
from xml.parsers import expat

from oedpm.io.read.workbooks.scan import SheetScan

_CELLS = ("table:table-cell", "table:covered-table-cell")
_CONTENT = frozenset(
    [
        "table:formula",
        "office:value",
        *(f"office:{kind}-value" for kind in ("string", "date", "time", "boolean")),
    ]
) | {"office:value-type"}


def scan_sheets(content: IO[bytes]) -> dict[str, SheetScan]:
    """Scan content.xml. Like calamine, this goes by the usual prefixes of its names."""
    scanner = _Scanner()
    scanner.parser.ParseFile(content)
    return scanner.scans


class _Scanner:
    def __init__(self) -> None:
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start
        self.scans: dict[str, SheetScan] = {}
        self._scan = SheetScan()
        self._n_rows = self._n_columns = 0

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in _CELLS:
            self._n_columns += int(attributes.get("table:number-columns-repeated", 1))
            if not _CONTENT.isdisjoint(attributes):
                self._scan.reach(self._n_rows, self._n_columns)
            is_error = attributes.get("calcext:value-type") == "error"
            self.parser.CharacterDataHandler = self._error_text if is_error else None
        elif tag == "table:table-row":
            self._n_rows += int(attributes.get("table:number-rows-repeated", 1))
            self._n_columns = 0
        elif tag == "table:table":
            # Two sheets of one name, which no spreadsheet writes, count as the rectangle around both.
            self._scan = self.scans.setdefault(attributes.get("table:name", ""), SheetScan())
            self._n_rows = 0

    def _error_text(self, text: str) -> None:
        if text.strip():
            self._scan.errors.setdefault((self._n_rows - 1, self._n_columns - 1), text.strip())

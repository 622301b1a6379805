"""An Excel workbook. Text is always stored as text, so no cell becomes a formula or a link."""

import datetime as dt
import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from decimal import Decimal
from itertools import accumulate
from typing import IO, Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from oedpm.atomic import naming_failures, temporary_folder
from oedpm.io.limits import XLSX_CELL_CHARACTERS
from oedpm.io.resources import blaming_temporary_folder
from oedpm.io.typed_cells import cell_text
from oedpm.io.write.values import NumberText
from oedpm.wording import printable

_EXACT_DIGITS = 15  # what a spreadsheet keeps of a number
_COLUMN_WIDTHS = (12, 40)  # least and most, in characters
# A worksheet rounds to milliseconds, or to seconds where it shows them, and has no day after this one.
_LAST_MOMENT = dt.datetime(9999, 12, 31, 23, 59, 59)
_LONGEST_DURATION = _LAST_MOMENT - dt.datetime(1900, 1, 1)
_TIME_FORMATS = {
    dt.datetime: "yyyy-mm-dd hh:mm:ss",
    dt.date: "yyyy-mm-dd",
    dt.time: "hh:mm:ss",
    dt.timedelta: "[h]:mm:ss",
}


@contextmanager
def new_workbook(file: IO[bytes], name: str) -> Iterator[xlsxwriter.Workbook]:
    """Yield a workbook that is packed into `file` when the block ends.

    Rows wait in the temporary folder, not in memory, so each sheet must be written from the top down.

    Args:
        file: Open for writing.
        name: What messages call the file.
    """
    outlet = _Outlet(file, name)
    with blaming_temporary_folder(printable(name)), temporary_folder() as folder:
        book = xlsxwriter.Workbook(outlet, {"constant_memory": True, "tmpdir": folder, "use_zip64": True})
        try:
            yield book
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None
        finally:
            outlet.file = _Void()
            # The library leaves these open after a failure.
            for sheet in book.worksheets():
                for handle in filter(None, (sheet.row_data_fh, sheet.fh)):
                    with suppress(OSError):
                        handle.close()


class _Outlet:
    """The output as the zip archive sees it.

    It names its own failures, which tells them from the temporary folder's.
    """

    def __init__(self, file: IO[bytes], name: str) -> None:
        self.file: IO[bytes] | _Void = file
        self._name = name

    def __getattr__(self, method: str) -> Any:
        def call(*arguments: Any) -> Any:
            with naming_failures(self._name):
                return getattr(self.file, method)(*arguments)

        return call


class _Void:
    """Takes the output's place at the end: an archive that failed tries to finish itself when collected."""

    _position = 0

    def write(self, data: bytes) -> int:
        self._position += len(data)
        return len(data)

    def seek(self, position: int) -> None:
        self._position = position

    def tell(self) -> int:
        return self._position

    def flush(self) -> None:
        """Nothing is kept."""


class SheetWriter:
    """Writes a worksheet, with each value in its own type, where a spreadsheet can hold that."""

    def __init__(self, book: xlsxwriter.Workbook, name: str) -> None:
        self.cells = book.add_worksheet(name)
        self._book = book
        self._formats: dict[tuple[type | None, str | None], Any] = {}

    def write_header(self, headers: Sequence[str]) -> None:
        """Write the first row in bold, and keep it in view."""
        bold = self._book.add_format({"bold": True})
        least, most = _COLUMN_WIDTHS
        for column, header in enumerate(headers):
            self._write_text(0, column, fitted_text(header), bold)
            self.cells.set_column(column, column, min(most, max(least, len(header) + 4)))
        self.cells.freeze_panes(1, 0)

    def write(self, row: int, column: int, value: Any, colour: str | None = None) -> bool:
        """Write one cell, on a background such as "#FFD7D7". False if its text had to be cut short."""
        style = self._format(None, colour) if colour else None
        if isinstance(value, bool):
            self.cells.write_boolean(row, column, value, style)
        elif _is_storable_number(value):
            self.cells.write_number(row, column, float(value), style)
        elif kind := _storable_time(value):
            self.cells.write_datetime(row, column, value, self._format(kind, colour))
        elif (isinstance(value, float) and math.isnan(value)) or not (text := cell_text(value)):
            self.cells.write_blank(row, column, None, style)
        else:
            self._write_text(row, column, fitted := fitted_text(text), style)
            return len(fitted) == len(text)
        return True

    def _format(self, time_kind: type | None, colour: str | None) -> Any:
        if (time_kind, colour) not in self._formats:
            properties = {"num_format": _TIME_FORMATS[time_kind]} if time_kind else {}
            properties |= {"bg_color": colour} if colour else {}
            self._formats[time_kind, colour] = self._book.add_format(properties)
        return self._formats[time_kind, colour]

    def _write_text(self, row: int, column: int, text: str, style: Any) -> None:
        text = text.encode("utf-8", "replace").decode()
        if text.startswith("<r>") and text.endswith("</r>"):
            # The library would take this for markup of its own. In pieces it is escaped like any text.
            self.cells.write_rich_string(row, column, text[:1], text[1:2], text[2:], *filter(None, [style]))
        else:
            self.cells.write_string(row, column, text, style)


def fitted_text(text: str) -> str:
    """As much of the text as a cell or a comment holds. Excel counts UTF-16 units, so an emoji is two."""
    if 2 * len(text) <= XLSX_CELL_CHARACTERS:
        return text
    n_units = accumulate(1 + (character > "\uffff") for character in text[:XLSX_CELL_CHARACTERS])
    return text[: bisect_right(list(n_units), XLSX_CELL_CHARACTERS)]


def _is_storable_number(value: Any) -> bool:
    if isinstance(value, Decimal):
        return (
            value.is_finite() and len("".join(map(str, value.as_tuple().digits)).strip("0")) <= _EXACT_DIGITS
        )
    if isinstance(value, int):
        return abs(value) < 10**_EXACT_DIGITS
    return isinstance(value, NumberText | float) and math.isfinite(float(value))


def _storable_time(value: Any) -> type | None:
    """A worksheet knows no time zones, no negative durations, and only the years from 1901 to 9999."""
    if getattr(value, "tzinfo", None) is not None or getattr(value, "year", 2000) <= 1900:
        return None
    if isinstance(value, dt.datetime) and value.year == _LAST_MOMENT.year and value > _LAST_MOMENT:
        return None
    if (
        isinstance(value, dt.timedelta)
        and not 0 <= value.total_seconds() <= _LONGEST_DURATION.total_seconds()
    ):
        return None
    return next((kind for kind in _TIME_FORMATS if isinstance(value, kind)), None)

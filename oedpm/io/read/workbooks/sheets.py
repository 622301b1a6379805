"""Chooses a workbook's sheet and reads it with calamine."""

import zipfile
from collections import defaultdict
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, NamedTuple

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from oedpm.errors import TableError
from oedpm.io.limits import MAX_SHEET_CELLS, MAX_UNPACKED_BYTES
from oedpm.io.notes import Topic
from oedpm.io.read.delimited.records import Record
from oedpm.io.read.header import HEAD_ROWS, find_layout
from oedpm.io.read.header_rows import Merges
from oedpm.io.read.options import ReadOptions
from oedpm.io.read.source import Source
from oedpm.io.read.tidying.rows import without_non_data
from oedpm.io.read.workbooks import ods, xlsb, xlsx
from oedpm.io.read.workbooks.package import Package
from oedpm.io.read.workbooks.recognising import is_ods, refusal
from oedpm.io.read.workbooks.scan import SheetScan
from oedpm.io.storage import SheetStorage
from oedpm.io.table import Table, numbered_names
from oedpm.io.typed_cells import cell_text, typed_batch
from oedpm.wording import listed, quoted, suggestion

_CHOSEN_SHEET = Topic("sheet")
# A cover sheet or a summary is much smaller than the data that follows it.
_LEAST_SHARE_OF_FULLEST = 0.2
_LARGEST_INTEGER = 1e18  # fits int64


class _Grid(NamedTuple):
    rows: list[list[Any]]
    merges: Merges


def open_workbook(source: Source, options: ReadOptions) -> Table:
    """The table on the sheet that the user named, or else on the first sheet with data."""
    try:
        sheets = _load(source, options)
    except (TableError, MemoryError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in calamine's Rust code is no Exception
        raise refusal(source, error) from None
    chosen = _first_with_data(sheets)
    grid = sheets[chosen].rows
    head = grid[: HEAD_ROWS + (options.header_row or 0)]
    records = [Record(at + 1, [cell_text(cell) for cell in row]) for at, row in enumerate(head)]
    layout = find_layout(records, options, source.name, "row", sheets[chosen].merges)
    notes = dict(layout.notes)
    if others := [name for name in sheets if name != chosen and sheets[name].rows]:
        notes[_CHOSEN_SHEET] = (
            f"Read the sheet {quoted(chosen)}. "
            f"Choose another with {options.parameter('sheet')}: {listed(others)}."
        )

    body = grid[layout.first_place - 1 :]
    header = layout.header or [""] * len(grid[0])
    # Margins to the left and right of the table are not columns.
    used = [at for at, name in enumerate(header) if name or any(row[at] is not None for row in body)]
    columns = slice(used[0], used[-1] + 1)
    places = range(layout.first_place, len(grid) + 1)
    batches = [typed_batch([row[columns] for row in body], places)] if body else []
    headers = header[columns] if layout.header else numbered_names(len(header[columns]))
    table = Table(source.name, headers, lambda: iter(batches), "row", layout.header is not None, notes)
    table.aliases = layout.aliases(columns)
    table.storage = SheetStorage(source.path, chosen, columns.start)
    return without_non_data(table, options, [row[columns] for row in layout.joined_rows])


def _load(source: Source, options: ReadOptions) -> dict[str, _Grid]:
    wanted = None if options.sheet is None else str(options.sheet)
    with ExitStack() as stack:
        is_archive = zipfile.is_zipfile(source.path)
        scan_of = (
            _scanner(stack.enter_context(zipfile.ZipFile(source.path)), source.name) if is_archive else None
        )
        # Given a file rather than a path, calamine goes by the content and not by the suffix.
        book = CalamineWorkbook.from_filelike(stack.enter_context(source.path.open("rb")))
        names = _candidates(book, wanted, source.name)
        scans = {name: scan_of(name) if scan_of else SheetScan() for name in names}
        _check_size(scans, source.name, f"choose a smaller sheet with {options.parameter('sheet')}")
        return {name: _read_sheet(book, name, scans[name]) for name in names}


def _scanner(archive: zipfile.ZipFile, file_name: str) -> Callable[[str], SheetScan]:
    """A function from a sheet's name to its scan. Refuses what calamine could not even open safely."""
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise TableError(
            f"{file_name} unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20:,} MB. "
            "Save the table as CSV."
        )
    if is_ods(archive):
        with archive.open("content.xml") as content:
            scans = ods.scan_sheets(content)
        _check_size(scans, file_name, "save the sheet by itself")  # calamine reads all the sheets on opening
        return lambda name: scans.get(name, SheetScan())
    package = Package(archive)
    workbook = package.workbook() or ""
    form = xlsb if workbook.lower().endswith(".bin") else xlsx
    with archive.open(workbook) as file:
        links = form.sheet_links(file)
    members = package.links(workbook, "")

    def scan(name: str) -> SheetScan:
        with archive.open(members[links[name]]) as file:
            return form.scan_sheet(file)

    return scan


def _check_size(scans: dict[str, SheetScan], file_name: str, way_out: str) -> None:
    sizes = {name: scan.n_rows * scan.n_columns for name, scan in scans.items()}
    if sum(sizes.values()) > MAX_SHEET_CELLS:
        name = max(sizes, key=sizes.__getitem__)
        other_way = f", {way_out}" if len(scans) > 1 else ""
        raise TableError(
            f"{file_name} is past the limit of {MAX_SHEET_CELLS:,} cells: {quoted(name)} spans "
            f"{scans[name].n_rows:,} rows and {scans[name].n_columns:,} columns. "
            f"Delete cells far from the table{other_way}, or save it as CSV."
        )


def _read_sheet(book: CalamineWorkbook, name: str, scan: SheetScan) -> _Grid:
    sheet = book.get_sheet_by_name(name)
    rows = [[_as_shown(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)]
    for (row, column), error in scan.errors.items():
        if row < len(rows) and column < len(rows[row]):
            rows[row][column] = error
    merges = defaultdict(list)
    for (top, left), (_, right) in sheet.merged_cell_ranges or ():
        merges[top + 1].append(range(left, right + 1))
    return _Grid(rows, merges)


def _candidates(book: CalamineWorkbook, wanted: str | None, file_name: str) -> list[str]:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    if not names:
        raise TableError(f"{file_name} holds no worksheet. Save the table again.")
    if wanted is None:
        return [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible] or names
    for name in names:
        if name.strip().casefold() == wanted.strip().casefold():
            return [name]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return [names[int(wanted) - 1]]
    raise TableError(f"{file_name} has no sheet {quoted(wanted)}. {suggestion(wanted, names)}")


def _as_shown(cell: Any) -> Any:
    """A workbook stores 12 as 12.0."""
    if type(cell) is float and cell.is_integer() and abs(cell) < _LARGEST_INTEGER:
        return int(cell)
    return None if cell == "" else cell


def _first_with_data(sheets: dict[str, _Grid]) -> str:
    sizes = {name: sum(len(row) - row.count(None) for row in sheet.rows) for name, sheet in sheets.items()}
    return next(name for name, size in sizes.items() if size >= _LEAST_SHARE_OF_FULLEST * max(sizes.values()))

"""xlsx as other programs pack it, xlsb, xls and ods; and those too large or locked to read."""

import gzip
import io
import re
import struct
import zipfile

import openpyxl
import pytest
import xlwt

from oedpm.errors import TableError
from oedpm.io.read.opening import open_table
from oedpm.io.read.options import ReadOptions
from oedpm.io.read.workbooks import sheets

ROWS = [["name", "price"], ["Zoë", 12.5], ["Åsa", 7], ["Léa", "#DIV/0!"], ["Jörg", -0.25]]
CELLS = {(row, column): cell for row, cells in enumerate(ROWS) for column, cell in enumerate(cells)}
LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def saved(book):
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def xlsx(cells, merged=()):
    book = openpyxl.Workbook()
    for (row, column), value in cells.items():
        book.active.cell(row + 1, column + 1, value)
    for span in merged:
        book.active.merge_cells(span)
    return saved(book)


def repacked(content, change):
    """`change` takes a member's name, and its content."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return zipped({change(name): change(archive.read(name).decode()) for name in archive.namelist()})


def xlsx_at_the_root(cells):
    return repacked(xlsx(cells), lambda text: text.replace("xl/", ""))


def xlsx_without_addresses(cells):
    """A row's cells follow each other, so the gaps are filled."""
    filled = {(row, left): "-" for row, column in cells for left in range(column)} | cells
    return repacked(xlsx(filled), lambda text: re.sub(r'<c r="\w+"(?! t="e")', "<c", text))


def xls(cells):
    book = xlwt.Workbook()
    sheet = book.add_sheet("S")
    for (row, column), value in cells.items():
        sheet.write(row, column, value)
    return saved(book)


def xlsb(cells):
    def record(kind, content=b""):
        return (
            bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(content)]) + content
        )

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    sheet = record(129) + record(148, bytes(16)) + record(145)
    for (row, column), value in cells.items():
        place = struct.pack("<II", column, 0)
        sheet += record(0, struct.pack("<I", row) + bytes(13))
        if value == "#DIV/0!":
            sheet += record(3, place + b"\x07")
        else:
            sheet += (
                record(6, place + text(value))
                if type(value) is str
                else record(5, place + struct.pack("<d", value))
            )
    entry = record(156, struct.pack("<II", 0, 1) + text("rId1") + text("S"))
    link = '<Relationships><Relationship Id="rId1" Type="{}/{}" Target="{}"/></Relationships>'.format
    return zipped(
        {
            "_rels/.rels": link(LINKS, "officeDocument", "xl/workbook.bin"),
            "xl/workbook.bin": record(131) + record(143) + entry + record(144) + record(132),
            "xl/_rels/workbook.bin.rels": link(LINKS, "worksheet", "worksheets/sheet1.bin"),
            "xl/worksheets/sheet1.bin": sheet + record(146) + record(130),
        }
    )


def ods(cells, manifest="<manifest:manifest/>"):
    def cell(value):
        if type(value) is not str:
            return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
        error = ' office:string-value="" calcext:value-type="error"' if value[0] == "#" else ""
        return (
            f'<table:table-cell office:value-type="string"{error}><text:p>{value}</text:p></table:table-cell>'
        )

    def gap(n_cells):
        return f'<table:table-cell table:number-columns-repeated="{n_cells}"/>' if n_cells else ""

    def empty_rows(count):
        return f'<table:table-row table:number-rows-repeated="{count}">{gap(1024)}</table:table-row>' * bool(
            count
        )

    xml, next_row = "", 0
    for row in sorted({row for row, _ in cells}):
        columns = [column for own, column in cells if own == row]
        content = gap(columns[0]) + "".join(cell(cells[row, column]) for column in columns) + gap(1000)
        xml += f"{empty_rows(row - next_row)}<table:table-row>{content}</table:table-row>"
        next_row = row + 1
    # LibreOffice spells out the empty rest of a formatted sheet.
    table = f'<table:table table:name="S">{xml}{empty_rows(1_000_000)}</table:table>'
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": manifest,
            "content.xml": f"<office:document-content>{table}</office:document-content>",
        }
    )


def read(cli, content):
    with open_table(cli.write("book", content), ReadOptions()) as table:
        return [table.names, *(row for batch in table.batches() for row in batch.values.tolist())]


ARCHIVES = [xlsx, xlsx_at_the_root, xlsx_without_addresses, xlsb, ods]


@pytest.mark.parametrize("form", [*ARCHIVES, xls])
def test_every_kind_of_workbook_gives_its_cells(cli, form):
    assert read(cli, form(CELLS)) == ROWS


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped({"a.xlsx": content})])
def test_a_packed_workbook_is_read(cli, pack):
    assert read(cli, pack(xlsx(CELLS))) == ROWS


@pytest.mark.parametrize("form", ARCHIVES)
def test_a_distant_cell_is_refused_before_the_sheet_is_loaded(cli, monkeypatch, form):
    monkeypatch.setattr(sheets, "MAX_SHEET_CELLS", 1_000)
    monkeypatch.setattr(sheets, "_read_sheet", None)
    if form is ods:
        monkeypatch.setattr(sheets, "CalamineWorkbook", None)
    with pytest.raises(TableError, match="limit of 1,000 cells: .* spans 901 rows and 31 columns"):
        read(cli, form(CELLS | {(900, 30): 1}))


def test_merged_cells_say_how_far_a_group_of_names_reaches(cli):
    rows = [[None, "Sales", None, "Costs", None, None], ["Store", "Q1", "Q2", "Q1", "Q2", "Staff"]]
    rows += [[f"S{at}", 1.5, at, 2, 3, 4] for at in range(5)]
    cells = {(row, column): cell for row, own in enumerate(rows) for column, cell in enumerate(own)}
    names = read(cli, xlsx(cells, ["B1:C1", "D1:E1"]))[0]
    assert names == ["Store", "Sales Q1", "Sales Q2", "Costs Q1", "Costs Q2", "Staff"]


def locked_xlsx():
    """A compound file whose stream has the name that an encrypted workbook's has."""
    name = "EncryptedPackage".encode("utf-16-le").ljust(64, b"\0")
    return xls(CELLS).replace("Workbook".encode("utf-16-le").ljust(64, b"\0") + b"\x12", name + b"\x22")


def locked_xls():
    """FilePass takes the place of the next two records."""
    return xls(CELLS).replace(
        bytes.fromhex("e1000200b004c10002000000"), bytes.fromhex("2f0008000100010001000000"), 1
    )


def locked_ods():
    entry = "<manifest:file-entry><manifest:encryption-data/></manifest:file-entry>"
    return repacked(ods(CELLS, entry), lambda text: "\x01\x02" if "<table" in text else text)


def locked_zip():
    content = bytearray(zipped({"a.csv": "a\n1\n"}))
    content[content.index(b"PK\x01\x02") + 8] |= 1
    return bytes(content)


@pytest.mark.parametrize("locked", [locked_xlsx, locked_xls, locked_ods, locked_zip])
def test_a_password_is_not_called_damage(cli, locked):
    with pytest.raises(TableError, match="^book is protected by a password"):
        read(cli, locked())


@pytest.mark.parametrize("form", [xlsx, xls, xlsb, ods])
def test_a_workbook_that_is_cut_short_is_called_so(cli, form):
    with pytest.raises(TableError, match="^book is damaged or cut short"):
        read(cli, form(CELLS)[:600])

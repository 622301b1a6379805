"""Corrected copies of workbooks, read back with openpyxl."""

import datetime as dt
import re
import zipfile

import openpyxl
import pytest
import xlsxwriter
from openpyxl.formula.translate import Translator

from oedpm.io.correct.xlsx.references import RowShift, with_areas
from oedpm.io.read.opening import open_table
from oedpm.io.read.options import ReadOptions
from tests.io.correcting import obstacles, write_corrected

SHEET = "xl/worksheets/sheet1.xml"
ITEM, DAY, COUNT, PRICE, TOTAL = range(5)


def make_book(path, extra=lambda book, sheet, other: None, **options):
    """Ten orders in B4:F13 of "May's orders", under a title and above a total."""
    with xlsxwriter.Workbook(path, options) as book:
        sheet, other = book.add_worksheet("May's orders"), book.add_worksheet("Summary")
        day, money = (book.add_format({"num_format": form}) for form in ("dd.mm.yyyy", "$0.00"))
        sheet.merge_range("B1:F1", "Orders")
        sheet.write_row("B3", ["item", "day", "count", "price", "total"])
        sheet.set_column("E:E", 12, money)
        for n, row in enumerate(range(4, 14), 1):
            sheet.write(f"B{row}", f"item {n}")
            sheet.write(f"C{row}", *(["soon"] if n == 2 else [dt.date(2024, 5, n), day]))
            sheet.write(f"D{row}", *([dt.date(2024, 3, 1), day] if n == 2 else [n]))
            sheet.write(f"E{row}", None if n == 3 else 2.5)
            sheet.write_formula(f"F{row}", f"=D{row}*E{row}", money, 2.5 * n)
        sheet.write("B14", "Total")
        sheet.write_formula("F14", "=SUM(F4:F13)", money, 137.5)
        other.write("A1", "='May''s orders'!F14+A9")
        extra(book, sheet, other)
    return path


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def rewrite(path, change):
    parts = members(path)
    change(parts)
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)


def correct(source, edits=(), dropped=(), how=write_corrected):
    with open_table(source, ReadOptions()) as table:
        return how(table, source.with_stem("out"), dict(edits), set(dropped))


def barred(source, edits=(), dropped=()):
    return {
        found[1:]: found.reason
        for found in correct(source, edits, dropped, obstacles)
        if found.row is not None
    }


def bare(parts):
    """As some libraries write a sheet: with a prefix, and no address where a cell follows the last."""
    xml = re.sub(r' r="[CD]\d+"', "", parts[SHEET])
    parts[SHEET] = re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x=")


@pytest.mark.parametrize(("date_1904", "change"), [(False, len), (True, len), (False, bare)])
def test_edits_keep_types_formats_and_every_other_part(tmp_path, date_1904, change):
    rewrite(source := make_book(tmp_path / "in.xlsx", date_1904=date_1904), change)
    text = ' =A1&"<b>"\r_x0041_'
    edits = {
        (0, ITEM): text,
        (0, DAY): "2030-05-17",
        (1, DAY): "2024-05-02",
        (1, COUNT): "2",
        (2, PRICE): "1.2340",
    }
    edits |= {(3, ITEM): "12", (3, COUNT): "007", (4, PRICE): "", (5, COUNT): "=1+1"}
    notes = correct(source, edits)
    assert "old results" in notes[0] and "2 new values as text" in notes[1]

    old, new = (openpyxl.load_workbook(path).active for path in (source, tmp_path / "out.xlsx"))
    changed = {
        cell.coordinate: cell.value for row in new for cell in row if cell.value != old[cell.coordinate].value
    }
    assert changed.pop("B4")
    assert changed == {
        "C4": dt.datetime(2030, 5, 17),
        "C5": dt.datetime(2024, 5, 2),
        "D5": 2,
        "E6": 1.234,
    } | {
        "B7": "12",
        "D7": "007",
        "E8": None,
        "D9": "=1+1",
    }
    assert [new[at].number_format for at in ("C5", "E6", "E8")] == ["dd.mm.yyyy", "$0.00", "$0.00"]
    assert new["D9"].data_type == "s"
    with open_table(tmp_path / "out.xlsx", ReadOptions()) as table:
        assert next(table.batches()).values[0, ITEM] == text
    before, after = members(source), members(tmp_path / "out.xlsx")
    assert {name for name in before if before[name] != after[name]} == {SHEET}


def test_nothing_to_change_gives_the_same_bytes(tmp_path):
    assert correct(source := make_book(tmp_path / "in.xlsx"), {(0, PRICE): "2.5"}) == []
    assert (tmp_path / "out.xlsx").read_bytes() == source.read_bytes()


@pytest.mark.parametrize("calculation", ["", '<calcPr calcId="1"/>'])
def test_formulas_are_calculated_on_opening(tmp_path, calculation):
    def change(parts):
        parts["xl/workbook.xml"] = re.sub("<calcPr[^>]*>", calculation, parts["xl/workbook.xml"])

    rewrite(source := make_book(tmp_path / "in.xlsx"), change)
    correct(source, {(0, COUNT): "5"})
    assert re.search(
        '</sheets><calcPr[^>]* fullCalcOnLoad="1"/>', members(tmp_path / "out.xlsx")["xl/workbook.xml"]
    )


def test_what_a_cell_cannot_take_is_told_before_writing(tmp_path):
    def extra(book, sheet, other):
        sheet.write_array_formula("E11:E12", "{=D11:D12}", None, 1)
        sheet.merge_range("B8:B9", "both")

    source = make_book(tmp_path / "in.xlsx", extra)
    whys = {(0, TOTAL): "formula", (8, PRICE): "formula", (5, ITEM): "merged", (0, ITEM): "control"}
    whys |= {(0, DAY): "before 1900", (2, DAY): "either way round"}
    edits = dict(zip(whys, ["1", "1", "x", "a\x07", "1850-01-01", "05/06/2024"], strict=True)) | {
        (4, ITEM): "x"
    }
    found = barred(source, edits)
    assert found.keys() == whys.keys() and all(why in found[at] for at, why in whys.items())
    assert barred(source, dropped={0, 4, 7}).keys() == {(4, None), (7, None)}
    assert found[0, TOTAL].startswith('Row 4, column "total" cannot become "1", as it holds a formula')
    assert not (tmp_path / "out.xlsx").exists()


def test_a_row_that_a_formula_needs_is_not_dropped(tmp_path):
    def extra(book, sheet, other):
        other.write("A2", "='May''s orders'!D5")
        sheet.write_formula("F5", "=F6", None, 5)
        sheet.write_formula("F8", "=F9", None, 12.5)
        book.define_name("Best", "='May''s orders'!$B$11")
        sheet.write_comment("B12", "Ask")

    found = barred(make_book(tmp_path / "in.xlsx", extra), dropped={1, 2, 4, 5, 7, 8})
    assert [row for row, _ in found] == [1, 2, 7, 8]
    assert found[1, None] == 'Row 5 cannot be dropped, as a formula in row 2 of "Summary" refers to it.'


def share_formulas(parts):
    xml = re.sub(r"<f>D(?!4)\d+\*E\d+</f>", '<f t="shared" si="0"/>', parts[SHEET])
    parts[SHEET] = xml.replace("<f>D4*E4", '<f t="shared" ref="F4:F13" si="0">D4*E4')
    parts["xl/calcChain.xml"] = '<calcChain><c r="F4" i="1"/></calcChain>'
    link = '<Relationship Id="r99" Type="http://x/calcChain" Target="calcChain.xml"/></Relationships>'
    parts["xl/_rels/workbook.xml.rels"] = parts["xl/_rels/workbook.xml.rels"].replace(
        "</Relationships>", link
    )


def test_all_that_refers_to_lower_rows_follows_them_up(tmp_path):
    def extra(book, sheet, other):
        sheet.add_table(
            "B3:E13", {"columns": [{"header": name} for name in ("item", "day", "count", "price")]}
        )
        sheet.conditional_format(
            "D4:D13", {"type": "formula", "criteria": "=D4>$F$14", "format": book.add_format()}
        )
        sheet.data_validation("D7", {"validate": "integer", "criteria": ">", "value": 0})
        sheet.write_url("B7", "https://example.org", string="item 4")
        sheet.write_comment("B12", "Ask")
        sheet.merge_range("B14:E14", "Total")
        sheet.set_row(9, 45)
        other.write_url("A3", "internal:'May''s orders'!B12")
        book.define_name("Totals", "='May''s orders'!$F$4:$F$13")
        chart = book.add_chart({"type": "line"})
        chart.add_series({"values": "='May''s orders'!$F$4:$F$13"})
        other.insert_chart("C3", chart)

    rewrite(source := make_book(tmp_path / "in.xlsx", extra), share_formulas)
    correct(source, {(9, COUNT): "99"}, {0, 3})
    book, parts = openpyxl.load_workbook(tmp_path / "out.xlsx"), members(tmp_path / "out.xlsx")
    sheet = book.active
    assert [sheet[f"B{row}"].value for row in range(4, 13)] == [
        f"item {n}" for n in (2, 3, 5, 6, 7, 8, 9, 10)
    ] + ["Total"]
    assert [sheet[f"F{row}"].value for row in range(4, 13)] == [f"=D{n}*E{n}" for n in range(4, 12)] + [
        "=SUM(F4:F11)"
    ]
    assert (sheet["D11"].value, sheet["B10"].comment.text, sheet.row_dimensions[8].height) == (99, "Ask", 45)
    assert book["Summary"]["A1"].value == "='May''s orders'!F12+A9"
    assert book["Summary"]["A3"].hyperlink.location == "'May''s orders'!B10"
    assert book.defined_names["Totals"].value == "'May''s orders'!$F$4:$F$11"
    assert set(map(str, sheet.merged_cells.ranges)) == {"B1:F1", "B12:E12"}
    assert sheet.tables["Table1"].ref == sheet.tables["Table1"].autoFilter.ref == "B3:E11"
    assert re.search(r'sqref="D4:D11".*<formula>D4&gt;\$F\$12<', parts[SHEET])
    assert (
        "$F$4:$F$11" in parts["xl/charts/chart1.xml"] and "<x:Row>9<" in parts["xl/drawings/vmlDrawing1.vml"]
    )
    assert not re.search("dataValidation|hyperlink", parts[SHEET])
    assert "calcChain" not in "".join([*parts, *parts.values()])


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("A2+$B$9*SUM(C3:C5,5:9,D:D)", "A2+$B$8*SUM(C3:C4,5:8,D:D)"),
        ("LOG10(A9)&amp;&quot;A9&quot;&amp;1E9", "LOG10(A8)&amp;&quot;A9&quot;&amp;1E9"),
        ("Q9!A9+'a A9'!A9+[1]Sheet!A9+T[[A9]:[B9]]+tax.A9+A9_x", None),
        ("SUM(A6:A1048576)", "SUM(A5:A1048576)"),
    ],
)
def test_only_references_are_shifted(formula, expected):
    shift = RowShift([5])
    assert with_areas(formula, lambda sheet, area: area if sheet else shift.area(area)) == (
        expected or formula
    )


def test_a_shared_formula_is_written_out_as_a_spreadsheet_derives_it(tmp_path):
    def change(parts):
        share_formulas(parts)
        parts[SHEET] = parts[SHEET].replace(">D4*E4<", ">SUM(D$4:D4)+$E4+Summary!A2<")

    rewrite(source := make_book(tmp_path / "in.xlsx"), change)
    correct(source, dropped={9})
    expected = Translator("=SUM(D$4:D4)+$E4+Summary!A2", "F4").translate_formula("F12")
    assert openpyxl.load_workbook(tmp_path / "out.xlsx").active["F12"].value == expected

import openpyxl
import pandas as pd
import pytest

from oedpm import check
from oedpm_cli.checking.workbook import CELL_COLOUR, ROW_COLOUR
from tests.checks.tables import FIELDS, sound_orders, spoilt_orders

MARKUP = "<img src=x onerror=alert(1)></script>"


def saved(cli, frame):
    return cli.write("orders.csv", frame.to_csv(index=False))


@pytest.fixture
def data(cli):
    """A wrong country on line 42, two misspellings on lines 12 and 22, and a copied row on line 302."""
    frame = spoilt_orders(country="Italy")
    frame.loc[[10, 20], "channel"] = "Onlnie"
    return saved(cli, pd.concat([frame, frame.loc[[7]]]))


def test_the_summary_has_a_line_for_each_column_and_kind(cli, data):
    lines = cli("check", data).stdout.splitlines()
    assert any("4 findings in 4 rows" in line for line in lines)
    groups = {line.split()[2]: line for line in lines[lines.index("") + 2 :]}
    assert {kind: line.split()[0] for kind, line in groups.items()} == {
        "dependency": "1",
        "spelling": "2",
        "duplicate": "1",
    }
    assert groups["dependency"].endswith(
        'line 42, country: "Italy", but the other 59 rows with city "Paris" have "France" -> France'
    )
    assert "--top 3 shows each group" in cli("check", data, "--top", 1).stdout


def test_only_strict_turns_findings_into_a_status(cli, data):
    cli("check", data, "--strict", "-o", "found.csv", status=3)
    assert len(pd.read_csv("found.csv")) == 4
    assert "nothing that breaks" in cli("check", saved(cli, sound_orders()), "--strict").stdout


def test_no_findings_leave_just_the_header(cli):
    output = cli("check", saved(cli, sound_orders()), "-o", "-").stdout
    assert output.splitlines() == [FIELDS]


def test_json_holds_the_counts_and_the_top_findings(cli, data):
    summary = cli.json("check", data, "--top", 2)
    assert (summary["n_rows"], summary["n_findings"], len(summary["top"])) == (301, 4, 2)
    assert sorted(group["count"] for group in summary["groups"]) == [1, 1, 2]


def test_kinds_can_be_chosen_and_skipped(cli, data):
    rows = cli.rows("check", data, "--kinds", "spelling,duplicate", "--skip", "spelling")
    assert [(row["row"], row["line"], row["column"], row["message"]) for row in rows] == [
        ("301", "302", "", "the same as line 9")
    ]


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("found.csv", pd.read_csv),
        ("found.tsv", pd.read_table),
        ("found.parquet", pd.read_parquet),
        ("found.jsonl", lambda name: pd.read_json(name, lines=True, precise_float=True)),
        ("found.xlsx", lambda name: pd.read_excel(name, engine="openpyxl")),
    ],
)
def test_each_format_holds_the_findings_of_the_library(cli, data, name, read):
    cli("check", data, "-o", name)
    fields = ["row", "column", "value", "kind", "suggestion", "strength"]
    expected = check(pd.read_csv(data, dtype=str))[fields]
    assert read(name)[fields].fillna("").values.tolist() == expected.values.tolist()


def test_the_workbook_has_the_data_with_its_cells_coloured_and_commented(cli, data):
    cli("check", data, "-o", "found.xlsx")
    sheet = openpyxl.load_workbook("found.xlsx")["data"]
    cells = [cell for row in sheet.iter_rows(min_row=2) for cell in row]

    def coloured(colour):
        return {cell.coordinate for cell in cells if cell.fill.fgColor.rgb == f"FF{colour[1:]}"}

    assert coloured(CELL_COLOUR) == {"C42", "D12", "D22"}
    assert coloured(ROW_COLOUR) == {cell.coordinate for cell in sheet[302]}
    assert {cell.coordinate for cell in cells if cell.comment} == {"C42", "D12", "D22", "A302"}
    assert sheet["C42"].comment.text.endswith("Suggestion: France")
    assert (sheet["C42"].value, sheet["G2"].value) == ("Italy", int(sound_orders().quantity[0]))


def test_a_cell_like_a_formula_stays_text(cli):
    data = saved(cli, spoilt_orders(height="=1+1"))
    assert cli.rows("check", data)[0]["value"] == "'=1+1"
    assert cli.rows("check", data, "--exact-cells")[0]["value"] == "=1+1"
    cli("check", data, "-o", "found.xlsx")
    book = openpyxl.load_workbook("found.xlsx")
    cells = book["findings"]["D2"], book["data"]["M42"]
    assert [(cell.value, cell.data_type) for cell in cells] == [("=1+1", "s")] * 2


def test_suggestions_keep_a_decimal_comma(cli):
    frame = spoilt_orders(total="333.33").apply(lambda column: column.str.replace(".", ","))
    (row,) = cli.rows("check", cli.write("orders.csv", frame.to_csv(index=False, sep=";")))
    assert row["suggestion"] == sound_orders().total[40].replace(".", ",")


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["absent.csv"], 1, "absent.csv"),
        (["empty.csv"], 1, "empty.csv"),
        (["header.csv"], 1, "header.csv"),
        (["orders.csv", "--kinds", "speling"], 2, "spelling"),
        (["orders.csv", "--exclude", "contry"], 1, "country"),
        (["orders.csv", "-o", "orders.csv"], 2, "would replace"),
        (["orders.csv", "--report", "orders.csv"], 2, "would replace"),
        (["orders.csv", "-o", "found.docx"], 2, ".xlsx"),
    ],
)
def test_bad_input_gets_an_error_and_the_data_is_untouched(cli, data, arguments, status, words):
    cli.write("empty.csv", "")
    cli.write("header.csv", "a,b\n")
    before = (cli.folder / data).read_bytes()
    assert words in cli.error("check", *arguments, status=status)
    assert (cli.folder / data).read_bytes() == before


def test_the_page_of_a_sound_table_says_so(cli):
    cli("check", saved(cli, sound_orders()), "--report", "page.html")
    assert "No findings in 300 rows" in (cli.folder / "page.html").read_text(encoding="utf-8")

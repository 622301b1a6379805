"""A workbook of the findings, and of the data with their cells coloured and commented."""

from collections import defaultdict

from xlsxwriter import Workbook

from oedpm.checks.checker import CheckResult
from oedpm.checks.decisions.file import SHEET, WORDS
from oedpm.checks.findings import FIELDS
from oedpm.io.limits import XLSX_COLUMNS, XLSX_ROWS
from oedpm.io.notes import Topic
from oedpm.io.table import Table
from oedpm.io.write.job import Rows, WriteJob
from oedpm.io.write.output import opened_output
from oedpm.io.write.values import row_values
from oedpm.io.write.workbook import SheetWriter, fitted_text, new_workbook
from oedpm.io.write.xlsx import fill_sheet, note_long_cell

MOST_COMMENTS = 10_000  # a spreadsheet program opens more only slowly
CELL_COLOUR, ROW_COLOUR = "#FFC7A8", "#FFF0C8"
_MESSAGE_WIDTH, _SUGGESTION_WIDTH = 100, 20  # characters
_COMMENT_SIZE = {"x_scale": 3, "y_scale": 1.5}
_WORKBOOK = Topic("marked workbook")


def write_marked_workbook(
    destination: str, job: WriteJob, rows: Rows, table: Table, result: CheckResult
) -> None:
    """`job` and `rows` hold the findings, and `table` the data."""
    with opened_output(destination) as file, new_workbook(file, destination) as book:
        sheet = SheetWriter(book, SHEET)
        fill_sheet(sheet, job, rows, cut_long_cells=True)
        _prepare_for_deciding(book, sheet, len(result.findings))
        if result.n_rows < XLSX_ROWS and len(table.headers) <= XLSX_COLUMNS:
            _fill_marked(SheetWriter(book, "data"), table, result)
        else:
            table.notes[_WORKBOOK] = (
                "The data does not fit in a worksheet, so the workbook has only the findings."
            )


def _prepare_for_deciding(book: Workbook, sheet: SheetWriter, n_findings: int) -> None:
    message, suggestion, decision = map(FIELDS.index, ("message", "suggestion", "decision"))
    sheet.cells.set_column(message, message, _MESSAGE_WIDTH)
    # As text, a suggestion that is typed in keeps its leading zeros and never becomes a date.
    sheet.cells.set_column(suggestion, suggestion, _SUGGESTION_WIDTH, book.add_format({"num_format": "@"}))
    choices = {"validate": "list", "source": list(WORDS)}
    sheet.cells.data_validation(1, decision, max(n_findings, 1), decision, choices)


def _fill_marked(sheet: SheetWriter, table: Table, result: CheckResult) -> None:
    position = {name: at for at, name in enumerate(table.names)}
    marked: dict[int, dict[int | None, str]] = defaultdict(dict)  # the comments, by row and column
    headings: dict[int, list[str]] = defaultdict(list)  # the comments on whole columns
    for rank, finding in enumerate(result.findings):
        suggestion = f"\nSuggestion: {finding.suggestion}" if finding.suggestion else ""
        comment = f"{finding.kind}: {finding.message}{suggestion}" if rank < MOST_COMMENTS else ""
        if finding.row is not None:
            marked[finding.row][position.get(finding.column)] = comment
        elif finding.column in position and comment:
            headings[position[finding.column]].append(comment)
    if len(result.findings) > MOST_COMMENTS:
        table.notes[_WORKBOOK] = f"Only the cells of the strongest {MOST_COMMENTS:,} findings have a comment."
    job = WriteJob(
        table, [], frozenset(position[c.name] for c in result.columns if c.holds_numbers and not c.is_text)
    )
    sheet.write_header(table.headers)
    for at, texts in headings.items():
        sheet.cells.write_comment(0, at, fitted_text("\n".join(texts)), _COMMENT_SIZE)
    row = 0
    for batch in table.batches():
        for place, values in zip(batch.places, row_values(job, batch, []), strict=True):
            row += 1
            comments = marked.get(row, {})
            background = ROW_COLOUR if None in comments else None
            for at, value in enumerate(values):
                colour = CELL_COLOUR if at in comments else background
                if not sheet.write(row, at, value, colour):
                    note_long_cell(table, place)
            # What is said of a whole row goes on its first cell.
            for at in {at or 0 for at in comments}:
                if text := "\n".join(filter(None, [comments.get(None) if at == 0 else "", comments.get(at)])):
                    sheet.cells.write_comment(row, at, fitted_text(text), _COMMENT_SIZE)
    sheet.cells.autofilter(0, 0, row, len(table.headers) - 1)

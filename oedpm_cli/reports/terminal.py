"""Tables for the terminal. One that is too wide is cut into blocks of columns."""

import shutil
import sys
import textwrap
import unicodedata

from oedpm_cli.console import guarded
from oedpm_cli.reports.table import Cell, ResultTable
from oedpm_cli.reports.text import one_line, shorten

_LONGEST_TEXT = 32


def _as_printed(text: str) -> str:
    """Letters that the terminal lacks are spelt out before any width is measured."""
    return guarded(text, sys.stdout)


def terminal_width() -> int:
    """Its columns, or 100 if the output goes elsewhere."""
    return max(shutil.get_terminal_size((100, 24)).columns, 40)


def paragraph(text: str) -> str:
    """Text wrapped to a width that is easy to read."""
    return textwrap.fill(_as_printed(one_line(text)), min(terminal_width(), 110), break_on_hyphens=False)


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    letters = [letter for letter in text if not unicodedata.combining(letter)]
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in letters)


def _column(table: ResultTable, index: int, asides: bool) -> list[str]:
    """The heading, then the cells, all of one width. The last place is kept for the mark of the best."""
    cells = [Cell(table.header[index]), *(row[index] for row in table.all_rows)]
    seconds = [
        _as_printed(table.aside_sign + cell.aside.text) if asides and cell.aside else "" for cell in cells
    ]
    second_width = max(map(len, seconds))
    texts = [_as_printed(shorten(cell.marked_text, _LONGEST_TEXT)) for cell in cells]
    if index > 0:
        texts[0] = f" {texts[0]}" if second_width else f"{texts[0]} "
        texts[1:] = [
            text + ("*" if cell.best else " ") + second.ljust(second_width)
            for text, cell, second in zip(texts[1:], cells[1:], seconds[1:], strict=True)
        ]
    width = max(map(_width, texts))
    lines = []
    for text in texts:
        padding = " " * (width - _width(text))
        lines.append(text + padding if index in table.text_columns else padding + text)
    return lines


def _blocks(table: ResultTable, asides: bool) -> list[list[list[str]]]:
    """Groups of columns that fit the terminal, each led by the first column."""
    first, *others = (_column(table, index, asides) for index in range(len(table.header)))
    blocks = [[first]]
    for column in others:
        needed = sum(_width(part[0]) + 1 for part in blocks[-1]) + _width(column[0])
        if needed > terminal_width() and len(blocks[-1]) > 1:
            blocks.append([first])
        blocks[-1].append(column)
    return blocks


def to_terminal(table: ResultTable) -> str:
    """The title and the cells. Asides are left out where they would make the table too wide."""
    blocks = _blocks(table, asides=True)
    title = table.title
    if len(blocks) > 1 and table.aside_columns:
        blocks = _blocks(table, asides=False)
        title += f" (no room for {table.aside_sign} here; see the page)"
    parts = []
    for block in blocks:
        header, *rows = (" ".join(line) for line in zip(*block, strict=True))
        rule = "-" * _width(header)
        repeated = [header] if table.is_tall else []
        footer = [rule, *repeated, *rows[len(table.rows) :]] if table.footer else []
        parts.append("\n".join(line.rstrip() for line in [header, rule, *rows[: len(table.rows)], *footer]))
    return paragraph(title) + "\n" + "\n\n".join(parts)


def tables_with_notes(tables: list[ResultTable], already_said: list[str]) -> list[str]:
    """Each table followed by those of its notes that have not been printed yet."""
    said = set(already_said)
    texts = []
    for table in tables:
        notes = " ".join(note for note in table.notes if note not in said)
        said.update(table.notes)
        texts.append(to_terminal(table) + (f"\n{paragraph(notes)}" if notes else ""))
    return texts

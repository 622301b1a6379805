"""Headers of several rows: "Sales" above "Q1" and "Q2" gives the names "Sales Q1" and "Sales Q2"."""

import re
from collections.abc import Mapping, Sequence
from itertools import groupby, zip_longest

from oedpm.io.read.delimited.records import Record
from oedpm.parsing.date_grammar import is_date
from oedpm.parsing.missing import is_missing
from oedpm.parsing.number_grammar import is_number

# For each row of a workbook that has merged cells, the columns that each of them spans, from 0.
Merges = Mapping[int, Sequence[range]]

YEAR = re.compile(r"(19|20)\d\d")
_PANDAS_BLANK = re.compile(r"Unnamed: \d+_level_\d+")
_MOST_ROWS = 4


def is_word(cell: str) -> bool:
    """Whether a cell could be a name: it is not empty, a number, or a spreadsheet's error."""
    is_error = re.fullmatch(r"#[A-Z/0]+[!?]", cell.strip())
    return not (is_missing(cell) or is_number(cell) or is_error)


def header_span(
    records: Sequence[Record], at: int, merges: Merges, numeric: Sequence[int], holds_years: bool
) -> tuple[int, int]:
    """The positions of the header's first and last record. Rows join only if the names need them.

    Args:
        records: The top of the file, without empty rows.
        at: The record that best names the columns by itself.
        merges: A workbook's merged cells.
        numeric: The columns that hold numbers further down.
        holds_years: Whether those numbers are mostly years, so that a row of years is data.
    """
    top = last = at
    while last + 2 < len(records) and last - top + 1 < _MOST_ROWS:
        rows, below = records[top : last + 1], records[last + 1]
        is_names = _continues_names(rows[-1], below, numeric, holds_years)
        if not (is_names and _adds_to_names(rows, [*rows, below], merges)):
            break
        last += 1
    for higher in range(at - 1, max(-1, last - _MOST_ROWS), -1):
        if records[higher].place + 1 != records[higher + 1].place:
            break
        if _adds_to_names(records[top : last + 1], records[higher : last + 1], merges):
            top = higher
    if top < last < len(records) - 2:
        last += _names_the_index(joined_names(records[top : last + 1], merges), records[last + 1].cells)
    return top, last


def _continues_names(above: Record, row: Record, numeric: Sequence[int], holds_years: bool) -> bool:
    cells = {at: cell.strip() for at, cell in enumerate(row.cells) if cell.strip()}
    over = [cells.pop(at) for at in numeric if at in cells]
    if row.place != above.place + 1 or len(set(over)) < 2:
        return False
    # An id beside words such as "lost", or a name beside years, shows a row of data.
    names = dict(enumerate(cell.strip() for cell in above.cells))
    others = [cell for at, cell in cells.items() if at < max(numeric) and names.get(at) not in ("", cell)]
    if all(map(YEAR.fullmatch, over)):
        return not holds_years and not others
    return all(map(is_word, over)) and not any(re.search(r"\d", cell) for cell in others)


def _names_the_index(names: list[str], cells: list[str]) -> bool:
    """Under a header of several rows, pandas gives the names of the index a row of their own."""
    return all(names[at : at + 1] == [""] and is_word(cell) for at, cell in enumerate(cells) if cell.strip())


def joined_names(rows: Sequence[Record], merges: Merges) -> list[str]:
    """Each column's name: the groups above it, then its own cell of the last row."""
    columns = [
        ["" if _PANDAS_BLANK.fullmatch(cell) else cell.strip() for cell in column]
        for column in zip_longest(*(row.cells for row in rows), fillvalue="")
    ]
    for level, row in enumerate(rows[:-1]):
        if any(other.place in merges for other in rows):
            for span in merges.get(row.place, ()):
                for column in columns[span.start + 1 : span.stop]:
                    column[level] = columns[span.start][level]
        else:
            _spread_groups(columns, level)
    return [" ".join(part for part, _ in groupby(filter(None, column))) for column in columns]


def _spread_groups(columns: list[list[str]], level: int) -> None:
    """Text keeps no merges, so a group reaches to the right for as long as there are names below it."""
    for left, column in zip(columns, columns[1:], strict=False):
        has_names_below = any(left[level + 1 :]) and any(column[level + 1 :])
        if not column[level] and has_names_below and left[:level] == column[:level]:
            column[level] = left[level]


def _adds_to_names(rows: Sequence[Record], more: Sequence[Record], merges: Merges) -> bool:
    """Whether `more`, which is `rows` and some beside them, names columns that `rows` cannot tell apart."""
    names, longer = joined_names(rows, merges), joined_names(more, merges)
    added = [cell.strip() for row in more if row not in rows for cell in row.cells if cell.strip()]
    if any(cell.endswith(":") for cell in added):  # such as "Exported:, 2024-01-31"
        return False
    pairs = list(zip_longest(names, longer, fillvalue=""))
    if len({long for name, long in pairs if name}) > len({name for name, _ in pairs if name}):
        return True
    # Only blanks are filled. A title may stand above a blank too, but it heads no group of columns.
    fills_a_blank = any(long and not name for name, long in pairs)
    is_wordy = not any(is_date(cell) or (is_number(cell) and not YEAR.fullmatch(cell)) for cell in added)
    return fills_a_blank and is_wordy and _has_a_group(more, merges)


def _has_a_group(rows: Sequence[Record], merges: Merges) -> bool:
    """Whether some cell of the first row stands over two or more names."""
    names, below = joined_names(rows, merges), joined_names(rows[1:], merges)
    groups = [name.removesuffix(own) for name, own in zip(names, below, strict=False) if own and name != own]
    return len(set(groups)) < len(groups) and sum(bool(cell.strip()) for cell in rows[0].cells) > 1

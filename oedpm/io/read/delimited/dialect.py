"""Which character separates the cells."""

import re
from collections import Counter

from oedpm.io.read.delimited.records import Dialect, RecordParser
from oedpm.parsing.number_grammar import is_number

# In order of preference when two fit equally well: a comma is the likeliest to be part of a cell.
_CANDIDATES = "\t;|, "
_ROWS_JUDGED = 100
_LEAST_PADDED_SHARE = 0.9  # of the delimiters, for the space after them to be no part of a cell
_LEAST_NUMBER_SHARE = 0.8  # of the lines, for a file to be one column of numbers
# Spaces are in every sentence, so they need more proof than other delimiters.
_SPACE_HANDICAP = 0.3
_SPACE_LEAST_EVEN_SHARE = 0.7
_ONE_NUMBER = re.compile(r"[^\w,;|\t]*(?:\d+|\d{1,3}(?:[,. ]\d{3})+)(?:[.,]\d+)?[^\d,;|\t]*")


def announced_delimiter(first_line: str) -> str | None:
    """The delimiter named by a line such as "sep=;", which Excel honours."""
    found = re.fullmatch(r'"?sep=([^\r\n"])"?[,;\t]*\s*', first_line, re.IGNORECASE)
    return found[1] if found and found[1].isascii() else None


def detect_dialect(lines: list[str], delimiter: str | None) -> Dialect:
    """How to split these lines. `delimiter` is used if it is known already."""
    lines = [line for line in lines if line.strip()]
    if delimiter is None:
        delimiter = "\t" if _is_one_column_of_numbers(lines[:_ROWS_JUDGED]) else _best_delimiter(lines)
    return _dialect(lines, delimiter)


def _dialect(lines: list[str], delimiter: str) -> Dialect:
    bare = re.sub(r'"[^"]*"', '""', "".join(lines[:_ROWS_JUDGED]))
    n_padded = bare.count(f"{delimiter} ")
    return Dialect(
        delimiter, f'{delimiter} "' in bare or n_padded > _LEAST_PADDED_SHARE * bare.count(delimiter)
    )


def _is_one_column_of_numbers(lines: list[str]) -> bool:
    """Under a lone name, "12,5" or "1 200" is one number and not two cells."""
    if len(lines) < 2 or is_number(lines[0]) or re.search("[,;|\t]", lines[0]):
        return False
    if " " in lines[0].strip() and all(len(line.split()) == len(lines[0].split()) for line in lines):
        return False
    return sum(bool(_ONE_NUMBER.fullmatch(line)) for line in lines[1:]) >= _LEAST_NUMBER_SHARE * (
        len(lines) - 1
    )


def _best_delimiter(lines: list[str]) -> str:
    fits = {mark: _fit(lines, mark) for mark in _CANDIDATES}
    best = max(fits, key=fits.__getitem__)
    # A file of one column is split at a character that it does not hold.
    return best if fits[best] > 0 else "\t"


def _fit(lines: list[str], delimiter: str) -> float:
    """High when the rows come out equally long and their cells look like numbers; 0 for no fit."""
    if not any(delimiter in line for line in lines[:_ROWS_JUDGED]):
        return 0
    rows = [cells for _, cells in RecordParser(lines, _dialect(lines, delimiter)).first(_ROWS_JUDGED)]
    split = [row for row in rows if len(row) > 1]
    if not split or len(split) < len(rows) / 4:
        return 0
    even = Counter(map(len, split)).most_common(1)[0][1] / len(rows)
    cells = [cell for row in split[-10:] for cell in row[:30] if cell.strip()]
    numeric = sum(map(is_number, cells)) / max(len(cells), 1)
    if delimiter == " ":
        if sum(any(map(_holds_a_delimiter, row)) for row in split) > len(split) / 2:
            return 0  # the spaces are inside the cells, as in "MSFT,Jan 1 2000,39.81"
        is_regular = even > _SPACE_LEAST_EVEN_SHARE or (
            len(rows) > 2 and len({len(row) for row in rows[1:]}) == 1
        )
        return even + numeric - _SPACE_HANDICAP if numeric >= 0.5 and is_regular else 0
    return even + numeric


def _holds_a_delimiter(cell: str) -> bool:
    """Whether a cell has a comma or the like between two words, and not as part of a number."""
    return " " not in cell and bool(re.search(r"\w[,;|]\w", cell)) and not _ONE_NUMBER.fullmatch(cell)

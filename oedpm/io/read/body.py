"""The rows of data near a file's top, against which a row is judged to be names or not."""

import re
from itertools import pairwise
from statistics import median_low

from oedpm.io.read.delimited.records import Record
from oedpm.io.read.header_rows import YEAR, is_word
from oedpm.parsing.date_grammar import is_date
from oedpm.parsing.missing import is_missing
from oedpm.parsing.number_grammar import is_number

_COLUMNS_JUDGED = 60
_BODY_ROWS_JUDGED = 20
# How many evenly rising numbers it takes to be names rather than data.
_LEAST_COUNTED_NAMES = 4  # 0, 1, 2, 3
_LEAST_SPACED_NAMES = 8
_LEAST_SPACED_NAMES_OVER_FRACTIONS = 3


def filled_cells(cells: list[str]) -> list[str]:
    """The cells that are not blank, trimmed."""
    return list(filter(None, map(str.strip, cells)))


class Body:
    """The last of the records, which lie far enough down to be data."""

    def __init__(self, records: list[Record]) -> None:
        self._rows = [cells for _, cells in records[len(records) // 2 :][-_BODY_ROWS_JUDGED:]]
        self.usual_fill = median_low(len(filled_cells(cells)) for cells in self._rows)
        self.width = median_low(map(len, self._rows))
        self.numeric = [at for at in range(min(self.width, _COLUMNS_JUDGED)) if self._holds_numbers(at)]

    def _column(self, at: int) -> list[str]:
        return [cells[at] for cells in self._rows if at < len(cells) and not is_missing(cells[at])]

    def _holds_numbers(self, at: int) -> bool:
        cells = self._column(at)
        return sum(map(is_number, cells)) > len(cells) / 2

    def holds_years(self) -> bool:
        """Whether most of the numbers could be years."""
        cells = [cell for at in self.numeric for cell in self._column(at)]
        return sum(bool(YEAR.fullmatch(cell.strip())) for cell in cells) > len(cells) / 2

    def over_numbers(self, cells: list[str]) -> list[str]:
        """The row's cells in the columns that hold numbers further down."""
        return [cells[at] for at in self.numeric if at < len(cells) and cells[at].strip()]

    def count_odd_units(self, cells: list[str]) -> int:
        """Count names such as "100m" or "25%", which are numbers but unlike the bare ones below them."""
        has_unit = re.compile(r"[^\W\d][ .]*$|% *$").search
        return sum(
            is_number(cells[at]) and bool(has_unit(cells[at])) and not any(map(has_unit, self._column(at)))
            for at in self.numeric
            if at < len(cells)
        )

    def is_series(self, cells: list[str]) -> bool:
        """Whether numbers serve as names: 0, 1, 2 from pandas, years, or wavelengths."""
        columns = [
            at for at in self.numeric if at < len(cells) and re.fullmatch(r" *\d+(\.\d+)? *", cells[at])
        ]
        values = [float(cells[at]) for at in columns]
        others = [
            cell for at, cell in enumerate(cells[:_COLUMNS_JUDGED]) if at not in columns and cell.strip()
        ]
        steps = {round(b - a, 6) for a, b in pairwise(values)}
        if not values or not all(is_word(cell) and not is_date(cell) for cell in others):
            return False
        if not (all(step > 0 for step in steps) or steps == {-1}):
            return False
        below = [cell.strip() for at in columns for cell in self._column(at)]
        if any(is_word(cell) for cell in self.over_numbers(cells)):
            return len(values) > 1
        if all(YEAR.fullmatch(cells[at].strip()) for at in columns):
            return len(values) > 1 and sum(bool(YEAR.fullmatch(cell)) for cell in below) < 3
        whole_over_fractions = all(cells[at].strip().isdigit() for at in columns) and (
            sum(not cell.lstrip("-").isdigit() for cell in below) > 0.8 * len(below)
        )
        if values[0] == 0 and steps <= {1}:
            return whole_over_fractions or len(values) >= _LEAST_COUNTED_NAMES
        return (
            len(steps) == 1
            and len(values)
            >= (_LEAST_SPACED_NAMES_OVER_FRACTIONS if whole_over_fractions else _LEAST_SPACED_NAMES)
            and self._is_unlike_body(columns)
        )

    def _is_unlike_body(self, columns: list[int]) -> bool:
        """False for a table of made-up rows such as 1, 2, 3 and 4, 5, 6."""
        try:
            last = [float(self._rows[-1][at]) for at in columns]
        except (ValueError, IndexError):
            return True
        return len({round(b - a, 6) for a, b in pairwise(last)}) > 1

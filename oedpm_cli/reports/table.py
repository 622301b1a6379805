"""A table of results, apart from the format it is written in."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

PARTIAL_MARK = "†"
# With more rows, the headings would leave a small screen before the last row comes into view.
_MOST_ROWS_UNDER_ONE_HEADER = 15


@dataclass(frozen=True)
class Cell:
    """A number or a text, with its marks."""

    text: str
    value: float | None = None  # None: the cell is text
    aside: "Cell | None" = None  # a second number, such as the spread over seeds
    best: bool = False
    partial: bool = False  # the value lacks some seeds
    gap: bool = False  # the text stands where a value would be

    @property
    def marked_text(self) -> str:
        """The text, with the mark of a partial value."""
        return self.text + PARTIAL_MARK * self.partial


BLANK = Cell("")


@dataclass(frozen=True)
class ResultTable:
    """Rows of cells under a header, with notes that say how to read them."""

    name: str  # the stem of its files
    title: str
    header: list[str]
    rows: list[list[Cell]]
    footer: list[list[Cell]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    text_columns: tuple[int, ...] = (0,)
    n_pinned: int = 0  # columns after the first that stay in view when the page scrolls the table
    aside_sign: str = "±"
    aside_name: str = "sd"  # ends the heading of an aside's own column in CSV

    @property
    def all_rows(self) -> list[list[Cell]]:
        """The rows and the footer."""
        return self.rows + self.footer

    @property
    def is_tall(self) -> bool:
        """Whether its headings must be kept in view, or repeated."""
        return len(self.all_rows) > _MOST_ROWS_UNDER_ONE_HEADER

    @cached_property
    def aside_columns(self) -> list[int]:
        """The columns in which some cell has an aside."""
        return [index for index in range(len(self.header)) if any(row[index].aside for row in self.all_rows)]


def number(value: float | None, form: str = ".3f", aside: float | None = None) -> Cell:
    """A cell that shows `value` in the format `form`; blank for None and NaN."""
    if value is None or math.isnan(value):
        return BLANK
    second = number(aside, form)
    return Cell(format(value, form), float(value), None if second is BLANK else second)


def seconds(value: float | None, aside: float | None = None) -> Cell:
    """A cell of seconds: three digits or so, and never an exponent."""
    if value is None or math.isnan(value):
        return BLANK
    return number(value, f".{3 if value < 1 else 2 if value < 10 else 1 if value < 100 else 0}f", aside)


def mark_best(cells: list[Cell], lowest: bool = False) -> list[Cell]:
    """Mark the best value and those that print the same. Where there is nothing to beat, none is best."""
    numbers = [cell for cell in cells if cell.value is not None]
    if not numbers:
        return cells
    best = (min if lowest else max)(numbers, key=lambda cell: cell.value or 0.0).text
    if all(cell.text == best for cell in numbers):
        return cells
    return [
        replace(cell, best=True) if cell.value is not None and cell.text == best else cell for cell in cells
    ]

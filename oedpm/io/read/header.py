"""Where the table starts: titles above it, the row of names, and a row of units below that."""

import re
from dataclasses import dataclass, field
from functools import partial

from oedpm.errors import ParameterSpelling, TableError
from oedpm.io.notes import Notes, Topic
from oedpm.io.read.body import Body, filled_cells
from oedpm.io.read.delimited.records import Record
from oedpm.io.read.header_rows import Merges, header_span, is_word, joined_names
from oedpm.io.read.options import ReadOptions
from oedpm.io.table import Table
from oedpm.parsing.number_grammar import is_number
from oedpm.wording import counted, quoted

_NO_HEADER = Topic("header")
_UNITS_ROW = Topic("units")
_TITLE = Topic("title")
_JOINED = Topic("joined header")
HEAD_ROWS = 100
_UNIT = re.compile(
    r"[(\[].*[)\]]|[%°$€£].?|[kcmµ]?[gmlsw]|[a-zµ]{1,3}/[a-z0-9]{1,3}|eur|usd|pcs|units?", re.I
)


@dataclass(frozen=True)
class HeaderLayout:
    """What the top of a file holds."""

    header: list[str] | None
    first_place: int  # where the data begins
    notes: Notes
    # For a header of several rows, those rows. The first is the one that best names the columns alone.
    joined_rows: list[list[str]] = field(default_factory=list)

    def aliases(self, columns: slice = slice(None)) -> list[str]:
        """The names that one row of a joined header gives, by which a saved model may know the columns."""
        return Table("", self.joined_rows[0][columns], lambda: iter(())).names if self.joined_rows else []


def find_layout(
    head: list[Record], options: ReadOptions, name: str, place: str, merges: Merges | None = None
) -> HeaderLayout:
    """Find the names, and the first row of data.

    Args:
        head: The top of the file.
        options: May give the header's row, or 0 for no header.
        name: The file's name in messages.
        place: What messages call a row: "line" or "row".
        merges: A workbook's merged cells.
    """
    header_row = options.header_row
    head = [record for record in head if filled_cells(record.cells)]
    if not head:
        raise TableError(f"{name} is empty. Save or export it again.")
    if header_row == 0:
        return HeaderLayout(None, head[0].place, {})
    if header_row is not None:
        chosen = next((record for record in head if record.place == header_row), None)
        if chosen is None:
            raise TableError(
                f"{name}, {place} {header_row} holds no names. "
                f"Give another {options.parameter('header_row')}."
            )
        return HeaderLayout(chosen.cells, header_row + 1, {})
    return _Head(head[:HEAD_ROWS], place, merges or {}, options.parameter).layout()


class _Head:
    def __init__(
        self, records: list[Record], place: str, merges: Merges, parameter: ParameterSpelling
    ) -> None:
        self.header_option = partial(parameter, "header_row")
        self.records, self.place, self.merges = records, place, merges
        self.body = Body(records)

    def layout(self) -> HeaderLayout:
        at = self._header_position()
        notes: Notes = {}
        if at is None:
            start = next((i for i, (_, cells) in enumerate(self.records) if not self._is_title(cells)), 0)
            first = self.records[start].place
            notes[_NO_HEADER] = (
                f"Found no column names, so the columns are called x1, x2, ... "
                f"If {self.place} {first} holds them, add {self.header_option(first)}."
            )
            return HeaderLayout(None, first, self._skipped_above(start) | notes)
        top, last = header_span(self.records, at, self.merges, self.body.numeric, self.body.holds_years())
        rows = self.records[top : last + 1]
        first = rows[-1].place + 1
        if last + 2 < len(self.records) and self._is_units(self.records[last + 1].cells):
            units = self.records[last + 1]
            first = units.place + 1
            notes[_UNITS_ROW] = (
                f"Skipped {self.place} {units.place} ({quoted(filled_cells(units.cells)[0])}, ...) as "
                f"a row of units or descriptions. "
                f"If it is data, add {self.header_option(rows[-1].place)}."
            )
        if len(rows) == 1:
            return HeaderLayout(rows[0].cells, first, self._skipped_above(top) | notes)
        names = joined_names(rows, self.merges)
        notes[_JOINED] = (
            f"Joined {self.place}s {rows[0].place} to {rows[-1].place} into column names such as "
            f"{quoted(max(names, key=len))}. "
            f"To take the names from one {self.place}, give {self.header_option()}."
        )
        rows.sort(key=lambda row: row is not self.records[at])
        padded = [row.cells + [""] * (len(names) - len(row.cells)) for row in rows]
        return HeaderLayout(names, first, self._skipped_above(top) | notes, padded)

    def _skipped_above(self, count: int) -> Notes:
        if not count:
            return {}
        return {
            _TITLE: f"Skipped {counted(count, self.place)} above the table, which starts at {self.place} "
            f"{self.records[count].place}. If that is wrong, give {self.header_option()}."
        }

    def _is_title(self, cells: list[str]) -> bool:
        filled = filled_cells(cells)
        if filled[0].startswith(("#", "```")) and is_word(filled[0]):
            return True
        return len(filled) < self.body.usual_fill and not any(map(is_number, self.body.over_numbers(cells)))

    def _header_position(self) -> int | None:
        """Of the rows of names above the first full row of data, the fullest."""
        best, best_rank = None, (0, 0, 0)
        for at, (place, cells) in enumerate(self.records):
            filled = filled_cells(cells)
            is_full = len(filled) >= self.body.usual_fill
            if filled[0].endswith(":") and len(filled) <= 2:
                continue  # such as "Exported:, 2024-01-31"
            if not self._is_names(cells, first=best is None or best_rank[0] < len(filled) / 2):
                if is_full:
                    break
                continue
            if best is not None and len(filled) <= best_rank[0] + 1 and _are_units(filled):
                break
            if best_rank[0] == self.body.width < len(cells) and place == self.records[best or 0].place + 1:
                break  # right below a full header, this is a row with a cell too many
            # Between equals the first wins, unless an empty line sets it apart from the table.
            adjoins = at + 1 < len(self.records) and self.records[at + 1].place == place + 1
            rank = (len(filled), len(set(filled)), adjoins)
            if rank > best_rank:
                best, best_rank = at, rank
            if (
                not self.body.numeric
                and len(filled) >= self.body.usual_fill - 1
                and len(filled) >= min(2, self.body.width)
            ):
                break  # all text: nothing tells the names from the rows below
        if best is not None and best_rank[0] < self.body.usual_fill / 2:
            # One word above many columns is a title, unless it has their separators too.
            cells = self.records[best].cells
            return best if len(cells) >= self.body.width and best_rank[0] > 1 else None
        return best

    def _is_names(self, cells: list[str], *, first: bool) -> bool:
        if not self.body.numeric:
            return True
        over = self.body.over_numbers(cells)
        n_words = sum(map(is_word, over))
        if not first:
            return n_words > len(over) / 2
        if not over:
            return False
        return n_words + self.body.count_odd_units(cells) >= len(over) / 3 or self.body.is_series(cells)

    def _is_units(self, cells: list[str]) -> bool:
        over = self.body.over_numbers(cells)
        words = [cell for cell in over if is_word(cell)]
        if not words:  # columns that have no unit may be marked by a dash
            return bool(over) and set(filled_cells(cells)) <= {"-", "[-]", "(-)"}
        if any(map(is_number, over)):
            return False
        if _are_units(words):
            return True
        # An id or a date shows a row of data whose numbers are missing.
        has_digits = any(re.search(r"\d", cell) for cell in cells if cell not in over)
        return not has_digits and (len(set(words)) > 1 or not cells[0].strip())


def _are_units(cells: list[str]) -> bool:
    return sum(bool(_UNIT.fullmatch(cell.strip())) for cell in cells) > len(cells) / 2

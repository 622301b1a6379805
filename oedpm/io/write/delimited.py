"""CSV and TSV in UTF-8, quoted only where needed."""

from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from oedpm import arrow
from oedpm.io.notes import Topic
from oedpm.io.typed_cells import cell_texts
from oedpm.io.write.job import Rows, WriteJob, write_each
from oedpm.parsing.number_grammar import CURRENCY_SIGNS, EXPONENT
from oedpm.wording import counted

_FORMULAS = Topic("formulas")
_FORMULA_START = r"(?s:[\t\r].*|\s*[-=+@].*)"
# Signed amounts such as "-1,5", "-$3" or "-4 kg", and lone dashes, are no formulas.
_AMOUNT = (
    rf"[{CURRENCY_SIGNS} ]*[0-9.,][0-9.,' \x{{a0}}\x{{202f}}]*{EXPONENT}[A-Za-zµμΩ%°/{CURRENCY_SIGNS}]{{0,8}}"
)
_MAY_START_FORMULA = np.isin(np.arange(256), list(b"=+-@ \t\r\n\f"))
_HARMLESS = rf" *(?:[-+](?:{_AMOUNT}|(?i:inf|infinity))|-+|\+) *"


def write_delimited(file: IO[bytes], job: WriteJob, rows: Rows, delimiter: str) -> None:
    """Write the header and the rows, with a note if cells had to be kept from running as formulas."""
    lines = _Lines(delimiter, guard=not job.exact_cells)
    file.write(delimiter.join(lines.field(arrow.strings(job.headers)).to_pylist()).encode() + b"\n")
    write_each(lambda batch, added: file.write(lines.of([*cell_texts(batch), *added]).data), job, rows)
    file.flush()
    if lines.n_guarded:
        job.table.notes[_FORMULAS] = (
            f"Put ' before {counted(lines.n_guarded, 'cell')} that a spreadsheet would run as a formula. "
            f"{job.table.parameter('exact_cells', True)} writes them as they are."
        )


class _Lines:
    def __init__(self, delimiter: str, guard: bool) -> None:
        self.delimiter, self.guard = delimiter, guard
        self.n_guarded = 0

    def of(self, columns: list[pa.Array]) -> np.ndarray:
        fields = [self.field(column) for column in columns]
        fields[-1] = _between("", fields[-1], "\n")
        return arrow.byte_values(pc.binary_join_element_wise(*fields, arrow.string(self.delimiter)))

    def field(self, column: pa.Array) -> pa.Array:
        text = arrow.as_text(column)
        if arrow.is_numeric(column.type):
            return text
        data = arrow.byte_values(text)
        if not len(data):
            return text
        if self.guard and len(rows := formula_rows(text)):
            self.n_guarded += len(rows)
            is_formula = np.bincount(rows, minlength=len(text)) > 0
            text = pc.if_else(arrow.from_numpy(is_formula), _between("'", text, ""), text)
        if data.min() >= ord("-") and data.max() <= ord(":"):  # numbers and dates
            return text
        # Some spreadsheets split at semicolons and tabs too, and would find a formula after one.
        special, content = f'"\r\n;\t{self.delimiter}', data.tobytes()
        if any(byte in content for byte in special.encode()):
            quoted = _between('"', pc.replace_substring(text, '"', '""'), '"')
            text = pc.if_else(pc.match_substring_regex(text, f"[{special}]"), quoted, text)
        return text


def formula_rows(text: pa.Array) -> np.ndarray:
    """The cells that a spreadsheet would run. The patterns are slow, so the bytes narrow the search first."""
    data, bounds = arrow.byte_values(text), arrow.offsets(text)
    starts = bounds[:-1] - bounds[0]
    first = data.take(starts, mode="clip")  # an empty cell gets its neighbour's, which the patterns put right
    is_minus = first == ord("-")
    is_suspect = _MAY_START_FORMULA.take(first) & ~is_minus
    if is_minus.any():  # harmless before nothing but digits and points
        is_other = (data - np.uint8(ord("0")) > 9) & (data != ord("."))
        is_other.put(starts[is_minus], False, mode="clip")
        mixed = starts.searchsorted(np.flatnonzero(is_other), "right") - 1
        is_suspect[mixed] |= is_minus[mixed]
    rows = np.flatnonzero(is_suspect)
    if not len(rows):
        return rows
    cells = arrow.take(text, rows)
    return rows[arrow.matches(cells, _FORMULA_START) & ~arrow.matches(cells, _HARMLESS)]


def _between(before: str, text: pa.Array, after: str) -> pa.Array:
    return pc.binary_join_element_wise(arrow.string(before), text, arrow.string(after), arrow.string(""))

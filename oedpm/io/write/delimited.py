"""CSV and TSV in UTF-8, quoted only where needed."""

from typing import IO

import pyarrow as pa
import pyarrow.compute as pc

from oedpm import arrow
from oedpm.io.notes import Topic
from oedpm.io.typed_cells import cell_texts
from oedpm.io.write.job import Rows, WriteJob
from oedpm.parsing.number_grammar import CURRENCY_SIGNS, EXPONENT
from oedpm.parsing.numbers import plain_floats
from oedpm.wording import counted

_FORMULAS = Topic("formulas")
_FORMULA_START = r"(?s:[\t\r].*|\s*[-=+@].*)"
# Signed amounts such as "-1,5", "-$3" or "-4 kg", and lone dashes, are no formulas.
_AMOUNT = (
    rf"[{CURRENCY_SIGNS} ]*[0-9.,][0-9.,' \x{{a0}}\x{{202f}}]*{EXPONENT}[A-Za-zµμΩ%°/{CURRENCY_SIGNS}]{{0,8}}"
)
_HARMLESS = rf" *(?:[-+](?:{_AMOUNT}|(?i:inf|infinity))|-+|\+) *"


def write_delimited(file: IO[bytes], job: WriteJob, rows: Rows, delimiter: str) -> None:
    """Write the header and the rows, with a note if cells had to be kept from running as formulas."""
    lines = _Lines(delimiter, guard=not job.exact_cells)
    file.write(delimiter.join(lines.field(arrow.strings(job.headers)).to_pylist()).encode() + b"\n")
    for batch, added in rows:
        file.write(lines.of([*cell_texts(batch), *added]))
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

    def of(self, columns: list[pa.Array]) -> bytes:
        fields = [self.field(column) for column in columns]
        fields[-1] = _between("", fields[-1], "\n")
        return arrow.joined_bytes(pc.binary_join_element_wise(*fields, arrow.string(self.delimiter)))

    def field(self, column: pa.Array) -> pa.Array:
        text = arrow.as_text(column)
        if arrow.is_numeric(column.type):
            return text
        data = arrow.joined_bytes(text)
        if self.guard and any(sign in data for sign in b"=+-@\t\r") and plain_floats(text) is None:
            risky = arrow.matches(text, _FORMULA_START)
            if risky.any():
                risky &= ~arrow.matches(text, _HARMLESS)
                self.n_guarded += int(risky.sum())
                text = pc.if_else(arrow.from_numpy(risky), _between("'", text, ""), text)
        # Some spreadsheets split at semicolons and tabs too, and would find a formula after one.
        special = f'"\r\n;\t{self.delimiter}'
        if any(byte in data for byte in special.encode()):
            quoted = _between('"', pc.replace_substring(text, '"', '""'), '"')
            text = pc.if_else(pc.match_substring_regex(text, f"[{special}]"), quoted, text)
        return text


def _between(before: str, text: pa.Array, after: str) -> pa.Array:
    return pc.binary_join_element_wise(arrow.string(before), text, arrow.string(after), arrow.string(""))

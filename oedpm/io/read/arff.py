"""Weka's ARFF, dense and sparse. SciPy's reader takes neither strings nor sparse rows."""

import re
from collections.abc import Iterator
from itertools import islice

from oedpm.errors import TableError
from oedpm.io.read.decoding import Text
from oedpm.io.read.delimited.records import split_lines
from oedpm.io.table import Batch, Table, check_width, rows_per_batch, text_batch
from oedpm.wording import counted

_QUOTED = r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*\""""
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(\S.*)", re.IGNORECASE)
_CELL = re.compile(rf"\s*((?:\d+\s+)?(?:{_QUOTED})|[^,]*)\s*,")


def looks_like_arff(start: str) -> bool:
    """Whether the top of a text, comments aside, begins with a declaration."""
    first = next((line for line in map(str.strip, split_lines(start)) if line and line[0] != "%"), "")
    return re.match(r"@(relation|attribute)\s", first, re.IGNORECASE) is not None


def open_arff(text: Text) -> Table:
    """The attributes as columns. Nominal ones are declared to be categories."""
    names: list[str] = []
    zeros, nominal = [], set()
    for data_line, line in _lines(text):  # noqa: B007 - the rows start after the line found here
        if line.lower().startswith("@data"):
            break
        if found := _ATTRIBUTE.match(line):
            if is_nominal := found[2].startswith("{"):
                nominal.add(len(names))
            names.append(_unquoted(found[1]))
            # A sparse row leaves out zeros, and the zero of a nominal attribute is its first value.
            zeros.append(_unquoted(_split(found[2].strip("{} "))[0]) if is_nominal else "0")
            check_width(len(names), text.name)
    else:
        names = []
    if not names:
        raise TableError(f"{text.name} lacks the @attribute or @data lines of an ARFF file. Save it again.")

    def batches() -> Iterator[Batch]:
        lines = ((number, line) for number, line in _lines(text) if number > data_line)
        while some := list(islice(lines, max(64, rows_per_batch(len(names)) // 4))):
            rows = [_row(line, zeros, f"{text.name}, line {number}") for number, line in some]
            yield text_batch(rows, [number for number, _ in some])

    return Table(text.name, names, batches, notes=text.notes, declared_categories=frozenset(nominal))


def _lines(text: Text) -> Iterator[tuple[int, str]]:
    lines = (line.strip() for block in text.blocks(1 << 20) for line in split_lines(block.decode()))
    return ((at + 1, line) for at, line in enumerate(lines) if line and line[0] != "%")


def _split(line: str) -> list[str]:
    return _CELL.findall(line + ",") if "'" in line or '"' in line else line.split(",")


def _unquoted(cell: str) -> str:
    cell = cell.strip()
    if len(cell) < 2 or cell[0] not in "'\"" or cell[-1] != cell[0]:
        return cell
    return re.sub(
        r"\\(.)", lambda found: {"n": "\n", "t": "\t", "r": "\r"}.get(found[1], found[1]), cell[1:-1]
    )


def _row(line: str, zeros: list[str], place: str) -> list[str]:
    line = re.sub(r",\s*\{[\d.]+\}$", "", line) if line[-1] == "}" else line  # a row's weight
    if line[0] == "{":
        row = list(zeros)
        for entry in filter(str.strip, _split(line[1:].removesuffix("}"))):
            found = re.fullmatch(r"\s*(\d{1,9})\s+(.+)", entry)
            if not found or int(found[1]) >= len(row):
                raise TableError(f"{place}: this sparse row names no declared attribute. Correct the line.")
            row[int(found[1])] = _unquoted(found[2])
        return row
    row = [_unquoted(cell) for cell in _split(line.removesuffix(","))]
    if len(row) != len(zeros):
        raise TableError(
            f"{place}: {counted(len(row), 'value')} for {counted(len(zeros), 'attribute')}. Correct the line."
        )
    return row

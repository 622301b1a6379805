"""Text in a column of numbers."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from oedpm import arrow
from oedpm.checks.cells import Cells, Column
from oedpm.checks.findings import Flags, Rule, Words, graded
from oedpm.checks.sample import Sample
from oedpm.wording import quoted

# A text that fills this many cells, and this share of them, is the column's way of saying something.
_CONVENTION_COUNT, _CONVENTION_SHARE = 10, 0.04
_LOOKALIKES = str.maketrans("OoIl", "0011")


def learn(sample: Sample) -> Iterator[Rule]:
    for column in sample.columns:
        if column.holds_numbers:
            values, stray = sample.cells.numbers(column)
            texts, which = arrow.distinct(
                arrow.as_text(arrow.take(sample.cells.batch.columns[column.at], stray))
            )
            counts = np.bincount(which, minlength=len(texts))
            conventions = arrow.take(texts, counts >= max(_CONVENTION_COUNT, _CONVENTION_SHARE * len(values)))
            n_numbers = int(np.count_nonzero(~np.isnan(values)))
            evidence = f"{sample.share(n_numbers, n_numbers + len(which), 'filled cell')} hold numbers"
            strength = float(graded(1.0, n_numbers / max(len(which), 1)))
            yield partial(_strays, column, conventions, evidence, strength)


def _strays(
    column: Column, conventions: pa.Array, evidence: str, strength: float, cells: Cells
) -> Iterator[Flags]:
    rows = np.flatnonzero(cells.numbers(column).stray)
    if not len(rows):
        return
    rows = rows[~arrow.to_numpy(pc.is_in(arrow.take(cells.text(column), rows), conventions), bool)]

    def describe(row: int) -> Words:
        cell = cells.cell(column, row)
        repaired = cell.strip().translate(_LOOKALIKES)
        is_mistyped = (
            any(map(str.isdigit, cell[1:])) and repaired.replace(column.style.decimal, "", 1).isdecimal()
        )
        unit = f" in {quoted(column.style.unit)}" if column.style.unit else ""
        return Words(f"{quoted(cell)} is not a plain number{unit}, but {evidence}", repaired * is_mistyped)

    yield Flags(column, rows, strength, describe)

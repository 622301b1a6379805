"""Negative numbers in a column that has next to none, and the reverse."""

from collections.abc import Iterator
from functools import partial

from oedpm.checks.cells import Cells, Column
from oedpm.checks.fences import Floor
from oedpm.checks.findings import Flags, Rule, Words, graded
from oedpm.checks.precision import written
from oedpm.checks.sample import Sample
from oedpm.checks.slips import MISSING_CODE
from oedpm.parsing.missing import is_code_shaped


def learn(sample: Sample) -> Iterator[Rule]:
    for column in sample.numbers:
        for sign in (1, -1):
            floor = Floor(sign * sample.cells.values(column))
            if floor.holds and (sign * sample.cells.values(column) > 0).any():
                share = sample.share(floor.n_above, floor.n_values, "number")
                yield partial(
                    _wrong_sign, column, sign, floor, f"{share} are 0 or {'more' if sign > 0 else 'less'}"
                )
                break


def _wrong_sign(column: Column, sign: int, floor: Floor, evidence: str, cells: Cells) -> Iterator[Flags]:
    values = cells.values(column)
    rows, odds = floor.broken(sign * values)

    def describe(row: int) -> Words:
        message = f"{cells.shown(column, row)}, but {evidence}"
        if is_code_shaped(values[row]) or values[row] == -1:
            return Words(f"{message}; {MISSING_CODE}")
        return Words(message, written(-values[row], column))

    yield Flags(column, rows, graded(0.75, odds), describe)

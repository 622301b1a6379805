"""Lines of a file that could not be split into cells as the others are."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from oedpm.checks.cells import Cells
from oedpm.checks.findings import MOST_FINDINGS
from oedpm.checks.rules.base import Basis, Breach, Scan, TableRule
from oedpm.checks.sample import Sample
from oedpm.io.table import Table


@dataclass(frozen=True, kw_only=True)
class WholeLines(TableRule):
    """Every line of a file holds one row, with a cell for each column."""

    type = "whole_lines"
    kind = "line"

    @property
    def columns(self) -> tuple[str, ...]:
        return ()

    def __str__(self) -> str:
        return "each line has a cell for each column"

    @classmethod
    def scans(cls, rules: Sequence[Self], table: Table, basis: Basis) -> Iterator[Scan]:
        yield _DamageScan(rules[0], table)


class _DamageScan(Scan):
    def __init__(self, rule: WholeLines, table: Table) -> None:
        self._rule, self._table = rule, table
        self._places: dict[int, int] = {}  # by row

    def add(self, cells: Cells, guesses: Sequence[tuple[int, str]]) -> None:
        if self._table.damage and len(self._places) < MOST_FINDINGS:
            # The reader may be adding to it on another thread, so it is asked and not gone through.
            for row, place in zip(cells.rows.tolist(), cells.batch.places.tolist(), strict=True):
                if place in self._table.damage:
                    self._places[row] = place

    def finish(self) -> np.ndarray:
        return np.array(list(self._places), np.int64)

    def breaches(self, cells: Cells) -> Iterator[Breach]:
        for row, place in self._places.items():
            message = f"the {self._table.place} {self._table.damage[place]}"
            yield Breach(
                self._rule, row, "", message, covered_columns=self._table.names, covered_rows=np.array([row])
            )


def learn(sample: Sample) -> Iterator[WholeLines]:
    """The rule that every table has."""
    yield WholeLines()

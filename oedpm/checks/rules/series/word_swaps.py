"""Two columns of words that change places part of the way down a table, which needs no time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Self

import numpy as np

from oedpm.checks.cells import Cells
from oedpm.checks.rules.base import FEWEST_ROWS, Basis, Breach, Scan, TableRule
from oedpm.checks.sample import Sample
from oedpm.columns.roles import Role
from oedpm.io.table import Table
from oedpm.wording import shortened

_MOST_COLUMNS, _MOST_VALUES = 20, 10_000
_MOST_RUNS = 2
_LEAST_CLEAR_SHARE = 0.8  # of the filled rows must have both words at home, or both in the other column


@dataclass(frozen=True, kw_only=True)
class OwnWords(TableRule):
    """Neither of two columns holds, for a run of rows, the words that the other one held before."""

    type = "own_words"
    kind = "series"
    pair: tuple[str, str]

    @property
    def columns(self) -> tuple[str, ...]:
        return self.pair

    def __str__(self) -> str:
        return f"{' and '.join(map(shortened, self.pair))} keep their places"

    @classmethod
    def scans(cls, rules: Sequence[Self], table: Table, basis: Basis) -> Iterator[Scan]:
        return (_WordScan(rule, basis) for rule in rules)


class _WordScan(Scan):
    """A word is at home in the column where it first stands."""

    def __init__(self, rule: OwnWords, basis: Basis) -> None:
        self._rule, self._basis = rule, basis
        self._homes: dict[str, int] = {}
        self._runs: list[list[int]] = []  # the first and the last row of each
        self._is_away = False
        self.n_filled = self.n_clear = 0

    def add(self, cells: Cells, guesses: Sequence[tuple[int, str]]) -> None:
        if len(self._homes) > _MOST_VALUES or len(self._runs) > _MOST_RUNS:
            return
        distinct = [cells.distinct(name) for name in self._rule.pair]
        words = [texts.to_pylist() for texts, _ in distinct]
        for _, side, code in sorted(
            (row, side, code)
            for side, (_, which) in enumerate(distinct)
            for code, row in zip(*np.unique(which, return_index=True), strict=True)
        ):
            self._homes.setdefault(words[side][code], side)
        first, second = (
            np.array([self._homes.get(word, side) != side for word in words[side]])[distinct[side][1]]
            for side in (0, 1)
        )
        is_filled = ~(cells.blank(self._rule.pair[0]) | cells.blank(self._rule.pair[1]))
        clear = np.flatnonzero(is_filled & (first == second))
        self.n_filled, self.n_clear = self.n_filled + int(is_filled.sum()), self.n_clear + len(clear)
        is_away, rows = first[clear], cells.rows[clear]
        for part in np.split(np.arange(len(clear)), np.flatnonzero(np.diff(is_away))[: 4 * _MOST_RUNS] + 1):
            if len(part) and is_away[part[0]]:
                self._runs += [[int(rows[part[0]]), 0]] * (not self._is_away)
                self._runs[-1][1] = int(rows[part[-1]])
            self._is_away = bool(is_away[part[0]]) if len(part) else self._is_away

    @property
    def runs(self) -> list[list[int]]:
        """The swapped runs. If they are many, the columns share their words, as two teams' names do."""
        is_telling = len(self._runs) <= _MOST_RUNS and self.n_clear >= _LEAST_CLEAR_SHARE * self.n_filled
        return [run for run in self._runs if is_telling and run[1] - run[0] >= FEWEST_ROWS <= run[0]]

    def finish(self) -> np.ndarray:
        return np.array(self.runs, np.int64).ravel()

    def breaches(self, cells: Cells) -> Iterator[Breach]:
        pair = self._rule.pair
        for first, last in self.runs:
            start, end = np.searchsorted(cells.rows, [first, last])
            names = list(map(shortened, pair))
            message = (
                f"{names[0]} and {names[1]} seem to have changed places from here to {self._basis.place} "
                f"{cells.batch.places[end]}: further up, {cells.shown(pair[0], start)} stands under "
                f"{names[1]} and {cells.shown(pair[1], start)} under {names[0]}"
            )
            yield Breach(
                self._rule,
                first,
                pair[0],
                message,
                covered_columns=pair,
                covered_rows=np.arange(first, last + 1),
            )


def learn(sample: Sample) -> Iterator[OwnWords]:
    """The pairs of columns that change places in the sample."""
    names = [c.name for c in sample.columns if c.role in (Role.CATEGORY, Role.MANY_CATEGORIES)][
        :_MOST_COLUMNS
    ]
    words = {name: set(sample.cells.distinct(name)[0].to_pylist()) - {""} for name in names}
    pairs = [(a, b) for a, b in combinations(names, 2) if len(words[a] & words[b]) >= 3]
    cells = sample.cells.take(np.argsort(sample.cells.rows)) if pairs else sample.cells
    for pair in pairs:
        rule = OwnWords(pair=pair, level="warning")
        scan = _WordScan(rule, Basis())
        scan.add(cells, ())
        if scan.runs:
            yield rule

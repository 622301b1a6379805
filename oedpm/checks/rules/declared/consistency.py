"""A dependency without a stored map: within one table, rows that agree in some columns agree in another."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from oedpm.checks.cells import Cells
from oedpm.checks.findings import MOST_FINDINGS
from oedpm.checks.rules.base import Basis, Breach, Scan, TableRule
from oedpm.checks.rules.tables.repeats import column_hashes, row_hashes
from oedpm.io.table import Table
from oedpm.wording import counted, shortened


@dataclass(frozen=True, kw_only=True)
class Consistent(TableRule):
    """Each value of `source` has one value of `target`, whichever that is. Blanks are not compared."""

    type = "dependency"
    kind = "dependency"
    source: str | tuple[str, ...]
    target: str

    def __post_init__(self) -> None:
        if not self.sources or self.target in self.sources:
            raise ValueError("source must name one or more columns other than the target. Change it.")

    @property
    def sources(self) -> tuple[str, ...]:
        """The columns that fix the target."""
        return (self.source,) if isinstance(self.source, str) else self.source

    @property
    def columns(self) -> tuple[str, ...]:
        return *self.sources, self.target

    def __str__(self) -> str:
        verb = "fixes" if len(self.sources) == 1 else "fix"
        return f"{' and '.join(map(shortened, self.sources))} {verb} {shortened(self.target)}"

    @classmethod
    def scans(cls, rules: Sequence[Self], table: Table, basis: Basis) -> Iterator[Scan]:
        return (_ConsistencyScan(rule, basis) for rule in rules)


class _ConsistencyScan(Scan):
    """Holds 24 bytes for each row."""

    def __init__(self, rule: Consistent, basis: Basis) -> None:
        self._rule, self._basis = rule, basis
        self._parts: list[np.ndarray] = [np.empty((3, 0), np.uint64)]
        self._odd = self._witnesses = self._n_usual = np.empty(0, np.int64)

    def add(self, cells: Cells, guesses: Sequence[tuple[int, str]]) -> None:
        rule = self._rule
        is_left_out = np.any([cells.blank(name) | cells.doubted[name] for name in rule.columns], axis=0)
        own = row_hashes(cells, rule.sources), column_hashes(cells, rule.target), cells.rows.astype(np.uint64)
        self._parts.append(np.array(own)[:, ~is_left_out])

    def finish(self) -> np.ndarray:
        sources, targets, rows = np.concatenate(self._parts, axis=1)
        self._parts = []
        _, firsts, pairs, counts = np.unique(sources + targets, True, True, True)
        # Of each source's pairs the commonest comes first, and of equally common ones the earliest.
        order = np.lexsort((firsts, -counts, sources[firsts]))
        _, starts, groups = np.unique(sources[firsts[order]], True, True)
        usual = np.empty_like(order)
        usual[order] = order[starts][groups]
        odd = np.flatnonzero(usual[pairs] != pairs)[:MOST_FINDINGS]
        self._odd, self._witnesses = (rows[own].astype(np.int64) for own in (odd, firsts[usual[pairs[odd]]]))
        self._n_usual = counts[usual[pairs[odd]]]
        return np.union1d(self._odd, self._witnesses)

    def breaches(self, cells: Cells) -> Iterator[Breach]:
        rule = self._rule
        places = (np.searchsorted(cells.rows, own).tolist() for own in (self._odd, self._witnesses))
        for at, witness, n_usual in zip(*places, self._n_usual.tolist(), strict=True):
            thing = " and ".join(f"{shortened(name)} {cells.shown(name, at)}" for name in rule.sources)
            others = f"{self._basis.place} {cells.batch.places[witness]}"
            others += (
                f" and {counted(n_usual - 1, 'other row')} with {thing} have"
                if n_usual > 1
                else f" with {thing} has"
            )
            message = f"{cells.shown(rule.target, at)}, but {others} {cells.shown(rule.target, witness)}"
            yield Breach(rule, int(cells.rows[at]), rule.target, message)

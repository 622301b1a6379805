"""A dependency without a stored map: within one table, rows that agree in some columns agree in another."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from oedpm import arrow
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


class _Block(NamedTuple):
    """The distinct pairs of source and target in some rows."""

    rows: np.ndarray  # those that are compared
    pairs: np.ndarray  # for each, the position of its pair in the other fields
    hashes: np.ndarray  # (2, n_pairs): of the source, and of the source and the target together
    firsts: np.ndarray  # the first row with each pair


class _ConsistencyScan(Scan):
    """Holds 8 bytes for each row, and 24 for each distinct pair of a block."""

    def __init__(self, rule: Consistent, basis: Basis) -> None:
        self._rule, self._basis = rule, basis
        self._blocks: list[_Block] = []
        self._odd = self._witnesses = self._n_usual = np.empty(0, np.int64)

    def add(self, cells: Cells, guesses: Sequence[tuple[int, str]]) -> None:
        rule = self._rule
        compared = np.flatnonzero(~np.any([cells.blank(n) | cells.doubted[n] for n in rule.columns], axis=0))
        sources = row_hashes(cells, rule.sources)[compared]
        both = sources + column_hashes(cells, rule.target)[compared]
        pairs = arrow.distinct(arrow.from_numpy(both))[1]
        firsts = np.flatnonzero(np.diff(np.maximum.accumulate(pairs), prepend=-1))  # numbered as they come
        rows = cells.rows[compared].astype(np.min_scalar_type(cells.rows[-1]))
        self._blocks.append(_Block(rows, pairs, np.array([sources[firsts], both[firsts]]), rows[firsts]))

    def finish(self) -> np.ndarray:
        blocks, self._blocks = self._blocks, []
        if not blocks:
            return self._odd
        sources, both = np.concatenate([block.hashes for block in blocks], axis=1)
        _, examples, pairs = np.unique(both, return_index=True, return_inverse=True)
        sources, firsts = sources[examples], np.concatenate([block.firsts for block in blocks])[examples]
        counts = np.bincount(pairs, np.concatenate([np.bincount(block.pairs) for block in blocks])).astype(
            int
        )
        # Of each source's pairs the commonest comes first, and of equally common ones the earliest.
        order = np.lexsort((firsts, -counts, sources))
        _, starts, groups = np.unique(sources[order], return_index=True, return_inverse=True)
        usual = np.empty_like(order)
        usual[order] = order[starts][groups]
        odd, right = [], []
        ends = np.cumsum([len(block.firsts) for block in blocks])
        for block, own in zip(blocks, np.split(pairs, ends[:-1]), strict=True):
            is_odd = (usual[own] != own)[block.pairs]
            odd.append(block.rows[is_odd].astype(np.int64))
            right.append(usual[own[block.pairs[is_odd]]])
        self._odd, wanted = (np.concatenate(own)[:MOST_FINDINGS] for own in (odd, right))
        self._witnesses, self._n_usual = firsts[wanted].astype(np.int64), counts[wanted]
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

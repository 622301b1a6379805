"""The second step: stream a table past the rules, and collect what the judge makes of it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple

import numpy as np

from oedpm.checks.cells import Cells
from oedpm.checks.findings import Collector, Finding
from oedpm.checks.judge.rows import judge
from oedpm.checks.rulebook import Rules
from oedpm.checks.rules.base import Basis, Breach, Evidence, RowRule, Scan, TableRule
from oedpm.checks.rules.tables.shape import Exists
from oedpm.checks.sample import joined
from oedpm.checks.word import word_breaches, word_verdicts
from oedpm.columns.survey import Progress
from oedpm.errors import TableError
from oedpm.io.table import Batch, Table
from oedpm.threads import map_in_order
from oedpm.wording import suggestion


class _Judged(NamedTuple):
    cells: Cells
    findings: list[Finding]
    foldable: list[Finding]
    guesses: list[tuple[int, str]]


@dataclass
class Application:
    """One table on its way past the rules. `run` fills in the other fields."""

    table: Table
    rules: Rules
    basis: Basis
    n_rows: int = 0
    collector: Collector = field(default_factory=Collector)
    remarks: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.columns = {name: own for name, own in self.rules.columns.items() if name in self.table.names}
        usable = [rule for rule in self.rules.rules if set(rule.columns) <= set(self.columns)]
        self._row_rules = [rule for rule in usable if isinstance(rule, RowRule)]
        by_class: dict[type[TableRule], list[TableRule]] = defaultdict(list)
        for rule in usable:
            if isinstance(rule, TableRule):
                by_class[type(rule)].append(rule)
        self._scans = [
            scan for kind, own in by_class.items() for scan in kind.scans(own, self.table, self.basis)
        ]
        self._key = self.table.primary_key or self.rules.key
        self._folds: dict[tuple[str, str], tuple[int, list[Finding]]] = {}

    def run(self, progress: Progress) -> None:
        """Check every row, and then the table as a whole."""
        most_unfolded = {str(rule): rule.most_unfolded for rule in self._row_rules}
        for cells, findings, foldable, guesses in map_in_order(self._judge, self._blocks()):
            self.collector.add(findings)
            for finding in foldable:
                count, first = self._folds.get((finding.rule, finding.column), (0, []))
                self._folds[finding.rule, finding.column] = (
                    count + 1,
                    first + [finding] * (count < most_unfolded[finding.rule]),
                )
            for scan in self._scans:
                scan.add(cells, guesses)
            self.n_rows += len(cells)
            progress(len(cells))
        for count, first in self._folds.values():
            one = first[0]._replace(message=f"{first[0].message}; this is the first of {count:,} such cells")
            self.collector.add(
                first if count == len(first) else [one._replace(suggestion="", repair="", is_sure=False)]
            )
        self._finish(self._scans)

    def _blocks(self) -> Iterator[Cells]:
        start = 0
        for batch in filter(len, self.table.batches()):
            yield Cells(self.columns, self.table.names, batch, np.arange(start, start + len(batch)))
            start += len(batch)

    def _judge(self, cells: Cells) -> _Judged:
        """Judge and word one block. Only its rows that break a rule are looked at twice."""
        with np.errstate(all="ignore"):  # blanks are NaN, and a cell may be as large as a float can be
            broken = [rule.apply(cells).broken for rule in self._row_rules]
            rows = np.flatnonzero(np.any(broken, axis=0)) if broken else np.empty(0, np.int64)
            judged = _Judged(cells, [], [], [])
            if not len(rows):
                return judged
            suspects = cells.take(rows)
            verdicts = judge(suspects, self._row_rules, [own[rows] for own in broken], self.basis.is_own)
            findings = word_verdicts(verdicts, suspects, self.basis, self._key)
            for verdict, finding in zip(verdicts, findings, strict=True):
                (judged.foldable if verdict.rule.is_folded else judged.findings).append(finding)
                if verdict.rule.evidence is Evidence.GUESS:
                    judged.guesses.append((int(suspects.rows[verdict.row]), verdict.column))
                else:
                    cells.doubted[verdict.column][rows[verdict.row]] = True
        return judged

    def _finish(self, scans: Sequence[Scan]) -> None:
        wanted = np.unique(np.concatenate([np.empty(0, np.int64), *(scan.finish() for scan in scans)]))
        cells = self._fetch(wanted)
        breaches = _uncovered(chain(self._missing_columns(), *(scan.breaches(cells) for scan in scans)))
        cleared = {cell for scan in scans for cell in scan.cleared()}
        coverage = _Coverage()
        for breach in breaches:
            coverage.add(breach)
        if cleared or breaches:
            self.collector.drop(
                lambda found: (cell := ((found.row or 0) - 1, found.column)) in cleared or coverage.has(*cell)
            )
        self.collector.add(word_breaches(breaches, cells, self._key))
        self.remarks += [remark for scan in scans for remark in scan.remarks()]

    def _missing_columns(self) -> Iterator[Breach]:
        others = [name for name in self.table.names if name not in self.columns]
        for rule in self.rules.rules:
            if isinstance(rule, Exists) and rule.column not in self.columns:
                guess = suggestion(rule.column, others)
                hint = f"; it may now be called {guess.removeprefix('Did you mean ')[:-1]}" * guess.endswith(
                    "?"
                )
                yield Breach(rule, None, rule.column, f"the column is missing{hint}")

    def _fetch(self, rows: np.ndarray) -> Cells:
        """Read the rows at these sorted positions again."""
        parts = list(self.table.rows_at(rows))
        if sum(map(len, parts)) < len(rows):
            raise changed_while_read(self.table)
        return Cells(self.columns, self.table.names, joined(parts) if parts else Batch([], rows), rows)


def changed_while_read(table: Table) -> TableError:
    """The error for a table whose passes saw different rows."""
    return TableError(f"{table.name} changed while it was being read. Try again once it is complete.")


class _Coverage:
    """The cells that breaches have already accounted for."""

    def __init__(self) -> None:
        self._columns: set[str] = set()
        self._rows: dict[str, set[int]] = defaultdict(set)

    def add(self, breach: Breach) -> None:
        if breach.covered_rows is None:
            self._columns.update(breach.covered_columns)
        else:
            for column in breach.covered_columns:
                self._rows[column].update(breach.covered_rows.tolist())

    def has(self, row: int | None, column: str) -> bool:
        return column in self._columns or row in self._rows[column]


def _uncovered(breaches: Iterable[Breach]) -> list[Breach]:
    """Without those that an earlier one covers."""
    coverage, kept = _Coverage(), []
    for breach in breaches:
        if not coverage.has(breach.row, breach.column):
            coverage.add(breach)
            kept.append(breach)
    return kept

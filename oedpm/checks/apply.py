"""The second step: stream a table past the rules, and collect what the judge makes of it."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, zip_longest

import numpy as np

from oedpm.checks.blocks import BlockJudge, Judged
from oedpm.checks.cells import Cells
from oedpm.checks.findings import Collector, Finding
from oedpm.checks.kinds import Level, is_graver
from oedpm.checks.rulebook import Rules
from oedpm.checks.rules.base import Basis, Breach, RowRule, Rule, TableRule
from oedpm.checks.rules.whole.base import Fault
from oedpm.checks.sample import Draw, joined
from oedpm.checks.word import word_breaches
from oedpm.columns.survey import Progress
from oedpm.errors import TableError
from oedpm.io.table import Batch, Table
from oedpm.threads import map_in_order

# Judges all of a table's blocks somewhere else, and yields the results in the order of its batches.
Elsewhere = Callable[[BlockJudge], Iterable[Judged]]


@dataclass
class Application:
    """One table on its way past the rules. `run` fills in the other fields."""

    table: Table
    rules: Rules
    basis: Basis
    n_rows: int = 0
    collector: Collector = field(default_factory=Collector)
    remarks: list[str] = field(default_factory=list)
    held: list[Rule] = field(default_factory=list)  # the rules that were tested, and that nothing broke
    sure_in_copies: list[Finding] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.columns = {name: own for name, own in self.rules.columns.items() if name in self.table.names}
        row_rules = [rule for rule in self.rules.rules if isinstance(rule, RowRule)]
        by_class: dict[type[TableRule], list[TableRule]] = defaultdict(list)
        for rule in self.rules.rules:
            if isinstance(rule, TableRule):
                by_class[next(own for own in type(rule).__mro__ if "scans" in vars(own))].append(rule)
        self._scans = [
            scan for kind, own in by_class.items() for scan in kind.scans(own, self.table, self.basis)
        ]
        self._judge = BlockJudge(
            self.columns, row_rules, self.basis, self.table.primary_key or self.rules.key
        )
        self._most_unfolded = {str(rule): rule.most_unfolded for rule in row_rules}
        self._folds: dict[tuple[str, str], tuple[int, list[Finding]]] = {}
        self._cited: set[str] = set()  # the rules that findings name

    def run(self, progress: Progress, elsewhere: Elsewhere | None = None, draw: Draw | None = None) -> None:
        """Check every row, and then the table as a whole. The rows are offered to `draw` on their way."""
        tested, broken = set[int](), set[int]()
        for cells, judged in self._judged_blocks(elsewhere):
            self._collect(judged)
            tested, broken = tested | judged.tested, broken | judged.broken
            for column, rows in judged.doubted.items():
                cells.doubted[column][rows] = True
            for scan in self._scans:
                scan.add(cells, judged.guesses)
            if draw is not None:
                draw.add(cells.batch)
            self.n_rows += len(cells)
            progress(len(cells))
        for count, first in self._folds.values():
            one = first[0]._replace(message=f"{first[0].message}; this is the first of {count:,} such cells")
            self.collector.add(
                first if count == len(first) else [one._replace(suggestion="", repair="", is_sure=False)]
            )
        self._finish()
        failed = {id(rule) for at, rule in enumerate(self._judge.rules) if at in broken or at not in tested}
        self.held = [
            rule for rule in self.rules.rules if id(rule) not in failed and str(rule) not in self._cited
        ]

    def report(self, faults: Sequence[Fault]) -> None:
        """Add the faults of whole columns to the findings."""
        breaches = [Breach(fault.rule, None, fault.column, fault.message, fault.level) for fault in faults]
        self.collector.add(word_breaches(breaches, self._fetch(np.empty(0, np.int64)), ()))
        broken = {str(fault.rule) for fault in faults}
        self.held = [rule for rule in self.held if str(rule) not in broken]

    def _judged_blocks(self, elsewhere: Elsewhere | None) -> Iterator[tuple[Cells, Judged]]:
        blocks = self._judge.blocks(self.table)
        if elsewhere is None:
            yield from map_in_order(lambda cells: (cells, self._judge.judge(cells)), blocks)
            return
        for cells, judged in zip_longest(blocks, elsewhere(self._judge)):
            if cells is None or judged is None or len(cells) != judged.n_rows:
                raise changed_while_read(self.table)
            yield cells, judged

    def _collect(self, judged: Judged) -> None:
        self.collector.add(judged.findings)
        self._cited.update(finding.rule for finding in chain(judged.findings, judged.foldable))
        for finding in judged.foldable:
            count, first = self._folds.get((finding.rule, finding.column), (0, []))
            first += [finding] * (count < self._most_unfolded[finding.rule])
            self._folds[finding.rule, finding.column] = count + 1, first

    def _finish(self) -> None:
        scans = self._scans
        wanted = np.unique(np.concatenate([np.empty(0, np.int64), *(scan.finish() for scan in scans)]))
        cells, coverage, breaches = self._fetch(wanted), _Coverage(self.basis), []
        cited: dict[int, Rule] = {}
        swapped = _swapped_cells(self.collector.findings)
        for breach in chain.from_iterable(scan.breaches(cells) for scan in scans):
            cited[id(breach.rule)] = breach.rule
            if (breach.row, breach.column) in swapped:
                continue
            if not coverage.has(breach.row, breach.column, breach.level or breach.rule.level):
                coverage.add(breach)
                breaches.append(breach)
        self._cited.update(map(str, cited.values()))
        cleared = {cell for scan in scans for cell in scan.cleared()}
        copies = {b.row + 1 for b in breaches if b.row is not None and b.rule.kind == "duplicate"}
        self.sure_in_copies = [f for f in self.collector.findings if f.is_sure and f.row in copies]
        if self.basis.is_own:
            breaches = list(_keeping_errors(breaches, self.collector.findings))
        if cleared or breaches:

            def is_dropped(found: Finding) -> bool:
                row = (found.row or 0) - 1
                return all(
                    (row, column) in cleared or coverage.has(row, column, found.level)
                    for column in swapped.get((row, found.column), [found.column])
                )

            self.collector.drop(is_dropped)
        self.collector.add(word_breaches(self._judge.tried(breaches, cells), cells, self._judge.key))
        self.remarks += [remark for scan in scans for remark in scan.remarks()]

    def _fetch(self, rows: np.ndarray) -> Cells:
        """Read the rows at these sorted positions again."""
        parts = list(self.table.rows_at(rows))
        if sum(map(len, parts)) < len(rows):
            raise changed_while_read(self.table)
        return Cells(self.columns, self.table.names, joined(parts) if parts else Batch([], rows), rows)


def changed_while_read(table: Table) -> TableError:
    """The error for a table whose passes saw different rows."""
    return TableError(f"{table.name} changed while it was being read. Try again once it is complete.")


def _swapped_cells(findings: list[Finding]) -> dict[tuple[int | None, str], list[str]]:
    """Each cell that shares its repair, and that repair's columns. Half a swap would erase a value."""
    columns: dict[tuple[int, str], list[str]] = defaultdict(list)
    for found in findings:
        if found.repair and found.row:
            columns[found.row - 1, found.repair].append(found.column)
    return {(row, column): own for (row, _), own in columns.items() if len(own) > 1 for column in own}


def _keeping_errors(breaches: list[Breach], findings: list[Finding]) -> Iterator[Breach]:
    """A breach that takes the place of an error in its own cell is an error too, unless it has a level."""
    errors = {((found.row or 0) - 1, found.column) for found in findings if found.level == "error"}
    for breach in breaches:
        replaces = breach.column in breach.covered_columns and (breach.row, breach.column) in errors
        yield breach._replace(level=breach.level or "error") if replaces else breach


class _Coverage:
    """The cells that breaches have already accounted for.

    Saved rules are a promise, so with those a breach never covers a finding that is graver than itself.
    """

    def __init__(self, basis: Basis) -> None:
        self._basis = basis
        # By row, or under None for all rows: the covered columns, and the gravest covered level.
        self._covers: dict[int | None, list[tuple[Sequence[str], Level]]] = defaultdict(list)

    def add(self, breach: Breach) -> None:
        if breach.covered_columns:
            level: Level = "error" if self._basis.is_own else breach.level or breach.rule.level
            cover = breach.covered_columns, level
            for row in [None] if breach.covered_rows is None else breach.covered_rows.tolist():
                self._covers[row].append(cover)

    def has(self, row: int | None, column: str, level: Level) -> bool:
        for columns, gravest in (*self._covers.get(None, ()), *self._covers.get(row, ())):
            if column in columns and not is_graver(level, gravest):
                return True
        return False

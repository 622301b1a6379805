"""Ties each decision to a cell of the data as it is now, or says why it cannot be."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import NamedTuple

from oedpm.checks.column import Column
from oedpm.checks.decisions.file import EMPTY, Decision, naming
from oedpm.checks.decisions.rows import REST, Match, Quote, Row, RowFinder
from oedpm.checks.decisions.spreadsheet import Spreadsheet, UnclearError
from oedpm.columns.choices import find_column
from oedpm.io.table import Table

NO_ROW = "no single row has these cells any more"
CHANGED = "the cell has changed since it was checked"
_NO_COLUMN = "the data has no such column"
_NO_VALUE = f'there is no suggestion. Type the new value in that column, or "{EMPTY}" to empty the cell'
_NO_CELL = "the finding is about a whole row or column, and has no cell to fix"
_NO_ROW_TO_DROP = "the finding is about a whole column, and has no row to drop"
_FEWER_COPIES = "the row has fewer copies than when it was checked"


@dataclass(eq=False)
class Target:
    """What one decision is about."""

    decision: Decision
    column: str  # as the data names it; "" for a whole row
    old: str  # the cell when it was checked
    new: str = ""
    trouble: str = ""  # why the decision cannot be applied
    is_done: bool = False  # the cell has its new value already
    position: int | None = None  # of the row now, from 0
    row: Row | None = None
    copies: list[int] = field(default_factory=list)  # the positions of all rows with these cells


def locate(decisions: Sequence[Decision], table: Table, decimal: str | None = None) -> list[Target]:
    """A target for each line that has a decision. The other lines only help to tell copies apart."""
    return _Locator(decisions, RowFinder(table, decimal)).targets()


def trouble_notes(targets: Sequence[Target]) -> Iterator[str]:
    """Notes that name the decisions which cannot be applied."""
    for trouble in dict.fromkeys(target.trouble for target in targets if target.trouble):
        own = [target.decision for target in targets if target.trouble == trouble]
        yield from naming(own, f"not applied, as {trouble}")


class _Copies(NamedTuple):
    """The rows with the same cells that a findings file names."""

    numbers: list[int | None]
    n_faulty: int = 1  # those that are named for more than being copies

    @classmethod
    def of(cls, lines: Sequence[Decision]) -> "_Copies":
        faulty = {line.row for line in lines if line.fields["kind"] != "duplicate"}
        return cls(sorted({line.row for line in lines}, key=lambda number: number or 0), len(faulty))

    @property
    def follow_another(self) -> bool:
        """Whether the first row with these cells is one that the file does not name."""
        return not self.n_faulty


@dataclass(eq=False)
class _Site:
    """One row as it was checked, with the decisions about it."""

    quote: Quote
    number: int | None
    targets: list[Target]
    copies: _Copies

    @property
    def fixed_quote(self) -> Quote:
        new = {t.column: t.new for t in self.targets if t.decision.word == "fix" and not t.trouble}
        return tuple((name, new.get(name, cell)) for name, cell in self.quote)

    def has_all_copies(self, match: Match) -> bool:
        return len(match.rows) >= len(self.copies.numbers) + self.copies.follow_another

    def pick(self, rows: list[int]) -> int | None:
        """Which of some identical rows is this one."""
        numbers = self.copies.numbers
        if all(number is not None and number - 1 in rows for number in numbers):
            return (self.number or 0) - 1
        if len(rows) < self.copies.n_faulty:  # the one that is gone may be this one
            return None
        at = numbers.index(self.number) + (self.copies.follow_another and len(rows) > 1)
        return rows[at] if at < len(rows) else None


class _Locator:
    def __init__(self, decisions: Sequence[Decision], finder: RowFinder) -> None:
        self._finder, self._names = finder, finder.table.names
        self._own_name = cache(self._find_name)
        self._decisions = list(map(self._with_own_names, decisions))
        # A key that named two rows cannot say which of them is left.
        self._repeated_keys = {d.fields["key"] for d in decisions if d.fields["kind"] in ("key", "duplicate")}

    def _find_name(self, name: str) -> str:
        """A column's name as the data now spells it."""
        at = find_column(name, self._names) if name else None
        return name if at is None else self._names[at]

    def _with_own_names(self, decision: Decision) -> Decision:
        if (anchor := decision.anchor) is None or all(self._own_name(n) == n for n in anchor.cells):
            return decision
        cells = {self._own_name(name): cell for name, cell in anchor.cells.items()}
        return replace(decision, anchor=anchor._replace(cells=cells))

    @cached_property
    def _spreadsheets(self) -> dict[str, Spreadsheet]:
        by_source = defaultdict(list)
        for decision in self._decisions:
            by_source[decision.source].append(decision)
        return {
            source: Spreadsheet.learn(
                (decision.fields["strength"] for decision in own),
                {(_old_value(d, d.fields["column"]), d.fields["value"]) for d in own},
            )
            for source, own in by_source.items()
        }

    def targets(self) -> list[Target]:
        targets = [self._target(decision) for decision in self._decisions if decision.word]
        sites = self._sites([t for t in targets if t.decision.is_on_a_row and not t.trouble])
        quoted = [site for site in sites if site.quote]
        found = self._finder.find([site.quote for site in quoted], loosely=False)
        if lost := [s for s in quoted if s.quote not in found or not s.has_all_copies(found[s.quote])]:
            quotes = [quote for site in lost for quote in (site.quote, site.fixed_quote)]
            found |= self._finder.find(quotes, loosely=True)
        matches = {site: _best_match(site, found) for site in sites}
        rows = self._finder.read({row for match in matches.values() if match for row in match.rows})
        for site, match in matches.items():
            self._settle(site, match, rows)
        return targets

    def _target(self, decision: Decision) -> Target:
        column = self._column(decision)
        target = Target(decision, column, _old_value(decision, column))
        if decision.word == "keep" and not decision.is_on_a_row:
            return target
        if column and column not in self._names:
            target.trouble = _NO_COLUMN
        elif decision.word == "drop" and not decision.is_on_a_row:
            target.trouble = _NO_ROW_TO_DROP
        elif decision.word == "fix" and not (column and decision.is_on_a_row):
            target.trouble = _NO_CELL
        elif decision.word == "fix":
            self._read_suggestion(target)
        return target

    def _column(self, decision: Decision) -> str:
        """A name such as 2025-05 is rewritten by a spreadsheet as any cell is."""
        saved = self._own_name(decision.fields["column"])
        if not saved or saved in self._names:
            return saved
        spreadsheet = self._spreadsheets[decision.source]
        names = [name for name in self._names if spreadsheet.is_same(name, saved, Column(name))]
        return names[0] if len(names) == 1 else saved

    def _read_suggestion(self, target: Target) -> None:
        decision = target.decision
        saved, offered = decision.fields["suggestion"], decision.anchor.suggestion if decision.anchor else ""
        if not saved.strip():
            target.trouble = _NO_VALUE
        elif saved.strip().casefold() == EMPTY:
            target.new = ""
        elif saved == offered:
            target.new = offered
        else:
            try:
                column = self._finder.column(target.column)
                target.new = self._spreadsheets[decision.source].meant(saved, offered, column)
            except UnclearError as error:
                target.trouble = str(error)

    def _sites(self, targets: Sequence[Target]) -> list[_Site]:
        lines = defaultdict(list)
        for decision in self._decisions:
            if decision.anchor or decision.word:
                lines[decision.source, self._quote(decision)].append(decision)
        copies = {name: _Copies.of(own) for name, own in lines.items()}
        sites: dict[tuple[str, Quote, int | None], _Site] = {}
        for target in targets:
            source, quote, number = target.decision.source, self._quote(target.decision), target.decision.row
            own = copies[source, quote] if quote else _Copies([number])
            sites.setdefault((source, quote, number), _Site(quote, number, [], own)).targets.append(target)
        return list(sites.values())

    def _quote(self, decision: Decision) -> Quote:
        """The anchor's cells, or else the key's. With neither, the row's number must serve."""
        if anchor := decision.anchor:
            return (*anchor.cells.items(), *[(REST, anchor.rest)] * bool(anchor.rest))
        key = decision.fields["key"]
        if not key or key in self._repeated_keys or not self._finder.key:
            return ()
        parts = key.split(", ", len(self._finder.key) - 1)
        return tuple(zip(self._finder.key, parts, strict=True)) if len(parts) == len(self._finder.key) else ()

    def _settle(self, site: _Site, match: Match | None, rows: dict[int, Row]) -> None:
        copies = [at for at in (match.rows if match else []) if at in rows]
        # The matching overlooks case and outer spaces, which may be just what a finding is about.
        exact = [at for at in copies if all(rows[at].cells.get(n, cell) == cell for n, cell in site.quote)]
        copies = exact or copies
        position = site.pick(copies) if copies else None
        for target in site.targets:
            if match is None or position is None:
                target.trouble = _FEWER_COPIES if copies else NO_ROW
            elif not self._is_same_row(site, match, target, rows[position]):
                target.trouble = NO_ROW
            elif target.decision.word == "drop" and not site.has_all_copies(match._replace(rows=copies)):
                target.trouble = _FEWER_COPIES
            else:
                target.position, target.row, target.copies = position, rows[position], copies
                self._compare_cell(target, rows[position])

    def _is_same_row(self, site: _Site, match: Match, target: Target, row: Row) -> bool:
        """A row that is known only in part must be borne out by its key or its other cells."""
        decision = target.decision
        if not site.quote:  # only the cell can bear out a row's number
            return bool(target.column)
        if match.is_whole:
            return True
        if key := decision.fields["key"]:
            if key in self._repeated_keys or (decision.word == "drop" and not target.column):
                return False
        elif decision.word == "drop":
            return False
        others = [(name, cell) for name, cell in site.quote if name in row.cells and name != target.column]
        return 2 * sum(self._is_resaved(cell, row, name) for name, cell in others) >= len(others)

    def _compare_cell(self, target: Target, row: Row) -> None:
        column, decision = target.column, target.decision
        if not column or (row.cells[column] == target.old and target.old != target.new):
            return
        if decision.word == "fix" and row.cells[column] in (target.new, f"'{target.new}"):
            target.is_done = True
        elif self._is_resaved(target.old, row, column) or (
            decision.anchor is None
            and self._spreadsheets[decision.source].is_same(
                row.cells[column], target.old, self._finder.column(column)
            )
        ):
            return
        elif decision.word == "fix" and self._is_resaved(target.new, row, column):
            target.is_done = True
        else:
            target.trouble = CHANGED

    def _is_resaved(self, text: str, row: Row, column: str) -> bool:
        """Whether a cell holds this text, or what another format or a spreadsheet makes of it."""
        cell = row.cells[column]
        return cell == text or Spreadsheet().is_same(text, cell, self._finder.column(column))


def _old_value(decision: Decision, column: str) -> str:
    anchor = decision.anchor
    if anchor and column in anchor.cells:
        return anchor.cells[column]
    return anchor.value if anchor and anchor.value is not None else decision.fields["value"]


def _best_match(site: _Site, found: dict[Quote, Match]) -> Match | None:
    """The row as it was, or as its own fixes left it, or else what its key names."""
    if not site.quote:
        return Match([site.number - 1], False) if site.number else None
    as_it_was, as_fixed = found.get(site.quote), found.get(site.fixed_quote)
    is_intact = as_it_was and as_it_was.is_whole and site.has_all_copies(as_it_was)
    if not is_intact and site.fixed_quote != site.quote and as_fixed and as_fixed.is_whole:
        site.quote, site.copies = site.fixed_quote, _Copies([site.number])
        return as_fixed
    return as_it_was

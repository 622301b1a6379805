"""Chooses the findings that the page lists, and gathers the cells that it shows with each."""

import hashlib
import json
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oedpm.checks.cells import Cells
from oedpm.checks.checker import CheckResult
from oedpm.checks.decisions.anchors import anchored
from oedpm.checks.findings import Finding, Group
from oedpm.checks.sample import joined
from oedpm.io.table import Table
from oedpm.review.matching.join import row_texts
from oedpm_cli.reports.sorting import sort_keys
from oedpm_cli.reports.text import shorten

# More would make the page slow to open and to sort.
MOST_FINDINGS = 5_000
MOST_GROUPS = 500
MOST_COLUMNS = 200
_MOST_CITED = 6
_LONGEST_CELL = 80


class Listed(NamedTuple):
    """One finding on the page."""

    finding: Finding
    id: str  # a digest, under which the browser keeps the decision
    line: list[str]  # of the findings file
    group: int  # its position among the listed groups
    cited: list[tuple[str, str]]  # the other cells of its row that its rule or message rests on
    sort_key: int | None  # of its value, if that is a number or a date


class Listing(NamedTuple):
    """What the page lists."""

    findings: list[Listed]
    groups: list[tuple[Group, int]]  # each with the number of its findings that are listed
    rows: dict[int, list[str]]  # by row, its first MOST_COLUMNS cells


def list_findings(table: Table, result: CheckResult, decimal: str | None) -> Listing:
    """The findings in their order, as many as a page can hold."""
    groups = {_group_of(group): at for at, group in enumerate(result.groups[:MOST_GROUPS])}
    findings = _in_turns([finding for finding in result.findings if _group_of(finding) in groups])
    numbers = sorted({finding.row for finding in findings if finding.row})
    rows: dict[int | None, dict[str, str]] = {None: {}}
    keys: dict[tuple[int | None, str], int] = {}
    if numbers:
        positions = np.array(numbers) - 1
        cells = Cells({}, table.names, joined(list(table.rows_at(positions))), positions)
        for number, *own in zip(numbers, *map(cells.written, table.names), strict=True):
            rows[number] = dict(zip(table.names, own, strict=True))
        keys = _value_keys(table, cells, findings, decimal)
    citing, n_alike = _Citing(table, result), Counter[str]()
    listed = []
    for finding, line in zip(findings, anchored(table, result, findings), strict=True):
        # Not by the row's number, so that a decision outlasts a sorting of the data.
        name = json.dumps([line[-1] or finding.message, finding.column, finding.kind])
        n_alike[name] += 1
        digest = hashlib.blake2b(f"{name}{n_alike[name]}".encode(), digest_size=8).hexdigest()
        texts = ["" if field is None else str(field) for field in line]
        cited = [(column, rows[finding.row][column]) for column in citing.columns(finding)]
        key = keys.get((finding.row, finding.column))
        listed.append(Listed(finding, f"f{digest}", texts, groups[_group_of(finding)], cited, key))
    n_listed = Counter(own.group for own in listed)
    return Listing(
        listed,
        [(result.groups[at], n_listed[at]) for at in groups.values()],
        {n: [shorten(rows[n][name], _LONGEST_CELL) for name in table.names[:MOST_COLUMNS]] for n in numbers},
    )


def _group_of(item: Finding | Group) -> tuple[str, str, str]:
    return item.column, item.kind, item.level


def _in_turns(findings: Sequence[Finding]) -> list[Finding]:
    """The strongest of each group in turn, so that one large group hides no other. Repairs stay whole."""
    n_before: Counter[tuple[str, str, str]] = Counter()

    def turn(at: int) -> int:
        n_before[_group_of(findings[at])] += 1
        return n_before[_group_of(findings[at])]

    chosen = set(sorted(range(len(findings)), key=turn)[:MOST_FINDINGS])
    repairs = {findings[at].repair for at in chosen} - {""}
    return [finding for at, finding in enumerate(findings) if at in chosen or finding.repair in repairs]


def _value_keys(
    table: Table, cells: Cells, findings: Sequence[Finding], decimal: str | None
) -> dict[tuple[int | None, str], int]:
    """By row and column. Each column's values sort together."""
    columns = {finding.column for finding in findings}
    positions = [at for at, name in enumerate(table.names) if name in columns]
    return {
        (row + 1, table.names[at]): at * len(cells) + rank
        for at, ranks in sort_keys(table, row_texts(cells.batch), positions, decimal).items()
        for row, rank in zip(cells.rows.tolist(), ranks, strict=True)
        if rank is not None
    }


class _Citing:
    """Tells the columns that a finding rests on: those that its message names, and those of its rule."""

    def __init__(self, table: Table, result: CheckResult) -> None:
        self._names = set(table.names)
        rules = (rule for rule in result.rules.rules if len(rule.columns) <= _MOST_CITED)
        self._of_rule = {str(rule): rule.columns for rule in rules}
        longest_first = sorted(table.names, key=len, reverse=True)
        self._mention = re.compile(rf'"[^"]*"|(?<!\w)({"|".join(map(re.escape, longest_first))})(?!\w)')

    def columns(self, finding: Finding) -> list[str]:
        if finding.row is None:
            return []
        names = dict.fromkeys([*self._of_rule.get(finding.rule, ()), *self._mention.findall(finding.message)])
        return [name for name in names if name in self._names and name != finding.column][:_MOST_CITED]

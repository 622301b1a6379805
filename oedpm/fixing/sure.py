"""The repairs that need no decision.

One repair can bring another to light, or let a rule be learned that was broken too often before. So the
corrected table is checked again until nothing sure is left, and fixing a fixed file changes nothing.
"""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from oedpm.checks.checker import CheckResult
from oedpm.checks.findings import Finding
from oedpm.fixing.draft import Change, Repair, changes_of
from oedpm.io.correct.converted import corrected_table
from oedpm.io.table import Table

MOST_ROUNDS = 20
MOST_ROWS_CHECKED_AGAIN = 250_000  # each round takes as long as a check

Check = Callable[[Table], CheckResult]


@dataclass(frozen=True)
class SureRepairs:
    """The repairs in the order in which they were found, and what they leave."""

    repairs: list[Repair]
    n_left: int  # findings for a person to decide
    limits: list[str]


def sure_repairs(
    table: Table, check: Check, decided: Sequence[Repair], kept: Container[Finding]
) -> SureRepairs:
    """Those of the table with the `decided` repairs made. Their cells, and the `kept`, are left alone."""
    settled = {(change.row, change.column) for repair in decided for change in repair}
    dropped = sorted(changes_of(table, decided).dropped)
    repairs: list[Repair] = []
    for _ in range(MOST_ROUNDS):
        so_far = [*decided, *repairs]
        result = check(corrected_table(changes_of(table, so_far))[0] if so_far else table)
        findings = _with_input_rows(result.findings, result.n_rows, dropped)
        in_copies = _with_input_rows(result.sure_in_copies, result.n_rows, dropped)
        # A value that a typed column cannot hold is suggested in every round.
        tried = {(change.row, change.column, change.new) for repair in repairs for change in repair}
        new = [
            [_change(finding) for finding in parts]
            for parts in _by_repair([*findings, *in_copies])
            if all(f.is_sure and f not in kept and (f.row, f.column) not in settled for f in parts)
            and not all((f.row, f.column, f.suggestion) in tried for f in parts)
        ]
        repairs += new
        repaired = {(change.row, change.column) for repair in new for change in repair}
        n_left = result.n_findings - sum(f in kept or (f.row, f.column) in repaired for f in findings)
        if not new:
            return SureRepairs(repairs, n_left, result.limits)
        if result.n_rows > MOST_ROWS_CHECKED_AGAIN:
            break
    limit = "The copy was not checked again after its last repairs, so fixing it in turn may find more."
    return SureRepairs(repairs, n_left, [*result.limits, limit])


def _with_input_rows(findings: Sequence[Finding], n_rows: int, dropped: list[int]) -> Sequence[Finding]:
    """The findings in a table without the `dropped` rows, numbered as if it had them."""
    if not dropped:
        return findings
    positions = np.delete(np.arange(n_rows + len(dropped)), dropped)
    return [f._replace(row=int(positions[f.row - 1]) + 1) if f.row else f for f in findings]


def _by_repair(findings: Iterable[Finding]) -> Iterable[list[Finding]]:
    parts = defaultdict(list)
    for finding in findings:
        if finding.repair and finding.row and finding.column:
            parts[finding.repair].append(finding)
    return parts.values()


def _change(finding: Finding) -> Change:
    where = finding.row or 0, finding.line or 0, finding.key
    return Change(*where, "fix", finding.column, finding.value, finding.suggestion, finding.message)

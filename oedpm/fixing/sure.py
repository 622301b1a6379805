"""The repairs that need no decision.

One repair can bring another to light, or let a rule be learned that was broken too often before. So the
corrected table is checked again until nothing sure is left, and fixing a fixed file changes nothing.
"""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass, replace

import numpy as np

from oedpm.checks.apply import Application
from oedpm.checks.checker import CheckResult
from oedpm.checks.findings import Finding
from oedpm.checks.rules.base import Basis, RowRule
from oedpm.fixing.draft import Change, Draft, Repair
from oedpm.io.correct.changes import Changes
from oedpm.io.correct.converted import corrected_table
from oedpm.io.table import Table

MOST_ROUNDS = 10
MOST_ROWS_CHECKED_AGAIN = 250_000  # of a longer table, only the repaired rows are checked again

Check = Callable[[Table], CheckResult]


@dataclass(frozen=True)
class Remainder:
    """What the sure repairs leave."""

    n_findings: int  # for a person to decide
    limits: list[str]


def add_sure_repairs(draft: Draft, check: Check, kept: Container[Finding] = ()) -> Remainder:
    """Add the sure repairs to a draft. The cells that it has changed already, and the `kept`, stay."""
    decided = {(change.row, change.column) for change in draft.log}
    dropped = sorted(draft.changes.dropped)

    def add(findings: Iterable[Finding]) -> list[Repair]:
        return draft.add(_repairs(findings, lambda f: f not in kept and (f.row, f.column) not in decided))

    for _ in range(MOST_ROUNDS):
        result = check(corrected_table(draft.changes)[0] if draft.repairs else draft.table)
        findings = result.findings
        if dropped:
            findings = _renumbered(findings, np.delete(np.arange(result.n_rows + len(dropped)), dropped))
        added = add(findings)
        n_left = result.n_findings - sum(finding in kept for finding in findings) - sum(map(len, added))
        if not added:
            return Remainder(n_left, result.limits)
        if result.n_rows > MOST_ROWS_CHECKED_AGAIN:
            for _ in range(MOST_ROUNDS):
                if not (added := add(_check_rows(draft, result, added))):
                    break
            limit = (
                f"In a table of over {MOST_ROWS_CHECKED_AGAIN:,} rows, the rules are not learned again from "
                "the repaired rows, so fixing the copy may find a few more repairs."
            )
            return Remainder(n_left, result.limits + [limit] * result.is_learned)
    limit = f"Stopped after {MOST_ROUNDS} rounds of repairs, so fixing the copy may change more."
    return Remainder(n_left, [*result.limits, limit])


def _repairs(findings: Iterable[Finding], is_open: Callable[[Finding], bool]) -> list[Repair]:
    """Those of which every part is sure and open."""
    parts = defaultdict(list)
    for finding in findings:
        if finding.repair and finding.row and finding.column:
            parts[finding.repair].append(finding)
    return [
        [
            Change(f.row or 0, f.line or 0, f.key, "fix", f.column, f.value, f.suggestion, f.message)
            for f in own
        ]
        for own in parts.values()
        if all(finding.is_sure and is_open(finding) for finding in own)
    ]


def _renumbered(findings: Iterable[Finding], positions: np.ndarray) -> list[Finding]:
    """With the input's row numbers. `positions` has those of the checked rows, from 0."""
    return [f._replace(row=int(positions[f.row - 1]) + 1) if f.row else f for f in findings]


def _check_rows(draft: Draft, result: CheckResult, repairs: list[Repair]) -> list[Finding]:
    """The findings in the rows of these repairs as they now are, by the rules of `result`."""
    table, edits = draft.table, draft.changes.edits
    rows = np.unique([change.row - 1 for repair in repairs for change in repair])
    batches = list(table.rows_at(rows))
    part = replace(table, batches=lambda: iter(batches), n_rows=len(rows))
    part, _ = corrected_table(Changes(part, dict(enumerate(map(edits.__getitem__, rows))), frozenset()))
    rules = replace(result.rules, rules=[rule for rule in result.rules.rules if isinstance(rule, RowRule)])
    application = Application(
        part, rules, Basis("sampled" if result.is_learned else "reference", table.place)
    )
    application.run(int)
    return _renumbered(application.collector.findings, rows)

"""The rows that have findings, as a page with the cells marked."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from oedpm import arrow
from oedpm.checks.checker import CheckResult
from oedpm.checks.findings import Finding
from oedpm.checks.kinds import KINDS
from oedpm.io.table import Table
from oedpm.io.typed_cells import cell_texts
from oedpm.review.matching.join import row_texts
from oedpm_cli.reports.pages import render_page, write_text
from oedpm_cli.reports.sorting import sort_keys

# More would make the page slow to open and to sort.
MOST_FINDINGS = 1_000
MOST_GROUPS = 200
MOST_COLUMNS = 50


class PageRow(NamedTuple):
    line: int
    cells: list[str]  # those shown
    quoted: list[str]  # all of them, as the reader parses them
    findings: dict[str, Finding]  # by column; "" for the whole row


def write_check_page(
    path: str,
    table: Table,
    result: CheckResult,
    facts: list[tuple[str, str]],
    notes: list[str],
    decimal: str | None = None,
) -> None:
    """Write the page. `facts` are the summary's headings and texts."""
    groups = result.groups[:MOST_GROUPS]
    findings = _shown_findings(result)
    marked = {finding.column for finding in findings}
    by_interest = sorted(range(len(table.names)), key=lambda at: table.names[at] not in marked)
    positions = sorted(by_interest[:MOST_COLUMNS])
    rows = sorted(
        _rows(table, findings, positions), key=lambda row: -max(f.strength for f in row.findings.values())
    )
    page = render_page(
        "check.html",
        title=table.name,
        result=result,
        facts=facts,
        notes=notes,
        meanings=KINDS,
        groups=groups,
        group_ids={(group.column, group.kind): at for at, group in enumerate(groups)},
        place=table.place,
        columns=[table.names[at] for at in positions],
        n_columns=len(table.names),
        n_shown=len(findings),
        rows=rows,
        sort_keys=list(sort_keys(table, [row.quoted for row in rows], positions, decimal).values()),
    )
    write_text(Path(path), page)


def _shown_findings(result: CheckResult) -> list[Finding]:
    """The strongest of each group in turn, so that one large group hides no other."""
    n_before: Counter[tuple[str, str]] = Counter()

    def turn(finding: Finding) -> int:
        n_before[finding.column, finding.kind] += 1
        return n_before[finding.column, finding.kind]

    return sorted(result.findings, key=turn)[:MOST_FINDINGS]


def _rows(table: Table, findings: list[Finding], positions: list[int]) -> Iterator[PageRow]:
    by_row: dict[int, dict[str, Finding]] = defaultdict(dict)
    for finding in findings:
        by_row[finding.row - 1][finding.column] = finding
    wanted, start = np.array(sorted(by_row), np.int64), 0
    for batch in table.head(int(wanted[-1]) + 1) if by_row else ():
        rows = wanted[slice(*np.searchsorted(wanted, [start, start + len(batch)]))]
        if len(rows):
            part = batch[rows - start]
            texts = cell_texts(part)
            cells = zip(*(arrow.as_text(texts[at]).to_pylist() for at in positions), strict=True)
            for row, place, own, quoted in zip(
                rows.tolist(), part.places.tolist(), cells, row_texts(part), strict=True
            ):
                yield PageRow(place, list(own), quoted, by_row[row])
        start += len(batch)

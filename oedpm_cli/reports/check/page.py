"""The findings as a page on which to decide about them."""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path

from oedpm.checks.checker import CheckResult
from oedpm.checks.decisions.anchors import COLUMNS
from oedpm.checks.decisions.file import EMPTY, Decision
from oedpm.checks.kinds import KINDS, LEVELS
from oedpm.io.table import Table
from oedpm_cli.reports.check.listing import MOST_COLUMNS, list_findings
from oedpm_cli.reports.check.next_step import NextStep
from oedpm_cli.reports.check.plots import MOST_PLOTS, series_plots
from oedpm_cli.reports.pages import render_page, write_text


def write_check_page(
    path: str,
    table: Table,
    result: CheckResult,
    facts: list[tuple[str, str]],
    notes: list[str],
    step: NextStep,
    earlier: Sequence[Decision],
) -> None:
    """Write the page. `facts` are the summary's headings and texts, and `earlier` the decisions so far."""
    listing = list_findings(table, result, step.reading.decimal)
    findings = [listed.finding for listed in listing.findings]
    data = {
        "id": hashlib.blake2b(json.dumps(table.name).encode(), digest_size=8).hexdigest(),
        "name": step.decisions_name,
        "empty": EMPTY,
        "header": COLUMNS,
        "findings": [
            {"id": own.id, "line": own.line, "isSure": own.finding.is_sure} for own in listing.findings
        ],
        "kept": [[own.fields[name] for name in COLUMNS] for own in earlier if own.word == "keep"],
        "columns": table.names[:MOST_COLUMNS],
        "rows": listing.rows,
    }
    page = render_page(
        "check.html",
        title=table.name,
        result=result,
        facts=facts,
        notes=notes,
        meanings=KINDS,
        levels=LEVELS,
        place=table.place,
        listing=listing,
        plots=series_plots(table, result, findings),
        most_plots=MOST_PLOTS,
        filters={
            "column": [name for name in ["", *table.names] if name in {f.column for f in result.groups}],
            "kind": [kind for kind in KINDS if kind in {finding.kind for finding in findings}],
            "level": [level for level in LEVELS if level in {finding.level for finding in findings}],
        },
        n_columns=len(table.names),
        step=step,
        data=data,
    )
    write_text(Path(path), page)

"""The findings in words, a line for each column and kind, and as JSON."""

import json
from collections import Counter
from dataclasses import dataclass

from oedpm.checks.checker import CheckResult
from oedpm.checks.findings import Finding
from oedpm.checks.kinds import KINDS
from oedpm.io.table import Table
from oedpm.wording import counted, listed, printable, shortened


@dataclass(frozen=True)
class CheckSummary:
    table: Table
    result: CheckResult

    @property
    def notes(self) -> list[str]:
        """On how the table was read and written, and on the limits that applied."""
        return [*self.table.notes.values(), *self.result.limits]

    def facts(self) -> list[tuple[str, str]]:
        result, checked = self.result, {column.name for column in self.result.columns}
        by_kind: Counter[str] = Counter()
        for group in result.groups:
            by_kind[group.kind] += group.count
        share = result.n_rows_with_findings / result.n_rows
        found = (
            f"{counted(result.n_findings, 'finding')} in {counted(result.n_rows_with_findings, 'row')} "
            f"({f'{share:.1%}' if share >= 0.001 else 'under 0.1%'}): "
            f"{', '.join(f'{kind} {count:,}' for kind, count in by_kind.most_common())}"
        )
        facts = {
            "Data": f"{self.table.name}, {counted(result.n_rows, 'row')}, {counted(len(checked), 'column')}",
            "Left out": listed([name for name in self.table.names if name not in checked]),
            "Kinds": ", ".join(result.kinds) if len(result.kinds) < len(KINDS) else "",
            "Found": found if result.groups else "nothing that breaks what the rest of the table does",
        }
        return [(heading, text) for heading, text in facts.items() if text]

    def as_text(self, n_top: int) -> str:
        lines = [f"{heading:<9} {text}" for heading, text in self.facts()]
        shown, others = self.result.groups[:n_top], self.result.groups[n_top:]
        if shown:
            counts = ["count", *(f"{group.count:,}" for group in shown)]
            kinds = ["kind", *(group.kind for group in shown)]
            texts = [
                "strongest of that kind in its column",
                *(self._sentence(group.strongest) for group in shown),
            ]
            count_width, kind_width = max(map(len, counts)), max(map(len, kinds))
            lines.append("")
            for count, kind, text in zip(counts, kinds, texts, strict=True):
                lines.append(f"{count:>{count_width}}  {kind:<{kind_width}}  {text}")
            if others:
                n_others = sum(group.count for group in others)
                lines.append(
                    f"And {counted(n_others, 'more finding')}. "
                    f"--top {len(self.result.groups)} shows each group."
                )
        return "\n".join(lines)

    def _sentence(self, finding: Finding) -> str:
        column = f", {shortened(finding.column)}" if finding.column else ""
        suggestion = f" -> {shortened(finding.suggestion, 60)}" if finding.suggestion else ""
        return f"{self.table.place} {finding.line}{column}: {printable(finding.message)}{suggestion}"

    def as_json(self, n_top: int) -> str:
        result = self.result
        groups = [
            {
                "column": group.column,
                "kind": group.kind,
                "count": group.count,
                "strongest": group.strongest._asdict(),
            }
            for group in result.groups
        ]
        summary = {
            "data": self.table.name,
            "n_rows": result.n_rows,
            "n_findings": result.n_findings,
            "n_rows_with_findings": result.n_rows_with_findings,
            "columns": [column.name for column in result.columns],
            "kinds": list(result.kinds),
            "groups": groups,
            "top": [finding._asdict() for finding in result.findings[:n_top]],
            "limits": result.limits,
            "notes": self.notes,
        }
        return json.dumps(summary, indent=2)

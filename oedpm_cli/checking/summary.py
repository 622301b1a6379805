"""The findings in words, a line for each column and kind, and as JSON."""

import json
from dataclasses import dataclass

from oedpm.checks.checker import CheckResult
from oedpm.checks.findings import Finding
from oedpm.checks.kinds import KINDS, LEVELS
from oedpm.checks.rulebook import is_relation
from oedpm.io.table import Table
from oedpm.wording import counted, listed, printable, shortened

_MOST_RULES_NAMED = 6


@dataclass(frozen=True)
class CheckSummary:
    table: Table
    result: CheckResult

    @property
    def notes(self) -> list[str]:
        """On how the table was read and written, and on the limits that applied."""
        return [*self.table.notes.values(), *self.result.limits]

    def facts(self) -> list[tuple[str, str]]:
        """The headings and texts of the summary's first lines."""
        result, checked = self.result, {column.name for column in self.result.columns}
        facts = {
            "Data": f"{self.table.name}, {counted(result.n_rows, 'row')}, {counted(len(checked), 'column')}",
            "Left out": listed([name for name in self.table.names if name not in checked]),
            "Kinds": ", ".join(result.kinds) if len(result.kinds) < len(KINDS) else "",
            "Learned": self._rules(),
            "Found": self._found()
            if result.groups
            else f"nothing{' else' * bool(result.n_kept)} that breaks these rules",
            "Kept": f"{counted(result.n_kept, 'finding')}, as decided, and left out" if result.n_kept else "",
        }
        return [(heading, text) for heading, text in facts.items() if text]

    def _rules(self) -> str:
        """The rules that relate columns by name, and the others by number."""
        rules = self.result.rules.rules
        relations = sorted(filter(is_relation, rules), key=lambda rule: rule.kind != "arithmetic")
        named = list(dict.fromkeys(map(str, relations)))
        shown = (
            "; ".join(named[:_MOST_RULES_NAMED]) or "no formula, dependency, order or key among the columns"
        )
        n_more = len(relations) - len(named[:_MOST_RULES_NAMED])
        kinds = ", ".join(kind for kind in KINDS if any(r.kind == kind and not is_relation(r) for r in rules))
        others = f"; and {counted(len(rules) - len(relations), 'rule')} for single cells and rows ({kinds})"
        return f"{shown}{f'; {n_more:,} more such' * bool(n_more)}{others * bool(kinds)}"

    def _found(self) -> str:
        result = self.result
        by_level = {
            level: sum(group.count for group in result.groups if group.level == level) for level in LEVELS
        }
        levels = ", ".join(counted(count, level) for level, count in by_level.items() if count)
        share = result.n_rows_with_findings / max(result.n_rows, 1)
        percent = f"{share:.1%}" if share >= 0.001 else "under 0.1%"
        rows = f" in {counted(result.n_rows_with_findings, 'row')} ({percent})"
        return f"{counted(result.n_findings, 'finding')}{rows * bool(share)}: {levels}"

    def as_text(self, n_top: int) -> str:
        """The facts, a line for each of the first groups of errors and warnings, and one for all notes."""
        lines = [f"{heading:<9} {text}" for heading, text in self.facts()]
        groups = [group for group in self.result.groups if group.level != "note"]
        shown, others = groups[:n_top], groups[n_top:]
        if shown:
            table = [("count", "level", "kind", "strongest of that kind in its column")]
            table += [(f"{g.count:,}", g.level, g.kind, self._sentence(g.strongest)) for g in shown]
            widths = [max(len(line[at]) for line in table) for at in range(3)]
            lines += [
                "",
                *(
                    f"{n:>{widths[0]}}  {level:<{widths[1]}}  {kind:<{widths[2]}}  {text}"
                    for n, level, kind, text in table
                ),
            ]
            if others:
                n_others = sum(group.count for group in others)
                lines.append(
                    f"And {counted(n_others, 'more finding')}. --top {len(groups)} shows each group."
                )
        if notes := [group for group in self.result.groups if group.level == "note"]:
            where = listed(
                [f"{g.kind}{f' in {shortened(g.column)}' * bool(g.column)} ({g.count:,})" for g in notes], 4
            )
            lines.append(
                f"{counted(sum(group.count for group in notes), 'note')}, probably harmless: {where}."
            )
        return "\n".join(lines)

    def _sentence(self, finding: Finding) -> str:
        place = [f"{self.table.place} {finding.line}" * (finding.row is not None), shortened(finding.column)]
        suggestion = f" -> {shortened(finding.suggestion, 60)}" if finding.suggestion else ""
        return f"{', '.join(filter(None, place)) or 'the table'}: {printable(finding.message)}{suggestion}"

    def as_json(self, n_top: int) -> str:
        result = self.result
        groups = [
            {
                "column": group.column,
                "kind": group.kind,
                "level": group.level,
                "count": group.count,
                "strongest": group.strongest.as_dict(),
            }
            for group in result.groups
        ]
        summary = {
            "data": self.table.name,
            "n_rows": result.n_rows,
            "n_findings": result.n_findings,
            "n_kept": result.n_kept,
            "n_rows_with_findings": result.n_rows_with_findings,
            "columns": [column.name for column in result.columns],
            "kinds": list(result.kinds),
            "rules": list(dict.fromkeys(map(str, result.rules.rules))),
            "groups": groups,
            "top": [finding.as_dict() for finding in result.findings[:n_top]],
            "limits": result.limits,
            "notes": self.notes,
        }
        return json.dumps(summary, indent=2)

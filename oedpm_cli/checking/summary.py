"""The findings in words, a line for each column and kind, and as JSON."""

import json
from dataclasses import dataclass, replace
from typing import Any

from oedpm.checks.checker import CheckResult
from oedpm.checks.findings import Finding, Group
from oedpm.checks.kinds import KINDS, LEVELS
from oedpm.checks.matching import implied_rules
from oedpm.checks.rulebook import is_relation
from oedpm.checks.rules.base import Rule
from oedpm.checks.rules.series.periods import described_series
from oedpm.checks.rules.series.scan import timeline_of
from oedpm.io.table import Table
from oedpm.wording import counted, listed, printable, shortened
from oedpm_cli.checking.output import FILE_COLUMNS
from oedpm_cli.checking.rule_lists import named_rules, names_of, subjects

_WIDTH = 110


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
            "Series": described_series(result.rules.rules),
            **(self._learned() if result.is_learned else self._applied()),
            "Found": self._found(),
            "Kept": f"{counted(result.n_kept, 'finding')}, as decided, and left out" if result.n_kept else "",
        }
        return [(heading, text) for heading, text in facts.items() if text]

    def _learned(self) -> dict[str, str]:
        rules = self.result.rules.rules
        return {
            "Learned": named_rules(rules) or "no formula, dependency, order or key among the columns",
            "Checked": subjects([rule for rule in rules if not is_relation(rule)]),
        }

    def _applied(self) -> dict[str, str]:
        result = self.result
        n_rules, n_held, n_left = (
            len(names_of(own)) for own in (result.rules.rules, result.held, result.not_applied)
        )
        counts = f"{n_held:,} of {counted(n_rules, 'rule')} held"
        left = f", and {n_left:,} could not be applied, for a fault in a whole column" * bool(n_left)
        implied, left_out = implied_rules(replace(result.rules, rules=())), set(map(id, result.not_applied))
        applied = [rule for rule in result.rules.rules if id(rule) not in left_out]

        def is_named(rule: Rule) -> bool:
            """Of the rules about single columns, only those that a person wrote are few enough to name."""
            return is_relation(rule) or (len(rule.columns) == 1 and not rule.kept and rule not in implied)

        return {
            "Rules": f"{counts}{left}",
            "Held": named_rules(result.held, is_named),
            "Checked": subjects([rule for rule in applied if not is_relation(rule)]),
        }

    def _found(self) -> str:
        result = self.result
        if not result.groups:
            return f"nothing{' else' * bool(result.n_kept)} that breaks these rules"
        levels = ", ".join(counted(count, level) for level in LEVELS if (count := result.count(level)))
        share = result.n_rows_with_findings / max(result.n_rows, 1)
        percent = f"{share:.1%}" if share >= 0.001 else "under 0.1%"
        rows = f" in {counted(result.n_rows_with_findings, 'row')} ({percent})"
        if n_whole := sum(finding.row is None for finding in result.findings):
            rows = f", {n_whole:,} about the table or whole columns and the rest{rows}"
        return f"{counted(result.n_findings, 'finding')}{rows * bool(share)}: {levels}"

    def as_text(self, n_top: int) -> str:
        """The facts, a line for each of the first groups of errors and warnings, and one for all notes."""
        lines = [line for heading, text in self.facts() for line in _wrapped(heading, text)]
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
            where = listed([self._note(group) for group in notes], 4)
            lines.append(
                f"{counted(sum(group.count for group in notes), 'note')}, probably harmless: {where}."
            )
        return "\n".join(lines)

    def _note(self, group: Group) -> str:
        if not group.column and group.strongest.row is None:
            return group.strongest.message
        return f"{group.kind}{f' in {shortened(group.column)}' * bool(group.column)} ({group.count:,})"

    def _sentence(self, finding: Finding) -> str:
        row = f"{self.table.place} {finding.line}" * (finding.row is not None)
        if in_file := self.table.file_of(finding.row):
            row = f"{printable(in_file[0])}, row {in_file[1]}"
        place = [row, shortened(finding.column)]
        suggestion = f" -> {shortened(finding.suggestion, 60)}" if finding.suggestion else ""
        return ": ".join(
            filter(None, [", ".join(filter(None, place)), printable(finding.message) + suggestion])
        )

    def as_json(self, n_top: int) -> str:
        result = self.result
        groups = [
            {
                "column": group.column,
                "kind": group.kind,
                "level": group.level,
                "count": group.count,
                "strongest": self._as_dict(group.strongest),
            }
            for group in result.groups
        ]
        summary = {
            "data": self.table.name,
            "n_rows": result.n_rows,
            "n_findings": result.n_findings,
            **{f"n_{level}s": result.count(level) for level in LEVELS},
            "n_kept": result.n_kept,
            "n_rows_with_findings": result.n_rows_with_findings,
            "columns": [column.name for column in result.columns],
            "kinds": list(result.kinds),
            "rules": names_of(result.rules.rules),
            "held": names_of(result.held),
            "not_applied": names_of(result.not_applied),
            **timeline_of(result.rules.rules)._asdict(),
            "groups": groups,
            "top": [self._as_dict(finding) for finding in result.findings[:n_top]],
            "limits": result.limits,
            "notes": self.notes,
        }
        return json.dumps(summary, indent=2)

    def _as_dict(self, finding: Finding) -> dict[str, Any]:
        in_file = self.table.file_of(finding.row)
        return finding.as_dict() | dict(zip(FILE_COLUMNS, in_file, strict=True) if in_file else ())


def _wrapped(heading: str, text: str) -> list[str]:
    """A heading and its text, broken into lines only between the items of a list."""
    lines: list[str] = []
    for item in text.split("; "):
        if lines and len(f"{lines[-1]}; {item}") < _WIDTH:
            lines[-1] += f"; {item}"
        else:
            lines.append(f"{'' if lines else heading:<9} {item}")
    return [f"{line};" for line in lines[:-1]] + lines[-1:]

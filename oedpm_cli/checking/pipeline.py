"""Opens the table, checks it, and writes what was asked for."""

from dataclasses import dataclass, replace

import click

from oedpm.checks.checker import CheckResult, check_table
from oedpm.checks.decisions.file import read_decisions
from oedpm.checks.decisions.kept import Kept
from oedpm.checks.decisions.locating import locate
from oedpm.checks.sample import Choices
from oedpm.io.read.options import ReadOptions
from oedpm.io.table import Table
from oedpm_cli.analysis.request import Outputs
from oedpm_cli.checking.output import write_findings
from oedpm_cli.checking.summary import CheckSummary
from oedpm_cli.commands.rule_options import RulesSource
from oedpm_cli.table_command import finish, open_data, shown_stage


@dataclass(frozen=True)
class CheckPipeline:
    data: str
    data_dir: str | None
    reading: ReadOptions
    outputs: Outputs
    source: RulesSource = RulesSource()
    save_rules: str | None = None
    decisions: tuple[str, ...] = ()

    def run(self, choices: Choices) -> CheckResult:
        """Check the table, write the outputs, and print the summary."""
        outputs = self.outputs
        if self.save_rules == "-":
            raise click.UsageError("--save-rules needs a file name, not -.")
        replace(outputs, model=self.save_rules).check([self.data, *self.source.inputs, *self.decisions])
        decisions = read_decisions(self.decisions)
        rules = self.source.load(choices, self.reading, self.data_dir)
        with open_data(self.data, replace(self.reading, tolerate_damage=True), self.data_dir) as table:
            kept = Kept(locate(decisions, table, choices.decimal))
            result = check_table(
                table, choices, shown_stage, rules, for_later=self.save_rules is not None, kept=kept
            )
            result.limits.extend(kept.notes)
            if self.save_rules is not None and (learned := result.later or rules):
                learned.save(self.save_rules)
            summary = self._write(table, result)
        text = summary.as_json(outputs.top) if outputs.as_json else summary.as_text(outputs.top)
        finish(text, summary.notes, [outputs.table, outputs.report, self.save_rules])
        return result

    def _write(self, table: Table, result: CheckResult) -> CheckSummary:
        summary = CheckSummary(table, result)
        if self.outputs.report:
            from oedpm_cli.reports.check.page import write_check_page

            write_check_page(
                self.outputs.report, table, result, summary.facts(), summary.notes, self.reading.decimal
            )
        if self.outputs.table is not None:
            write_findings(self.outputs.table, table, result, self.outputs.exact_cells)
        return summary

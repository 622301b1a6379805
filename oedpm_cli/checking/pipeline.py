"""Opens the table, checks it, and writes what was asked for."""

import json
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import click

from oedpm.checks.apply import Elsewhere
from oedpm.checks.checker import CheckResult, check_table
from oedpm.checks.decisions.file import Decision, read_decisions
from oedpm.checks.decisions.kept import Kept
from oedpm.checks.decisions.locating import locate
from oedpm.checks.rulebook import Rules
from oedpm.checks.sample import Choices
from oedpm.checks.saved.side_file import side_path
from oedpm.checks.saved.writing import save_rules
from oedpm.io.read.databases.addresses import without_passwords
from oedpm.io.read.options import ReadOptions
from oedpm.io.table import Table
from oedpm_cli.analysis.request import Outputs, check_not_an_input
from oedpm_cli.checking.folder import judge_on_cluster
from oedpm_cli.checking.output import write_findings
from oedpm_cli.checking.summary import CheckSummary
from oedpm_cli.commands.rule_options import RulesSource
from oedpm_cli.console import show
from oedpm_cli.errors import DataError, as_data_errors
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
    scheduler: str | None = None

    def run(self, choices: Choices) -> CheckResult:
        """Check the table, write the outputs, and print the summary. With --json, an error is JSON too."""
        try:
            with as_data_errors():
                return self._run(choices)
        except DataError as error:
            if self.outputs.as_json:
                show(json.dumps({"error": without_passwords(error.message)}, indent=2))
            raise

    def _run(self, choices: Choices) -> CheckResult:
        outputs = self.outputs
        if self.save_rules == "-":
            raise click.UsageError("--save-rules needs a file name, not -.")
        if self.scheduler is not None and not (self.source.inputs and Path(self.data).is_dir()):
            raise click.UsageError("--scheduler needs --rules or --reference, and a folder of Parquet files.")
        inputs = [self.data, *self.source.inputs, *self.decisions]
        replace(outputs, model=self.save_rules).check(inputs)
        if self.save_rules is not None:
            check_not_an_input(str(side_path(Path(self.save_rules))), inputs)
        decisions = read_decisions(self.decisions)
        rules = self.source.load(choices, self.reading, self.data_dir)
        with open_data(self.data, replace(self.reading, tolerate_damage=True), self.data_dir) as table:
            kept = Kept(locate(decisions, table, choices.decimal))
            result = check_table(
                table,
                choices,
                shown_stage,
                rules,
                for_later=self.save_rules is not None,
                kept=kept,
                elsewhere=self._cluster(table),
            )
            result.limits.extend(kept.notes)
            saved = self._save(result.later or rules)
            summary = self._write(table, result, decisions)
        text = summary.as_json(outputs.top) if outputs.as_json else summary.as_text(outputs.top)
        finish(text, summary.notes, [outputs.table, outputs.report, *saved])
        return result

    def _save(self, rules: Rules | None) -> list[str]:
        """Save the rules if that was asked for, and return the files that were written."""
        if self.save_rules is None or rules is None:
            return []
        return list(map(str, save_rules(rules, Path(self.save_rules))))

    def _cluster(self, table: Table) -> Elsewhere | None:
        return partial(judge_on_cluster, Path(self.data), table, self.scheduler) if self.scheduler else None

    def _write(self, table: Table, result: CheckResult, decisions: list[Decision]) -> CheckSummary:
        summary = CheckSummary(table, result)
        if self.outputs.report:
            from oedpm_cli.reports.check.next_step import NextStep
            from oedpm_cli.reports.check.page import write_check_page

            step = NextStep(self.data, self.reading)
            write_check_page(
                self.outputs.report, table, result, summary.facts(), summary.notes, step, decisions
            )
        if self.outputs.table is not None:
            write_findings(self.outputs.table, table, result, self.outputs.exact_cells)
        return summary

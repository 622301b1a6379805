"""Opens the table, chooses the repairs, and writes the corrected copy and its log."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import click

from oedpm.checks.checker import check_table
from oedpm.checks.decisions.file import read_decisions
from oedpm.checks.sample import Choices
from oedpm.fixing.draft import Change
from oedpm.fixing.fixer import prepare_copy
from oedpm.io.correct import correct_file
from oedpm.io.read.options import ReadOptions
from oedpm.io.write.job import WriteJob
from oedpm.io.write.output import write_table
from oedpm_cli.analysis.request import Outputs
from oedpm_cli.checking.output import records_table
from oedpm_cli.commands.rule_options import RulesSource
from oedpm_cli.fixing.summary import FixSummary
from oedpm_cli.table_command import finish, open_data, show_notes, shown_stage


@dataclass(frozen=True)
class FixOutputs:
    fixed: str  # a path, or "-"
    log: str | None
    top: int
    as_json: bool

    def check(self, inputs: Sequence[str]) -> None:
        """Refuse names that cannot be written, before any work starts."""
        if [self.fixed, self.log, "-" * self.as_json].count("-") > 1:
            raise click.UsageError("Only one of -o, --log and --json can have standard output.")
        # The copy may have any suffix that its input has, so it is checked as a page is.
        Outputs(table=self.log, report=None if self.fixed == "-" else self.fixed).check(inputs)


@dataclass(frozen=True)
class FixPipeline:
    data: str
    data_dir: str | None
    reading: ReadOptions
    outputs: FixOutputs
    source: RulesSource
    decisions: Sequence[str]
    sure: bool

    def run(self, choices: Choices) -> None:
        """Write the copy and the log, and print the summary."""
        outputs, check = self.outputs, None
        outputs.check([self.data, *self.source.inputs, *self.decisions])
        decisions = read_decisions(self.decisions)
        if self.sure or not self.decisions:
            rules = self.source.load(choices, self.reading, self.data_dir)
            check = partial(check_table, choices=choices, stage=shown_stage, rules=rules)
        elif self.source.inputs:
            show_notes(["Only the decisions are applied, so the rules are not used. --sure uses them too."])
        with open_data(self.data, replace(self.reading, tolerate_damage=True), self.data_dir) as table:
            plan = partial(correct_file, outputs.fixed)
            draft, tally = prepare_copy(table, plan, decisions, check, choices.decimal)
            notes = [*table.notes.values(), *tally.limits, *tally.notes, *draft.caveats]
            show_notes(notes)
            draft.correction.write()
        log = records_table(replace(table, notes={}), Change._fields, draft.log)
        if outputs.log is not None:
            write_table(outputs.log, WriteJob(log, []), ((batch, []) for batch in log.batches()))
        later = [
            *draft.correction.notes,
            *(f"In the log: {text.partition('. ')[0]}." for text in log.notes.values()),
        ]
        summary = FixSummary(table, draft.log, tally, outputs.fixed, [*notes, *later])
        text = summary.as_json(outputs.top) if outputs.as_json else summary.as_text(outputs.top)
        finish(text, later, [outputs.fixed, outputs.log])

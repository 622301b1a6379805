"""`oedpm run` and `oedpm score` from start to finish."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from oedpm.columns.plan import ColumnChoices
from oedpm.io.read.databases.addresses import is_address
from oedpm.io.read.options import ReadOptions
from oedpm.io.table import Table
from oedpm.settings import ErrorRate, Settings
from oedpm.tabular.error_rates import alpha_for, at_alpha, error_rate_notes
from oedpm.tabular.model import TableModel
from oedpm.tabular.shift import PValueTally
from oedpm.wording import counted
from oedpm_cli.analysis.model import fit_model, load_kernels, load_model, save_model
from oedpm_cli.analysis.reference import fit_to_reference
from oedpm_cli.analysis.request import Outputs
from oedpm_cli.analysis.scoring import ScoringPass
from oedpm_cli.analysis.summary import Summary
from oedpm_cli.table_command import finish, open_data, shown_stage

if TYPE_CHECKING:
    from oedpm.review.answers.table import Answers
    from oedpm_cli.review.request import AnswersRequest


@dataclass(frozen=True)
class Pipeline:
    """What the two commands share: the table to score, how to read it, and what to give back."""

    data: str
    data_dir: str | None
    reading: ReadOptions
    outputs: Outputs
    n_jobs: int
    rate: ErrorRate
    answers: "AnswersRequest | None" = None

    def run(self, choices: ColumnChoices, settings: Settings) -> None:
        """Fit to the table and score it."""
        self._check_outputs(self.data)
        with open_data(self.data, self.reading, self.data_dir) as table:
            choices = self.answers.choices_for(self.data, choices) if self.answers else choices
            model = fit_model(table, choices, settings, self.reading.decimal, self.n_jobs)
            answers, model = self._learn(table, model)
            self._save(model)
            self._finish(*self._score(table, model, answers, is_training_table=True))

    def run_against(
        self, clean: str, clean_reading: ReadOptions, choices: ColumnChoices, settings: Settings
    ) -> None:
        """Fit to the reference `clean` and score the table."""
        self._check_outputs(self.data, clean)
        decimal = self.reading.decimal
        with open_data(self.data, self.reading, self.data_dir) as table:
            with open_data(clean, clean_reading, self.data_dir) as reference:
                model = fit_to_reference(reference, table, choices, settings, decimal, self.n_jobs)
            matched = model.matched(table, decimal)
            answers, matched = self._learn(table, matched)
            self._save(replace(model, attachments=matched.attachments))
            described = f"{reference.name}, {counted(reference.n_rows or 0, 'row')}"
            self._finish(*self._score(table, matched, answers, reference=described))

    def score(self, model_path: str, scheduler: str | None) -> None:
        """Score the table, or each file of a folder, with a saved model."""
        if self.data and not is_address(self.data) and Path(self.data).is_dir():
            from oedpm_cli.analysis.folder import FolderScoring

            load_kernels(fit=False)
            decimal = self.reading.decimal
            job = FolderScoring(
                model_path, Path(self.data), self.outputs, decimal, self.n_jobs, scheduler, self.rate
            )
            self._finish(job.run())
            return
        if scheduler:
            raise click.UsageError(
                "--scheduler shares out a folder of Parquet files. Leave it out for one file."
            )
        self.outputs.check([self.data, model_path])
        model = load_model(model_path, self.rate)
        with open_data(self.data, replace(self.reading, one_pass=not self.rate.fdr), self.data_dir) as table:
            model = model.matched(table, self.reading.decimal)
            load_kernels(model.detector.settings.preset, fit=False)
            self._finish(*self._score(table, model))

    def _check_outputs(self, *inputs: str) -> None:
        self.outputs.check([*inputs, *([self.answers.path] if self.answers else [])])

    def _learn(self, table: Table, model: TableModel) -> tuple["Answers | None", TableModel]:
        """The answers, if there are any, and the model with what it learned from them."""
        if self.answers is None:
            return None, model
        answers, ranking = self.answers.learn(
            self.data, table, model, self.n_jobs, is_saved=bool(self.outputs.model)
        )
        return answers, model.with_ranking(ranking)

    def _save(self, model: TableModel) -> None:
        if self.outputs.model:
            save_model(model, self.outputs.model)

    def _score(
        self,
        table: Table,
        model: TableModel,
        answers: "Answers | None" = None,
        *,
        reference: str | None = None,
        is_training_table: bool = False,
    ) -> tuple[Summary, ScoringPass]:
        def first_pass() -> PValueTally | None:
            with shown_stage("Counting p-values", table.n_rows, "rows") as advance:
                return ScoringPass(table, model, Outputs(top=0), self.n_jobs).run(advance).p_values

        cut_model = at_alpha(model, alpha_for(model, self.rate, first_pass))
        scoring = ScoringPass(table, cut_model, self.outputs, self.n_jobs, answers)
        with shown_stage("Scoring", table.n_rows, "rows") as advance:
            findings = scoring.run(advance)
        summary = Summary(
            table.name,
            table.place,
            cut_model,
            findings,
            self.outputs.top,
            self.rate,
            reference,
            is_training_table,
            answers.matches.answered.is_outlier if answers else None,
        )
        return summary, scoring

    def _finish(self, summary: Summary, scoring: ScoringPass | None = None) -> None:
        """Write the page, and print the notes and the summary."""
        findings = summary.findings
        findings.notes += error_rate_notes(summary.model, self.rate, findings.p_values)
        if self.outputs.report and scoring:
            from oedpm_cli.analysis.page import write_page

            write_page(self.outputs.report, summary, scoring, self.reading.decimal)
        text = summary.as_json() if self.outputs.as_json else summary.as_text()
        finish(text, findings.notes, [self.outputs.table, self.outputs.model, self.outputs.report])

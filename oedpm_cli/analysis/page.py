"""Hands a run's findings to the HTML report."""

from oedpm.review.answers.download import answers_download
from oedpm.review.answers.file import AnswersFile
from oedpm.review.answers.table import Answers
from oedpm_cli.analysis.scoring import ScoringPass
from oedpm_cli.analysis.summary import Summary
from oedpm_cli.reports.run.page import PageSample, RunPage, shown_columns, write_run_page
from oedpm_cli.reports.sorting import sort_keys


def write_page(path: str, summary: Summary, scoring: ScoringPass, decimal: str | None) -> None:
    """Write the page of a finished pass. `decimal` is the decimal mark, if the user has settled it."""
    findings, plan, table, order = summary.findings, summary.plan, scoring.table, scoring.sample.order()
    rows, left_out = scoring.page_rows.listed(findings)
    shown = shown_columns(table.names, plan.identifier, rows)
    answers = scoring.answers or Answers(AnswersFile("answers.csv"), table, plan)
    page = RunPage(
        title=summary.name,
        facts=summary.facts(),
        notes=findings.notes,
        n_rows=findings.n_rows,
        n_flagged=findings.n_flagged,
        sample=PageSample(*(scoring.sample[key][order] for key in range(5))),
        rows=rows,
        columns=table.names,
        sort_keys=sort_keys(table, [row.quoted for row in rows], shown, decimal, plan.number_styles),
        answers=answers_download(answers, [(row.row - 1, row.quoted) for row in rows]),
        left_out=left_out,
        promise=summary.promise,
        feature_names=plan.feature_names,
        place=summary.place,
    )
    write_run_page(path, page)

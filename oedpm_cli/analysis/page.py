"""Hands a run's findings to the HTML report."""

import numpy as np

from oedpm.review.answers.download import answers_download
from oedpm.review.answers.file import AnswersFile
from oedpm.review.answers.table import Answers
from oedpm_cli.analysis.scoring import PAGE_TOP_ROWS, ScoringPass
from oedpm_cli.analysis.summary import Summary
from oedpm_cli.reports.run.page import PagePoints, RunPage, write_run_page


def write_page(path: str, summary: Summary, scoring: ScoringPass) -> None:
    """Write the page of a finished pass."""
    findings, order = summary.findings, scoring.sample.order()
    top = findings.top[:PAGE_TOP_ROWS]
    fields = ("place", "x", "severity", "vote_share", "outlier")
    answers = scoring.answers or Answers(AnswersFile("answers.csv"), scoring.table, summary.plan)
    page = RunPage(
        title=summary.name,
        facts=summary.facts(),
        notes=findings.notes,
        n_rows=findings.n_rows,
        n_flagged=findings.n_flagged,
        sample=PagePoints(*(scoring.sample[key][order] for key in range(5))),
        top=PagePoints(*(np.array([getattr(row, name) for row in top]) for name in fields)),
        columns=scoring.table.names,
        top_cells=[row.cells for row in top],
        top_reasons=[row.reasons for row in top],
        feature_names=summary.plan.feature_names,
        place=summary.place,
        top_blamed=[row.blamed for row in top],
        top_priorities=[row.priority for row in top if row.priority is not None],
        top_p_values=[row.p_value for row in top if row.p_value is not None],
        identifier=summary.plan.identifier,
        answers=answers_download(answers, [row.quoted for row in top]),
    )
    write_run_page(path, page)

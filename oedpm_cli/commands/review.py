"""`oedpm review`: go through the odd rows one by one, and teach the ranking what you are looking for."""

import sys
from typing import TYPE_CHECKING

import click

from oedpm.settings import Settings
from oedpm_cli.commands import table_options as options

if TYPE_CHECKING:
    from oedpm.columns.plan import ColumnChoices
    from oedpm.io.read.options import ReadOptions


@click.command()
@click.argument("data")
@click.option(
    "--answers",
    required=True,
    metavar="ANSWERS.csv",
    help="Gets each answer as you give it. If it exists, the review carries on from it.",
)
@click.option(
    "--answer-column", metavar="COL", help="The column of yes and no in that file.  [default: answer]"
)
@options.settings_options
@options.reference_options
@options.column_options
@options.jobs_option
@options.reading_options
def review(
    data: str,
    answers: str,
    answer_column: str | None,
    settings: Settings,
    reference: options.Reference | None,
    choices: "ColumnChoices",
    reading: "ReadOptions",
    data_dir: str | None,
    jobs: int,
) -> None:
    """Say yes or no to odd rows, and get more like those you want.

    Shows one row of DATA at a time. Press y if it is what you are looking for, n if not, s to skip, u to undo
    and q to quit. Each answer changes which row comes next. Then `oedpm run DATA --answers ANSWERS.csv` ranks
    the whole table. This is our addition to the published method.
    """
    if "-" in (data, answers, reference and reference.data):
        raise click.UsageError("review reads keys from standard input. Give a file name in place of -.")
    if not all(stream is not None and stream.isatty() for stream in (sys.stdin, sys.stdout)):
        raise click.UsageError(
            "review needs a terminal. Without one, mark rows on the page of `oedpm run DATA --report "
            "PAGE.html`, or fill in a CSV with the rows' ids and a column `answer` of yes and no. Then "
            "rank with `oedpm run DATA --answers ANSWERS.csv`. In Python, use oedpm.Review."
        )
    work = options.import_for_one_command("oedpm_cli.review.terminal")
    request = work.AnswersRequest(answers, answer_column)
    work.review_in_terminal(data, data_dir, reading, request, choices, settings, jobs, reference)

"""`oedpm run`: find the outliers in one table."""

from dataclasses import replace
from typing import TYPE_CHECKING

import click

from oedpm.io.read.databases.addresses import is_address
from oedpm.settings import ErrorRate, Settings
from oedpm.wording import printable
from oedpm_cli.commands import table_options as options
from oedpm_cli.console import command_line, note

if TYPE_CHECKING:
    from oedpm.columns.plan import ColumnChoices
    from oedpm.io.read.options import ReadOptions
    from oedpm_cli.analysis.request import Outputs


@click.command()
@click.argument("data")
@options.settings_options
@options.reference_options
@options.error_rate_options
@click.option(
    "--answers", metavar="ANSWERS.csv", help="Rank by your yes and no to some rows; see `oedpm review`."
)
@click.option(
    "--answer-column", metavar="COL", help="The column of yes and no in that file.  [default: answer]"
)
@options.column_options
@click.option("--save-model", metavar="MODEL", help="Save the model for `oedpm score`.")
@click.option("--report", metavar="PAGE.html", help="Write a self-contained page of the results.")
@options.output_options
@options.jobs_option
@options.reading_options
def run(
    data: str,
    settings: Settings,
    reference: options.Reference | None,
    rate: ErrorRate,
    answers: str | None,
    answer_column: str | None,
    choices: "ColumnChoices",
    outputs: "Outputs",
    reading: "ReadOptions",
    data_dir: str | None,
    jobs: int,
) -> None:
    """Find the odd rows in a table, and say why they are odd.

    DATA is a CSV, TSV, xlsx, Parquet, JSON Lines, ARFF, .mat, .npy or .npz file (text may be compressed), a
    folder of Parquet files, a SQLite or DuckDB file, a postgresql:// address, - for standard input, or the
    name of a known dataset. No file is written unless you ask for one.
    """
    if rate and not settings.has_p_values:
        raise click.UsageError(
            "--alpha and --fdr need p-values. Give --reference CLEAN, with the novelty preset."
        )
    if rate and settings.rule is not None:
        raise click.UsageError(
            "--alpha and --fdr set the threshold, and so do --phi and --iqr. Give one of them."
        )
    if reference and data == reference.data == "-":
        raise click.UsageError("DATA and --reference both want standard input. Give one of them a file name.")
    if answers is None and answer_column is not None:
        raise click.UsageError("--answer-column needs --answers.")
    if answers == "-":
        raise click.UsageError("--answers needs a file name, not -.")
    settings = replace(settings, alpha=rate.alpha or settings.alpha)
    work = options.import_for_one_command("oedpm_cli.analysis.pipeline")
    request = None
    if answers is not None:
        from oedpm_cli.review.request import AnswersRequest

        request = AnswersRequest(answers, answer_column)
    pipeline = work.Pipeline(data, data_dir, reading, outputs, jobs, rate, request)
    if reference is None:
        pipeline.run(choices, settings)
    else:
        pipeline.run_against(reference.data, reference.reading(reading), choices, settings)
    named = _as_typed(data, reading)
    note(f"For wrong cells, such as misspellings, broken sums and impossible dates, try: oedpm check {named}")


def _as_typed(data: str, reading: "ReadOptions") -> str:
    """The words that name the same rows to another command. An address may hold a password."""
    words = ["DATA" if data == "-" or is_address(data) else data]
    if reading.sheet is not None:
        words += ["--sheet", str(reading.sheet)]
    if reading.table is not None:
        words += ["--table", reading.table]
    return printable(command_line(words if reading.query is None else [*words, "--query", "SQL"]))

"""`oedpm score`: apply a saved model to new rows."""

from typing import TYPE_CHECKING

import click

from oedpm.settings import ErrorRate
from oedpm_cli.commands import table_options as options

if TYPE_CHECKING:
    from oedpm.io.read.options import ReadOptions
    from oedpm_cli.analysis.request import Outputs


@click.command()
@click.argument("model")
@click.argument("data")
@options.error_rate_options
@options.output_options
@options.jobs_option
@options.reading_options
@options.scheduler_option
def score(
    model: str,
    data: str,
    scheduler: str | None,
    rate: ErrorRate,
    outputs: "Outputs",
    reading: "ReadOptions",
    data_dir: str | None,
    jobs: int,
) -> None:
    """Score new rows with a model saved by `oedpm run --save-model`.

    DATA is anything that `oedpm run` reads. Columns are matched by name, in any order. For a folder of
    Parquet files, -o names a folder, which gets one file for each, or a single file.
    """
    pipeline = options.import_for_one_command("oedpm_cli.analysis.pipeline")
    pipeline.Pipeline(data, data_dir, reading, outputs, jobs, rate).score(model, scheduler)

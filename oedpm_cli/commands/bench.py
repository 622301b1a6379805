"""`oedpm bench`."""

from pathlib import Path
from typing import Any

import click

from oedpm_cli.commands.bench_options import (
    Positive,
    compare_with_option,
    data_dir_option,
    datasets_option,
    label_option,
    offline_option,
)
from oedpm_cli.protocols import PROTOCOLS


@click.command()
@click.option(
    "--suite", metavar="builtin|odds|adbench|FOLDER", help="The labelled datasets.  [default: builtin]"
)
@datasets_option
@click.option(
    "--protocol",
    type=click.Choice(PROTOCOLS),
    help="Fit to all rows; fit to half of the inliers and score the rest; or count the outliers found "
    "in five rounds of ten rows.  [default: unsupervised]",
)
@click.option(
    "--methods",
    multiple=True,
    metavar="A,B",
    help="Names such as oedpm, oedpm-plus, knn or if; the groups classical, mixture, deep, all "
    "and extra; or your own detector as module:Class.  [default: classical, which has 11 of the paper's 22 "
    "baselines, and oedpm-novelty under the novelty protocol; for a review, oedpm and pineforest]",
)
@click.option(
    "--phi",
    multiple=True,
    metavar="A,B",
    help="Values of phi. Methods that can do without one are also run that way.  [default: 0.1,0.2]",
)
@click.option(
    "--seeds", type=click.IntRange(1, 1000), metavar="N", help="Seeds for each random method.  [default: 3]"
)
@click.option(
    "--timeout", type=Positive(), metavar="SECONDS", help="Limit on one fit and its scoring.  [default: 120]"
)
@click.option(
    "--memory-mb", type=Positive(), metavar="MB", help="Limit on the memory one fit adds.  [default: 4096]"
)
@click.option(
    "--max-rows", type=click.IntRange(1), metavar="N", help="Do not run on datasets with more rows than this."
)
@click.option(
    "--jobs", type=click.IntRange(1, 1024), metavar="N", help="Fits to run side by side.  [default: 1]"
)
@click.option(
    "--threads", type=click.IntRange(1, 1024), metavar="N", help="Threads for each fit.  [default: 1]"
)
@click.option(
    "--config",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="An experiment file (TOML). Options given here override it.",
)
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="bench-results",
    help="The folder for runs, tables and figures.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run the fits on this Dask cluster.")
@click.option("--retry-failed", is_flag=True, help="Run again the stored fits that failed.")
@click.option("--no-figures", is_flag=True, help="Write only the tables.")
@compare_with_option
@label_option
@data_dir_option
@offline_option
def bench(
    config: Path | None,
    out: Path,
    scheduler: str | None,
    retry_failed: bool,
    no_figures: bool,
    data_dir: Path | None,
    offline: bool,
    **options: Any,
) -> None:
    """Compare outlier detectors on labelled datasets.

    It estimates its time first, and runs the cheap fits before the slow ones. Ctrl-C writes the tables of
    the finished fits, and the same command goes on from there.
    """
    from oedpm.wording import printable
    from oedpm_cli.bench.benchmark import run_benchmark
    from oedpm_cli.bench.config import StudyOptions
    from oedpm_cli.bench.folder import shareable_command
    from oedpm_cli.bench.study import define_study
    from oedpm_cli.console import note, show

    def write_report() -> None:
        from oedpm_cli.reports.benchmark.report import write_benchmark_report

        show(write_benchmark_report(out, figures=not no_figures))

    run_benchmark(
        define_study(config, StudyOptions(**options)),
        out,
        command=shareable_command(click.get_current_context()),
        data_dir=data_dir,
        offline=offline,
        scheduler=scheduler,
        retry_failed=retry_failed,
        write_report=write_report,
    )
    note(f"The results are in {printable(out)}.")

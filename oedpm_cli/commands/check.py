"""`oedpm check`: find the wrong cells in one table."""

from typing import TYPE_CHECKING

import click

from oedpm.checks.kinds import KINDS
from oedpm_cli.commands import table_options as options
from oedpm_cli.commands.check_choices import by_option, time_option, timeline_choices, wanted_kinds
from oedpm_cli.commands.rule_options import (
    FOUND_STATUS,
    RulesSource,
    fail_on_option,
    rules_options,
    save_rules_option,
)

if TYPE_CHECKING:
    from oedpm.io.read.options import ReadOptions

_KINDS_HELP = "\b\nKinds:\n" + "\n".join(f"  {kind:<11} {meaning}" for kind, meaning in KINDS.items())


@click.command(epilog=_KINDS_HELP)
@click.argument("data")
@click.option(
    "-o",
    "--output",
    metavar="OUT",
    help="Write the findings, strongest first: .csv, .tsv, .parquet, .jsonl, or - for CSV on standard "
    "output. .xlsx adds a sheet of the data with the cells marked.",
)
@click.option("--report", metavar="PAGE.html", help="Write a self-contained page on which to decide.")
@save_rules_option
@rules_options
@click.option(
    "--decisions", multiple=True, metavar="FILE", help="Leave out the findings that this file says to keep."
)
@click.option("--kinds", multiple=True, metavar="A,B", help="Look only for these kinds.")
@click.option("--skip", multiple=True, metavar="A,B", help="Do not look for these kinds.")
@click.option("--columns", multiple=True, metavar="A,B", help="Look only at these columns.")
@click.option("--exclude", multiple=True, metavar="A,B", help="Do not look at these columns.")
@time_option
@by_option
@click.option("--top", type=click.IntRange(min=0), default=20, metavar="N", help="How many lines to show.")
@click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON.")
@fail_on_option
@click.option("--strict", is_flag=True, help=f"Exit with status {FOUND_STATUS} if there is any finding.")
@click.option(
    "--exact-cells", is_flag=True, help="In CSV output, put no ' before text that looks like a formula."
)
@options.reading_options
@options.scheduler_option
def check(
    data: str,
    output: str | None,
    report: str | None,
    save_rules: str | None,
    source: RulesSource,
    decisions: tuple[str, ...],
    kinds: tuple[str, ...],
    skip: tuple[str, ...],
    columns: tuple[str, ...],
    exclude: tuple[str, ...],
    time: str | None,
    by: str | None,
    top: int,
    as_json: bool,
    fail_on: str | None,
    strict: bool,
    exact_cells: bool,
    reading: "ReadOptions",
    data_dir: str | None,
    scheduler: str | None,
) -> None:
    """Find the wrong cells in a table, and say what they should be.

    It learns what holds in nearly all rows, and shows the cells that break it. DATA is any table that
    `oedpm run` reads, and is never changed.
    """
    wanted = wanted_kinds(kinds, skip)
    if save_rules is not None and source.path is not None:
        raise click.UsageError(
            "With --rules nothing is learned, so there is nothing for --save-rules to save."
        )
    pipeline = options.import_for_one_command("oedpm_cli.checking.pipeline")
    from oedpm_cli.analysis.request import Outputs

    outputs = Outputs(table=output, report=report, top=top, as_json=as_json, exact_cells=exact_cells)
    choices = pipeline.Choices(wanted, columns, exclude, reading.decimal, *timeline_choices(time, by))
    result = pipeline.CheckPipeline(
        data, data_dir, reading, outputs, source, save_rules, decisions, scheduler
    ).run(choices)
    if result.reaches("note" if strict else fail_on):
        raise click.exceptions.Exit(FOUND_STATUS)

"""`oedpm fix`: write a corrected copy of one table."""

from typing import TYPE_CHECKING

import click

from oedpm_cli.commands import table_options as options
from oedpm_cli.commands.check_choices import by_option, time_option, timeline_choices, wanted_kinds
from oedpm_cli.commands.rule_options import RulesSource, rules_options

if TYPE_CHECKING:
    from oedpm.io.read.options import ReadOptions


@click.command()
@click.argument("data")
@click.option(
    "-o",
    "--output",
    required=True,
    metavar="FIXED",
    help="The corrected copy. With the suffix of DATA, all else in a text, .xlsx or Parquet file is kept.",
)
@click.option(
    "--decisions",
    multiple=True,
    metavar="FILE",
    help="Findings with fix, keep or drop in their column decision. Only these are applied.",
)
@click.option("--sure", is_flag=True, help="With --decisions, apply the sure repairs of other cells too.")
@click.option("--log", metavar="CHANGES.csv", help="List each change, its old and new value, and the reason.")
@rules_options
@click.option("--kinds", multiple=True, metavar="A,B", help="Make sure repairs only of these kinds.")
@click.option("--skip", multiple=True, metavar="A,B", help="Make no sure repairs of these kinds.")
@click.option("--columns", multiple=True, metavar="A,B", help="Look only at these columns.")
@click.option("--exclude", multiple=True, metavar="A,B", help="Do not look at these columns.")
@time_option
@by_option
@click.option("--top", type=click.IntRange(min=0), default=10, metavar="N", help="How many changes to show.")
@click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON.")
@options.reading_options
def fix(
    data: str,
    output: str,
    decisions: tuple[str, ...],
    sure: bool,
    log: str | None,
    source: RulesSource,
    kinds: tuple[str, ...],
    skip: tuple[str, ...],
    columns: tuple[str, ...],
    exclude: tuple[str, ...],
    time: str | None,
    by: str | None,
    top: int,
    as_json: bool,
    reading: "ReadOptions",
    data_dir: str | None,
) -> None:
    """Write a corrected copy of a table.

    Without --decisions, it makes only the sure repairs among what `oedpm check` finds. To decide on the rest,
    use the page or the findings file of `oedpm check`. DATA is never changed.
    """
    wanted = wanted_kinds(kinds, skip)
    pipeline = options.import_for_one_command("oedpm_cli.fixing.pipeline")
    outputs = pipeline.FixOutputs(output, log, top, as_json)
    choices = pipeline.Choices(wanted, columns, exclude, reading.decimal, *timeline_choices(time, by))
    pipeline.FixPipeline(data, data_dir, reading, outputs, source, decisions, sure).run(choices)

"""`oedpm sensitivity`."""

from pathlib import Path

import click

from oedpm_cli.commands.bench_options import data_dir_option, datasets_option, label_option, offline_option


@click.command()
@click.argument("data", required=False)
@click.option(
    "--phi",
    multiple=True,
    default=["0.05:0.3"],
    metavar="FIRST:LAST[:STEP]",
    help="A range of phi, by default in steps of 0.01, or values with commas between.",
)
@click.option(
    "--suite",
    metavar="builtin|odds|adbench|FOLDER",
    help="The labelled datasets.  [default: odds, or builtin where that cannot be had]",
)
@datasets_option
@click.option("--seeds", type=click.IntRange(1, 1000), metavar="N", default=1, help="Fits per dataset.")
@click.option("--threads", type=click.IntRange(1, 1024), metavar="N", default=1, help="Threads for each fit.")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="sensitivity-results",
    help="The folder for the tables and figures.",
)
@label_option
@data_dir_option
@offline_option
def sensitivity(
    data: str | None,
    phi: tuple[str, ...],
    suite: str | None,
    datasets: tuple[str, ...],
    seeds: int,
    threads: int,
    out: Path,
    label: str | None,
    data_dir: Path | None,
    offline: bool,
) -> None:
    """Show how OEDPM's result changes with phi.

    DATA is a file or a dataset's name; without it, a whole suite is studied. With labels you get F1,
    precision, recall and the share flagged at each phi. Without, you get how the flagged rows change.
    """
    from oedpm_cli.names import parse_phi, split_list

    if data and (suite or datasets):
        raise click.UsageError("Give either DATA, or --suite and --datasets, but not both.")
    settings = parse_phi(phi)

    from oedpm.wording import printable
    from oedpm_cli.bench.folder import shareable_command
    from oedpm_cli.bench.sensitivity import Source, run_sensitivity
    from oedpm_cli.console import note, show

    def write_report() -> None:
        from oedpm_cli.reports.sensitivity.report import write_sensitivity_report

        show(write_sensitivity_report(out))

    names = tuple(split_list(datasets))
    source = Source(data=data, suite=suite, datasets=names, label=label, data_dir=data_dir, offline=offline)
    command = shareable_command(click.get_current_context())
    run_sensitivity(
        source, settings, out, seeds=seeds, threads=threads, command=command, write_report=write_report
    )
    note(f"The results are in {printable(out)}.")

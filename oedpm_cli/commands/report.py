"""`oedpm report`: rebuild the tables, figures and page of a stored study."""

from pathlib import Path

import click


@click.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
def report(folder: Path) -> None:
    """Rebuild a study's tables, figures and page.

    FOLDER is the --out folder of `oedpm bench` or `oedpm sensitivity`. Nothing is run again,
    and a benchmark that is unfinished is reported as far as it has got.
    """
    from oedpm_cli.bench.store import export_runs
    from oedpm_cli.reports.folder import write_reports

    export_runs(folder)
    click.echo(write_reports(folder))

"""The entry point: finds the command, and turns system failures into one-line errors."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import click

from oedpm import __version__
from oedpm.io.streams import guarded
from oedpm_cli.console import prepare_streams
from oedpm_cli.errors import as_data_errors
from oedpm_cli.signals import stopping_tidily

# The first line of each command's help, repeated here so that --help need not import them all.
COMMANDS = {
    "run": "Find the odd rows in a table, and say why they are odd.",
    "score": "Score new rows with a model saved by `oedpm run --save-model`.",
    "check": "Find the wrong cells in a table, and say what they should be.",
    "fix": "Write a corrected copy of a table.",
    "review": "Say yes or no to odd rows, and get more like those you want.",
    "bench": "Compare outlier detectors on labelled datasets.",
    "sensitivity": "Show how OEDPM's result changes with phi.",
    "report": "Rebuild a study's tables, figures and page.",
    "datasets": "List, download or import the benchmark's datasets.",
}


class Commands(click.Group):
    """Loads the command NAME from `oedpm_cli.commands.NAME`."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return getattr(import_module(f"oedpm_cli.commands.{cmd_name}"), cmd_name)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def main(self, *args: Any, **options: Any) -> Any:
        prepare_streams()
        with stopping_tidily():
            return super().main(*args, **options)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _guarding_errors():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with _guarding_errors(), as_data_errors():
            return super().invoke(ctx)


@contextmanager
def _guarding_errors() -> Iterator[None]:
    """Click prints an error by itself, so the message is guarded on its way there."""
    try:
        yield
    except click.ClickException as error:
        from oedpm.io.read.databases.addresses import without_passwords

        vars(error)["message"] = guarded(without_passwords(error.message), sys.stderr)
        raise


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.version_option(__version__, prog_name="oedpm")
def main() -> None:
    """Find the wrong cells and the odd rows in a table, correct it, and compare outlier detectors.

    \b
    oedpm check data.csv       finds wrong cells
    oedpm run data.csv         finds odd rows, by the paper's algorithm
    oedpm bench --suite odds   compares detectors on the paper's data
    oedpm sensitivity          shows how the result depends on phi
    """

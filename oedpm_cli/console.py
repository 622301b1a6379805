"""Notes and progress. Both go to standard error, which leaves standard output to the results."""

import sys
from typing import Any

import click


def note(message: str) -> None:
    click.echo(message, err=True)


def progress_bar(description: str, total: int | None, unit: str, **options: Any) -> Any:
    """A tqdm bar that shows only once the work proves long, and updates rarely when sent to a log."""
    from tqdm import tqdm

    defaults = {"delay": 1.0, "leave": False, "mininterval": 0.2 if sys.stderr.isatty() else 5.0}
    return tqdm(desc=description, total=total, unit=unit, file=sys.stderr, **(defaults | options))

"""What `check` and `fix` share in choosing what to look for."""

from collections.abc import Sequence

import click

from oedpm.checks.kinds import chosen_kinds

time_option = click.option(
    "--time", metavar="COLUMN", help="The time of a series, such as date or year,month."
)
by_option = click.option(
    "--by", metavar="A,B", help='The columns that tell series apart, or "" for one series.'
)


def wanted_kinds(kinds: Sequence[str], skip: Sequence[str]) -> Sequence[str]:
    """The kinds that --kinds and --skip leave. Raises click.UsageError."""
    try:
        return chosen_kinds(kinds, skip)
    except ValueError as error:
        raise click.UsageError(str(error)) from None


def timeline_choices(time: str | None, by: str | None) -> tuple[list[str], list[str] | None]:
    """--time and --by as `Choices` takes them."""
    return [time] if time else [], None if by is None else [by]

"""The error for input that a user can mend."""

import click


class DataError(click.ClickException):
    """Printed without a traceback, with exit status 1. Name the file, the place and the way out."""

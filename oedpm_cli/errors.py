"""Errors that a user can mend. Imports little at the top, so that --help is quick."""

import errno
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import click

from oedpm.errors import TableError
from oedpm.wording import printable

_VALUE_WORDS = {".": "point", ",": "comma"}


class DataError(click.ClickException):
    """Printed without a traceback, with exit status 1. Name the file, the place and the way out."""


def as_flag(name: str, value: object = None) -> str:
    """Spell one of the library's parameters for the command line, as in --header-row 3."""
    flag = "--" + name.replace("_", "-")
    if value is None or value is True:
        return flag
    return f"{flag} {_VALUE_WORDS.get(str(value), value)}"


def system_failure(error: OSError) -> DataError:
    """The error for a file that the system would not read or write."""
    from oedpm.atomic import NO_ROOM

    place = f"{printable(error.filename)}: " if error.filename else ""
    way_out = "Make room or write elsewhere" if error.errno in NO_ROOM else "Check the path and its rights"
    if sys.platform == "win32" and isinstance(error, PermissionError):
        way_out = "Close the file if Excel or another program has it open, or check its rights"
    return DataError(f"{place}{error.strerror or error}. {way_out}, then try again.")


@contextmanager
def as_data_errors() -> Iterator[None]:
    """Turn the library's errors and the system's failures into one-line errors."""
    try:
        yield
    except TableError as error:
        raise DataError(str(error)) from None
    except MemoryError:
        raise DataError("Out of memory. Close other programs, or use a smaller table.") from None
    except OSError as error:
        if error.errno == errno.EPIPE:
            raise  # Click ends quietly when the reader has left, as after `| head`.
        raise system_failure(error) from None

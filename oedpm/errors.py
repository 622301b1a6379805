"""What the library raises and warns of. Messages name parameters, never a command's flags."""

import inspect
import warnings
from typing import Protocol


class TableError(ValueError):
    """A table that cannot be used as it is. The message names the place and the way out."""


class RulesError(TableError):
    """A rules file that cannot be used, or a rule that cannot be applied. The message names the way out."""


class TableWarning(UserWarning):
    """Something about a table that its owner should know, such as text among a column's numbers."""


class IgnoredParameterWarning(UserWarning):
    """A parameter was set that the chosen preset or rule does not read."""


def warn_caller(message: str, category: type[Warning]) -> None:
    """Issue a warning at the line that called into the library."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "oedpm":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


class ParameterSpelling(Protocol):
    """How a message tells its reader to set a parameter: as a keyword in Python, or as a command's flag."""

    def __call__(self, name: str, value: object = None, /) -> str: ...


def as_keyword(name: str, value: object = None) -> str:
    """Spell a parameter for Python users, as in `header_row=3`."""
    return f"`{name}`" if value is None else f"`{name}={value!r}`"

"""Opens whatever a Python user gives as a table: a path or a frame."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from oedpm.io.read.opening import open_table
from oedpm.io.read.options import ReadOptions
from oedpm.io.table import Table

_ALSO_FOR_FRAMES = ("decimal", "tolerate_damage", "one_pass", "parameter", "stage")


@contextmanager
def opened_table(data: Any, name: str = "frame", **reading_options: Any) -> Iterator[Table]:
    """Yield a `Table` for a path or a frame. It can be read until the block ends.

    Parameters
    ----------
    data : a path, a postgresql:// address, or anything that `frame_table` takes
    name : str
        What messages call a frame. A file goes by its path.
    **reading_options
        The fields of `ReadOptions`. Those that only a file can have are refused for a frame.
    """
    options = ReadOptions(**reading_options)
    if isinstance(data, str | os.PathLike):
        with open_table(data, options) as table:
            yield table
        return
    for option, value in reading_options.items():
        if option not in _ALSO_FOR_FRAMES and value != getattr(ReadOptions, option):
            raise ValueError(f"{option} is for reading a file, but {name} is in memory. Leave it out.")
    from oedpm.io.frames import frame_table  # imports pandas

    yield frame_table(data, name)

"""DATA on the command line: a path, standard input, or the name of a known dataset."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from oedpm.io.read.opening import array_table, open_table
from oedpm.io.read.options import ReadOptions
from oedpm.io.table import Table
from oedpm.wording import printable
from oedpm_cli.errors import DataError


@contextmanager
def open_data(data: str, options: ReadOptions, data_dir: str | None) -> Iterator[Table]:
    if data == "-" or (data and Path(data).exists()):
        with open_table(data, options) as table:
            yield table
        return
    from oedpm_cli.datasets.locate import load_named

    named = load_named(data, data_dir)
    if named is None:
        raise DataError(
            f"{printable(data)}: no such file or dataset. Check the path, or see `oedpm datasets list`."
        )
    yield array_table(data, *named)

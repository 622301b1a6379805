"""What the commands for one table share: opening DATA, showing progress, and the closing messages."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path

from oedpm.errors import TableError
from oedpm.io.read.databases.addresses import is_address
from oedpm.io.read.opening import open_table
from oedpm.io.read.options import ReadOptions
from oedpm.io.table import Table
from oedpm.wording import printable
from oedpm_cli.console import note, progress_bar, show
from oedpm_cli.errors import DataError


@contextmanager
def open_data(data: str, options: ReadOptions, data_dir: str | None) -> Iterator[Table]:
    """Yield the table that DATA names: a path, a database, standard input, or a known dataset.

    If the block fails, the table's notes are printed, since how it was read often explains the error.
    """
    with _open(data, options, data_dir) as table:
        try:
            yield table
        except (DataError, TableError):
            show_notes(table.notes.values())
            raise


def _open(data: str, options: ReadOptions, data_dir: str | None) -> AbstractContextManager[Table]:
    if data == "-" or is_address(data) or (data and Path(data).exists()):
        return open_table(data, replace(options, stage=shown_stage))
    from oedpm.io.read.arrays import array_table
    from oedpm_cli.datasets.locate import load_named

    named = load_named(data, data_dir)
    if named is None:
        raise DataError(
            f"{printable(data)}: no such file or dataset. Check the path, or see `oedpm datasets list`."
        )
    return nullcontext(replace(array_table(data, *named), parameter=options.parameter))


@contextmanager
def shown_stage(name: str, total: int | None, unit: str = "rows") -> Iterator[Callable[[int], object]]:
    """Show a stage of the work as a progress bar, and yield the function that advances it."""
    with progress_bar(name, total, f" {unit}", unit_scale=unit == "rows") as bar:
        yield bar.update


def show_notes(notes: Iterable[str]) -> None:
    """Print each note on standard error."""
    for text in notes:
        note(f"Note: {text}")


def finish(summary: str, notes: Iterable[str], outputs: Iterable[str | None]) -> None:
    """Print the notes, the files that were written, and the summary.

    Args:
        summary: Goes to standard output, unless one of the outputs has taken that.
        notes: Remarks on the table and the work.
        outputs: Each a path, "-" for standard output, or None if it was not asked for.
    """
    show_notes(notes)
    written = [path for path in outputs if path is not None]
    if files := [printable(path) for path in written if path != "-"]:
        note(f"Wrote {', '.join(files)}.")
    show(summary, err="-" in written)

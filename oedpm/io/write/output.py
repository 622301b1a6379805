"""Chooses the writer by the output's suffix, and replaces the file only once it is complete."""

import gzip
import sys
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, cast

from oedpm.atomic import atomic_output, naming_failures
from oedpm.errors import TableError
from oedpm.io.notes import Topic
from oedpm.io.streams import discard_output, guarded
from oedpm.io.write.delimited import write_delimited
from oedpm.io.write.job import Rows, WriteJob
from oedpm.wording import printable

_RENAMED = Topic("renamed")
_GZIP_LEVEL = 4  # higher levels take much longer for little gain
_TEXT_FORMATS = {
    ".csv": "csv",
    ".txt": "csv",
    ".tsv": "tsv",
    ".jsonl": "jsonl",
    ".ndjson": "jsonl",
    ".json": "json",
}
FORMATS = {
    **_TEXT_FORMATS,
    **{f"{suffix}.gz": name for suffix, name in _TEXT_FORMATS.items()},
    **{".parquet": "parquet", ".pq": "parquet", ".xlsx": "xlsx"},
}


def known_format(destination: str) -> str | None:
    """The format that a destination's suffix names, if any."""
    name = destination.lower()
    return "csv" if name == "-" else next((FORMATS[end] for end in FORMATS if name.endswith(end)), None)


def output_format(destination: str) -> str:
    """The format to write: CSV if there is no suffix, and an error for an unknown one."""
    found = known_format(destination)
    if found is None and Path(destination).suffix:
        raise TableError(
            f"Cannot write {printable(destination)}: end the name in .csv, .tsv, .csv.gz, .parquet, .xlsx "
            "or .jsonl."
        )
    return found or "csv"


def write_table(destination: str, job: WriteJob, rows: Rows, *, stop_with_reader: bool = False) -> None:
    """Write the rows in the format that the destination's suffix names.

    Args:
        destination: A path, or "-" for CSV on standard output.
        job: The input table, and the columns to add.
        rows: The batches, with the added columns' values.
        stop_with_reader: End the command when the reader of a pipe leaves, as `head` does. Otherwise the
            remaining rows are still drawn from `rows`, so that other outputs that depend on them are whole.
    """
    form, rows = output_format(destination), iter(rows)
    if destination == "-" or Path(destination).is_fifo():  # Ctrl-C cannot stop a thread that waits on a pipe
        job = replace(job, use_thread=False)
    try:
        with opened_output(destination) as file:
            _write(file, destination, form, job, rows)
    except BrokenPipeError:
        if stop_with_reader:
            raise
        deque(rows, maxlen=0)
    pairs = zip(job.added, job.added_names, strict=True)
    if renamed := [f"{field.name} as {name}" for field, name in pairs if name != field.name]:
        job.table.notes[_RENAMED] = f"The input already has such columns, so wrote {', '.join(renamed)}."


def _write(file: IO[bytes], destination: str, form: str, job: WriteJob, rows: Rows) -> None:
    if form == "parquet":
        from oedpm.io.write.parquet import write_parquet

        write_parquet(file, job, rows)
    elif form == "xlsx":
        from oedpm.io.write.xlsx import write_xlsx

        write_xlsx(file, destination, job, rows)
    elif form in ("jsonl", "json"):
        from oedpm.io.write.json_lines import write_json

        write_json(file, job, rows, as_array=form == "json")
    else:
        write_delimited(file, job, rows, "\t" if form == "tsv" else ",")


class _Screen:
    """Standard output when it is a terminal, which would obey the control codes in a cell."""

    def write(self, lines: bytes) -> None:
        sys.stdout.write(guarded(lines.decode("utf-8", "replace"), sys.stdout))
        sys.stdout.flush()

    def flush(self) -> None:
        """Nothing waits: `write` flushes."""


@contextmanager
def opened_output(destination: str) -> Iterator[IO[bytes]]:
    """Yield a file that replaces `destination` once it is complete, or standard output for "-"."""
    if destination == "-":
        try:
            with naming_failures("standard output"):
                yield cast(IO[bytes], _Screen()) if sys.stdout.isatty() else sys.stdout.buffer
                sys.stdout.flush()
        except OSError:
            discard_output(sys.stdout)
            raise
        return
    with atomic_output(destination) as scratch, scratch.open("wb") as file:
        if destination.lower().endswith(".gz"):
            packed: Any = gzip.GzipFile("", "wb", _GZIP_LEVEL, file, mtime=0)
            with packed:
                yield packed
        else:
            yield file

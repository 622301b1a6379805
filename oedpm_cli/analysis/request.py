"""What the user asked to get out, and the checks made on it before any work starts."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import click

from oedpm.errors import TableError
from oedpm.io.read.databases.addresses import is_address
from oedpm.io.write.output import output_format
from oedpm.wording import printable
from oedpm_cli.errors import DataError


@dataclass(frozen=True)
class Outputs:
    table: str | None = None  # a path, or "-"
    model: str | None = None
    report: str | None = None
    top: int = 10
    as_json: bool = False
    exact_cells: bool = False

    def check(self, inputs: Sequence[str]) -> None:
        if self.table is not None:
            try:
                output_format(self.table)
            except TableError as error:
                raise click.UsageError(str(error)) from None
        if self.as_json and self.table == "-":
            raise click.UsageError("--json and -o - both want standard output. Give -o a file name.")
        if "-" in (self.model, self.report):
            raise click.UsageError("--save-model and --report need a file name, not -.")
        paths = [path for path in (self.table, self.model, self.report) if path not in (None, "-")]
        for at, path in enumerate(paths):
            assert path is not None
            check_not_an_input(path, inputs)
            if any(_is_same_file(path, str(other)) for other in paths[:at]):
                raise click.UsageError(f"{printable(path)} is named for two outputs. Give each its own name.")
            if Path(path).is_dir():
                raise click.UsageError(f"{printable(path or '.')} is a folder. Name a file in it.")
            if not Path(path).resolve().parent.is_dir():
                raise DataError(f"Cannot write {printable(path)}: there is no such folder. Make it first.")


def check_not_an_input(path: str, inputs: Sequence[str]) -> None:
    for given in inputs:
        if is_address(given):
            continue
        source = "/dev/stdin" if given == "-" else given
        is_inside = Path(source).is_dir() and Path(path).resolve().is_relative_to(Path(source).resolve())
        if _is_same_file(path, source) or (
            is_inside and Path(path).suffix.lower() in ("", ".parquet", ".pq")
        ):
            raise click.UsageError(
                f"{printable(path)} would replace or join the input {printable(given)}. Choose another name."
            )


def _is_same_file(a: str, b: str) -> bool:
    if Path(a).exists() and Path(b).exists():
        return Path(a).samefile(b) and (Path(a).is_file() or Path(a).is_dir())
    return os.path.realpath(a) == os.path.realpath(b)

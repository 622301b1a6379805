"""The columns that a Hive-partitioned folder keeps in its folders' names, as in year=2024/shop=Oslo."""

import re
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import unquote

import pyarrow as pa

from oedpm import arrow

# One file's value of each partition column, as an array of one cell.
Partition = dict[str, pa.Array]

_NULL = "__HIVE_DEFAULT_PARTITION__"
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")  # fits int64, and loses no leading zero


def partitions_of(folder: Path, files: Sequence[Path]) -> list[Partition]:
    """For each of the folder's files. A column has one type throughout: whole numbers, or else text."""
    spelt = [_named_values(file.relative_to(folder)) for file in files]
    partitions: list[Partition] = [{} for _ in files]
    for name in dict.fromkeys(name for values in spelt for name in values):
        texts = [values.get(name, "") for values in spelt]
        column = arrow.empty_as_null(arrow.strings(texts))
        if any(texts) and all(_INTEGER.fullmatch(text) for text in texts if text):
            column = column.cast(pa.int64())
        for at, partition in enumerate(partitions):
            partition[name] = pa.concat_arrays([column[at : at + 1]])  # a copy is small to send to a worker
    return partitions


def _named_values(file: Path) -> dict[str, str]:
    pairs = (part.partition("=") for part in file.parent.parts)
    return {
        unquote(name): "" if value == _NULL else unquote(value)
        for name, equals, value in pairs
        if name and equals
    }

"""Cells as Python values, for the formats that write one cell at a time."""

import re
from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from oedpm import arrow
from oedpm.io.table import Batch
from oedpm.io.write.job import WriteJob
from oedpm.parsing.number_grammar import EXACT_NUMBER

_EXACT_NUMBER = re.compile(EXACT_NUMBER)


class NumberText(str):
    """A number in the user's own digits."""


def row_values(job: WriteJob, batch: Batch, added: list[pa.Array]) -> Iterator[tuple[Any, ...]]:
    """Each row of a batch: its own cells, then its values of the `added` columns."""
    if batch.values is not None:
        own = batch.values.T.tolist()
    else:
        own = [arrow.to_objects(column) for column in batch.columns]
        if job.table.schema is None:
            for at in job.number_columns:
                own[at] = [
                    NumberText(cell) if _EXACT_NUMBER.fullmatch(cell) else cell or None for cell in own[at]
                ]
    return zip(*own, *(column.to_pylist() for column in added), strict=True)

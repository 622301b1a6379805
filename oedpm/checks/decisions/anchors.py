"""The findings' last column, by which a decision finds its row after the data has been sorted or added to.

An anchor is JSON in ASCII, which a spreadsheet saves as it is. It is a stored format.
"""

import json
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.checks.checker import CheckResult
from oedpm.checks.findings import FIELDS, Finding
from oedpm.checks.hashing import cell_hashes
from oedpm.io.table import Batch, Table

ANCHOR = "anchor"
COLUMNS = (*FIELDS, ANCHOR)  # of a findings file
# These keep an anchor within a worksheet's cell. Other columns are only in the digest.
_MOST_COLUMNS = 30
_LONGEST_CELL = 500  # bytes
_to_json = json.JSONEncoder(check_circular=False).encode


class Anchor(NamedTuple):
    """A finding's row and suggestion as they were. Fields that have their defaults are not written."""

    cells: Mapping[str, str]  # by column
    rest: str = ""  # a digest of the row's other cells, if it has any
    value: str | None = None  # the finding's own cell, unless it is among `cells`
    suggestion: str = ""
    parts: int = 1  # how many findings share its repair

    def __str__(self) -> str:
        fields, defaults = zip(self._fields, self, strict=True), self._field_defaults
        return _to_json({name: own for name, own in fields if own != defaults.get(name)})

    @classmethod
    def parse(cls, text: str) -> "Anchor":
        """The inverse of `str`. Raises ValueError for any other text."""
        try:
            anchor = cls(**{name: own for name, own in json.loads(text).items() if name in cls._fields})
            texts = [*anchor.cells.values(), anchor.rest, anchor.value or "", anchor.suggestion]
        except (TypeError, AttributeError, RecursionError):
            raise ValueError("not an anchor") from None
        if not isinstance(anchor.parts, int) or not all(isinstance(own, str) for own in texts):
            raise ValueError("not an anchor")
        return anchor


def anchored(table: Table, result: CheckResult, findings: Sequence[Finding]) -> list[tuple[Any, ...]]:
    """Some of the result's findings as rows of COLUMNS. One about a whole column has an empty anchor."""
    rows = np.array(sorted({finding.row - 1 for finding in findings if finding.row}), np.int64)
    parts = list(table.rows_at(rows))
    names = _quoted_columns(table, result, parts)
    n_parts = Counter(finding.repair for finding in result.findings if finding.repair)
    anchors = [""] * len(findings)
    in_order = sorted((finding.row, at) for at, finding in enumerate(findings) if finding.row)
    quotes, quoted_row, quote = zip((rows + 1).tolist(), _quotes(table, parts, names), strict=False), 0, None
    for row, at in in_order:
        if row != quoted_row:
            quoted_row, quote = next(quotes, (row, None))
        if quote is not None:
            finding = findings[at]
            value = None if not finding.column or finding.column in names else finding.value
            anchors[at] = str(Anchor(*quote, value, finding.suggestion, n_parts.get(finding.repair, 1)))
    return [(*finding[: len(FIELDS)], anchor) for finding, anchor in zip(findings, anchors, strict=True)]


def _quotes(
    table: Table, parts: Sequence[Batch], names: Sequence[str]
) -> Iterator[tuple[dict[str, str], str]]:
    """Each row's named cells, and the digest of its others. They come one by one, to spare memory."""
    for part in parts:
        columns = [arrow.as_text(part.columns[table.names.index(name)]).to_pylist() for name in names]
        for rest, *cells in zip(digests(table.names, part, names).to_pylist(), *columns, strict=True):
            yield dict(zip(names, cells, strict=True)), rest


def digests(names: Sequence[str], batch: Batch, quoted: Collection[str]) -> pa.Array:
    """For each row, a text that stands for its cells outside the `quoted` columns; "" if there are none."""
    columns = zip(names, batch.columns, strict=True)
    hashes = [cell_hashes(arrow.as_text(column), name) for name, column in columns if name not in quoted]
    return arrow.as_text(arrow.from_numpy(np.add.reduce(hashes)) if hashes else pa.nulls(len(batch)))


def _quoted_columns(table: Table, result: CheckResult, parts: Sequence[Batch]) -> list[str]:
    """The key, the columns with findings, and others that were checked, as far as there is room."""
    wanted = [
        *(table.primary_key or result.rules.key),
        *(group.column for group in result.groups),
        *(column.name for column in result.columns),
    ]
    names: list[str] = []
    for name in dict.fromkeys(wanted):
        if name in table.names and len(names) < _MOST_COLUMNS:
            texts = (arrow.as_text(part.columns[table.names.index(name)]) for part in parts)
            names += [name] * all(arrow.lengths(own).max() <= _LONGEST_CELL for own in texts)
    return sorted(names)

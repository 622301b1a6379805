"""Finds the rows that decisions quote, wherever they now stand, as review finds those of its answers."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from oedpm import arrow
from oedpm.checks.column import Column
from oedpm.checks.decisions.anchors import digests
from oedpm.checks.learn import learn
from oedpm.checks.sample import Choices, Sample, draw_sample
from oedpm.columns.roles import Role
from oedpm.io.table import Batch, Table
from oedpm.review.matching.join import row_texts
from oedpm.review.matching.rows import match_rows

REST = "\0rest"  # stands for the digest among a quote's cells; no column can have this name
_ENOUGH_COLUMNS = 10  # to name a row without a key, however wide the table is

Quote = tuple[tuple[str, str], ...]  # pairs of a column and its cell


class Match(NamedTuple):
    """The rows that a quote names."""

    rows: list[int]  # from 0; several are copies of one another
    is_whole: bool  # all the quoted cells agree; otherwise the key does, or all but the row counters


class Row(NamedTuple):
    """One row of the data as it is now."""

    place: int
    cells: dict[str, str]


class RowFinder:
    """Looks for quotes in one table. Its columns are described only if a quote is not found as written."""

    def __init__(self, table: Table, decimal: str | None) -> None:
        self.table, self._decimal = table, decimal

    @cached_property
    def _sample(self) -> Sample:
        return draw_sample(replace(self.table, notes={}), Choices(["key"], decimal=self._decimal), int)

    @cached_property
    def key(self) -> tuple[str, ...]:
        """The columns that name a row, if any do."""
        with np.errstate(all="ignore"):
            return self.table.primary_key or learn(self._sample).key

    def column(self, name: str) -> Column:
        """What a column holds."""
        return self._sample.cells.columns.get(name, Column(name))

    def find(self, quotes: Sequence[Quote], *, loosely: bool) -> dict[Quote, Match]:
        """The quotes that name a row. `loosely` also tries numbers by value, and then the key alone."""
        by_columns: dict[tuple[str, ...], list[Quote]] = defaultdict(list)
        for quote in dict.fromkeys(quotes):
            by_columns[tuple(name for name, _ in quote)].append(quote)
        return dict(pair for own in by_columns.values() for pair in self._find(own, loosely))

    def _find(self, quotes: list[Quote], loosely: bool) -> Iterator[tuple[Quote, Match]]:
        names = [name for name, _ in quotes[0]]
        shared = [name for name in names if name in self.table.names]
        if 2 * len(shared) <= len(set(names) - {REST}):
            return
        cells = {
            name: arrow.strings(quote[at][1] for quote in quotes)
            for at, name in enumerate(names)
            if name in (*shared, REST)
        }
        table = _with_digests(self.table, shared) if REST in names else self.table
        if loosely:
            matches = match_rows(
                table,
                cells,
                key=self.key[0] if len(self.key) == 1 else None,
                number_styles={n: self.column(n).number_style for n in shared if self.column(n).is_number},
                sufficient=self.key if len(self.key) > 1 else () if self.key else self._content(shared),
            )
        else:
            matches = match_rows(table, cells)
        altered = set(matches.altered)
        yield from ((quotes[at], Match(own.rows, at not in altered)) for at, own in matches.matched.items())

    def _content(self, names: list[str]) -> list[str]:
        """These columns without the row counters, if they are enough to name a row."""
        content = [name for name in names if self.column(name).role is not Role.COUNTER]
        return content if len(content) >= min(_ENOUGH_COLUMNS, len(self.table.names) / 2) else []

    def read(self, positions: set[int]) -> dict[int, Row]:
        """The rows at these positions, as far as the table has them."""
        ordered = sorted(position for position in positions if position >= 0)
        rows = (
            Row(place, dict(zip(self.table.names, cells, strict=True)))
            for batch in self.table.rows_at(np.array(ordered, np.int64))
            for place, cells in zip(batch.places.tolist(), row_texts(batch), strict=True)
        )
        return dict(zip(ordered, rows, strict=False))


def _with_digests(table: Table, quoted: list[str]) -> Table:
    def widened(batch: Batch) -> Batch:
        return Batch([*batch.columns, digests(table.names, batch, quoted)], batch.places)

    wider = replace(table, batches=lambda: map(widened, table.batches()))
    wider.names = [*table.names, REST]
    return wider

"""Match quotes to a table's rows. A quote is a copy of some of one row's cells, kept in another file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.io.table import Table
from oedpm.parsing.numbers import NumberStyle
from oedpm.review.matching.cell_keys import CellKey, NumberKey, TextKey, folded, verbatim
from oedpm.review.matching.join import Join, MatchedRows

# A spreadsheet saves about ten digits of a number, and six of one that it shows with an exponent.
_TEN_DIGITS, _SIX_DIGITS = 1e-9, 1e-5
_SHORTENED_ID = r"\d([.,]\d+)?[eE]\+\d+"
# An id stands for a row if it hardly repeats. A customer's id in a table of orders does not.
_DISTINCT_SHARE = 0.9
_JUDGED_ROWS = 10_000


@dataclass(frozen=True)
class RowMatches:
    """The result of `match_rows`. Quotes are given by their positions."""

    matched: dict[int, MatchedRows]  # by quote, in order: one row, or several identical ones
    unmatched: list[int]
    ambiguous: list[int]  # they fit several rows that differ
    altered: list[int]  # in `matched`, though some of their cells are not the row's


def match_rows(
    table: Table,
    quoted: Mapping[str, pa.Array],
    *,
    key: str | None = None,
    number_styles: Mapping[str, NumberStyle] | None = None,
    sufficient: Sequence[str] = (),
) -> RowMatches:
    """Find the row that each quote means, wherever it now stands, in at most two passes over the table.

    The first of these that fits any row decides: all the quoted cells as written; all of them by value; the
    key alone; the `sufficient` cells with the key.

    Parameters
    ----------
    table : Table
    quoted : mapping
        For some of the table's columns, by name, an array of text with one cell for each quote.
    key : str or None
        The column of ids. It is used alone only if its values hardly repeat.
    number_styles : mapping or None
        How each numeric column is written. With it, "$1,200.00" matches the 1200 that a spreadsheet saved.
    sufficient : sequence of str
        Columns that identify a row even where its other cells have been rewritten.
    """
    n_quotes = max(map(len, quoted.values()), default=0)
    found: dict[int, MatchedRows] = {}
    altered = []
    for is_first_pass in (True, False):
        if not (left := [at for at in range(n_quotes) if at not in found]):
            break
        cells = {name: arrow.take(column, np.array(left)) for name, column in quoted.items()}
        joins = _Joins(table, cells, number_styles or {})
        whole = [joins.as_written()] if is_first_pass else joins.by_value()
        partial = [] if is_first_pass else joins.partial(key, sufficient)
        start = 0
        for batch in table.batches():
            for join in whole + partial:
                join.read(batch, start)
            start += len(batch)
        for join in whole + partial:
            new = {at: rows for own, at in enumerate(left) if at not in found and (rows := join.found(own))}
            found |= new
            altered += [at for at, rows in new.items() if join in partial and rows.are_identical]
    return RowMatches(
        matched={at: found[at] for at in sorted(found) if found[at].are_identical},
        unmatched=[at for at in range(n_quotes) if at not in found],
        ambiguous=[at for at in sorted(found) if not found[at].are_identical],
        altered=sorted(altered),
    )


class _Joins:
    """Builds the joins that `match_rows` tries, from the strictest to the loosest."""

    def __init__(
        self, table: Table, quoted: Mapping[str, pa.Array], styles: Mapping[str, NumberStyle]
    ) -> None:
        self._table, self._quoted, self._styles = table, quoted, styles
        self._position = {name: at for at, name in enumerate(table.names)}

    def as_written(self) -> Join:
        return self._join_as_written(list(self._quoted))

    def by_value(self) -> list[Join]:
        return self._joins_by_value(list(self._quoted), _TEN_DIGITS)

    def partial(self, key: str | None, sufficient: Sequence[str]) -> list[Join]:
        joins, names = [], list(sufficient)
        if key is not None and key in self._quoted:
            parts = [verbatim(batch.columns[self._position[key]]) for batch in self._table.head(_JUDGED_ROWS)]
            head = pa.concat_arrays([arrow.strings([]), *parts])
            ids = [head, verbatim(self._quoted[key])]
            if not any(arrow.matches(cells, _SHORTENED_ID).any() for cells in ids):
                names.append(key)
                has_no_blank_in_common = any(arrow.lengths(cells).all() for cells in ids)
                if len(arrow.distinct(ids[0])[0]) >= _DISTINCT_SHARE * len(head) and has_no_blank_in_common:
                    joins += [self._join_as_written([key]), *self._joins_by_value([key], _TEN_DIGITS)]
        if sufficient and set(names) <= self._quoted.keys():
            joins += self._joins_by_value(names, _TEN_DIGITS) + self._joins_by_value(names, _SIX_DIGITS)
        return joins

    def _join_as_written(self, names: list[str]) -> Join:
        return Join({self._position[name]: TextKey(self._quoted[name], verbatim) for name in names})

    def _joins_by_value(self, names: list[str], tolerance: float) -> list[Join]:
        """One join for each decimal mark, since a spreadsheet may have swapped them."""

        def cell_key(name: str, swaps_mark: bool) -> CellKey:
            if (style := self._styles.get(name)) is None:
                return TextKey(self._quoted[name], folded)
            mark = ".,".replace(style.decimal, "") if swaps_mark else style.decimal
            return NumberKey(self._quoted[name], style, mark, tolerance)

        numbers_first = sorted(names, key=lambda name: name not in self._styles)
        return [
            Join({self._position[name]: cell_key(name, swaps_mark) for name in numbers_first})
            for swaps_mark in ((False, True) if numbers_first[0] in self._styles else (False,))
        ]

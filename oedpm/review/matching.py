"""Which rows of a table some answers are about. An answer follows a row's id or content, never its place."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.columns.plan import ColumnPlan
from oedpm.io.table import Table
from oedpm.review.cell_keys import CellKey, NumberKey, TextKey, folded, verbatim
from oedpm.review.joining import Found, Join
from oedpm.tabular.features import NumberFeature

# A spreadsheet saves about ten digits of a number, and six of one that it shows with an exponent.
_TEN_DIGITS, _SIX_DIGITS = 1e-9, 1e-5
_SHORTENED_ID = r"\d([.,]\d+)?[eE]\+\d+"
# An id stands for a row if it hardly repeats. A customer's id in a table of orders does not.
_DISTINCT_SHARE = 0.9
_JUDGED_ROWS = 10_000


class AnsweredRows(NamedTuple):
    """The rows of a table that have an answer."""

    rows: np.ndarray  # positions from 0, in the order of the answers
    is_outlier: np.ndarray

    def within(self, start: int, n_rows: int) -> np.ndarray:
        """For each of these consecutive rows: 1 for yes, 0 for no and -1 for no answer."""
        inside = (self.rows >= start) & (self.rows < start + n_rows)
        answers = np.full(n_rows, -1, np.int8)
        answers[self.rows[inside] - start] = self.is_outlier[inside]
        return answers


@dataclass(frozen=True)
class Matches:
    """What became of some answers, which the lists give by position."""

    answered: AnsweredRows
    said: list[bool]  # the answers in use, in order; identical rows have one between them
    cells: dict[int, list[str]]  # by answer, those of its row
    disputed_rows: list[int]  # answered both yes and no, and so not in `answered`
    contradictory: list[int]
    unmatched: list[int]
    ambiguous: list[int]  # they fit several rows that differ
    altered: list[int]  # used, though some of the cells that they quote are not their row's


def match_answers(
    table: Table, plan: ColumnPlan, quoted: Mapping[str, pa.Array], is_outlier: np.ndarray
) -> Matches:
    """Find each answer's row, or its rows if they are identical.

    The first of these that fits any row decides: all the quoted cells as written; all of them by value; the
    id alone; the modelled cells with the id.

    Parameters
    ----------
    table : Table
    plan : ColumnPlan
        Fitted or matched to the table.
    quoted : mapping
        For one or more of the table's columns, by name, the text of the cell that each answer quotes.
    is_outlier : ndarray of bool, shape (n_answers,)
    """
    found: dict[int, Found] = {}
    altered = []
    for is_first_pass in (True, False):
        if not (left := [at for at in range(len(is_outlier)) if at not in found]):
            break
        rules = _Rules(
            table, plan, {name: arrow.take(cells, np.array(left)) for name, cells in quoted.items()}
        )
        whole, partial = ([rules.as_written()], []) if is_first_pass else (rules.by_value(), rules.partial())
        start = 0
        for batch in table.batches():
            for join in whole + partial:
                join.read(batch, start)
            start += len(batch)
        for join in whole + partial:
            new = {at: rows for own, at in enumerate(left) if at not in found and (rows := join.found(own))}
            found |= new
            altered += [at for at, rows in new.items() if join in partial and rows.are_identical]
    return _settled(found, is_outlier, sorted(altered))


def _settled(found: dict[int, Found], is_outlier: np.ndarray, altered: list[int]) -> Matches:
    usable = {at: found[at] for at in sorted(found) if found[at].are_identical}
    said: dict[int, set[bool]] = defaultdict(set)
    for at, own in usable.items():
        for row in own.rows:
            said[row].add(bool(is_outlier[at]))
    agreed = {row: True in answers for row, answers in said.items() if len(answers) == 1}
    return Matches(
        AnsweredRows(np.fromiter(agreed, np.int64), np.fromiter(agreed.values(), bool)),
        said=list(
            {own.rows[0]: agreed[own.rows[0]] for own in usable.values() if own.rows[0] in agreed}.values()
        ),
        cells={at: own.cells for at, own in usable.items()},
        disputed_rows=[row for row in said if row not in agreed],
        contradictory=[at for at, own in usable.items() if any(row not in agreed for row in own.rows)],
        unmatched=[at for at in range(len(is_outlier)) if at not in found],
        ambiguous=sorted(found.keys() - usable.keys()),
        altered=altered,
    )


class _Rules:
    """The joins by which answers that quote these cells may find their rows."""

    def __init__(self, table: Table, plan: ColumnPlan, quoted: Mapping[str, pa.Array]) -> None:
        self._table, self._plan, self._quoted = table, plan, quoted
        self._position = {name: at for at, name in enumerate(table.names)}
        self._styles = {f.column: f.style for f in plan.features if isinstance(f, NumberFeature)}

    def as_written(self) -> Join:
        return self._join_as_written(list(self._quoted))

    def by_value(self) -> list[Join]:
        return self._joins_by_value(list(self._quoted), _TEN_DIGITS)

    def partial(self) -> list[Join]:
        joins, names = [], [feature.column for feature in self._plan.features]
        if (name := self._plan.identifier) is not None and name in self._quoted:
            head = next(self._table.head(_JUDGED_ROWS)).columns[self._position[name]]
            ids = [verbatim(head), verbatim(self._quoted[name])]
            if not any(arrow.matches(cells, _SHORTENED_ID).any() for cells in ids):
                names.append(name)
                has_no_blank_in_common = any(arrow.lengths(cells).all() for cells in ids)
                if len(arrow.distinct(ids[0])[0]) >= _DISTINCT_SHARE * len(head) and has_no_blank_in_common:
                    joins += [self._join_as_written([name]), *self._joins_by_value([name], _TEN_DIGITS)]
        if set(names) <= self._quoted.keys():
            joins += self._joins_by_value(names, _TEN_DIGITS) + self._joins_by_value(names, _SIX_DIGITS)
        return joins

    def _join_as_written(self, names: list[str]) -> Join:
        return Join({self._position[name]: TextKey(self._quoted[name], verbatim) for name in names})

    def _joins_by_value(self, names: list[str], tolerance: float) -> list[Join]:
        """With the data's decimal mark, and with the other, which a spreadsheet may have put in its place."""

        def key(name: str, swaps_mark: bool) -> CellKey:
            if (style := self._styles.get(name)) is None:
                return TextKey(self._quoted[name], folded)
            mark = ".,".replace(style.decimal, "") if swaps_mark else style.decimal
            return NumberKey(self._quoted[name], style, mark, tolerance)

        numbers_first = sorted(names, key=lambda name: name not in self._styles)
        return [
            Join({self._position[name]: key(name, swaps_mark) for name in numbers_first})
            for swaps_mark in ((False, True) if numbers_first[0] in self._styles else (False,))
        ]

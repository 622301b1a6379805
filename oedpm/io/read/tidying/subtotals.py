"""Subtotals anywhere in a table: rows that are labelled as totals or lack a label, and that add up others.

Adding up a table is slow, so it is done only on a sign of subtotals: some among its first rows, or further
down a row with a total's label and a number far larger than those around it.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from oedpm import arrow
from oedpm.columns.styles import StyleJudge
from oedpm.io.notes import Topic
from oedpm.io.read.tidying.labels import is_labelled, may_be_labelled, name_in
from oedpm.io.read.tidying.sums import Candidate, find_totals, last_place
from oedpm.io.table import Batch, Table
from oedpm.parsing.numbers import NumberStyle, StyleEvidence, read_numbers
from oedpm.wording import counted, listed, quoted

_SUBTOTALS = Topic("subtotals")
_LABEL_COLUMNS = 8  # labels stand on the left
_NUMBER_COLUMNS = 40
_HEAD_ROWS = 2_000
_HEAD_CANDIDATES = 60
_NEIGHBOURS = 100  # on either side
_TRIED_IN_A_BATCH = 10
_TRIES_OF_A_LABEL = 3  # among many rows of a shop called "Total Wine", some are large by chance
_FAR_LARGER = 3  # times the largest of its neighbours
_PLACES_NAMED = 6
_TOO_LARGE_TO_ADD = 1e100  # sums of smaller numbers stay finite


class SubtotalFilter:
    """A table's batches without its subtotals. What one reading finds out serves the next."""

    def __init__(self, table: Table, decimal: str | None) -> None:
        self._table, self._decimal = table, decimal
        self._head: Batch | None = None
        self._tries: Counter[str] = Counter()
        self._seen_until = 0  # the last place that was searched for a sign
        self._places: np.ndarray | None = None  # of the subtotals, once the table was added up

    def batches(self) -> Iterator[Batch]:
        """From the top."""
        for batch in self._table.batches():
            if self._places is None and batch.places[-1] > self._seen_until:
                self._look_for_a_sign(batch)
            if self._places is not None and (is_total := np.isin(batch.places, self._places)).any():
                batch = batch[~is_total]
            if len(batch):
                yield batch

    def _look_for_a_sign(self, batch: Batch) -> None:
        in_head = []
        if not self._seen_until:
            self._head = Batch(batch.columns[:_NUMBER_COLUMNS], batch.places)[
                np.arange(min(len(batch), _HEAD_ROWS))
            ]
            in_head = self._totals([self._head], with_blanks=True, most=_HEAD_CANDIDATES)
        if in_head or self._has_a_large_total(batch):
            totals = self._totals(self._table.batches(), with_blanks=any(not row.label for row in in_head))
            # Earlier batches were given out whole, and every reading must give the same rows.
            totals = [row for row in totals if row.place >= batch.places[0]]
            self._places = np.array([row.place for row in totals], np.int64)
            if totals:
                self._table.notes[_SUBTOTALS] = self._note(totals)
        self._seen_until = int(batch.places[-1])

    def _note(self, totals: list[Candidate]) -> str:
        label = next((f", such as {quoted(row.label)}" for row in totals if row.label), "")
        places = listed([str(row.place) for row in totals], _PLACES_NAMED)
        return (
            f"Skipped {counted(len(totals), 'row')} of subtotals or totals of other rows{label} "
            f"({self._table.place} {places}); {self._table.parameter('keep_all_rows', True)} keeps them."
        )

    @cached_property
    def _styles(self) -> dict[int, NumberStyle]:
        """Of the columns that hold numbers."""
        assert self._head is not None
        evidence = {at: StyleEvidence() for at in range(len(self._head.columns))}
        for at, column in enumerate(self._head.columns):
            read_numbers(column[: 2 * _NEIGHBOURS], NumberStyle(), evidence[at])
        styles = StyleJudge(replace(self._table, notes={}), self._decimal).settle(evidence)
        return {at: style for at, style in styles.items() if evidence[at].is_numeric}

    def _numbers(self, batch: Batch) -> np.ndarray:
        """Shape (n_rows, n_columns), with 0 for anything that cannot be added."""
        values = np.zeros((len(batch), len(self._styles)))
        for column, (at, style) in zip(values.T, self._styles.items(), strict=True):
            column[:] = read_numbers(batch.columns[at], style).values
        return np.where(np.abs(values) < _TOO_LARGE_TO_ADD, values, 0)

    def _has_a_large_total(self, batch: Batch) -> bool:
        for column in filter(may_be_labelled, batch.columns[:_LABEL_COLUMNS]):
            texts, which = arrow.distinct(column)
            labelled = is_labelled(texts).take(which)
            for row in np.flatnonzero(labelled)[:_TRIED_IN_A_BATCH].tolist():
                label = column[row].as_py()
                self._tries[label] += 1
                if self._tries[label] <= _TRIES_OF_A_LABEL and self._stands_out(batch, row, labelled):
                    return True
        return False

    def _stands_out(self, batch: Batch, row: int, labelled: np.ndarray) -> bool:
        around = slice(max(0, row - _NEIGHBOURS), row + _NEIGHBOURS)
        sizes = np.abs(self._numbers(Batch(batch.columns[:_NUMBER_COLUMNS], batch.places)[around]))
        largest = sizes[~labelled[around]].max(axis=0, initial=0)
        return bool((sizes[row - around.start] > _FAR_LARGER * largest).any())

    def _totals(
        self, batches: Iterable[Batch], *, with_blanks: bool, most: int | None = None
    ) -> list[Candidate]:
        candidates: list[Candidate] = []
        so_far = None
        for batch in batches:
            label_at, blanks = _label_columns(batch), self._blank_patterns(batch) * with_blanks
            is_candidate = (label_at >= 0) | (blanks > 0)
            if most and not is_candidate.any():
                return []
            values = self._numbers(batch)
            is_candidate &= values.any(axis=1)
            parts = np.where(is_candidate[:, None], 0, values)
            above = np.stack([parts, parts != 0], axis=1).cumsum(axis=0) + (0 if so_far is None else so_far)
            so_far = above[-1]
            for row in np.flatnonzero(is_candidate)[:most].tolist():
                label, is_plain = _label(batch, row, int(label_at[row]))
                family = (int(label_at[row]), label.casefold()) if label else int(blanks[row])
                place = int(batch.places[row])
                candidates.append(
                    Candidate(place, label, family, is_plain, values[row].copy(), above[row].copy())
                )
        if not candidates or so_far is None or self._head is None:
            return []
        steps = np.quantile(
            last_place(self._numbers(self._head[: 2 * _NEIGHBOURS])), 0.25, axis=0, method="lower"
        )
        return find_totals(_in_families(candidates), so_far, steps)

    def _blank_patterns(self, batch: Batch) -> np.ndarray:
        """For each row, a bit for each column that it leaves empty though most rows fill it."""
        assert self._head is not None
        patterns = np.zeros(len(batch), np.int64)
        for at, column in enumerate(self._head.columns[:_LABEL_COLUMNS]):
            if np.count_nonzero(arrow.lengths(column)) > len(column) / 2:
                patterns += (arrow.lengths(batch.columns[at]) == 0) << at
        return patterns


def _label_columns(batch: Batch) -> np.ndarray:
    """For each row, the first column that labels it as a total, or -1."""
    found = np.full(len(batch), -1)
    for at, column in reversed(list(enumerate(batch.columns[:_LABEL_COLUMNS]))):
        found[is_labelled(column)] = at
    return found


def _label(batch: Batch, row: int, at: int) -> tuple[str, bool]:
    """The row's label in column `at`, and whether it is a bare word or names the group beside it."""
    if at < 0:
        return "", False
    label = batch.columns[at][row].as_py().strip()
    name = name_in(label).casefold()
    beside = (
        column[other].as_py().strip().casefold()
        for column in (batch.columns[at], *batch.columns[:at])
        for other in (row - 1, row + 1, row - 2)
        if 0 <= other < len(batch)
    )
    return label, not name or name in beside


def _in_families(candidates: list[Candidate]) -> list[Candidate]:
    """Labels that name their groups make one family, and so do other labels that occur only once."""
    sizes = Counter(row.family for row in candidates)

    def family(row: Candidate) -> object:
        if row.is_plain:
            return "named after its group" if name_in(row.label) else row.family
        return "named once" if row.label and sizes[row.family] == 1 else row.family

    return [replace(row, family=family(row)) for row in candidates]

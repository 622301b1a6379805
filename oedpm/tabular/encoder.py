"""Encode batches of cells as the matrix, and keep count of the cells that needed mending."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.columns.features import BLANK, UNSEEN, CategoryFeature, NumberFeature
from oedpm.columns.plan import ColumnPlan
from oedpm.columns.tally import CellTally
from oedpm.errors import TableError
from oedpm.expectation.model import Expectation
from oedpm.io.table import Batch, Table, rows_per_batch
from oedpm.parsing.number_blocks import read_number_columns
from oedpm.parsing.numbers import Numbers
from oedpm.tabular.column_watch import ColumnWatch
from oedpm.tabular.filling import matrix_of
from oedpm.wording import listed, quoted, shortened

_MOST_NOTES = 10
_KINDS_IN_REASONS = ("unseen", "stray", "code")
_Masks = dict[str, np.ndarray]  # by kind, the cells of a column that may need a word


class CellFault(NamedTuple):
    """Cells of one column that hold something, yet could not be taken as they stand."""

    kind: str  # "unseen", "stray", "code" (one that means "missing"), or "changed" (in a constant column)
    feature: int  # its place among the features; if "changed", among the watch's constants
    rows: np.ndarray  # a mask over the batch
    cells: pa.Array  # the whole column


class Encoded(NamedTuple):
    """A batch of rows, as the detector sees them."""

    batch: Batch
    X: np.ndarray
    readings: list[np.ndarray]  # for each feature, its numbers or its codes, before blanks were filled
    labels: np.ndarray | None
    faults: Sequence[CellFault] = ()


class Encoder:
    """Yields a table's rows as `Encoded` batches.

    Parameters
    ----------
    table : Table
    plan : ColumnPlan
        Its columns must have the names that they have in the table.
    expectation : Expectation or None
        Fills the blanks. Without it, a blank number is its column's median.
    watch : ColumnWatch or None
        Of a model that was fitted to a reference.
    """

    def __init__(
        self,
        table: Table,
        plan: ColumnPlan,
        expectation: Expectation | None = None,
        watch: ColumnWatch | None = None,
    ) -> None:
        self.table, self.plan, self.expectation, self.watch = table, plan, expectation, watch
        self.position = {name: at for at, name in enumerate(table.names)}
        self.n_rows = 0
        self._tallies: dict[str, dict[str, CellTally]] = defaultdict(lambda: defaultdict(CellTally))

    def __iter__(self) -> Iterator[Encoded]:
        size = rows_per_batch(len(self.plan.keep_scale))
        for whole in self.table.batches():
            for start in range(0, len(whole), size):
                yield self._encode(whole if len(whole) <= size else whole[start : start + size])

    def _encode(self, batch: Batch) -> Encoded:
        readings, faults, label = [], [], self.plan.label
        numeric = [f for f in self.plan.features if isinstance(f, NumberFeature)]
        cells = [batch.columns[self.position[feature.column]] for feature in numeric]
        numbers = read_number_columns(cells, [feature.style for feature in numeric])
        for at, feature in enumerate(self.plan.features):
            column = arrow.decoded(batch.columns[self.position[feature.column]])
            if isinstance(feature, CategoryFeature):
                reading, masks = _category_reading(feature, column)
            else:
                reading, masks = _number_reading(feature, next(numbers))
            readings.append(reading)
            for kind, mask in masks.items():
                if mask.any():
                    self._tallies[kind][feature.column].add(mask, column, batch.places)
                    if kind in _KINDS_IN_REASONS:
                        faults.append(CellFault(kind, at, mask, column))
        if self.watch:
            faults += self._watched_cells(self.watch, batch)
        labels = label.read(batch.columns[self.position[label.column]]) if label else None
        self.n_rows += len(batch)
        return Encoded(
            batch, matrix_of(self.plan.features, readings, self.expectation), readings, labels, faults
        )

    def _watched_cells(self, watch: ColumnWatch, batch: Batch) -> list[CellFault]:
        """Count the changes in columns that are not modelled. Returns the new values in constant ones."""
        for name in watch.filled:
            column = arrow.decoded(batch.columns[self.position[name]])
            if (mask := _is_empty(column)).any():
                self._tallies["empty"][name].add(mask, column, batch.places)
        faults = []
        for at, constant in enumerate(watch.constants):
            column = arrow.decoded(batch.columns[self.position[constant.column]])
            if (mask := constant.read(column) == UNSEEN).any():
                self._tallies["changed"][constant.column].add(mask, column, batch.places)
                faults.append(CellFault("changed", at, mask, column))
        return faults

    def counts(self, kind: str) -> dict[str, int]:
        """By column, the cells that were "empty", "stray", "infinite" or "unseen"."""
        tallies = self._tallies[kind]
        return {f.column: tallies[f.column].count for f in self.plan.features if f.column in tallies}

    def refuse_unreadable(self) -> None:
        """A saved model met a column that is no longer what it was trained on."""
        for feature in self.plan.features:
            tally = self._tallies["stray"].get(feature.column)
            n_empty = self.counts("empty").get(feature.column, 0) if tally else 0
            if isinstance(feature, NumberFeature) and tally and tally.count + n_empty == self.n_rows >= 3:
                unit = f" in {quoted(feature.style.unit)}" if feature.style.unit else ""
                raise TableError(
                    f"{self._place(feature.column, tally)} is not a number{unit}, nor is any other cell of "
                    "the column. Give the column the form that it had when the model was made."
                )

    def _place(self, column: str, tally: CellTally) -> str:
        place, text = tally.examples[0]
        return f"{self.table.name}, {self.table.place} {place}, column {quoted(column)}: {quoted(text)}"

    def notes(self, infinity: str = "Scored as an extreme value.") -> list[str]:
        """What the pass met. The note on empty cells, if there were any, comes last."""
        by_rarity = "It counts for as much as such cells are rare in the reference."
        sentences = {
            "stray": "is not a number{}. Taken as empty; correct the cell or exclude the column.",
            "infinite": "is infinite{}. " + (by_rarity if self.watch else infinity),
            "unseen": "is a category that the model has not seen{}. "
            + (by_rarity if self.watch else "It scores no better than a known one."),
        }
        notes = (
            self.watch.notes(self.plan.features, self._tallies, self.n_rows, self.table.place)
            if self.watch
            else []
        )
        for kind, sentence in sentences.items():
            columns = list(self.counts(kind))
            for column in columns[:_MOST_NOTES]:
                tally = self._tallies[kind][column]
                notes.append(
                    f"{self._place(column, tally)} {sentence.format(tally.others(self.table.place))}"
                )
            if columns[_MOST_NOTES:]:
                notes.append(f"More {kind} cells are in {listed(columns[_MOST_NOTES:])}.")
        if empty := self.counts("empty"):
            by_column = [f"{shortened(column)} ({count:,})" for column, count in empty.items()]
            rule = (
                "A row is judged on the cells that it has"
                if self.expectation
                else "This model takes a missing number as its column's median"
            )
            notes.append(f"Empty cells: {listed(by_column)}. {rule}, and no row is dropped.")
        return notes


def _is_empty(column: pa.Array) -> np.ndarray:
    if pa.types.is_string(column.type) or pa.types.is_large_string(column.type):
        return arrow.lengths(arrow.as_text(column)) == 0
    return arrow.to_numpy(column.is_null(nan_is_null=True), bool)


def _category_reading(feature: CategoryFeature, column: pa.Array) -> tuple[np.ndarray, _Masks]:
    codes = feature.read(column)
    empty = feature.levels.index("") if "" in feature.levels else BLANK
    return codes, {"unseen": codes == UNSEEN, "empty": codes == empty}


def _number_reading(feature: NumberFeature, cells: Numbers) -> tuple[np.ndarray, _Masks]:
    numbers, stray = cells
    masks = {}
    if not np.isfinite(numbers).all():
        masks = {"stray": stray, "empty": np.isnan(numbers) & ~stray, "infinite": np.isinf(numbers)}
    if feature.missing_codes:
        masks["code"] = np.isin(numbers, feature.missing_codes)
        numbers = np.where(masks["code"], np.nan, numbers)
    return numbers, masks

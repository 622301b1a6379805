"""Applies changes to columns of Arrow's types, batch by batch."""

from bisect import bisect_left
from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from oedpm.io.correct.changes import CannotHoldError, Changes, Obstacle
from oedpm.io.correct.typed_values import arrow_value


class ColumnEditor:
    """Converts the edits to the types of `schema`, and lists those that fail in `obstacles`."""

    def __init__(self, changes: Changes, schema: pa.Schema, n_rows: int) -> None:
        self.obstacles: list[Obstacle] = []
        self._rows, self._dropped = changes.rows(n_rows), changes.dropped
        self._values: dict[tuple[int, int], pa.Array] = {}
        known: dict[tuple[str, int], pa.Array] = {}
        for row, edits in changes.edits.items():
            for column, text in edits.items():
                try:
                    if (text, column) not in known:
                        known[text, column] = arrow_value(text, schema.field(column))
                    self._values[row, column] = known[text, column]
                except CannotHoldError as error:
                    self.obstacles.append(changes.barred_edit(row, column, row + 1, error))

    def applied(self, columns: Sequence[pa.Array], start: int) -> list[pa.Array]:
        """The columns of the batch that begins at row `start`, with its changes made."""
        rows = self._rows[bisect_left(self._rows, start) : bisect_left(self._rows, start + len(columns[0]))]
        result = []
        for at, column in enumerate(columns):
            new = {row - start: self._values[row, at] for row in rows if (row, at) in self._values}
            result.append(_spliced(column, new, [row - start for row in rows if row in self._dropped]))
        return result


def _spliced(column: pa.Array, new: dict[int, pa.Array], dropped: list[int]) -> pa.Array:
    if not new and not dropped:
        return column
    if pa.types.is_dictionary(column.type):
        # New categories go last, so that the others keep their order.
        added = pa.concat_arrays([column.dictionary[:0], *new.values()]).drop_null().unique()
        dictionary = pa.concat_arrays(
            [column.dictionary, added.filter(pc.invert(pc.is_in(added, column.dictionary)))]
        )
        codes = {
            row: pc.index_in(value, dictionary).cast(column.type.index_type) for row, value in new.items()
        }
        indices = _spliced(column.indices, codes, dropped)
        return pa.DictionaryArray.from_arrays(indices, dictionary, ordered=column.type.ordered)
    pieces, done = [], 0
    for row in sorted([*new, *dropped]):
        pieces += [column[done:row], *([new[row]] if row in new else [])]
        done = row + 1
    return pa.concat_arrays([*pieces, column[done:]])

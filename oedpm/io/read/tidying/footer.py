"""Totals and remarks at the end of a table."""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np
import pyarrow as pa

from oedpm.io.notes import Topic
from oedpm.io.table import Batch, Table
from oedpm.parsing.number_grammar import is_number
from oedpm.parsing.numbers import NumberStyle, read_numbers
from oedpm.parsing.text import tidied
from oedpm.wording import counted, quoted

_FOOTER = Topic("footer")
_MOST_FOOTER_ROWS = 10
_TAIL_ROWS = 200  # that a footer is compared with
_COLUMNS_ADDED = 5
_LEAST_PARTS = 5  # a sum of fewer numbers may equal the next by chance
_TOTAL = re.compile(
    r"(?:grand |sub-?)?(?:totals?|totale?|totaal|sum|summe|suma|somme|gesamt(?:summe|ergebnis)?"
    r"|итого|合計|合计|average|mean)(?: général| general| \(.*\))?:?",
    re.IGNORECASE,
)


class FooterFilter:
    """A table's batches without its footer."""

    def __init__(self, table: Table) -> None:
        self._table = table

    def batches(self) -> Iterator[Batch]:
        """From the top."""
        held, is_whole = None, True
        for batch in self._table.batches():
            if held is not None and min(len(held), len(batch)) < _TAIL_ROWS:
                batch = _joined(held, batch)
            elif held is not None:
                is_whole = False
                yield held
            held = batch
        if held is not None:
            yield self._cut(held, is_whole)

    def _cut(self, batch: Batch, is_whole: bool) -> Batch:
        end = _end_of_data(batch, is_whole)
        if end == len(batch):
            return batch
        first = next(text for column in batch.columns if (text := column[end].as_py().strip()))
        self._table.notes[_FOOTER] = (
            f"Skipped {counted(len(batch) - end, 'row')} of totals or remarks at the end "
            f"({self._table.place} {batch.places[end]}: {quoted(first)}); "
            f"{self._table.parameter('keep_all_rows', True)} keeps them."
        )
        return batch[:end]


def _joined(a: Batch, b: Batch) -> Batch:
    return Batch(
        [pa.concat_arrays(pair) for pair in zip(a.columns, b.columns, strict=True)],
        np.concatenate([a.places, b.places]),
        None if a.values is None or b.values is None else np.concatenate([a.values, b.values]),
    )


def _end_of_data(batch: Batch, is_whole: bool) -> int:
    end = len(batch)
    while end > max(2, len(batch) - _MOST_FOOTER_ROWS):
        cells = {at: text for at, c in enumerate(batch.columns) if (text := tidied(c[end - 1].as_py()))}
        above = slice(max(0, end - 1 - _TAIL_ROWS), end - 1)
        texts = batch.columns[min(cells, default=0)][above].to_pylist()
        set_apart = batch.places[end - 1] - batch.places[end - 2] > 1
        if not cells or not (
            _is_remark(cells, texts, len(batch.columns), set_apart)
            or _is_named_total(cells, texts)
            or (is_whole and _is_sum(cells, batch, end))
        ):
            break
        end -= 1
    return end


def _is_remark(cells: dict[int, str], above: list[str], width: int, set_apart: bool) -> bool:
    """`above` holds the texts over the row's first filled cell."""
    first = next(iter(cells.values()))
    if width == 1:
        return first == "```"
    if len(cells) > max(1, width // 3) or is_number(first):
        return False
    if len(cells) > 1:
        return set_apart or ": " in first or first.endswith(":")
    # A row of data that has only its name filled in looks like the names above it.
    usual_words = np.median([len(text.split()) for text in above])
    return set_apart or not first[0].isalnum() or ": " in first or len(first.split()) > usual_words + 1


def _is_named_total(cells: dict[int, str], above: list[str]) -> bool:
    first = next(iter(cells.values()))
    return bool(_TOTAL.fullmatch(first)) and first not in map(tidied, above)


def _is_sum(cells: dict[int, str], batch: Batch, end: int) -> bool:
    """Whether the row before `end` adds up the others, whatever it is called."""
    numeric = list(islice((at for at, text in cells.items() if is_number(text)), _COLUMNS_ADDED))
    n_sums = 0
    for at in numeric:
        values = read_numbers(batch.columns[at][:end], NumberStyle()).values
        parts = values[:-1][np.isfinite(values[:-1])]
        with np.errstate(over="ignore", invalid="ignore"):
            adds_up = np.isclose(parts.sum(), values[-1], rtol=1e-5, atol=0)
        n_sums += bool(adds_up and values[-1] and np.count_nonzero(parts) >= _LEAST_PARTS)
    # One match may be chance, unless the row also lacks the name or id that data rows have.
    return n_sums > len(numeric) / 2 and (n_sums > 1 or len(cells) < len(batch.columns))

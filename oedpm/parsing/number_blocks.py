"""Reads the many short columns of a wide table together, since each call into Arrow has a fixed cost."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from oedpm import arrow
from oedpm.parsing.missing import MISSING_SPELLINGS
from oedpm.parsing.numbers import Numbers, NumberStyle, StyleEvidence, read_numbers, read_plain_block

# A block fits the cache. Columns too long to make one of several gain nothing from being joined.
_BLOCK_CELLS = 2**16
_FEWEST_COLUMNS = 16
_PLAIN_BYTES = b"0123456789+-eE"


def read_number_columns(
    columns: Sequence[pa.Array], styles: Sequence[NumberStyle], evidence: Sequence[StyleEvidence] = ()
) -> Iterator[Numbers]:
    """What `read_numbers` gives for each column, in order.

    Parameters
    ----------
    columns : sequence of Arrow arrays
        Of equal length.
    styles : sequence of NumberStyle
        One for each column.
    evidence : sequence of StyleEvidence
        One for each column, to be added to, or none.
    """
    n_rows = len(columns[0]) if columns else 0
    width = max(1, _BLOCK_CELLS // max(n_rows, 1))
    for start in range(0, len(columns), width):
        block = range(start, min(start + width, len(columns)))
        plain: dict[int, np.ndarray] = {}
        if n_rows and len(block) >= _FEWEST_COLUMNS:
            for mark in ".,":
                texts = {at: columns[at] for at in block if styles[at].decimal == mark}
                plain |= _read_plain_columns(texts, mark, evidence)
        for at in block:
            if at in plain:
                yield Numbers(plain[at], np.zeros(n_rows, bool))
            else:
                yield read_numbers(columns[at], styles[at], evidence[at] if evidence else None)


def _read_plain_columns(
    columns: dict[int, pa.Array], mark: str, evidence: Sequence[StyleEvidence]
) -> dict[int, np.ndarray]:
    """The values of those columns that are text with nothing but plain numbers and gaps."""
    string = pa.string()
    positions = [at for at, column in columns.items() if column.type == string]
    if not positions:
        return {}
    text = arrow.as_text(pa.concat_arrays([columns[at] for at in positions]))
    allowed = _PLAIN_BYTES + mark.encode()
    if arrow.joined_bytes(text).translate(None, allowed):
        text = pc.if_else(pc.is_in(text, MISSING_SPELLINGS), arrow.string(""), text)
        n_rows, data = len(text) // len(positions), arrow.joined_bytes(text)
        ends = (arrow.offsets(text)[::n_rows] - arrow.offsets(text)[0]).tolist()
        is_plain = [not data[a:b].translate(None, allowed) for a, b in zip(ends, ends[1:], strict=False)]
        text = arrow.take(text, np.repeat(is_plain, n_rows))
        positions = [at for at, keep in zip(positions, is_plain, strict=True) if keep]
    values = read_plain_block(text, mark, [evidence[at] for at in positions] if evidence else ())
    if values is None or not positions:
        return {}
    return dict(zip(positions, values.reshape(len(positions), -1), strict=True))

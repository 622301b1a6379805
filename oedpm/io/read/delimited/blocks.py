"""The quick ways from a block of regular lines to columns of text. Each gives None for any other block."""

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from oedpm import arrow

# Arrow's parser spends tens of microseconds and some kilobytes on each column of each block.
_WIDE = 1_000


def split_block(block: bytes, delimiter: str, width: int, n_lines: int) -> list[pa.Array] | None:
    """The columns, if each of the `n_lines` lines has `width` cells. The quotes must be in order."""
    if width >= _WIDE and b'"' not in block:
        return _split_wide(block, delimiter, width, n_lines)
    names = [str(at) for at in range(width)]
    try:
        parsed = arrow_csv.read_csv(
            pa.BufferReader(block),
            arrow_csv.ReadOptions(column_names=names, block_size=len(block) + 1, use_threads=False),
            arrow_csv.ParseOptions(delimiter=delimiter),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    if parsed.num_rows != n_lines:
        return None
    return [pa.concat_arrays(c.chunks) if c.num_chunks > 1 else c.chunk(0) for c in parsed.columns]


def _split_wide(block: bytes, delimiter: str, width: int, n_lines: int) -> list[pa.Array] | None:
    """Cuts out all cells as one array, in the order of the columns, and gives slices of that."""
    if b"\r" in block:
        block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not block.endswith(b"\n"):
        block += b"\n"
    data = np.frombuffer(block, np.uint8)
    ends = np.flatnonzero((data == ord(delimiter)) | (data == ord("\n"))).astype(np.int32)
    if len(ends) != width * n_lines or (data[ends[width - 1 :: width]] != ord("\n")).any():
        return None
    # Cells and the separators after them alternate, so the block's own bytes can serve as the array's.
    offsets = np.zeros(2 * len(ends) + 1, np.int32)
    offsets[1::2], offsets[2::2] = ends, ends + 1
    pieces = pa.Array.from_buffers(
        pa.string(), 2 * len(ends), [None, pa.py_buffer(offsets), pa.py_buffer(block)]
    )
    by_column = np.arange(0, len(pieces), 2, dtype=np.int32).reshape(n_lines, width).T.ravel()
    cells = arrow.take(pieces, by_column)
    return [cells.slice(start, n_lines) for start in range(0, len(cells), n_lines)]

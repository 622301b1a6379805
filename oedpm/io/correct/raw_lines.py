"""The lines of a text file as it stores them, for a reader that only goes forward."""

from collections.abc import Iterator

import numpy as np


class RawLines:
    """Finds lines by number, counting them as the reader of delimited text does.

    Parameters
    ----------
    blocks : iterator of bytes
        The file's content.
    codec : str
        Its encoding, with a fixed byte order.
    """

    def __init__(self, blocks: Iterator[bytes], codec: str) -> None:
        self._blocks = blocks
        ends = "\n\r".encode(codec)
        self._unit = np.dtype(f"u{len(ends) // 2}")
        self._feed, self._return = np.frombuffer(ends, self._unit)
        self._data, self._offset = b"", 0  # a part of the file, and where it begins
        self._first_line = 1
        self._bounds = np.zeros(1, np.int64)  # of the whole lines in `_data`
        self._is_done = False

    def line(self, number: int) -> tuple[int, bytes]:
        """Where a line begins, and its bytes with its end. They are empty past the last line."""
        while number - self._first_line >= len(self._bounds) - 1:
            if self._is_done:
                return self._offset + len(self._data), b""
            self._advance()
        start, end = self._bounds[number - self._first_line :][:2].tolist()
        return self._offset + start, self._data[start:end]

    def _advance(self) -> None:
        block, used = next(self._blocks, b""), int(self._bounds[-1])
        self._is_done = not block
        self._first_line += len(self._bounds) - 1
        self._data, self._offset = self._data[used:] + block, self._offset + used
        units = np.frombuffer(self._data, self._unit, len(self._data) // self._unit.itemsize)
        is_end = units == self._feed
        if self._return.tobytes() in self._data:
            # The last \r waits for the next block, which may begin with its \n.
            is_end[:-1] |= (units[:-1] == self._return) & ~is_end[1:]
        ends = (np.flatnonzero(is_end) + 1) * self._unit.itemsize
        self._bounds = np.concatenate([[0], ends])
        if self._is_done and self._bounds[-1] < len(self._data):
            self._bounds = np.append(self._bounds, len(self._data))

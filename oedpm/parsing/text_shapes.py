"""The shapes of texts: "AB-123" has the shape "AA-999". Many cells share one, so they are quick to judge."""

import string

import numpy as np
import pyarrow as pa

from oedpm import arrow

DIGITS = bytes.maketrans(string.digits.encode(), b"9" * 10)
DIGITS_AND_LETTERS = bytes.maketrans(
    (string.digits + string.ascii_uppercase + string.ascii_lowercase).encode(),
    b"9" * 10 + b"A" * 26 + b"a" * 26,
)


def shapes_of(text: pa.Array, translation: bytes) -> tuple[list[str], np.ndarray]:
    """The distinct shapes, and each cell's position among them.

    Parameters
    ----------
    text : pa.Array
        Strings without nulls.
    translation : bytes
        `DIGITS` or `DIGITS_AND_LETTERS`.
    """
    bounds = arrow.offsets(text)
    data = arrow.joined_bytes(text).translate(translation)
    buffers = [None, pa.py_buffer(bounds - bounds[0]), pa.py_buffer(data)]
    shapes, which = arrow.distinct(pa.Array.from_buffers(pa.string(), len(text), buffers))
    return shapes.to_pylist(), which

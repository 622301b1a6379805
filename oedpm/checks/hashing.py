"""64 bits for each cell or row, so that repeats can be found in a table too large to hold."""

import hashlib
import zlib

import numpy as np
import pyarrow as pa

from oedpm import arrow

_WORD = 8  # bytes
_LONGEST_IN_BULK = 128  # bytes; a longer text is hashed by itself
_ODD = np.uint64(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio: multiplying by it spreads the low bits
_MASKS = np.array([(1 << 8 * n_bytes) - 1 for n_bytes in range(_WORD + 1)], np.uint64)


def cell_hashes(column: pa.Array, name: str) -> np.ndarray:
    """One hash for each cell of a named column. A row's hash is their sum, in any order of the columns."""
    column = arrow.decoded(column)
    if pa.types.is_floating(column.type):
        values = arrow.to_floats(column) + 0.0  # makes -0.0 into 0.0
        hashes = np.where(np.isnan(values), np.nan, values).view(np.uint64)
    else:
        hashes = _text_hashes(arrow.as_text(column))
    return mixed(mixed(hashes) + np.uint64(zlib.crc32(name.encode(errors="replace")) + 1))


def mixed(hashes: np.ndarray) -> np.ndarray:
    """Scramble 64-bit numbers, so that near ones end up far apart."""
    scrambled = hashes >> np.uint64(32)
    scrambled ^= hashes
    scrambled *= _ODD
    scrambled ^= scrambled >> np.uint64(29)
    scrambled *= _ODD
    return scrambled


def _text_hashes(text: pa.Array) -> np.ndarray:
    bounds, data = arrow.offsets(text), arrow.joined_bytes(text) + bytes(_WORD)
    starts, lengths = np.subtract(bounds[:-1], bounds[0], dtype=np.int64), np.diff(bounds).astype(np.int64)
    words = np.ndarray(len(data) - _WORD + 1, "<u8", data, strides=(1,))  # one starts at every byte
    hashes = lengths.view(np.uint64) * _ODD ^ (words[starts] & _MASKS.take(lengths, mode="clip"))
    is_left = (lengths > _WORD) & (lengths <= _LONGEST_IN_BULK)
    for done in range(_WORD, int(lengths.max(initial=0, where=is_left)), _WORD):
        is_left &= lengths > done
        rows = slice(None) if is_left.all() else np.flatnonzero(is_left)
        word = words[starts[rows] + done] & _MASKS.take(lengths[rows] - done, mode="clip")
        hashes[rows] = mixed(hashes[rows]) ^ word
    for row in np.flatnonzero(lengths > _LONGEST_IN_BULK):
        digest = hashlib.blake2b(data[starts[row] : starts[row] + lengths[row]], digest_size=_WORD).digest()
        hashes[row] = int.from_bytes(digest)
    return hashes

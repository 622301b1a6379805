"""A weighted, capped L1 distance between rows. Coordinates in which the yes rows agree weigh most."""

from collections.abc import Iterator

import numpy as np

# Past this gap two values are simply different, so that one wild cell does not hide a likeness in the rest.
LARGEST_GAP = 20
GAPS = np.minimum(np.abs(np.arange(256)[:, None] - np.arange(256)), LARGEST_GAP).astype(np.uint8)

_MEAN_RELEVANCE = 8  # relevances are whole numbers, so that distances are exact
_DOUBTED_ANSWERS = 4  # as many imagined answers say that a coordinate is no different from the others
_MOST_TRUSTED_ANSWERS = 20  # so that no coordinate silences the rest
_BLOCK_PAIRS = 2**16  # stay in the cache


def fit_relevance(wanted: np.ndarray, usual_gaps: np.ndarray) -> np.ndarray:
    """Each coordinate's weight: high where the `wanted` rows lie closer together than the table's do.

    Parameters
    ----------
    wanted : ndarray of shape (n_coordinates, n_wanted)
        The steps of distinct rows.
    usual_gaps : ndarray of shape (n_coordinates, 256)
        Those of the `RowSpace`.
    """
    n_coordinates, n_wanted = wanted.shape
    if n_wanted < 2:
        return np.full(n_coordinates, _MEAN_RELEVANCE, np.int64)
    counts = np.array([np.bincount(steps, minlength=256) for steps in wanted], np.float64)
    # The 1 makes a coordinate in which hardly any rows differ an ordinary one.
    to_table = 1 + (counts * usual_gaps).sum(axis=1) / n_wanted
    to_each_other = 1 + (counts @ GAPS * counts).sum(axis=1) / (n_wanted * (n_wanted - 1))
    trusted = min(n_wanted, _MOST_TRUSTED_ANSWERS)
    relevance = (trusted * to_each_other / to_table + _DOUBTED_ANSWERS) ** -2.0
    return np.maximum(np.rint(_MEAN_RELEVANCE * relevance / relevance.mean()), 1).astype(np.int64)


def distance_blocks(
    rows: np.ndarray, examples: np.ndarray, relevance: np.ndarray
) -> Iterator[tuple[slice, np.ndarray]]:
    """Yields some of the rows, and their distances in steps to the examples, (n_some, n_examples).

    `rows` and `examples` are arrays of steps, with a line for each coordinate.
    """
    kind = np.min_scalar_type(LARGEST_GAP * int(relevance.sum()))
    # Looking up a step's gaps to all the examples at once is faster than working them out.
    tables = [
        np.multiply(GAPS[own].T, kind.type(weight), order="C")
        for own, weight in zip(examples, relevance, strict=True)
    ]
    size = _BLOCK_PAIRS // max(examples.shape[1], 1)
    for start in range(0, rows.shape[1], size):
        block = rows[:, start : start + size]
        total, gaps = np.zeros((2, block.shape[1], examples.shape[1]), kind)
        for table, steps in zip(tables, block, strict=True):
            total += table.take(steps, axis=0, out=gaps, mode="clip")
        yield (
            slice(start, start + size),
            np.multiply(total, np.float32(1 / relevance.mean()), dtype=np.float32),
        )

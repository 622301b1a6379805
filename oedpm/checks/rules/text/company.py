"""Whether a rare value is a category of its own, going by the rest of its rows."""

import numpy as np

from oedpm import arrow
from oedpm.checks.cells import positions_in
from oedpm.checks.sample import Sample

_MOST_CHANCE = 0.01  # that some column would set the rows apart by luck
_MOST_COLUMNS = 80


def stands_apart(sample: Sample, column: str, text: str, usual: str) -> bool:
    """Whether, in some other column, no row with `text` is like any row with `usual`."""
    cells = sample.cells
    texts, which = cells.distinct(column)
    own, theirs = (np.flatnonzero(which == at) for at in positions_in(arrow.strings([text, usual]), texts))
    others = [other for other in sample.columns if other.name != column][:_MOST_COLUMNS]
    for other in others if len(own) > 1 else ():
        codes = cells.levels(other.name).codes
        odd, seen = (
            codes[rows][(codes[rows] >= 0) & ~cells.doubted[other.name][rows]] for rows in (own, theirs)
        )
        if len(odd) < 2 or not len(seen):
            continue
        values, counts = np.unique(seen, return_counts=True)
        if not other.is_text and (odd.max() < values[0] or odd.min() > values[-1]):
            chance = 1 / (len(seen) + 1)
        elif not np.isin(odd, values).any():
            chance = min(
                1, (np.count_nonzero(counts == 1) + 1) / len(seen)
            )  # of a new value, after Good and Turing
        else:
            continue
        if chance ** len(odd) * len(others) < _MOST_CHANCE:
            return True
    return False

"""Judge and fill the cells of one group of columns.

`values` holds whole rows of the table, and `known` the same with NaN for the cells that are to say nothing.
"""

from typing import NamedTuple

import numpy as np

from oedpm.expectation.relations import Relations
from oedpm.expectation.scales import Scales, surprise_of

_DOUBT_WITHOUT_PEERS = 3.0  # beyond the training rows, errors are taken to be this many times as large


class Judgement(NamedTuple):
    """Each cell's expected range and surprise, as arrays of shape (n_rows, n_columns).

    A category has its likeliest code in the first three.
    """

    low: np.ndarray  # 90 % of similar rows lie between `low` and `high`
    expected: np.ndarray
    high: np.ndarray
    gap: np.ndarray  # signed, in standard deviations of similar rows; NaN for a blank or a category
    surprise: np.ndarray  # see `surprise_of`; for a category, the Gaussian gap that is as rare
    has_peers: np.ndarray  # false where no training rows were like the rest of this one


def judge_numbers(
    group: Relations, scales: Scales, values: np.ndarray, known: np.ndarray, numbers: np.ndarray
) -> tuple[np.ndarray, Judgement]:
    """Of the cells in these numbers that their rows say something about: flat places, and judgements."""
    layout = group.layout
    rows, numbers = np.arange(len(values)).repeat(len(numbers)), np.tile(numbers, len(values))
    prediction = group.predict(layout.known(known), scales, rows, numbers)
    columns = layout.columns.take(numbers)
    cells = rows * values.shape[1] + columns
    ranges = scales.ranges(values.take(cells), prediction.quantiles, prediction.scale, columns)
    gap = np.where(prediction.has_peers, ranges.gap, ranges.gap / _DOUBT_WITHOUT_PEERS)
    found = (*ranges[:3], gap, surprise_of(gap, prediction.tail_gaps), prediction.has_peers)
    kept = slice(None) if prediction.is_informed.all() else np.flatnonzero(prediction.is_informed)
    return cells[kept], Judgement(*(part[kept] for part in found))


def judge_categories(
    group: Relations, scales: Scales, values: np.ndarray, known: np.ndarray, out: Judgement
) -> None:
    """Write the likeliest category of each cell to `out`, and the surprise of the one that it has."""
    layout, rows = group.layout, np.arange(len(values))
    if layout.n_numbers == len(layout.columns):
        return
    odds = group.level_odds(layout.known(known), scales)
    for at in range(layout.n_numbers, len(layout.columns)):
        column, entries = layout.columns[at], np.flatnonzero(layout.owners == at)
        own, levels = odds[:, entries], layout.levels[entries]
        likeliest = own.argmax(axis=1)
        out.low[:, column] = out.expected[:, column] = out.high[:, column] = levels[likeliest]
        true = np.minimum(levels.searchsorted(values[:, column]), len(levels) - 1)
        # Each estimate of the level's chance has its faults, so it must be small by both.
        counts = group.confusion[np.ix_(entries, entries)]
        counted = (counts / (counts.max(axis=1, keepdims=True) + 1))[likeliest, true]
        counted = np.maximum(counted, 1 / (counts.max(axis=1) + 1)[likeliest])
        log_chance = np.maximum(own[rows, true] - own[rows, likeliest], np.log(counted))
        out.surprise[:, column] = np.sqrt(-2 * log_chance) * (levels[true] == values[:, column])


def fill_group(group: Relations, scales: Scales, values: np.ndarray, offsets: np.ndarray | None) -> None:
    """Fill in place those of the group's blanks that their rows say something about."""
    layout = group.layout
    known, blank = layout.known(values), np.isnan(values.take(layout.columns, axis=1))
    # Categories first and in turn, so that a city and its country come out as a pair.
    for at in range(layout.n_numbers, len(layout.columns)):
        if len(rows := np.flatnonzero(blank[:, at])):
            entries = layout.owners == at
            likeliest = group.level_odds(known[rows], scales)[:, entries].argmax(axis=1)
            values[rows, layout.columns[at]] = known[rows, at] = layout.levels[entries][likeliest]
    rows, numbers = np.divmod(np.flatnonzero(blank[:, : layout.n_numbers]), max(layout.n_numbers, 1))
    if len(rows):
        prediction, columns = group.predict(known, scales, rows, numbers), layout.columns[numbers]
        offset = 0.0 if offsets is None else offsets[rows, columns]
        expected = scales.value_at(prediction.quantiles, offset, prediction.scale, columns)
        values[rows, columns] = np.where(prediction.is_informed, expected, np.nan)

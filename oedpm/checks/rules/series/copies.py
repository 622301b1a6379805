"""Rows whose numbers are those of the period before."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from oedpm.checks.rules.base import FEW, Basis
from oedpm.checks.rules.series.panel import TIME, Event, Panel, runs_of
from oedpm.checks.rules.series.scan import NumbersRule
from oedpm.wording import listed

# Copies in all the rows, if the columns repeated independently; and whole copies of several numbers.
_MOST_BY_CHANCE, _MOST_BY_CHANCE_OF_WHOLE = 0.05, 1.0
_MOST_REPEAT_SHARE = 0.3  # a column that repeats more often says nothing of copying
_LEAST_COPIED_SHARE = 0.75  # of a row's numbers; the rest may be worked out from other rows
_RARE_SHARE = 0.005  # of the rows; with more copies, values are carried forward on purpose


@dataclass(frozen=True, kw_only=True)
class Fresh(NumbersRule):
    """In each series, no row has the same numbers in these columns as the row before it."""

    type = "fresh"
    turn = 2

    def __str__(self) -> str:
        return "no row of a series copies the one before it"

    def find(self, panel: Panel, basis: Basis) -> Iterator[Event]:
        is_tested = panel.follows & ~panel.is_unplaced
        equal: dict[str, np.ndarray] = {}
        chances, (n_equal, n_compared) = np.ones(len(panel)), np.zeros((2, len(panel)), np.int16)
        for name in self.watched:
            values = panel.values[name]
            steps = np.diff(values, prepend=np.nan)
            is_compared = is_tested & (steps == steps) & ((values != 0) | (steps != 0))
            is_equal = is_compared & (steps == 0)
            share = (np.count_nonzero(is_equal) or 1) / (np.count_nonzero(is_compared) or 1)
            if share <= _MOST_REPEAT_SHARE:
                rows = np.flatnonzero(is_equal)
                for other in equal:  # a column that duplicates another adds no coincidence
                    rows = rows[panel.values[other][rows] != values[rows]]
                chances[rows] *= share
                equal[name] = is_equal
                n_equal += is_equal
                n_compared += is_compared
        most = np.where((n_equal >= FEW) & (n_equal == n_compared), _MOST_BY_CHANCE_OF_WHOLE, _MOST_BY_CHANCE)
        is_unlikely = (n_equal >= 2) & (chances * len(panel) <= most)
        # Columns that follow from one another repeat together. Then only a whole copy tells.
        for share in (_LEAST_COPIED_SHARE, 1):
            starts, ends = runs_of(is_unlikely & (n_equal >= share * n_compared))
            is_shared = panel.are_shared(panel.times.values[starts])
            if panel.are_rare(starts, _RARE_SHARE, FEW):
                for start, end, shared in zip(starts.tolist(), ends.tolist(), is_shared, strict=True):
                    if names := [name for name, own in equal.items() if own[start:end].all()]:
                        yield _copy(panel, names, np.arange(start, end), basis, "copy" if shared else "")
                return


def _copy(panel: Panel, names: list[str], rows: np.ndarray, basis: Basis, cause: str) -> Event:
    original = f"{basis.place} {panel.places[rows[0] - 1]:.0f}"
    message = f"the row for {TIME} repeats {listed(names, 5)} from {TIME} ({original})"
    if len(rows) > 1:
        message += f"; there are {len(rows):,} such rows, until {TIME}"
    times = tuple(panel.times.values[[rows[0], rows[0] - 1, rows[-1]]])
    return Event(int(rows[0]), "", message, times, rows, covered=("", *names), cause=cause)

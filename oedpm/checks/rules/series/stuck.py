"""Values that stay the same for far longer than they usually do."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from oedpm.checks.rules.base import Basis
from oedpm.checks.rules.series.panel import TIME, Event, Panel, Track, outstanding, runs_of
from oedpm.checks.rules.series.scan import NumbersRule
from oedpm.wording import counted

_SHORTEST_RUN = 4
_MOST_BY_CHANCE = 0.01  # runs as long as one that is reported, in a whole column
_PRIOR_STEPS = 5  # the column's share of repeats counts as so many steps of each series
_MOST_REPEAT_SHARE = 0.4  # with more, the column is a price or a setting, which holds until it is changed
_RESTING_VALUES = (0, 100)  # nothing, or all of it, can go on for any time


@dataclass(frozen=True, kw_only=True)
class Moving(NumbersRule):
    """In each series, these columns do not hold one value for far longer than they usually do."""

    type = "moving"
    turn = 5

    def __str__(self) -> str:
        return "a series does not stand still"

    def find(self, panel: Panel, basis: Basis) -> Iterator[Event]:
        for name in self.watched:
            yield from _stuck_runs(panel, name)


def _stuck_runs(panel: Panel, name: str) -> Iterator[Event]:
    track = panel.track(name)
    is_repeat = (track.steps == 0) & ~np.isin(track.values, _RESTING_VALUES)
    starts, ends = runs_of(is_repeat)
    is_long = ends - starts >= _SHORTEST_RUN - 1
    if not is_long.any():
        return
    starts, ends = starts[is_long], ends[is_long]
    series, n_changes = track.series(starts), track.count(np.abs(track.steps) > 0)
    scores = _surprises(track, is_repeat, n_changes, series, ends - starts)
    times = panel.times.values[track.positions[starts]]
    is_shared, least = panel.are_shared(times), np.log(track.n_values / _MOST_BY_CHANCE)
    is_reported = outstanding(scores * ~is_shared, least, len(panel)) | (is_shared & (scores >= least))
    for nth in np.flatnonzero(is_reported).tolist():
        positions = track.positions[starts[nth] - 1 : ends[nth]]
        n_others = track.ends[series[nth]] - track.starts[series[nth]] - len(positions)
        message = (
            f"{panel.shown(name, track.values[starts[nth]])} stands {len(positions):,} times in a row, from "
            f"{TIME} to {TIME}, but the series changes in {n_changes[series[nth]]:,} of its "
            f"{counted(n_others, 'other step')}"
        )
        yield Event(
            int(positions[1]),
            name,
            message,
            tuple(panel.times.values[positions[[0, -1]]]),
            positions[1:],
            score=scores[nth],
            cause="stuck" if is_shared[nth] else "",
            is_shared=is_shared[nth],
        )


def _surprises(
    track: Track, is_repeat: np.ndarray, n_changes: np.ndarray, series: np.ndarray, n_own: np.ndarray
) -> np.ndarray:
    """Minus the log of the chance of runs of `n_own` repeats, by how the rest of their series behaves."""
    n_repeats, n_further = track.count(is_repeat), track.count(is_repeat & np.roll(is_repeat, 1))
    others = n_repeats[series] - n_own
    overall = (n_repeats.sum() - n_own + 1) / (n_repeats.sum() + n_changes.sum() - n_own + 2)
    chances = (others + _PRIOR_STEPS * overall) / (others + n_changes[series] + _PRIOR_STEPS)
    # In many series one repeat makes the next likelier.
    again = (n_further[series] - n_own + 1 + _PRIOR_STEPS * chances) / (others + _PRIOR_STEPS)
    surprises = -np.log(chances) - (n_own - 1) * np.log(np.maximum(again, chances))
    return surprises * (chances < _MOST_REPEAT_SHARE) * (n_changes[series] >= _SHORTEST_RUN)

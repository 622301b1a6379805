"""Spikes, and runs of values in another unit or at another level."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from oedpm.checks.rules.base import Basis
from oedpm.checks.rules.series.excursions import LEAST_SCORE, Excursion, find_excursions
from oedpm.checks.rules.series.panel import TIME, Event, Panel, outstanding
from oedpm.checks.rules.series.scan import NumbersRule
from oedpm.checks.rules.series.steps import STIR, find_leaps, fits_neighbours
from oedpm.checks.rules.series.units import series_in_other_units
from oedpm.wording import counted

_SHARING_RATIO = 5  # a step does not share a shock that is so many times its size
_TOWER_RATIO = 5
_UNIT_ERROR_SCORE, _SPIKE_ERROR_SCORE = 20.0, 100.0  # between sound neighbours


@dataclass(frozen=True, kw_only=True)
class Steady(NumbersRule):
    """In each series, no step of these columns is far larger than the other steps."""

    type = "steady"
    turn = 4

    def __str__(self) -> str:
        return "a series moves by its usual steps"

    def find(self, panel: Panel, basis: Basis) -> Iterator[Event]:
        leaps = {name: find_leaps(panel, name) for name in self.watched}
        stirs = np.zeros((len(leaps), len(panel)), np.float32)  # of the step into each cell
        for own, (name, found) in zip(stirs, leaps.items(), strict=True):
            own[panel.track(name).positions[found.slots]] = found.stirs
        for nth, (name, found) in enumerate(leaps.items()):
            if excursions := list(find_excursions(panel.track(name), found, name)):
                yield from _events(panel, name, excursions, stirs[nth], stirs)
            jumping = panel.track(name).series(np.array([own.start for own in excursions], np.int64))
            yield from series_in_other_units(panel, name, jumping)

    def vouches(self, panel: Panel, column: str, positions: np.ndarray) -> np.ndarray:
        if column not in self.watched or not len(positions):
            return super().vouches(panel, column, positions)
        track = panel.track(column)
        filled, slots = np.flatnonzero(track.values == track.values), np.zeros(len(panel), np.int64)
        slots[track.positions[filled]] = filled
        return (slots[positions] > 0) & fits_neighbours(track, slots[positions])


def _events(
    panel: Panel, name: str, excursions: list[Excursion], own_stirs: np.ndarray, stirs: np.ndarray
) -> Iterator[Event]:
    """Those of a column's excursions that are rare, and as notes those that others share."""
    times, stirred = panel.times.values, np.flatnonzero(own_stirs >= STIR)
    stirred = stirred[np.argsort(times[stirred])]
    leaps = panel.track(name).positions[[own.leap for own in excursions]]
    scores = np.array([own.score for own in excursions])
    least = np.maximum(scores / _SHARING_RATIO, STIR)
    bounds = zip(
        *(np.searchsorted(times[stirred], times[leaps], side) for side in ("left", "right")), strict=True
    )
    fellows = [stirred[low:high] for low, high in bounds]
    n_fellows = [np.count_nonzero(own_stirs[own] >= size) for own, size in zip(fellows, least, strict=True)]
    in_series = panel.are_many(np.array(n_fellows), times[leaps])
    n_columns = np.count_nonzero(stirs[:, leaps] >= least, axis=0)
    # Of many series that crash, one may land on a round factor. With a new unit, most do.
    changes = [(time, own.unit) for time, own in zip(times[leaps], excursions, strict=True)]
    n_alike = Counter(changes)
    is_unit = np.array([own.is_surely_unit for own in excursions])
    is_unit &= ~in_series | (2 * np.array([n_alike[own] for own in changes]) > n_fellows)
    is_shared = (in_series | (n_columns >= np.clip(len(stirs), 2, 3))) & ~is_unit
    is_rare = outstanding(np.where(is_shared | is_unit, 0, scores), LEAST_SCORE, len(panel))
    for nth in np.flatnonzero(is_rare | is_shared | is_unit).tolist():
        event = _event(panel, name, excursions[nth])
        if in_series[nth]:
            event.cause = "shock" if is_shared[nth] else "unit"
            alike = fellows[nth][own_stirs[fellows[nth]] <= own_stirs[leaps[nth]]]
            event.extent = np.union1d(event.extent, alike) if is_shared[nth] else event.extent
        elif is_shared[nth]:
            event.message += f"; {counted(n_columns[nth] - 1, 'other column')} jumped with it"
        event.is_shared = is_shared[nth]
        yield event


def _event(panel: Panel, name: str, excursion: Excursion) -> Event:
    track, (_, start, end, score, unit) = panel.track(name), excursion
    before, first, last, after = (
        panel.shown(name, value) for value in track.values[[start - 1, start, end - 1, end]]
    )
    if end - start == 1:
        sides = [f"the {value} {side} it" for value, side in ((before, "before"), (after, "after")) if value]
        message = f"{first} at {TIME} is far from {' and '.join(sides)}"
    elif after:
        message = (
            f"the series jumps from {before} to {first}, goes on for {end - start:,} values until {TIME}, "
            f"and then jumps back from {last} to {after}"
        )
    else:
        message = (
            f"the series jumps from {before} to {first}, and does not jump back in the {end - start:,} "
            f"values from here to its end at {TIME}"
        )
    # The value after a run is accounted for too, since the way back is no further fault.
    slots = np.arange(start, end + (end - start > 1 and bool(after)))
    # But a value inside it that towers over both its neighbours is a fault of its own.
    is_tower = np.abs(track.values[slots]) > _TOWER_RATIO * np.abs(track.values[[slots - 1, slots + 1]]).max(
        axis=0
    )
    extent = track.positions[slots[~is_tower | (slots == start)]]
    event = Event(
        int(extent[0]),
        name,
        f"{message}; {unit.words}" if unit else message,
        (panel.times.values[track.positions[end - 1]],),
        extent,
        score=score,
    )
    least = _UNIT_ERROR_SCORE if unit else _SPIKE_ERROR_SCORE if end - start == 1 else np.inf
    event.is_certain = bool(before and after and score >= least)
    return event

"""The changes of unit that can be told from the numbers alone, and a whole series that is in another unit."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oedpm.checks.rules.series.panel import Event, Panel
from oedpm.checks.rules.series.steps import FEWEST_VALUES

_TEMPERATURE = re.compile(r"temp|tm(?:ax|in|ean)|tavg|deg|°|celsius|fahrenheit|dew", re.IGNORECASE)
_FEWEST_OTHERS = 5  # series, to show how much they differ
_LEAST_GAP = 30  # times, between a series in another unit and the nearest of the others


class Unit(NamedTuple):
    """A value in the other unit is the value times `factor`, plus `offset`."""

    words: str
    factor: float
    offset: float = 0.0

    @property
    def is_tenfold(self) -> bool:
        """Whether it is the one factor that real changes often come near."""
        return self.factor in (10, 0.1)

    def undo(self, value: float) -> float:
        """The value in the usual unit."""
        return (value - self.offset) / self.factor


_POWERS = [
    Unit(f"that is about {10**power:,} times {words}", 10.0 ** (sign * power))
    for power in (1, 2, 3, 6)
    for sign, words in ((1, "larger"), (-1, "smaller"))
]
_DEGREES = [
    Unit("that fits Fahrenheit in place of Celsius", 1.8, 32),
    Unit("that fits Celsius in place of Fahrenheit", 1 / 1.8, -32 / 1.8),
]


def units_of(name: str) -> list[Unit]:
    """The other units that a column may be in. Many changes fit degrees, so its name must suggest them."""
    return _DEGREES + _POWERS if _TEMPERATURE.search(name) else _POWERS


def series_in_other_units(panel: Panel, name: str, jumping: np.ndarray) -> Iterator[Event]:
    """The highest or lowest series, if the others lie close together and another unit puts it among them."""
    track = panel.track(name)
    means = np.add.reduceat(np.nan_to_num(track.values), track.starts) / (track.ends - track.starts)
    means[track.ends - track.starts < FEWEST_VALUES] = np.nan
    means[jumping] = np.nan  # these are reported for their jumps
    order = np.argsort(means)[: np.count_nonzero(means == means)]
    for series, others in ((order[-1:], means[order[:-1]]), (order[:1], means[order[1:]])):
        if len(others) < _FEWEST_OTHERS:
            return
        own, low, high = means[series[0]], others[0], others[-1]
        is_total = abs(own / others.sum() - 1) < 0.05
        units = [unit for unit in units_of(name) if not is_total and _sets_apart(unit, own, low, high)]
        slots = slice(track.starts[series[0]], track.ends[series[0]])
        # A few huge values can set a mean apart, but not a median.
        if any(_sets_apart(unit, float(np.median(track.values[slots])), low, high) for unit in units):
            positions = track.positions[slots]
            own, low, high = (panel.shown(name, float(f"{mean:.3g}")) for mean in (own, low, high))
            message = (
                f"the whole series may be in another unit: its mean is about {own}, and that of "
                f"{len(others):,} other series is about {low} to {high}"
            )
            yield Event(int(positions[0]), name, message, (), positions)


def _sets_apart(unit: Unit, own: float, low: float, high: float) -> bool:
    """Whether a mean is further from the others than they are apart, and among them once converted."""
    if unit.offset:
        room = (high - low) / 2
        return (
            max(own - high, low - own) > max(high - low, 15) and low - room <= unit.undo(own) <= high + room
        )
    is_apart = low > 0 and own > 0 and max(own / high, low / own) > max(high / low, _LEAST_GAP)
    return is_apart and low / 2 <= unit.undo(own) <= 2 * high

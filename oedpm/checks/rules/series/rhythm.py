"""How often a series has a row: every month, every weekday, or every five minutes from 09:30 to 16:00."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from oedpm.checks.rules.series.times import Times, month_starts, months_of, weekdays_of
from oedpm.parsing.dates import DAY, moment
from oedpm.wording import counted, quoted

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
HOUR = 3_600
_MONTH = 365.25 / 12 * DAY
_SECONDS = {"year": 12 * _MONTH, "quarter": 3 * _MONTH, "month": _MONTH}
_SECONDS |= {"week": 7 * DAY, "day": DAY, "hour": HOUR, "minute": 60, "second": 1}
_EVERY = re.compile(rf"(?P<count>\d+(?:\.\d+)?)? ?(?:(?P<unit>{'|'.join(_SECONDS)})s?)?")
_CLOCK = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)")
# A step within a tenth of one of these is taken for it, since clocks drift and months differ.
_ROUND_STEPS = np.array(
    [
        *(count * unit for unit in (1, 60) for count in (1, 2, 5, 10, 15, 20, 30)),
        *(count * HOUR for count in (1, 2, 3, 4, 6, 8, 12, 24)),
        *(count * _MONTH for count in (1, 2, 3, 4, 6, 12, 24, 36, 48, 60, 120)),
    ]
)
_CLOSED_SHARE = 0.15  # of the rows of a usual weekday or time of day


@dataclass(frozen=True)
class Rhythm:
    """The step from one period to the next, and the times that have no period.

    Raises ValueError for a field that cannot be understood.
    """

    every: str  # such as "day" or "15 minutes"; a bare number where the times are numbers
    except_days: tuple[str, ...] = ()
    hours: tuple[str, ...] = ()  # the first and the last time of each day

    def __post_init__(self) -> None:
        if not (found := _EVERY.fullmatch(self.every)) or not self.every.strip() or self._step[0] <= 0:
            raise ValueError(
                f'{quoted(self.every)} is no period. Write one such as "day", "15 minutes" or "quarter", or '
                '"1" for numbered periods.'
            )
        if not set(self.except_days) < set(WEEKDAYS):
            raise ValueError(f"except_days must name some of {', '.join(WEEKDAYS)}.")
        are_clocks = len(self.hours) == 2 and all(map(_CLOCK.fullmatch, self.hours))
        if self.hours and not (are_clocks and self._hours[0] < self._hours[1]):
            raise ValueError('hours must be the first and last time of a day, such as ["09:00", "17:00"].')
        if (self.hours or self.except_days) and not (found["unit"] and self.seconds <= DAY):
            raise ValueError("hours and except_days need periods of at most a day. Leave them out.")

    def __str__(self) -> str:
        count, unit = self._step
        every = self.every if unit else "period" if count == 1 else f"step of {self.every}"
        days = f" except {' and '.join(self.except_days)}" if self.except_days else ""
        return f"every {every}{days}{' from {} to {}'.format(*self.hours) if self.hours else ''}"

    @cached_property
    def _step(self) -> tuple[float, str]:
        found = _EVERY.fullmatch(self.every)
        assert found is not None
        return float(found["count"] or 1), found["unit"] or ""

    @property
    def seconds(self) -> float:
        """The length of a period of the calendar. A bare number counts days there."""
        return self._step[0] * _SECONDS[self._step[1] or "day"]

    @property
    def _is_monthly(self) -> bool:
        return self._step[1] in ("year", "quarter", "month")

    @cached_property
    def _hours(self) -> list[int]:
        return [int(clock[:-3]) * HOUR + int(clock[-2:]) * 60 for clock in self.hours]

    @cached_property
    def _open(self) -> tuple[np.ndarray, float, float]:
        """Which weekdays have periods, the second at which those begin, and how long they last."""
        first, last = self._hours or (0, DAY - self.seconds)
        return ~np.isin(WEEKDAYS, self.except_days), first, last - first + self.seconds

    def counted(self, n_periods: int) -> str:
        """As in "3 days" or "3 periods"."""
        return counted(n_periods, self._step[1] if self._step[0] == 1 and self._step[1] else "period")

    def positions(self, times: Times) -> np.ndarray:
        """Each time on a scale on which consecutive periods are about 1 apart."""
        if not times.is_calendar:
            return times.values / self._step[0]
        if self._is_monthly:
            return months_of(times.values) / round(self.seconds / _MONTH, 6)
        if not self.except_days and not self.hours:
            return times.values / self.seconds
        is_open, first, length = self._open
        days, clock = np.divmod(times.values, DAY)
        weekdays = weekdays_of(days)
        n_open_days = (days + 3) // 7 * is_open.sum() + (np.cumsum(is_open) - is_open)[weekdays]
        return (n_open_days * length + np.clip(clock - first, 0, length) * is_open[weekdays]) / self.seconds

    def later(self, time: float, n_periods: int, is_calendar: bool) -> float:
        """The time so many periods on. The end of a month leads to the end of a month."""
        if not is_calendar:
            return time + n_periods * self._step[0]
        if self._is_monthly:
            months = months_of(np.array(time)) + [0, round(n_periods * self.seconds / _MONTH)]
            starts, last_days = month_starts(months), month_starts(months + 1) - DAY
            day = last_days[1] if time >= last_days[0] else starts[1] + (time - starts[0]) // DAY * DAY
            return float(min(day, last_days[1]) + time % DAY)
        if not self.except_days and not self.hours:
            return time + n_periods * self.seconds
        is_open, first, length = self._open
        position = float(self.positions(Times(np.array(time), True))) + n_periods
        n_open_days, clock = divmod(round(position * self.seconds), length)
        weeks, nth = divmod(int(n_open_days), int(is_open.sum()))
        return float((7 * weeks + np.flatnonzero(is_open)[nth] - 3) * DAY + first + clock)

    def is_clock_change(self, times: np.ndarray) -> np.ndarray:
        """Which times lie in a night on which clocks may change, if the periods are short enough to tell."""
        is_night = (weekdays_of(times // DAY) == 6) & (times % DAY <= 4 * HOUR)
        return is_night & np.isin(months_of(times) % 12 + 1, (3, 4, 9, 10, 11)) & (self.seconds <= HOUR)


def learn_rhythm(times: Times, steps: np.ndarray) -> Rhythm:
    """The rhythm of a table, from its times and the positive steps between those of one series."""
    if not times.is_calendar:
        return Rhythm(_plain(_usual(steps, 0.02)))
    steps = np.where(steps > 1.5 * DAY, np.rint(steps / DAY) * DAY, steps)
    rounded = _rounded(steps)
    step = float(np.sort(rounded)[len(rounded) // 2])
    if np.mean(rounded == step) < 0.5:  # a thin sample, in which rounding would favour the long steps
        step = float(_rounded(np.array([_usual(steps, 0)]))[0])
    if np.mean(steps == 28 * DAY) > 0.8:  # too many to be Februaries
        step = 28 * DAY
    unit = next((unit for unit, size in _SECONDS.items() if step % size == 0), "second")
    every = unit if step == _SECONDS[unit] else f"{_plain(step / _SECONDS[unit])} {unit}s"
    if step > DAY or step < 1:
        return Rhythm(every)
    distinct = np.unique(times.values)
    return Rhythm(every, _closed_days(distinct), _open_hours(distinct, step))


def _rounded(steps: np.ndarray) -> np.ndarray:
    nearest = _ROUND_STEPS[np.searchsorted(np.sqrt(_ROUND_STEPS[1:] * _ROUND_STEPS[:-1]), steps)]
    return np.where(np.abs(steps / nearest - 1) < 0.11, nearest, steps)


def _plain(number: float) -> str:
    return np.format_float_positional(number, 4, fractional=False, trim="-")


def _usual(steps: np.ndarray, tolerance: float) -> float:
    """The shortest common step. In a thin sample of a table, its multiples are as common."""
    ordered = np.sort(steps)
    counts = np.searchsorted(ordered, ordered * (1 + tolerance), "right") - np.searchsorted(ordered, ordered)
    first = int(np.argmax(counts >= counts.max() / 3))
    return float(ordered[first + counts[first] // 2])


def _closed_days(distinct: np.ndarray) -> tuple[str, ...]:
    days = np.unique(distinct // DAY)
    counts = np.bincount(weekdays_of(days), minlength=7)
    is_closed = (counts <= _CLOSED_SHARE * counts.max()) & (np.ptp(days) >= 11)
    return tuple(day for day, closed in zip(WEEKDAYS, is_closed, strict=True) if closed)


def _open_hours(distinct: np.ndarray, step: float) -> tuple[str, ...]:
    grain = max(step, 60)
    clocks, counts = np.unique(distinct % DAY // grain * grain + distinct.min() % grain, return_counts=True)
    usual = clocks[counts > _CLOSED_SHARE * np.median(counts)]
    is_all_day = np.ptp(usual) + grain > DAY - max(grain, HOUR)
    if is_all_day or len(usual) < 2 or step == DAY or np.ptp(distinct) < 2 * DAY:
        return ()
    return tuple(moment(clock).strftime("%H:%M") for clock in (usual[0], usual[-1]))

"""Makes spikes and runs of a column's leaps, and tells if a change of unit explains them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oedpm.checks.rules.series.panel import REACH, Track
from oedpm.checks.rules.series.steps import LEAST_UNIT_RATIO, Leaps
from oedpm.checks.rules.series.units import Unit, units_of

LEAST_SCORE = 4.0
_LEAST_RETURN_SCORE = 2.5  # of the step that ends a run
# Real series shift a little, and start or end oddly. There a step must be so many times larger to count.
_SMALL_SHIFT_PENALTY, _END_PENALTY = 3.0, 2.5
_ONE_SIDED_PENALTY = 1.5  # for a spike of which only one step stands out


class Excursion(NamedTuple):
    """Values that lie apart from the rest of their series. The first three are slots of a track."""

    leap: int  # the step that shows it
    start: int
    end: int  # exclusive
    score: float
    unit: Unit | None

    @property
    def is_surely_unit(self) -> bool:
        """A crash or a lockdown hardly lands on such a factor and stays there. It may land on a tenth."""
        return self.unit is not None and not self.unit.is_tenfold and self.end - self.start >= 3


def find_excursions(track: Track, leaps: Leaps, name: str) -> Iterator[Excursion]:
    """Pair each leap with the one that leads back. One that has none is a change of level, if it lasts."""
    values, units = track.values, units_of(name)
    if any(unit.offset for unit in units):
        leaps = _with_degrees(values, leaps, units)
    chosen = leaps.scores >= _LEAST_RETURN_SCORE
    slots, scores, _, is_lasting = (own[chosen].tolist() for own in leaps)
    series, paired = track.series(leaps.slots[chosen]), -1
    for nth, (leap, score) in enumerate(zip(slots, scores, strict=True)):
        start, first, end = leap, int(track.starts[series[nth]]), int(track.ends[series[nth]])
        back = slots[nth + 1] if nth + 1 < len(slots) else end
        if leap == paired:
            continue
        if back < end and _leads_back(values, start, back) and _stays(values[start - 1 : back]):
            paired, end, score = back, back, float(np.sqrt(score * scores[nth + 1]))
            score /= _shift_penalty(values, leap) if end - start > 2 * REACH else 1
        elif score < LEAST_SCORE:
            continue
        elif start + 1 < end and _leads_back(values, start, start + 1):
            end, score = start + 1, score / _ONE_SIDED_PENALTY
        elif start > first + 1 and _leads_back(values, start - 1, start):
            start, end, score = start - 1, start, score / _ONE_SIDED_PENALTY
        elif start == first + 1:
            start, end, score = first, start, score / _END_PENALTY / _shift_penalty(values, leap)
        elif _stays(values[start : first - 1 : -1]) and (is_lasting[nth] or _stays(values[start - 1 : end])):
            score /= (_END_PENALTY if end - start < 3 else 1) * _shift_penalty(values, leap)
            if not _unit(values, leap, True, units) and (back := _quiet_return(values, start, end)) < end:
                paired, end, score = back, back, score / _ONE_SIDED_PENALTY
        else:
            continue
        if score >= LEAST_SCORE:
            yield Excursion(leap, start, end, score, _unit(values, leap, start == leap, units))


def _quiet_return(values: np.ndarray, start: int, end: int) -> int:
    """The first step that undoes most of a leap, although it does not stand out itself; or else `end`."""
    old, new, later = values[start - 1], values[start], values[start + 1 : end]
    shares = -np.diff(values[start:end]) / (new - old)
    shares = np.fmin(shares, -np.diff(np.log(values[start:end])) / np.log(new / old))
    found = np.flatnonzero((shares > 0.6) & (np.abs(later - old) < np.abs(later - new)))
    return start + 1 + int(found[0]) if len(found) else end


def _with_degrees(values: np.ndarray, leaps: Leaps, units: list[Unit]) -> Leaps:
    """The weather hides a change of degrees, so a lasting step that fits one needs to stand out less."""
    scores = leaps.scores.copy()
    for nth in np.flatnonzero(leaps.is_lasting & (scores >= LEAST_SCORE / 2)):
        if (unit := _unit(values, leaps.slots[nth], True, units)) and unit.offset:
            scores[nth] *= 2
    return leaps._replace(scores=scores)


def _shift_penalty(values: np.ndarray, leap: int) -> float:
    """A step that nothing soon undoes counts less if it is small, or is one of a ramp of such steps."""
    before, step, after = np.diff(np.log(np.abs(values[leap - 2 : leap + 2])))
    # Near zero, any step is large in logarithms.
    is_ramp = (
        np.fmax(before / step, after / step) > 0.4 and not (values[leap - REACH : leap + REACH] <= 0).any()
    )
    is_large = abs(step) > np.log(LEAST_UNIT_RATIO) or values[leap - 1] * values[leap] < 0
    return 1.0 if is_large and not is_ramp else _SMALL_SHIFT_PENALTY


def _leads_back(values: np.ndarray, start: int, end: int) -> bool:
    """Whether the step to `end` undoes the step to `start`, by its size or by its factor."""
    old, first, last, new = values[start - 1], values[start], values[end - 1], values[end]
    steps = (first - old, new - last), (np.log(first / old), np.log(new / last))
    return any(abs(away + back) < 0.4 * max(abs(away), abs(back)) for away, back in steps)


def _stays(values: np.ndarray) -> bool:
    """Whether the next values keep away from the first, and do not sink back as after a flood."""
    old, run = values[0], values[1 : REACH + 1]
    shares = np.fmax((run - old) / (run[0] - old), np.log(np.abs(run / old)) / np.log(abs(run[0] / old)))
    return bool(np.mean(shares > 0.5) >= 0.8)


def _unit(values: np.ndarray, leap: int, is_forward: bool, units: list[Unit]) -> Unit | None:
    """The change of unit whose undoing makes a step an ordinary one. Forward, it is the later value's."""
    *sound, odd = values[leap - REACH : leap + 1] if is_forward else values[leap + REACH : leap - 2 : -1]
    room = 1.5 * np.fmax.reduce(np.abs(np.diff(sound)))
    for unit in units:
        miss = abs(unit.undo(odd) - sound[-1])
        share = np.inf if unit.offset else 0.2 if unit.is_tenfold else 0.35
        if miss <= min(room, share * abs(sound[-1]), abs(odd - sound[-1]) / 2):
            return unit
    return None

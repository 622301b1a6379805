"""Measures each step of a series against its other steps, in plain numbers and in logarithms."""

from typing import NamedTuple

import numpy as np

from oedpm.checks.rules.series.panel import REACH, Panel, Track

FEWEST_VALUES = 8  # in a series, to know its usual steps
STIR = 2.0  # times the neighbouring steps; a smaller step is of no interest at all
_USUAL_SHARE = 0.9  # of a series' steps are no larger than its usual step
_LEAST_LOG_SCORE = 1.6  # of a rise among positive numbers, whose noise may be skewed
_LEAST_PLAIN_SCORE = 2.5
_SHORT_SERIES = 20  # values, which may be calm by chance
_FREE_PERIODS = 3  # a step across more than so many periods may be larger in proportion
_SMALL_COUNT = 50
_LEAST_RESCALING = 20
_FITTING_STEPS = 3  # median steps; 95 % of the steps of normal noise are smaller
_TREND_RATIO = 3  # between one step of a trend and the next
LEAST_UNIT_RATIO = 1.7  # a smaller change of level is more often real than another unit
_LASTING_BONUS = 1.7  # for a large change that all the values on both sides bear out


class Leaps(NamedTuple):
    """The steps of a column that are larger than those around them. Each array has an entry for each."""

    slots: np.ndarray  # in the track, of the value after the step
    scores: np.ndarray  # how many times larger than the series' other steps, near and far
    stirs: np.ndarray  # the same by the steps nearby alone, which is enough to share another's shock
    is_lasting: np.ndarray  # the values after it are all clear of those before


def find_leaps(panel: Panel, name: str) -> Leaps:
    """Screen all steps cheaply, and measure the few that pass."""
    track = panel.track(name)
    slots = _screened(track)
    sides = track.around(track.values, slots, -REACH - 1, REACH)
    near = np.array([_near_scores(sides), _near_scores(np.log(np.abs(sides)))])
    keep = np.fmax(*near) >= STIR / _LASTING_BONUS
    slots, (before, after) = slots[keep], np.hsplit(sides[keep], 2)
    sizes = np.abs([track.steps[slots], np.log(np.abs(after[:, 0] / before[:, -1]))])
    plain, logged = np.fmin(near[:, keep], sizes / _usual_steps(track, track.series(slots)))
    lows, highs = ([own.reduce(side, axis=1) for side in (before, after)] for own in (np.fmin, np.fmax))
    rescaling = np.abs(np.log(_medians(np.abs(after)) / _medians(np.abs(before))))
    # Near zero any step is large in logarithms. That tells only if the series' whole scale changes.
    is_near_zero = (near[0, keep] < _LEAST_PLAIN_SCORE) | ((np.fmin(*lows) < 0) & (np.fmax(*highs) > 0))
    logged[is_near_zero & (rescaling < np.log(_LEAST_RESCALING)) | ~np.isfinite(sizes[1])] = 0
    is_skew = (np.fmin(*lows) > 0) & (logged < _LEAST_LOG_SCORE)
    scores = np.nan_to_num(np.where(is_skew, logged, np.fmax(plain, logged)), posinf=0)
    is_lasting = ((lows[1] > highs[0]) | (highs[1] < lows[0])) & ~np.isnan(before[:, -2] + after[:, 2])
    scores *= np.where(is_lasting & (rescaling > np.log(LEAST_UNIT_RATIO)), _LASTING_BONUS, 1)
    series = track.series(slots)
    if (is_short := track.ends[series] - track.starts[series] < _SHORT_SERIES).any():
        scores[is_short] = np.fmin(scores, sizes[1] / _median_log_step(track))[is_short]
    if not panel.columns[name].decimals:
        scores = np.minimum(scores, _count_scores(before[:, -1], after[:, 0]))
    scores /= np.fmax(_lengths(panel, track, slots) / _FREE_PERIODS, 1)
    return Leaps(slots, scores, np.fmax(scores, np.nan_to_num(near[0, keep], posinf=0)), is_lasting)


def _median_log_step(track: Track) -> float:
    """Over all series. NaN unless the column is positive and mostly changes."""
    sizes = np.abs(np.diff(np.log(track.values)))
    sizes = sizes[np.isfinite(sizes)]
    if not len(sizes) or (track.values < 0).any():
        return np.nan
    return float(np.median(sizes)) or np.nan


def _count_scores(old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """The most that a step between small counts can score, since those vary by their square root."""
    larger = np.maximum(old, new)
    is_count = (np.minimum(old, new) >= 0) & (larger < _SMALL_COUNT) & (old % 1 == 0) & (new % 1 == 0)
    return np.where(is_count, np.abs(new - old) / np.sqrt(larger), np.inf)


def _screened(track: Track) -> np.ndarray:
    """The steps that are well above the eight before them or after them, their direct neighbours apart."""
    sizes = widest = np.abs(track.steps)
    for width in (1, 2, 4):
        widest = np.fmax(widest[:-width], widest[width:])
    quieter = np.fmin(widest[:-11], widest[11:])
    slots = np.flatnonzero(sizes[9:-9] > STIR * quieter) + 9
    series = track.series(slots)
    return slots[track.ends[series] - track.starts[series] >= FEWEST_VALUES]


def _near_scores(sides: np.ndarray) -> np.ndarray:
    """Each middle step over the second largest of the others, since the largest may lead back."""
    sizes = np.abs(np.diff(sides, axis=1))
    own = sizes[:, REACH].copy()
    sizes[:, REACH] = 0
    sizes[~np.isfinite(sizes)] = 0
    sizes.sort(axis=1)
    return own / sizes[:, -2]


def _medians(values: np.ndarray) -> np.ndarray:
    middles = np.maximum(np.count_nonzero(values == values, axis=1) - 1, 0) // 2
    return np.sort(values, axis=1)[np.arange(len(values)), middles]


def _lengths(panel: Panel, track: Track, slots: np.ndarray) -> np.ndarray:
    """The time that each step takes, over that of the steps around it."""
    times = panel.times.values[track.around(track.positions, slots, -4, 3)]
    spans = np.diff(np.where(np.isnan(track.around(track.values, slots, -4, 3)), np.nan, times), axis=1)
    return spans[:, 3] / _medians(spans)


def _usual_steps(track: Track, series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For these series, a high quantile of the steps that are not 0, plain and in logarithms."""
    own, which = np.unique(series, return_inverse=True)
    lengths = track.ends[own] - track.starts[own]
    # A few hundred steps, evenly spread, tell as much as all of them.
    strides = lengths // 250 + 1
    counts = lengths // strides
    groups = np.repeat(np.arange(len(own)), counts)
    slots = (
        track.starts[own][groups]
        + (np.arange(len(groups)) - (np.cumsum(counts) - counts)[groups]) * strides[groups]
    )
    steps, ratios = track.steps[slots], track.values[slots] / track.values[slots - 1]
    plain, logged = (
        _high_quantiles(np.abs(sizes), groups, len(own)) for sizes in (steps, np.log(np.abs(ratios)))
    )
    return plain[which], logged[which]


def _high_quantiles(sizes: np.ndarray, groups: np.ndarray, n_groups: int) -> np.ndarray:
    """Each group's quantile of its positive sizes, less the two largest. Infinite if it has few."""
    is_step = (sizes > 0) & np.isfinite(sizes)
    groups = groups[is_step]
    # The bits of positive floats sort as the floats do, so one sort orders all groups.
    keys = np.sort(groups << 32 | sizes[is_step].astype(np.float32).view(np.int32))
    ordered = np.append(keys.astype(np.int32).view(np.float32), np.inf)
    counts = np.bincount(groups, minlength=n_groups)
    ranks = np.cumsum(counts) - counts + np.ceil(_USUAL_SHARE * (counts - 3)).astype(np.int64)
    return ordered[np.where(counts >= FEWEST_VALUES - 2, ranks, -1)]


def fits_neighbours(track: Track, slots: np.ndarray) -> np.ndarray:
    """Whether each value is an ordinary step from its neighbours, or goes on with a trend."""
    values = track.around(track.values, slots, -REACH, REACH)
    # A value of 0 or less among positive ones is as far from them in logarithms as can be.
    is_positive = ~(np.delete(values, REACH, axis=1) <= 0).any(axis=1)
    plain, logged = _fit(values), _fit(np.log(values))
    is_peak = (values[:, REACH] - values[:, REACH - 1]) * (values[:, REACH] - values[:, REACH + 1]) > 0
    return np.where(is_peak, plain & (logged | ~is_positive), plain | logged)


def _fit(values: np.ndarray) -> np.ndarray:
    steps = np.diff(values, axis=1)
    earlier, into, out = steps[:, REACH - 2 : REACH + 1].T
    others = np.abs(np.delete(steps, [REACH - 1, REACH], axis=1))
    others[~np.isfinite(others)] = np.nan
    # A repeat says nothing, since a code for "missing" repeats too.
    nearest = np.fmin(*(np.abs(np.where(step == 0, np.nan, step)) for step in (into, out)))
    growth = np.where(np.isnan(out), into / earlier, out / into)
    is_trend = (growth > 1 / _TREND_RATIO) & (growth < _TREND_RATIO)
    return (np.count_nonzero(others > 0, axis=1) >= 3) & (
        is_trend | (nearest <= _FITTING_STEPS * _medians(others))
    )

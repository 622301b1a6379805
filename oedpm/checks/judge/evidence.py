"""Weigh what speaks for and against each unusual number's being a mistake."""

import numpy as np

from oedpm.checks.judge.slips import FACTORS, IS_UNIT
from oedpm.checks.judge.suspects import Suspects
from oedpm.checks.rules.numbers.decimals import Decimals
from oedpm.checks.rules.numbers.habits import Habits
from oedpm.checks.rules.numbers.ranges import UsualRange
from oedpm.checks.rules.numbers.sign import Sign

# A logistic regression on mistakes planted in published tables; benchmarks/number_weights.py fits it.
BASE = -6.6
WEIGHTS = {
    "surprise": 0.60,
    "miss": 3.15,
    "width": -0.60,
    "rarity": 0.50,
    "is_cut_off": 1.20,
    "has_odd_decimals": 4.47,
    "has_wrong_sign": 1.88,
    "fits_other_sign": 3.72,
    "fits_slip": 1.22,
    "has_added_zero": 3.85,
    "fits_swap": 4.33,
    "recurrence": -1.04,
    "column_is_odd": -2.75,
    "row_is_odd": -1.78,
}
_MOST_SURPRISE = 8.0
_TAIL_SHARES = 0.001, 0.3
_MOST_WIDTH = 3.0  # the log of a predicted range's high end over its low end
_MOST_MISS = 0.7  # a value that is twice or half its prediction is as plainly off as any
_GROSS, _GROSS_MISS = np.log(20), np.log(1_000)  # beyond the usual values, and beyond the prediction
_MOST_ODD_SHARE = 0.05
_CHANCE_MARGIN = 0.7  # in standard deviations, beyond the farthest of as many Gaussian values
_ROWS_FOR_COUNTS = 2_000  # a longer table's counts are scaled to so many rows


def log_odds(suspects: Suspects) -> np.ndarray:
    """For each suspect, the log odds that it is a mistake."""
    evidence = evidence_of(suspects)
    points = BASE + np.sum([weight * evidence[name] for name, weight in WEIGHTS.items()], axis=0)
    return np.where(_is_within_chance(suspects), -np.inf, points)


def _is_within_chance(suspects: Suspects) -> np.ndarray:
    """Which suspects have nothing against them but a gap that says little.

    A column so long reaches it by chance, or the prediction is just the default that fills the column.
    """
    # Around zero any far value is many times its prediction, so that says less.
    margin = _CHANCE_MARGIN * np.where(suspects.low * suspects.high < 0, 2, 1)
    is_near = np.zeros(len(suspects), bool)
    for own, here in _with_habits(suspects):
        is_near[here] = np.abs(suspects.gap[here]) < np.sqrt(2 * np.log(own.n_values)) + margin[here]
        if (default := own.default) is not None:
            is_near[here] |= np.abs(suspects.expected[here] - default) < suspects.step[here]
    return is_near & (suspects.partner < 0) & ~np.any(list(suspects.breaks.values()), axis=0)


def evidence_of(suspects: Suspects) -> dict[str, np.ndarray]:
    """Each piece of evidence by its name in `WEIGHTS`, with one number for each suspect."""
    value, fit, factor = suspects.value, suspects.slip_fit, FACTORS[suspects.slip]
    has_one_sign = suspects.low * suspects.high > 0
    width = np.where(has_one_sign, _log_ratio(suspects, suspects.high, suspects.low), _MOST_WIDTH)
    width = np.minimum(width, _MOST_WIDTH)
    odd_share, round_share, count = _habits(suspects)
    is_tenfold = (factor >= 10) & ~IS_UNIT[suspects.slip]
    evidence = {
        "surprise": np.minimum(suspects.surprise, _MOST_SURPRISE),
        "miss": np.minimum(_log_ratio(suspects, value, suspects.expected), _MOST_MISS),
        "width": width,
        "rarity": -np.log(np.clip(suspects.tail_share, *_TAIL_SHARES)),
        "is_cut_off": suspects.breaks[UsualRange],
        "has_odd_decimals": suspects.breaks[Decimals],
        "has_wrong_sign": suspects.breaks[Sign],
        "fits_other_sign": suspects.breaks[Sign] * fit,
        "fits_slip": fit * (_MOST_WIDTH - width),  # a narrow prediction is seldom met by chance
        "has_added_zero": fit * is_tenfold * (1 - round_share),
        "fits_swap": suspects.partner >= 0,
        "recurrence": np.log(np.maximum(count, 1)) * (value != 0),
        "column_is_odd": np.minimum(odd_share / _MOST_ODD_SHARE, 1),
        "row_is_odd": np.log(np.maximum(suspects.n_blamed, 1)),
    }
    return {name: np.nan_to_num(np.asarray(own, float)) for name, own in evidence.items()}


def is_gross(suspects: Suspects) -> np.ndarray:
    """Which suspects lie so far beyond their column's usual values that no other evidence is needed."""
    is_far = _log_ratio(suspects, suspects.value, suspects.high) >= _GROSS_MISS
    is_far &= np.abs(suspects.value) > np.abs(suspects.high)
    beyond = _log_ratio(suspects, suspects.value, np.clip(suspects.value, *suspects.seen))
    return suspects.breaks[UsualRange] & (is_far | ((beyond >= _GROSS) & (suspects.value != 0)))


def _log_ratio(suspects: Suspects, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The size of the log of two sizes' ratio. Half a step is added to both, as either may be 0."""
    return np.abs(np.log((np.abs(first) + suspects.step / 2) / (np.abs(second) + suspects.step / 2)))


def _habits(suspects: Suspects) -> np.ndarray:
    """(3, n_suspects): its column's shares of odd and of round values, and the count of its value."""
    found = np.zeros((3, len(suspects)))
    for own, here in _with_habits(suspects):
        found[0, here], found[1, here] = own.odd_share, own.round_share
        found[2, here] = own.counts_of(suspects.value[here]) * min(1, _ROWS_FOR_COUNTS / own.n_values)
    return found


def _with_habits(suspects: Suspects) -> list[tuple[Habits, np.ndarray]]:
    """The habits of each modelled column that has suspects, and which they are."""
    habits = suspects.case.model.habits if suspects.case.model else ()
    return [(habits[at], here) for at, here in suspects.by_column() if at < len(habits)]

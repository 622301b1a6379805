"""Numbers that a wide gap cuts off from the rest of their column."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from oedpm.checks.cells import Cells
from oedpm.checks.column import Column
from oedpm.checks.rules.base import FEW, FEWEST_ROWS, Basis, Evidence, Outcome, most_exceptions
from oedpm.checks.rules.exceptions import RuleWithExceptions, explaining_categories
from oedpm.checks.sample import Sample
from oedpm.columns.quantities import Quantity
from oedpm.parsing.missing import is_code_shaped
from oedpm.stats.fences import FEWEST_VALUES, fences
from oedpm.wording import shortened

_RARE_ZEROS = 0.015
_NEAR_ZERO = 0.05  # of the median; several zeros beside so small a value are the end of its tail
_STEPS_FROM_ZERO = 5  # a column whose values keep this far from zero does not reach it by chance
_RECURRING_COUNT, _RECURRING_SHARE = 5, 0.0075
# The upper half of a skewed range to the lower, and what chance adds to it, times root n.
_LEAST_SKEW, _SKEW_NOISE = 1.4, 7.0
_LEAST_LOG_GAP = np.log(1.5)
_LEAST_UNIT_GAP = np.log(10)
_FAR_OUT = 3.0  # Tukey's bound, in quartile ranges; on a log scale it holds however many values pass it
_LEAST_FAR_RATIO = 1_000  # to the upper quartile


@dataclass(frozen=True, kw_only=True)
class UsualRange(RuleWithExceptions):
    """A column's numbers lie within bounds that leave room around those that it was learned from."""

    type = "usual_range"
    kind = "number"
    evidence = Evidence.GUESS
    column: str
    low: float
    high: float
    seen: tuple[float, float]  # the least and the greatest number within the bounds

    @property
    def columns(self) -> tuple[str, ...]:
        return self.column, *self.unless

    def __str__(self) -> str:
        return f"{shortened(self.column)} is usually between {self.low:.12g} and {self.high:.12g}"

    def apply(self, cells: Cells) -> Outcome:
        values = cells.values(self.column)
        return self.outcome(cells, values == values, (values < self.low) | (values > self.high))

    def reason(self, cells: Cells, row: int, column: str, basis: Basis) -> str:
        if not basis.is_own:
            return basis.support(self, str(self))
        lowest, highest = map(cells.columns[column].write_exactly, self.seen)
        claim = f"lie between {lowest} and {highest}" if lowest != highest else f"are {lowest}"
        return f"{basis.share(self.kept, self.kept + self.broken, 'number')} {claim}{self.scope}"


def learn(sample: Sample) -> Iterator[UsualRange]:
    """A rule for each column of quantities."""
    for column in sample.numbers:
        trusted, every = sample.cells.trusted(column.name), sample.cells.values(column.name)
        values = trusted[trusted == trusted]
        if np.count_nonzero(values) < FEWEST_ROWS or wraps_around(column, values):
            continue
        low, high = _with_recurring(values, *_fences(values, 10.0**-column.decimals))
        low, high = _rounded(low, high - low, np.floor), _rounded(high, high - low, np.ceil)
        unless = explaining_categories(
            sample, (trusted < low) | (trusted > high), trusted == trusted, (column.name,)
        )
        inside = every[(every >= low) & (every <= high)]
        if len(inside) and np.isfinite(high - low):
            seen = float(inside.min()), float(inside.max())
            yield UsualRange(
                column=column.name, low=low, high=high, seen=seen, unless=unless, level="warning"
            )


def wraps_around(column: Column, values: np.ndarray) -> bool:
    """Whether longitudes cross the date line, where 179 lies beside -179."""
    return column.quantity is Quantity.LONGITUDE and bool(np.any(values < -150) and np.any(values > 150))


def _rounded(bound: float, width: float, outwards: np.ufunc) -> float:
    """With few digits, so that a person can read it."""
    if not 0 < (size := min(abs(bound), width)) < np.inf:
        return float(bound)
    step = 10.0 ** (np.floor(np.log10(size)) - 2)
    return float(f"{outwards(bound / step) * step:.12g}")


def _with_recurring(values: np.ndarray, low: float, high: float) -> tuple[float, float]:
    """Wide enough for values that recur, which no slip does, unless they look like codes for "missing"."""
    outside, counts = np.unique(values[(values < low) | (values > high)], return_counts=True)
    is_recurring = counts >= max(_RECURRING_COUNT, _RECURRING_SHARE * len(values))
    recurring = [value for value in outside[is_recurring] if value and not is_code_shaped(value)]
    return min([low, *recurring]), max([high, *recurring])


def _fences(values: np.ndarray, step: float) -> tuple[float, float]:
    """A value must be cut off on the plain scale and on a log scale, but near zero only the latter tells."""
    others = values[values != 0]
    n_outer = int(most_exceptions(len(others)))
    low, high = fences(others, n_outer, _STEPS_FROM_ZERO * step)
    sign = 1 if np.median(others) > 0 else -1
    sizes = sign * others[sign * others > 0]
    if len(others) - len(sizes) > most_exceptions(len(values)) or len(sizes) < FEWEST_VALUES:
        bend = np.median(np.abs(others))
        log_low, log_high = bend * np.sinh(fences(np.arcsinh(others / bend), n_outer))
        return min(low, log_low, 0), max(high, log_high, 0)
    near, far = (low, high) if sign > 0 else (-high, -low)
    log_near, log_far = np.exp(fences(np.log(sizes), n_outer, _LEAST_LOG_GAP))
    least, lower, first, middle, third, upper = np.quantile(sizes, [0.025, 0.1, 0.25, 0.5, 0.75, 0.9])
    is_skewed = upper - middle > (_LEAST_SKEW + _SKEW_NOISE / np.sqrt(len(sizes))) * (middle - lower)
    n_zeros = len(values) - len(others)
    is_reached = least <= _STEPS_FROM_ZERO * step or (n_zeros >= FEW and sizes.min() < _NEAR_ZERO * middle)
    if n_zeros > most_exceptions(len(values), _RARE_ZEROS) or is_reached:
        near = min(near, -_STEPS_FROM_ZERO * step)
    elif is_skewed:  # a bell that reaches down to zero has no such fence
        # Rounding makes fewer zeros than there are values just above zero.
        n_tiny = np.count_nonzero(sizes <= _STEPS_FROM_ZERO * step)
        near = max(near, 0.0 if log_near < step / 2 and n_tiny >= max(n_zeros, 1) else log_near)
    far = min(max(far, log_far), max(third * max((third / first) ** _FAR_OUT, _LEAST_FAR_RATIO), 10 * upper))
    lowest, highest = _unit_fences(sizes)
    near, far = (max(near, lowest) if lowest and near > 0 else near), min(far, highest)
    return (near, far) if sign > 0 else (-far, -near)


def _unit_fences(sizes: np.ndarray) -> tuple[float, float]:
    """The bounds, if any, that part up to a tenth of some positive values as if they were in another unit."""
    logs = np.sort(np.log(sizes))
    n_outer, gaps = len(logs) // 10, np.diff(logs)
    least_gap = max(_LEAST_UNIT_GAP, logs[-1 - n_outer] - logs[n_outer])
    wide = np.flatnonzero(gaps > least_gap)
    below, above = wide[wide < n_outer], wide[wide >= len(gaps) - n_outer]
    return (
        float(np.exp(logs[below[-1] + 1] - least_gap)) if len(below) else 0.0,
        float(np.exp(logs[above[0]] + least_gap)) if len(above) else np.inf,
    )

"""Two numbers of a row in their order, as a minimum and its maximum or a part and its whole."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, permutations

import numpy as np

from oedpm.checks.cells import Cells
from oedpm.checks.rules.base import Basis, Evidence, Outcome, RowRule, most_exceptions
from oedpm.checks.rules.relations.formula import Formula
from oedpm.checks.sample import Sample
from oedpm.columns.names import words_of
from oedpm.stats.fences import is_floor
from oedpm.wording import shortened

MOST_COLUMNS = 30
MOST_PAIRS = 100
_RARE_SHARE = 0.0125
_LEAST_CHANCE_SHARE = 0.15  # of the rows would be out of order if the columns were shuffled
_LOW_WORDS = {"min", "minimum", "low", "lower", "lowest", "lo", "lcl", "lb", "net"}
_LOW_WORDS |= {"start", "begin", "from", "first", "entry"}
_HIGH_WORDS = {"max", "maximum", "high", "upper", "highest", "hi", "ucl", "ub", "gross"}
_HIGH_WORDS |= {"end", "stop", "to", "last", "exit"}
_WHOLE_WORDS = {"total", "tot", "all", "sum", "overall", "population", "capacity"}
_SPREAD_WORDS = {"std", "sd", "stdev", "var", "variance"}  # a spread is no part of any whole
_MIDDLE_WORDS = {"mean", "avg", "average", "median", "estimate", "open", "close"}


@dataclass(frozen=True, kw_only=True)
class Order(RowRule):
    """One number or date of a row is at most another."""

    type = "order"
    kind = "order"
    evidence = Evidence.RELATION
    low: str
    high: str

    @property
    def columns(self) -> tuple[str, ...]:
        return self.low, self.high

    @property
    def result(self) -> str:
        return self.high

    def __str__(self) -> str:
        return f"{shortened(self.low)} is at most {shortened(self.high)}"

    def apply(self, cells: Cells) -> Outcome:
        margins = cells.values(self.high) - cells.values(self.low)
        return Outcome(margins == margins, margins < 0)

    def message(self, cells: Cells, row: int, column: str, basis: Basis) -> str:
        other, relation = (self.high, "more") if column == self.low else (self.low, "less")
        own = f"{cells.shown(column, row)} is {relation} than {shortened(other)} ({cells.shown(other, row)})"
        return f"{own}, but {basis.support(self, str(self), 'complete row')}"


def learn(sample: Sample) -> Iterator[Order]:
    """The pairs that are nearly always in order, where neither their sizes nor chance would have them so."""
    orders = list(islice(_orders(sample), MOST_PAIRS + 1))
    if len(orders) > MOST_PAIRS:
        sample.remark(f"Checked the order of only the first {MOST_PAIRS} pairs of numbers.")
    yield from orders[:MOST_PAIRS]


def _orders(sample: Sample) -> Iterator[Order]:
    names = [column.name for column in sample.first(sample.numbers, MOST_COLUMNS, "numbers out of order")]
    shuffle = np.random.default_rng(0).permutation(len(sample.cells))
    tied = [set(rule.suspects) for rule in sample.rules if isinstance(rule, Formula)]
    for low, high in permutations(names, 2):
        if not _makes_sense(low, high) or any({low, high} <= own for own in tied):
            continue
        lows, highs = sample.cells.trusted(low), sample.cells.trusted(high)
        margins = highs - lows
        n_rows = np.count_nonzero(margins == margins)
        if (
            np.count_nonzero(margins < 0) <= most_exceptions(n_rows, _RARE_SHARE)
            and np.count_nonzero(highs[shuffle] < lows) >= _LEAST_CHANCE_SHARE * n_rows
            and np.count_nonzero(margins > 0) > n_rows / 2
            and is_floor(margins[margins != 0])  # ties are no evidence, since small counts have many
        ):
            yield Order(low=low, high=high, level="warning")


def _makes_sense(low: str, high: str) -> bool:
    """Whether the names tell of two ends of a range, or of a part and its whole."""
    lows, highs = set(words_of(low)), set(words_of(high))
    only_low, only_high = lows - highs, highs - lows
    if only_low & _SPREAD_WORDS:
        return False
    markers = _LOW_WORDS | _HIGH_WORDS | _MIDDLE_WORDS
    if only_low - markers and only_high - markers:  # they tell of two things, as min_age and max_speed do
        return bool(only_high & _WHOLE_WORDS)
    if only_low & _LOW_WORDS:
        return bool(only_high & (_HIGH_WORDS | _MIDDLE_WORDS)) or not only_high
    if only_high & _HIGH_WORDS:
        return bool(only_low & _MIDDLE_WORDS) or not only_low
    return bool(only_high & _WHOLE_WORDS)

"""A formula that ties the numbers of a row together, such as total = price x quantity."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from oedpm.checks.cells import Cells
from oedpm.checks.rules.base import Basis, Evidence, Outcome
from oedpm.checks.rules.exceptions import RuleWithExceptions
from oedpm.checks.rules.relations.expressions import Estimate, Expression, parse_formula, readable
from oedpm.stats.decimals import MOST_DECIMALS, MOST_TYPED_DECIMALS
from oedpm.wording import printable

# A computed column may have been held in 32 bits, and nobody minds its seventh digit.
_COMPUTED_SLACK, _LEAST_COMPUTED_SLACK = 1e-6, 1e-8
_MOST_CONFIRMED_SLACK = 0.25  # of a value; a formula that leaves more open does not vouch for it


@dataclass(frozen=True, kw_only=True)
class Formula(RuleWithExceptions):
    """An equation between columns. Its left side may be rounded to its column's decimals."""

    type = "formula"
    kind = "arithmetic"
    evidence = Evidence.RELATION
    formula: str
    rounded: tuple[str, ...] = ()  # the columns on the right that were rounded after the calculation
    tolerance: float = 0.0  # by which the two sides may differ beyond that
    relative_tolerance: float = 0.0  # the same, as a share of the left side

    @cached_property
    def sides(self) -> tuple[Expression, Expression]:
        """The parsed formula. Raises ValueError."""
        return parse_formula(self.formula)

    @cached_property
    def suspects(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.sides[0].names + self.sides[1].names))

    @property
    def columns(self) -> tuple[str, ...]:
        return *self.suspects, *self.unless

    @property
    def result(self) -> str:
        return "" if self.sides[0].operands else self.suspects[0]

    @property
    def is_copy(self) -> bool:
        """Whether it says that one column is another, perhaps plus a constant."""
        return len(self.suspects) == 2 and all(side.is_sum for side in self.sides)

    def __str__(self) -> str:
        return self._words

    @cached_property
    def _words(self) -> str:
        return printable(readable(self.formula))

    def estimates(self, cells: Cells) -> dict[str, Estimate]:
        """Each column's numbers, with how far they may lie from those that went into the calculation."""
        estimates = {}
        for name in self.suspects:
            values, decimals = cells.values(name), cells.columns[name].decimals
            is_rounded = name in self.rounded or name in self.sides[0].names
            slack = np.array(0.5 * 10.0**-decimals * (is_rounded and decimals < MOST_DECIMALS))
            if decimals > MOST_TYPED_DECIMALS:
                slack = slack + _COMPUTED_SLACK * np.abs(values) + _LEAST_COMPUTED_SLACK
            if self.relative_tolerance and name in self.sides[0].names:
                slack = slack + self.relative_tolerance * np.abs(values)
            estimates[name] = Estimate(values, slack)
        return estimates

    def misfit(self, estimates: dict[str, Estimate]) -> np.ndarray:
        """How far apart the two sides are, beyond what rounding explains. NaN where a cell is unknown."""
        left, right = (side.evaluate(estimates) for side in self.sides)
        return np.abs(left.value - right.value) - (left.slack + right.slack + self.tolerance) * (1 + 1e-9)

    def apply(self, cells: Cells) -> Outcome:
        misfit = self.misfit(self.estimates(cells))
        return self.outcome(cells, misfit == misfit, misfit > 0)

    def solved(self, cells: Cells, column: str) -> Estimate:
        """What a column should hold, given the others. NaN where that cannot be told."""

        def solve(cells: Cells, _: str) -> Estimate:
            estimates = self.estimates(cells)
            own, other = self.sides if column in self.sides[0].names else self.sides[::-1]
            found = None
            if (own.names + other.names).count(column) == 1:
                total = other.evaluate(estimates)
                found = own.solve(column, Estimate(total.value, total.slack + self.tolerance), estimates)
            value, slack = found or (np.array(np.nan), np.array(np.nan))
            return Estimate(np.where(self.exempt(cells), np.nan, value), np.broadcast_to(slack, len(cells)))

        return cells.remembered(self, column, solve)

    def solve(self, cells: Cells, column: str) -> list[str] | None:
        if column not in self.suspects:
            return None
        (values, slack), own = self.solved(cells, column), cells.columns[column]
        if own.decimals > MOST_TYPED_DECIMALS:
            return [
                own.write(value)
                for value in np.where(slack <= 1e-4 * np.abs(values), values, np.nan).tolist()
            ]
        # Where rounding leaves several values open, none is suggested.
        return [
            own.write(value)
            for value in np.where(slack < 0.75 * 10.0**-own.decimals, values, np.nan).tolist()
        ]

    def attempt(self, cells: Cells, column: str) -> list[str] | None:
        if column not in self.suspects:
            return None
        return [cells.columns[column].write(value) for value in self.solved(cells, column).value.tolist()]

    def confirms(self, cells: Cells, column: str) -> np.ndarray | None:
        if column not in self.suspects:
            return None
        (tested, broken), (values, slack) = self.apply(cells), self.solved(cells, column)
        leeway = np.maximum(_MOST_CONFIRMED_SLACK * np.abs(values), 10.0 ** -cells.columns[column].decimals)
        return tested & ~broken & (slack <= leeway)

    def reason(self, cells: Cells, row: int, column: str, basis: Basis) -> str:
        closeness = f" to within {100 * self.relative_tolerance:g} %" * bool(self.relative_tolerance)
        claim = basis.support(self, f"{self}{closeness}", "complete row") + self.scope * basis.is_own
        own, (values, slack) = cells.columns[column], self.solved(cells, column)
        value, step = float(values[row]), 10.0**-own.decimals
        if not np.isfinite(value + slack[row]):
            return claim
        is_round = abs(round(value, own.decimals) - value) <= slack[row] or column == self.result
        text = own.write(value) if is_round else own.write(value, own.decimals + 2)
        return f"{claim}, which gives {'' if is_round and slack[row] < step else 'about '}{text} here"

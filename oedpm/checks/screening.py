"""Tests a table's columns as wholes. One that has gone wrong takes one line, and misleads no rule."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from oedpm.checks.kinds import LEVELS, is_graver
from oedpm.checks.rules.base import Basis, Evidence, RowRule, Rule, most_exceptions
from oedpm.checks.rules.dates.validity import HoldsDates
from oedpm.checks.rules.numbers.expected import Expected
from oedpm.checks.rules.numbers.ranges import UsualRange
from oedpm.checks.rules.numbers.strays import HoldsNumbers
from oedpm.checks.rules.relations.order import Order
from oedpm.checks.rules.series.scan import SeriesRule
from oedpm.checks.rules.series.times import read_times
from oedpm.checks.rules.whole.base import Fault, Overview, WholeRule, spoiling
from oedpm.checks.rules.whole.shape import Exists
from oedpm.checks.rules.whole.shift import shifts
from oedpm.wording import shortened

_FEWEST_BROKEN = 10  # cells, which must also be most of those tested, to be one fault of their column


class Screening(NamedTuple):
    """What a table's columns show as wholes."""

    faults: list[Fault]  # the gravest one of each column
    left: list[Rule]  # the rules that are still worth applying
    misleading: set[str]  # the columns that the model of expected values is not let see


def screen(overview: Overview) -> Screening:
    """Test the rules about whole columns, and see what that leaves of the others."""
    present = set(overview.cells.names)

    def is_testable(rule: Rule) -> bool:
        return not rule.columns or (overview.n_rows > 0 and present.issuperset(rule.columns))

    testable = [rule for rule in overview.rules if isinstance(rule, Exists) or is_testable(rule)]
    found = [fault for rule in testable for fault in _faults(rule, overview)]
    faults: dict[str, Fault] = {}
    for fault in sorted(found, key=lambda own: (LEVELS.index(own.level), not own.partner, not own.misleads)):
        if not any(fault.column == other.partner != "" for other in faults.values()):
            faults.setdefault(fault.column, fault)
    silenced = {
        id(rule)
        for fault in faults.values()
        for rule in fault.silenced
        if not is_graver(rule.level, fault.level) and not isinstance(rule, Expected)
    }
    misleading = {
        name for own in faults.values() if own.misleads for name in (own.column, own.partner) if name
    }
    misleading.update(_gone_on(overview))
    for model in (_blind_to(rule, misleading) for rule in testable):
        for fault in shifts(model, overview) if isinstance(model, Expected) else ():
            misleading.add(fault.column)
            if fault.column not in faults or not is_graver(faults[fault.column].level, fault.level):
                faults[fault.column] = fault
    left = [
        _blind_to(rule, misleading)
        for rule in overview.rules
        if present.issuperset(rule.columns) and id(rule) not in silenced
    ]
    return Screening(list(faults.values()), left, misleading)


def _faults(rule: Rule, overview: Overview) -> Iterator[Fault]:
    if isinstance(rule, WholeRule):
        yield from filter(None, [rule.fault(overview)])
    elif isinstance(rule, Order) and rule.kept:
        yield from _reversal(rule, overview)
    elif isinstance(rule, SeriesRule):
        yield from _lack_of_times(rule, overview)
    elif isinstance(rule, RowRule) and _may_concern_a_whole_column(rule):
        tested, broken = rule.apply(overview.cells)
        n_tested, n_broken = int(np.count_nonzero(tested)), int(np.count_nonzero(broken))
        if n_broken >= _FEWEST_BROKEN and 2 * n_broken > n_tested:
            column, first = rule.columns[0], overview.cells.take(np.flatnonzero(broken)[:1])
            example = rule.message(first, 0, column, Basis("reference"))
            message = f"{overview.share(n_broken, n_tested, 'filled cell')} are like this one: {example}"
            has_another_type = isinstance(rule, HoldsNumbers | HoldsDates)
            fault = spoiling(rule, column, message, overview)
            yield fault if has_another_type else fault._replace(silenced=[rule], misleads=False)


def _reversal(rule: Order, overview: Overview) -> Iterator[Fault]:
    margins = overview.cells.values(rule.high) - overview.cells.values(rule.low)
    n_reversed, n_in_order = (int(np.count_nonzero(own)) for own in (margins < 0, margins > 0))
    if n_reversed >= _FEWEST_BROKEN and n_in_order <= most_exceptions(n_reversed):
        rows = overview.share(n_reversed, len(margins), "row")
        message = f"may be swapped with {shortened(rule.high)}: {rows} break the rule that {rule}"
        yield spoiling(rule, rule.low, message, overview, rule.high)


def _lack_of_times(rule: SeriesRule, overview: Overview) -> Iterator[Fault]:
    """A rule about series that cannot place any row would pass in silence."""
    if np.isnan(read_times(overview.cells, rule.timeline.time).values).all():
        message = f"holds no time that can be read, so it cannot be tested that {rule}"
        alike = [own for own in overview.rules if isinstance(own, SeriesRule) and own.time == rule.time]
        yield Fault(rule, rule.timeline.time[0], message, "error", alike)


def _may_concern_a_whole_column(rule: RowRule) -> bool:
    """Cosmetic rules are left to the cells, which `fix` can mend, and so are those that a person wrote."""
    if isinstance(rule, HoldsNumbers | HoldsDates):
        return True
    is_about_one = rule.evidence is not Evidence.RELATION and not isinstance(rule, Expected)
    return is_about_one and rule.kept > 0 and not rule.is_cosmetic and rule.kind != "blank"


def _gone_on(overview: Overview) -> Iterator[str]:
    """The columns of years or periods that have others than the rules were learned from."""
    for rule in overview.rules if overview.n_rows else ():
        if isinstance(rule, UsualRange) and rule.high == np.inf and rule.column in overview.cells.columns:
            values = overview.cells.values(rule.column)
            if ((values < rule.seen[0]) | (values > rule.seen[1])).any():
                yield rule.column


def _blind_to(rule: Rule, columns: set[str]) -> Rule:
    if isinstance(rule, Expected) and columns:
        return replace(rule, predictors=replace(rule.predictors, hidden=tuple(sorted(columns))))
    return rule

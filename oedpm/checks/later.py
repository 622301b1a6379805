"""Turns the rules that hold in one table into those that later tables should keep.

Time moves on, so dates and ids are left room to grow. A rule stays an error only if a sound table is very
unlikely to break it.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from itertools import product

import numpy as np

from oedpm.checks.apply import Application
from oedpm.checks.cells import Cells
from oedpm.checks.findings import MOST_FINDINGS
from oedpm.checks.kinds import milder
from oedpm.checks.matching import implied_rules
from oedpm.checks.rulebook import Rules
from oedpm.checks.rules.base import Basis, Rule, most_exceptions
from oedpm.checks.rules.blanks import FilledInGroups
from oedpm.checks.rules.dates.spans import DateOrder
from oedpm.checks.rules.dates.usual_dates import UsualDates
from oedpm.checks.rules.dates.validity import HoldsDates
from oedpm.checks.rules.declared.consistency import Consistent
from oedpm.checks.rules.numbers.ranges import UsualRange
from oedpm.checks.rules.numbers.strays import HoldsNumbers
from oedpm.checks.rules.relations.dependency import Dependency
from oedpm.checks.rules.relations.formula import Formula
from oedpm.checks.rules.tables.duplicates import DistinctRows
from oedpm.checks.rules.tables.keys import Key
from oedpm.checks.rules.whole import categories, filling, scale
from oedpm.checks.rules.whole.history import History
from oedpm.checks.rules.whole.shape import RowCount
from oedpm.checks.sample import Sample
from oedpm.checks.saved.contents import is_long
from oedpm.columns.quantities import Quantity
from oedpm.columns.roles import Role
from oedpm.stats.robust import mid_ranks

_MOST_MAPPED = 100  # values of a dependency that are taken to keep their targets for ever
_FEW_ROWS_SHARE = 0.2  # of the rows that the rules were learned from
_LEAST_CORRELATION = 0.3
_YEARS_AHEAD = 10
_RARE_REPEATS = 0.015  # of the rows; with more, a column is no key


def rules_for_later(sample: Sample, rules: Rules) -> Rules:
    """The rules to save, given those that were learned from the sample."""
    history, kinds = History(sample), sample.choices.kinds
    implied = implied_rules(replace(rules, rules=()))
    kept = [
        later
        for rule in _with_keys_counted(sample, rules)
        if replace(rule, kept=0, broken=0) not in implied
        for later in _adapted(rule, history)
    ]
    keys = [set(rule.key) for rule in kept if isinstance(rule, Key) and rule.level == "error"]
    for at, rule in enumerate(kept):
        # A repeated row then repeats a key too. As an error itself, it takes one finding and not two.
        if isinstance(rule, DistinctRows) and any(key <= set(rule.compared) for key in keys):
            kept[at] = replace(rule, level="error")
    for name, own in product(sample.cells.columns, (filling, scale, categories)):
        kept += [rule for rule in own.learn(history, name) if rule.kind in kinds]
    if "rows" in kinds:
        kept.append(RowCount(low=1))
        if (few := int(_FEW_ROWS_SHARE * rules.n_rows)) > 1:
            kept.append(RowCount(low=few, level="note"))
    limits = sample.limits if sample.is_whole else sample.limits[1:]  # the first says that it is a sample
    remarks = tuple(f"In the table that the rules come from: {text}" for text in limits)
    return replace(rules, rules=_in_file_order(kept, list(rules.columns)), remarks=remarks)


def _adapted(rule: Rule, history: History) -> Iterator[Rule]:
    if isinstance(rule, FilledInGroups):
        return
    if isinstance(rule, UsualDates):
        latest = date(min(rule.latest.year + _YEARS_AHEAD, date.max.year), 12, 31)
        rule = replace(rule, latest=latest)
    elif isinstance(rule, UsualRange) and history.moves_on(rule.column):
        is_cyclic = history.cells.columns[rule.column].quantity is Quantity.CALENDAR
        rule = replace(rule, low=min(rule.low, 0) if is_cyclic else rule.low, high=np.inf)
    elif isinstance(rule, Dependency):
        if len(rule.values) > _MOST_MAPPED and _is_exact(rule, history.cells):
            yield Consistent(source=rule.source, target=rule.target, level="warning", kept=rule.kept)
        rule = replace(rule, counts={})
    yield rule if _will_hold(rule, history) else replace(rule, level=milder(rule.level, "warning"))


def _will_hold(rule: Rule, history: History) -> bool:
    """Whether only a mistake could break the rule in a later table."""
    if isinstance(rule, Formula | HoldsNumbers | HoldsDates):
        return True
    if isinstance(rule, Dependency):
        is_text = history.cells.columns[rule.target].is_text  # a product's price, unlike its maker, changes
        is_timeless = is_text and not any(map(history.moves_on, rule.columns))
        return is_timeless and not rule.broken and len(rule.values) <= _MOST_MAPPED
    if isinstance(rule, Key):
        columns = [history.cells.columns[name] for name in rule.key]
        return columns[0].role in (Role.ID, Role.COUNTER) if len(columns) == 1 else not rule.broken
    if isinstance(rule, DateOrder):
        return _move_together(*map(history.cells.values, (rule.low, rule.high)))
    if rule.kind == "spelling" and history.moves_on(rule.columns[0]):  # July is no slip for June
        return False
    return rule.kind != "pattern" and not is_long(rule)  # ids get longer, and among many values new ones come


def _is_exact(rule: Dependency, cells: Cells) -> bool:
    """Whether every value of the source has one target, including the rare values that the map leaves out."""
    sources, targets = (cells.levels(name).codes for name in (rule.source, rule.target))
    pairs = np.unique(np.array([sources, targets])[:, (sources >= 0) & (targets >= 0)], axis=1)
    return len(np.unique(pairs[0])) == pairs.shape[1]


def _move_together(earlier: np.ndarray, later: np.ndarray) -> bool:
    """Whether two dates are tied. Else one may just not have caught up yet, as with a distant deadline."""
    is_known = ~np.isnan(earlier + later)
    earlier, later = mid_ranks(earlier[is_known]), mid_ranks(later[is_known])
    return bool(np.corrcoef(earlier, later)[0, 1] > _LEAST_CORRELATION)


def _with_keys_counted(sample: Sample, rules: Rules) -> Sequence[Rule]:
    """A sample shows few of a large table's repeats, so its keys are tried on all the rows."""
    keys = [rule for rule in rules.rules if isinstance(rule, Key)]
    if sample.is_whole or not keys:
        return rules.rules
    trial = Application(sample.table, replace(rules, rules=keys), Basis("reference"))
    trial.run(lambda _: None)
    n_broken = Counter(finding.rule for finding in trial.collector.findings)
    counted = {
        id(key): replace(key, kept=trial.n_rows - n_broken[str(key)], broken=n_broken[str(key)])
        for key in keys
    }
    return [
        counted.get(id(rule), rule)
        for rule in rules.rules
        if n_broken[str(rule)] <= min(most_exceptions(trial.n_rows, _RARE_REPEATS), MOST_FINDINGS / 10)
    ]


def _in_file_order(rules: Sequence[Rule], names: list[str]) -> list[Rule]:
    """As a rules file has them, so that saving and loading changes nothing."""
    places = {name: at for at, name in enumerate(names)}
    return sorted(
        rules, key=lambda rule: (places.get(getattr(rule, "column", ""), -1), isinstance(rule, Dependency))
    )

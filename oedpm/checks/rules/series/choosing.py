"""Fits saved rules about series to what the user chose for this check."""

from dataclasses import replace

from oedpm.checks.column import plain_column
from oedpm.checks.rulebook import Rules
from oedpm.checks.rules.base import Rule
from oedpm.checks.rules.series.scan import NumbersRule, SeriesRule, timeline_of
from oedpm.checks.sample import Choices
from oedpm.columns.roles import Role
from oedpm.io.table import Table


def with_chosen_series(rules: Rules, table: Table, choices: Choices) -> Rules:
    """The rules with the chosen time and entity columns, and without the numbers that are left out."""
    time, by = choices.timeline(table)
    left_out = choices.left_out(table, also_known=rules.columns)

    def fitted(rule: Rule) -> Rule:
        if isinstance(rule, NumbersRule):
            rule = replace(rule, numbers=tuple(n for n in rule.watched if n not in left_out) or rule.numbers)
        if isinstance(rule, SeriesRule):
            rule = replace(rule, time=time or rule.time, by=rule.by if by is None else by)
        return rule

    if (time or by) and not timeline_of(rules.rules).time:
        unused = f"{table.parameter('time')} and {table.parameter('by')}"
        return replace(
            rules, remarks=(*rules.remarks, f"No rule is about series, so {unused} had no effect.")
        )
    new = {name: plain_column(name, Role.TEXT) for name in (*time, *(by or ())) if name not in rules.columns}
    return replace(
        rules,
        columns={**rules.columns, **new},
        rules=list(map(fitted, rules.rules)),
        undescribed=rules.undescribed.union(new),
        untyped=rules.untyped.union(new),
    )

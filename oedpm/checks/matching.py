"""Fits saved rules to the table that they are about to check."""

from dataclasses import fields, replace

import numpy as np

from oedpm import arrow
from oedpm.checks.cells import Cells
from oedpm.checks.column import Column, describe_column, plain_column
from oedpm.checks.rulebook import Rules
from oedpm.checks.rules.base import Rule
from oedpm.checks.rules.dates.validity import HoldsDates
from oedpm.checks.rules.declared.lookup import Lookup
from oedpm.checks.rules.numbers.codes import NoCodes
from oedpm.checks.rules.numbers.strays import HoldsNumbers
from oedpm.checks.rules.relations.order import Order
from oedpm.checks.rules.series.scan import SeriesRule
from oedpm.checks.rules.tables.damage import WholeLines
from oedpm.checks.rules.whole.base import Overview
from oedpm.checks.rules.whole.shape import Exists
from oedpm.checks.sample import Choices, Draw
from oedpm.columns.inferring.inference import infer_role
from oedpm.columns.roles import Role
from oedpm.columns.survey import Survey, survey_table
from oedpm.errors import RulesError
from oedpm.io.table import Batch, Table
from oedpm.parsing.dates import learn_date_style

_ISO_DATE = "2024-12-31"
_ROWS_FOR_DATES = 1_000


class Matching:
    """The rules that the user's choices leave, with the values that they look up. Raises TableError."""

    def __init__(self, table: Table, rules: Rules, choices: Choices) -> None:
        self._table, self._choices = table, choices
        self._left_out = choices.left_out(table, also_known=rules.columns)
        self._rules = replace(
            rules,
            columns={name: own for name, own in rules.columns.items() if name not in self._left_out},
            rules=[
                rule.loaded(table, rules.folder) if isinstance(rule, Lookup) else rule
                for rule in filter(self._is_chosen, rules.rules)
            ],
        )

    def overview(self, draw: Draw) -> tuple[Rules, Overview]:
        """The rules, with those that are implied and with each column as the drawn rows write it."""
        table, rules, choices, (batch, rows) = self._table, self._rules, self._choices, draw.rows()
        columns = dict(rules.columns)
        undescribed = [name for name in table.names if name in columns and name in rules.undescribed]
        if undescribed and len(rows):
            columns |= _described(rules, undescribed, table, batch, choices)
        others = [name for name in table.names if name not in columns and name not in self._left_out]
        if others and len(rows) and HoldsDates.kind in choices.kinds:
            dates = _date_columns(others, table, batch[np.arange(min(len(rows), _ROWS_FOR_DATES))], choices)
            existing = [HoldsDates(column=name, allow_words=True) for name in dates]
            columns, rules = columns | dates, replace(rules, rules=[*existing, *rules.rules])
        if choices.decimal:
            columns = {name: _with_decimal(own, choices.decimal) for name, own in columns.items()}
        rules = replace(rules, columns=columns, undescribed=frozenset(), untyped=frozenset())
        rules = replace(rules, rules=[*filter(self._is_chosen, implied_rules(rules)), *rules.rules])
        present = {name: own for name, own in columns.items() if name in table.names}
        for rule in rules.rules if len(rows) else ():
            if isinstance(rule, Order) and set(rule.columns) <= set(present):
                self._check_comparable(rule, present)
        return rules, Overview(Cells(present, table.names, batch, rows), draw.n_rows, rules.rules)

    def _is_chosen(self, rule: Rule) -> bool:
        """A missing column is always reported, or its rules would pass in silence."""
        is_wanted = rule.kind in self._choices.kinds or isinstance(rule, Exists)
        return is_wanted and self._left_out.isdisjoint(rule.columns)

    def _check_comparable(self, rule: Order, columns: dict[str, Column]) -> None:
        low, high = (columns[name] for name in (rule.low, rule.high))
        if not (low.date_style and high.date_style) and not (low.holds_numbers and high.holds_numbers):
            raise RulesError(
                f"The rule that {rule} cannot be applied to {self._table.name}, since it needs two columns "
                "of numbers or two of dates. Check the names, or give both columns a role."
            )


def implied_rules(rules: Rules) -> list[Rule]:
    """What needs no learning: lines are whole, and each column exists and holds what its role says."""
    implied: list[Rule] = [WholeLines()]
    for name, column in rules.columns.items():
        implied.append(Exists(column=name))
        if column.is_number:
            implied += [HoldsNumbers(column=name), NoCodes(column=name)]
        elif column.date_style:
            implied.append(HoldsDates(column=name))
    given = {(type(rule), rule.columns[:1]) for rule in rules.rules if not getattr(rule, "codes", ())}
    return [rule for rule in implied if (type(rule), rule.columns[:1]) not in given]


def _with_decimal(column: Column, mark: str) -> Column:
    return replace(column, number_style=replace(column.number_style, decimal=mark))


def _surveyed(names: list[str], table: Table, batch: Batch, choices: Choices) -> tuple[Batch, Survey]:
    part = Batch([batch.columns[table.names.index(name)] for name in names], batch.places)
    sampled = Table(
        table.name,
        names,
        lambda: iter([part]),
        delimiter=table.delimiter,
        notes=table.notes,
        parameter=table.parameter,
    )
    return part, survey_table(sampled, choices.decimal, 0, fewest_rows=1)


def _date_columns(names: list[str], table: Table, batch: Batch, choices: Choices) -> dict[str, Column]:
    """Those of the named columns that hold dates. A date that does not exist is wrong without any rule."""
    part, survey = _surveyed(names, table, batch, choices)
    columns = (
        describe_column(name, Role.DATE, profile, cells, survey.numbers(at))
        for at, (name, profile, cells) in enumerate(zip(names, survey.profiles, part.columns, strict=True))
        if infer_role(name, profile, survey.numbers(at), is_first=False).role is Role.DATE
    )
    return {column.name: column for column in columns if column.date_style}


def _described(
    rules: Rules, names: list[str], table: Table, batch: Batch, choices: Choices
) -> dict[str, Column]:
    """These columns as the sampled cells write them, but for what the rules say of them."""
    (part, survey), columns = _surveyed(names, table, batch, choices), {}
    ordered = {name for rule in rules.rules if isinstance(rule, Order) for name in rule.columns}
    timed = {name for rule in rules.rules if isinstance(rule, SeriesRule) for name in rule.timed}
    for at, (name, profile, cells) in enumerate(zip(names, survey.profiles, part.columns, strict=True)):
        given, numbers = rules.columns[name], survey.numbers(at)
        role = given.role
        if name in rules.untyped and name in ordered:
            holds_dates = infer_role(name, profile, numbers, is_first=False).role is Role.DATE
            role = Role.DATE if holds_dates else Role.NUMBER
        elif name in rules.untyped and name in timed:
            role = infer_role(name, profile, numbers, is_first=False).role
        column = describe_column(name, role, profile, cells, numbers)
        is_packed = name in timed and profile.n_numbers > 0  # as in 20241231
        if role is Role.DATE and column.date_style is None and not is_packed:  # few of its cells are dates
            column = replace(column, date_style=learn_date_style(arrow.strings([_ISO_DATE])))
        # In a short table, "10.00" is all that tells of cents.
        column = replace(column, decimals=max(column.decimals, column.number_format.fewest_decimals))
        plain = plain_column(name, given.role)
        said = [own.name for own in fields(Column) if getattr(given, own.name) != getattr(plain, own.name)]
        columns[name] = replace(column, **{key: getattr(given, key) for key in said})
    return columns

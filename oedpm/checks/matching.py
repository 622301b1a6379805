"""Fits saved rules to the table that they are about to check."""

from dataclasses import fields, replace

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
from oedpm.checks.rules.tables.damage import WholeLines
from oedpm.checks.rules.whole.base import Overview
from oedpm.checks.rules.whole.shape import Exists
from oedpm.checks.sample import Choices, draw_rows
from oedpm.columns.inference import infer_role
from oedpm.columns.roles import Role
from oedpm.columns.survey import Progress, survey_table
from oedpm.errors import RulesError
from oedpm.io.table import Batch, Table
from oedpm.parsing.dates import learn_date_style

_ISO_DATE = "2024-12-31"


def overview_of(table: Table, rules: Rules, choices: Choices, progress: Progress) -> tuple[Rules, Overview]:
    """Read the table once. Return a sample, and the chosen rules with a full description of each column."""
    left_out = choices.left_out(table, also_known=rules.columns)
    loaded = [
        rule.loaded(table, rules.folder) if isinstance(rule, Lookup) else rule
        for rule in rules.rules
        if _is_chosen(rule, choices, left_out)
    ]
    batch, rows, n_rows = draw_rows(table, progress, by_content=False)
    columns = {name: own for name, own in rules.columns.items() if name not in left_out}
    undescribed = [name for name in table.names if name in columns and name in rules.undescribed]
    if undescribed and n_rows:
        columns |= _described(rules, undescribed, table, batch, choices)
    if choices.decimal:
        columns = {name: _with_decimal(own, choices.decimal) for name, own in columns.items()}
    rules = replace(rules, columns=columns, undescribed=frozenset(), untyped=frozenset())
    implied = [rule for rule in implied_rules(rules) if _is_chosen(rule, choices, left_out)]
    rules = replace(rules, rules=[*implied, *loaded])
    present = {name: own for name, own in columns.items() if name in table.names}
    for rule in loaded if n_rows else ():
        if (
            isinstance(rule, Order)
            and len({bool(present[n].date_style) for n in rule.columns if n in present}) > 1
        ):
            raise RulesError(
                f"The rule that {rule} cannot be applied to {table.name}: one column holds dates, and the "
                "other does not. Check the names, or give both columns a role."
            )
    return rules, Overview(Cells(present, table.names, batch, rows), n_rows, rules.rules)


def _is_chosen(rule: Rule, choices: Choices, left_out: set[str]) -> bool:
    """A missing column is always reported, or its rules would pass in silence."""
    return (rule.kind in choices.kinds or isinstance(rule, Exists)) and left_out.isdisjoint(rule.columns)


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


def _described(
    rules: Rules, names: list[str], table: Table, batch: Batch, choices: Choices
) -> dict[str, Column]:
    """These columns as the sampled cells write them, but for what the rules say of them."""
    part = Batch([batch.columns[table.names.index(name)] for name in names], batch.places)
    sampled = Table(
        table.name,
        names,
        lambda: iter([part]),
        delimiter=table.delimiter,
        notes=table.notes,
        parameter=table.parameter,
    )
    survey, columns = survey_table(sampled, choices.decimal, 0, fewest_rows=1), {}
    ordered = {name for rule in rules.rules if isinstance(rule, Order) for name in rule.columns}
    for at, (name, profile, cells) in enumerate(zip(names, survey.profiles, part.columns, strict=True)):
        given, numbers = rules.columns[name], survey.numbers(at)
        role = given.role
        if name in rules.untyped and name in ordered:
            holds_dates = infer_role(name, profile, numbers, is_first=False).role is Role.DATE
            role = Role.DATE if holds_dates else Role.NUMBER
        column = describe_column(name, role, profile, cells, numbers)
        if role is Role.DATE and column.date_style is None:  # few of its cells are dates
            column = replace(column, date_style=learn_date_style(arrow.strings([_ISO_DATE])))
        # In a short table, "10.00" is all that tells of cents.
        column = replace(column, decimals=max(column.decimals, column.number_format.fewest_decimals))
        plain = plain_column(name, given.role)
        said = [own.name for own in fields(Column) if getattr(given, own.name) != getattr(plain, own.name)]
        columns[name] = replace(column, **{key: getattr(given, key) for key in said})
    return columns

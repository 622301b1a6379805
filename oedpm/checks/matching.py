"""Fits saved rules to the table that they are about to check."""

from dataclasses import fields, replace

from oedpm import arrow
from oedpm.checks.column import Column, describe_column, plain_column
from oedpm.checks.rulebook import Rules
from oedpm.checks.rules.base import Rule
from oedpm.checks.rules.dates.validity import HoldsDates
from oedpm.checks.rules.numbers.codes import NoCodes
from oedpm.checks.rules.numbers.strays import HoldsNumbers
from oedpm.checks.rules.tables.damage import WholeLines
from oedpm.checks.rules.tables.shape import Exists
from oedpm.checks.sample import SAMPLE_ROWS, Choices, joined
from oedpm.columns.inference import infer_role
from oedpm.columns.roles import Role
from oedpm.columns.survey import survey_table
from oedpm.io.table import Table
from oedpm.parsing.dates import learn_date_style

_ISO_DATE = "2024-12-31"


def matched_rules(rules: Rules, table: Table, choices: Choices) -> Rules:
    """The chosen rules and those that their columns imply, with a full description of each column."""
    left_out = choices.left_out(table, also_known=rules.columns)
    columns = {name: own for name, own in rules.columns.items() if name not in left_out}
    if choices.decimal:
        columns = {name: _with_decimal(own, choices.decimal) for name, own in columns.items()}
    undescribed = [name for name in columns if name in rules.undescribed]
    columns |= _described(rules, undescribed, table, choices)
    for name in undescribed:
        if rules.columns[name].role is Role.DATE and columns[name].date_style is None:  # few cells are dates
            columns[name] = replace(columns[name], date_style=learn_date_style(arrow.strings([_ISO_DATE])))
    every = [*implied_rules(rules), *rules.rules]
    chosen = [rule for rule in every if rule.kind in choices.kinds and left_out.isdisjoint(rule.columns)]
    return replace(rules, columns=columns, rules=chosen, undescribed=frozenset(), untyped=frozenset())


def implied_rules(rules: Rules) -> list[Rule]:
    """What needs no learning: lines are whole, and each column exists and holds what its role says."""
    implied: list[Rule] = [WholeLines()]
    for name, column in rules.columns.items():
        implied.append(Exists(column=name))
        if column.is_number:
            implied += [HoldsNumbers(column=name), NoCodes(column=name)]
        elif column.date_style or (column.role is Role.DATE and name in rules.undescribed):
            implied.append(HoldsDates(column=name))
    given = {(type(rule), rule.columns[:1]) for rule in rules.rules if not getattr(rule, "codes", ())}
    return [rule for rule in implied if (type(rule), rule.columns[:1]) not in given]


def _with_decimal(column: Column, mark: str) -> Column:
    return replace(column, number_style=replace(column.number_style, decimal=mark))


def _described(rules: Rules, names: list[str], table: Table, choices: Choices) -> dict[str, Column]:
    """These columns as the table's first rows write them, but for what the rules say of them."""
    places = [table.names.index(name) for name in names if name in table.names]
    parts = (
        [replace(b, columns=[b.columns[at] for at in places]) for b in table.head(SAMPLE_ROWS) if len(b)]
        if places
        else []
    )
    if not parts:
        return {}
    batch = joined(parts)
    top = replace(table, headers=[table.names[at] for at in places], batches=lambda: iter([batch]))
    survey, columns = survey_table(top, choices.decimal, 0, fewest_rows=1), {}
    for at, (name, profile) in enumerate(zip(top.names, survey.profiles, strict=True)):
        given, numbers = rules.columns[name], survey.numbers(at)
        role = (
            infer_role(name, profile, numbers, is_first=False).role if name in rules.untyped else given.role
        )
        plain = plain_column(name, given.role)
        said = {
            f.name: own for f in fields(Column) if (own := getattr(given, f.name)) != getattr(plain, f.name)
        }
        columns[name] = replace(describe_column(name, role, profile, batch.columns[at], numbers), **said)
    return columns

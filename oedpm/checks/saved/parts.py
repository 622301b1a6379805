"""Rules and columns as the tables of a rules file, and back."""

import inspect
from collections.abc import Iterator, Mapping
from dataclasses import fields, replace
from typing import Any

from oedpm.checks.column import Column, plain_column
from oedpm.checks.rules import registry  # noqa: F401  (defines the classes that `rule_classes` finds)
from oedpm.checks.rules.base import RowRule, Rule
from oedpm.checks.rules.dates.spans import DateOrder, Span
from oedpm.checks.rules.dates.usual_dates import UsualDates
from oedpm.checks.rules.dates.validity import HoldsDates, UsualFormat
from oedpm.checks.rules.declared.values import Allowed, Range
from oedpm.checks.rules.relations.formula import Formula
from oedpm.checks.rules.series.scan import SeriesRule
from oedpm.checks.rules.whole.filling import Varies
from oedpm.checks.rules.whole.scale import Scale
from oedpm.checks.saved.plain import Mistake, Path, as_table, build, chosen, is_needed, to_plain
from oedpm.columns.roles import Role
from oedpm.wording import quoted, suggestion

FORMAT_VERSION = 1
COUNTS = ("kept", "broken")
_ABOUT_NUMBERS = ("arithmetic", "number", "sign", "decimals", "text")  # kinds of rule
_CLOCK = "time"  # the role of times without dates
_UNCHECKED = (Role.EXCLUDED, Role.EARLIER_RESULT)
_ROLES = {to_plain(role): role for role in Role if role not in _UNCHECKED} | {_CLOCK: Role.DATE}


def rule_classes() -> dict[str, type[Rule]]:
    """Every class of rule that a file can name, by its `type`."""

    def below(parent: Any) -> Iterator[type[Rule]]:
        for child in parent.__subclasses__():
            yield child
            yield from below(child)

    return {own.type: own for own in below(Rule) if "type" in vars(own) and not inspect.isabstract(own)}


def rule_table(rule: Rule) -> dict[str, Any]:
    """The type, what the rule says, and last its level and counts."""
    own = {key: value for key, value in to_plain(rule).items() if key != "level"}
    counts = {key: own.pop(key) for key in COUNTS if key in own}
    return {"type": rule.type, **own, "level": rule.level, **counts}


def read_rule(value: Any, path: Path, column: str | None = None, values: Any = None) -> Rule:
    """Undo `rule_table`. For a rule in a column's list, `column` and `values` are the column's."""
    table, classes = dict(as_table(value, path)), rule_classes()
    name = table.pop("type", None)
    if not isinstance(name, str):
        raise Mistake(path, 'a rule needs its type. Add one, such as type = "range".')
    if name not in classes:
        advice = suggestion(name, sorted(classes), most=len(classes))
        raise Mistake((*path, "type"), f"there is no rule of the type {quoted(name)}. {advice}")
    if column is not None:
        if "column" not in {field.name for field in fields(classes[name])}:
            raise Mistake(path, f"{quoted(name)} is not a rule about one column. Move it under [[rule]].")
        if table.setdefault("column", column) != column:
            raise Mistake(path, f"this rule is in the list of {quoted(column)}. Leave out its column.")
        if values is not None and any(
            own.name == "values" and is_needed(own) for own in fields(classes[name])
        ):
            table.setdefault(
                "values", list(values) if name == Allowed.type and isinstance(values, dict) else values
            )
    rule = build(classes[name], table, path)
    if isinstance(rule, Formula):
        _check_formula(rule, path)
    if any(table.get(key) == [] for key in ("key", "compared", "numbers")):
        raise Mistake(path, "this rule names no column. List some.")
    return rule


def _check_formula(rule: Formula, path: Path) -> None:
    try:
        names = rule.suspects
    except ValueError as error:
        way_out = (
            "Write it like total = `unit price` * quantity, with backticks around names of several words."
        )
        raise Mistake((*path, "formula"), f"this formula cannot be read: {error}. {way_out}") from None
    if unknown := set(rule.rounded) - set(names):
        raise Mistake(
            (*path, "rounded"), f"the formula has no column {quoted(min(unknown))}. Check the name."
        )


def needed_roles(rule: Rule) -> dict[str, Role]:
    """The columns that must hold numbers, or dates, for a rule to be applied."""
    if isinstance(rule, Range):
        return {rule.column: Role.DATE if rule.is_of_dates else Role.NUMBER}
    if isinstance(rule, HoldsDates | UsualFormat | UsualDates | DateOrder | Span):
        return dict.fromkeys(rule.suspects, Role.DATE)
    if isinstance(rule, Varies) and rule.since:
        return {rule.column: Role.DATE}
    if isinstance(rule, SeriesRule):
        return rule.needs
    if isinstance(rule, Allowed) and not any(isinstance(value, str) for value in rule.values):
        return {rule.column: Role.NUMBER}
    if isinstance(rule, RowRule) and rule.kind in _ABOUT_NUMBERS:
        return dict.fromkeys(rule.suspects, Role.NUMBER)
    return {rule.column: Role.NUMBER} if isinstance(rule, Scale) else {}


def column_table(column: Column, is_complete: bool) -> dict[str, Any]:
    """The role, and all in which a column differs from a plain one of that role."""
    plain = plain_column(column.name, column.role)
    is_clock = is_complete and column.role is Role.DATE and column.date_style is None
    table = {"role": _CLOCK if is_clock else to_plain(column.role)}
    for name in (field.name for field in fields(Column)):
        value = getattr(column, name)
        # To give its decimals tells a described column of numbers from one that is only declared.
        if value != getattr(plain, name) or (name == "decimals" and is_complete and column.is_number):
            table[name] = to_plain(value)
    return table


def read_column(name: str, table: Mapping[str, Any], path: Path) -> tuple[Column, bool]:
    """Undo `column_table`, and tell whether the file says all that is needed to read the column."""
    word = chosen({word: word for word in _ROLES}, table.get("role", "text"), (*path, "role"))
    given = build(Column, {**table, "name": name, "role": to_plain(_ROLES[word])}, path)
    column = replace(plain_column(name, given.role), **{key: getattr(given, key) for key in table})
    return column, {"number": "decimals", "date": "date_style"}.get(word, "role") in table

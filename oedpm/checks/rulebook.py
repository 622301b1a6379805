"""`Rules`: what should hold in a table, learned from one table in order to check it or another."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from oedpm.checks.column import Column
from oedpm.checks.rules.base import Evidence, RowRule, Rule
from oedpm.checks.rules.tables.keys import Key


@dataclass(frozen=True)
class Rules:
    """A table's columns, and the rules that hold among them."""

    columns: Mapping[str, Column]
    rules: Sequence[Rule]  # in the order in which the judge hears them
    key: tuple[str, ...] = ()  # the columns that name a row, if any do
    n_rows: int = 0  # of the table that they were learned from


def is_relation(rule: Rule) -> bool:
    """Whether a rule tells of a table's structure, as a formula or a key does, and not of single cells."""
    return isinstance(rule, Key) or (isinstance(rule, RowRule) and rule.evidence is Evidence.RELATION)

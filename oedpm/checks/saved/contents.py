"""What a rules file holds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path

from oedpm.checks.column import Column
from oedpm.checks.rules.base import Rule

MOST_VALUES = 40  # of a column, for a person to read them


@dataclass(frozen=True, repr=False)
class Contents:
    """A table's columns, and the rules that hold among them."""

    columns: Mapping[str, Column]
    rules: Sequence[Rule]  # in the order in which the judge hears them
    key: tuple[str, ...] = ()  # the columns that name a row, if any do
    n_rows: int = 0  # of the table that they were learned from
    # The columns of which the checked cells must show how they are written, and those without a role.
    undescribed: frozenset[str] = frozenset()
    untyped: frozenset[str] = frozenset()
    folder: Path = field(default=Path(), compare=False)  # where the other tables that rules name are found
    remarks: tuple[str, ...] = field(default=(), compare=False)  # a sentence for each limit that applied


def is_long(rule: Rule) -> bool:
    """Whether a rule knows more of a column's values than a person would read."""
    parts = (getattr(rule, own.name) for own in fields(rule))
    sizes = (len(part) for part in parts if isinstance(part, dict | tuple) and part != rule.columns)
    return max(sizes, default=0) > MOST_VALUES

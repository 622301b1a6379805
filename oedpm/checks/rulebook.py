"""`Rules`: what should hold in a table, learned from one table in order to check it or another."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path

from oedpm.checks.column import Column
from oedpm.checks.rules.base import Evidence, RowRule, Rule
from oedpm.checks.rules.tables.keys import Key
from oedpm.wording import counted

MOST_VALUES = 40


@dataclass(frozen=True, repr=False)
class Rules:
    """A table's columns, and the rules that hold among them.

    Get them from `learn_rules` or `Rules.load`, and pass them to `check` or `fix`. `print` lists them.
    """

    columns: Mapping[str, Column]
    rules: Sequence[Rule]  # in the order in which the judge hears them
    key: tuple[str, ...] = ()  # the columns that name a row, if any do
    n_rows: int = 0  # of the table that they were learned from
    # The columns of which the checked cells must show how they are written, and even what they hold.
    undescribed: frozenset[str] = frozenset()
    untyped: frozenset[str] = frozenset()
    folder: Path = field(default=Path(), compare=False)  # where the other tables that rules name are found
    remarks: tuple[str, ...] = field(default=(), compare=False)  # a sentence for each limit that applied

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the rules as TOML. Those that are too long to read go to a file beside it, `path`.model."""
        from oedpm.checks.saved.writing import save_rules

        save_rules(self, Path(path))

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "Rules":
        """Read a rules file. A mistake in it raises `oedpm.errors.RulesError`, which names the line."""
        from oedpm.checks.saved.reading import load_rules

        return load_rules(Path(path))

    def __repr__(self) -> str:
        return f"<Rules: {counted(len(self.rules), 'rule')} about {counted(len(self.columns), 'column')}>"

    def __str__(self) -> str:
        return "\n".join(f"{rule.level:<8} {rule}" for rule in self.rules)


def is_relation(rule: Rule) -> bool:
    """Whether a rule tells of a table's structure, as a formula or a key does, and not of single cells."""
    return isinstance(rule, Key) or (isinstance(rule, RowRule) and rule.evidence is Evidence.RELATION)


def is_long(rule: Rule) -> bool:
    """Whether a rule knows more of a column's values than a person would read."""
    parts = (getattr(rule, own.name) for own in fields(rule))
    sizes = (len(part) for part in parts if isinstance(part, dict | tuple) and part != rule.columns)
    return max(sizes, default=0) > MOST_VALUES

"""`Rules`: what should hold in a table, learned from one table in order to check it or another."""

import os
from dataclasses import dataclass
from pathlib import Path

from oedpm.checks.rules.base import Evidence, Rule
from oedpm.checks.rules.declared.consistency import Consistent
from oedpm.checks.rules.tables.keys import Key
from oedpm.checks.saved.contents import Contents
from oedpm.checks.saved.reading import load_rules
from oedpm.checks.saved.writing import save_rules
from oedpm.errors import TableWarning, warn_caller
from oedpm.wording import counted


@dataclass(frozen=True, repr=False)
class Rules(Contents):
    """A table's columns, and the rules that hold among them.

    Get them from `learn_rules` or `Rules.load`, and pass them to `check` or `fix`. `print` lists them.
    """

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the rules as TOML. Those that are too long to read go to a file beside it, `path`.model."""
        save_rules(self, Path(path))

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "Rules":
        """Read a rules file. A mistake in it raises `oedpm.errors.RulesError`, which names the line."""
        rules = Rules(**vars(load_rules(Path(path))))
        for remark in rules.remarks:
            warn_caller(remark, TableWarning)
        return rules

    def __repr__(self) -> str:
        return f"<Rules: {counted(len(self.rules), 'rule')} about {counted(len(self.columns), 'column')}>"

    def __str__(self) -> str:
        return "\n".join(f"{rule.level:<8} {rule}" for rule in self.rules)


def is_relation(rule: Rule) -> bool:
    """Whether a rule tells of a table's structure, as a formula or a key does, and not of single cells."""
    return isinstance(rule, Key | Consistent) or getattr(rule, "evidence", None) is Evidence.RELATION

"""What the rules about a whole column share. They are tested on a sample, before any row is judged."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from oedpm.checks.cells import Cells
from oedpm.checks.kinds import Level
from oedpm.checks.rules.base import Basis, Rule
from oedpm.checks.rules.exceptions import log_chance

MOST_CHANCE = 1e-5  # that a sound column looks so wrong by luck
FEWEST_CELLS = 5  # fewer wrong cells are reported one by one


@dataclass(frozen=True)
class Overview:
    """A uniform sample of the table to check, and the rules that apply to it."""

    cells: Cells
    n_rows: int
    rules: Sequence[Rule]

    @property
    def is_sample(self) -> bool:
        """Whether the table has more rows than these."""
        return len(self.cells) < self.n_rows

    def share(self, count: int, total: int, noun: str) -> str:
        """As in "24 of the 60 rows", or of the "30,000 sampled rows"."""
        return Basis("sampled" if self.is_sample else "").share(count, total, noun)


class Fault(NamedTuple):
    """What is wrong with a whole column, or with the table if `column` is empty."""

    rule: Rule
    column: str
    message: str
    level: Level
    # The rules that would only repeat it for each cell, and so are not applied.
    silenced: Sequence[Rule] = ()
    misleads: bool = False  # the column's cells say nothing about the others of their rows
    partner: str = ""  # the column that it has changed places with, which needs no line of its own


@dataclass(frozen=True, kw_only=True)
class WholeRule(Rule):
    """A rule that no single row can break."""

    @abstractmethod
    def fault(self, overview: Overview) -> Fault | None:
        """How the table breaks the rule, if it does."""


@dataclass(frozen=True, kw_only=True)
class ColumnRule(WholeRule):
    """A rule about all of one column's cells together."""

    kind = "column"
    column: str

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.column,)


def spoiling(rule: Rule, column: str, message: str, overview: Overview, partner: str = "") -> Fault:
    """A fault that makes all of a column's values wrong, so that no rule about it is worth applying."""
    about_it = [other for other in overview.rules if column in other.columns or partner in other.columns]
    return Fault(rule, column, message, rule.level, about_it, True, partner)


def beats_chance(count: int, total: int, rate: float) -> bool:
    """Whether `count` cells of `total` are too many to come by luck, if each comes at this rate."""
    is_many = count >= FEWEST_CELLS and count > rate * total
    return bool(is_many and log_chance(count, total, rate) < np.log(MOST_CHANCE))


def check_share(name: str, value: float) -> None:
    """Raise ValueError unless a field holds a share."""
    if not 0 <= value <= 1:
        raise ValueError(f"{name} is a share. Give a number from 0 to 1.")

"""What all rules share. A rule is plain data: it names its columns, and holds no sample and no closure."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import ClassVar, NamedTuple, Self

import numpy as np

from oedpm.checks.cells import Cells
from oedpm.checks.kinds import Level
from oedpm.io.table import Table
from oedpm.wording import counted

FEW = 3  # so many exceptions are few even in a short table, if they are under a tenth of it
RARE_SHARE = 0.025  # what "nearly all" leaves over
MOST_BROKEN_SHARE = 0.2  # of the rows may break an exact rule that chance cannot explain
FEWEST_ROWS = 12  # to learn anything about numbers or dates


def most_exceptions(n_cases: float | np.integer, share: float = RARE_SHARE) -> float:
    """How many of `n_cases` may break a rule that is still said to hold."""
    return min(float(n_cases) * max(share, 0.1), max(FEW, share * float(n_cases)))


class Evidence(Enum):
    """What it means to break a row rule, which tells the judge how to treat it."""

    CELL = "the rule's first column holds a wrong cell"
    RELATION = "one of the rule's cells is wrong"
    GUESS = "a number is unusual, which is weighed with all else that is known of it"


@dataclass(frozen=True)
class Basis:
    """Where the rules come from. Messages use it to word counts truly."""

    source: str = ""  # "" for the checked table itself, "sampled" for a sample of it, else "reference"
    place: str = "line"  # what the checked table calls the place of a row

    @property
    def is_own(self) -> bool:
        """Whether the rules were learned from the table that they now check."""
        return self.source != "reference"

    def counted(self, count: float, noun: str = "row") -> str:
        """As in "55 rows" or "55 sampled rows"."""
        return counted(int(count), f"{self.source} {noun}".strip())

    def share(self, count: float, total: float, noun: str = "row") -> str:
        """As in "98 of the 100 rows"."""
        whole = self.counted(total, noun)
        return f"all {whole}" if count == total else f"{int(count):,} of the {whole}"

    def support(self, rule: "Rule", claim: str, noun: str = "row") -> str:
        """A claim and its counts, as in "a = b + c in 98 of the 100 rows".

        A saved rule may have been edited since it was counted, so it is only cited.
        """
        if not self.is_own:
            return f"the rule is that {claim}"
        return f"{claim} in {self.share(rule.kept, rule.kept + rule.broken, noun)}"


@dataclass(frozen=True, kw_only=True)
class Rule(ABC):
    """Something that should hold in a table. Subclasses add only fields that a rules file can hold."""

    type: ClassVar[str]  # its name in a rules file
    kind: ClassVar[str]  # of its findings; a key of KINDS

    level: Level = "error"
    # How many rows kept and broke it when it was learned. A rule that a person wrote has neither.
    kept: int = 0
    broken: int = 0

    @property
    @abstractmethod
    def columns(self) -> tuple[str, ...]:
        """The columns that it needs."""

    @abstractmethod
    def __str__(self) -> str:
        """The rule in a few words, for the findings' column `rule` and the list of rules that held."""


class Outcome(NamedTuple):
    """For each row of a block."""

    tested: np.ndarray  # the rule applies to it
    broken: np.ndarray


@dataclass(frozen=True, kw_only=True)
class RowRule(Rule):
    """A rule that each row keeps or breaks by itself."""

    evidence: ClassVar[Evidence] = Evidence.CELL
    # A doubtful rule's finding is dropped if an exact rule confirms the cell, or rejects the repair.
    is_doubtful: ClassVar[bool] = False
    # Its repair is the same value, written properly. `fix` applies it unasked; it ranks last in its level.
    is_cosmetic: ClassVar[bool] = False
    # Many findings of it are one fault of the column, and become one finding.
    is_folded: ClassVar[bool] = False
    most_unfolded: ClassVar[int] = 30

    @abstractmethod
    def apply(self, cells: Cells) -> Outcome:
        """Test the rows. It runs on every block, so it must be quick."""

    def message(self, cells: Cells, row: int, column: str, basis: Basis) -> str:
        """Say what is wrong with the blamed cell of a row that breaks the rule."""
        return f"{cells.shown(column, row)}, but {self.reason(cells, row, column, basis)}"

    @property
    def suspects(self) -> tuple[str, ...]:
        """The columns that can be blamed for a break."""
        return self.columns if self.evidence is Evidence.RELATION else self.columns[:1]

    @property
    def result(self) -> str:
        """The column that follows from the others, and is the likelier to be wrong; "" if none does."""
        return ""

    def reason(self, cells: Cells, row: int, column: str, basis: Basis) -> str:
        """What the rule has against a cell, or for its repair, as a clause that can follow "but"."""
        return basis.support(self, str(self))

    def solve(self, cells: Cells, column: str) -> Sequence[str] | None:
        """For each row, the text in `column` that would keep the rule, or "". The judge tries it."""
        return None

    def attempt(self, cells: Cells, column: str) -> Sequence[str] | None:
        """As `solve`, but with one of the texts where several would do. It tells which cell to blame."""
        return self.solve(cells, column)

    def confirms(self, cells: Cells, column: str) -> np.ndarray | None:
        """The rows in which keeping the rule shows that the cell in `column` is right."""
        return None

    def odds(self, cells: Cells) -> np.ndarray | None:
        """For each row, the cases for the rule over those against, where that differs from row to row."""
        return None


class Breach(NamedTuple):
    """A break of a table rule, in words."""

    rule: Rule
    row: int | None  # its position in the table, from 0; None for a whole column or table
    column: str  # "" for a whole row or table
    message: str
    level: Level | None = None  # if it is not the rule's
    suggestion: str = ""
    is_sure: bool = False  # `fix` may apply the suggestion unasked
    # Other findings in these columns add nothing, and are dropped: in these rows, or None for all.
    covered_columns: Sequence[str] = ()
    covered_rows: np.ndarray | None = None


class Scan(ABC):
    """What a table rule remembers while one table streams past it."""

    @abstractmethod
    def add(self, cells: Cells, guesses: Sequence[tuple[int, str]]) -> None:
        """Take the next block, in which the cells that break exact rules are doubted.

        `guesses` has the position in the table, and the column, of each number that is merely unusual.
        """

    @abstractmethod
    def finish(self) -> np.ndarray:
        """End the scan, and return the positions of the rows that `breaches` will report or quote."""

    @abstractmethod
    def breaches(self, cells: Cells) -> Iterable[Breach]:
        """Word what was found. `cells` has the rows that all scans asked for, in the table's order."""

    def cleared(self) -> Iterable[tuple[int, str]]:
        """Those of the `guesses` that the rest of the table vouches for."""
        return ()

    def remarks(self) -> Iterable[str]:
        """A sentence for each limit that applied."""
        return ()


@dataclass(frozen=True, kw_only=True)
class TableRule(Rule):
    """A rule about several rows together, or about a whole column."""

    @classmethod
    @abstractmethod
    def scans(cls, rules: Sequence[Self], table: Table, basis: Basis) -> Iterable[Scan]:
        """Start checking a table. Rules that share this method come together, and can share a scan."""

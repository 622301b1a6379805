"""What the rules about text share: they judge each distinct value of one column once."""

import functools
from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.checks.cells import Cells
from oedpm.checks.column import Column
from oedpm.checks.rules.base import Basis, Outcome, RowRule
from oedpm.checks.sample import Sample
from oedpm.columns.roles import Role
from oedpm.wording import quoted


@dataclass(frozen=True, kw_only=True)
class TextRule(RowRule):
    """A rule that each filled cell of a column keeps or breaks by its text alone."""

    column: str

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.column,)

    @abstractmethod
    def breaks(self, texts: pa.Array) -> np.ndarray:
        """Which of some texts break the rule."""

    @abstractmethod
    def complaint(self, text: str, basis: Basis) -> str:
        """The message for a text that breaks the rule."""

    def repaired(self, text: str) -> str:
        """What a text that breaks the rule should be, or "" unless that is nearly certain."""
        return ""

    def apply(self, cells: Cells) -> Outcome:
        texts, which = cells.to_test(self.column)
        is_filled = ~cells.blank(self.column)
        return Outcome(is_filled, is_filled & self.breaks(texts).take(which))

    def message(self, cells: Cells, row: int, column: str, basis: Basis) -> str:
        complaint = cells.remembered(self, "complaints", lambda *_: functools.cache(self.complaint))
        return complaint(cells.text(column)[row].as_py(), basis)

    def solve(self, cells: Cells, column: str) -> list[str]:
        texts, which = cells.distinct(column)
        repairs = [self.repaired(text) for text in texts.to_pylist()]
        return [repairs[at] for at in which.tolist()]


def rows_with(usual: str, count: int, basis: Basis) -> str:
    """As in '55 rows have "kettle"'."""
    if not basis.is_own or not count:
        return f"the known spelling is {quoted(usual)}"
    return f"{basis.counted(count)} {'has' if count == 1 else 'have'} {quoted(usual)}"


def narrowed(texts: pa.Array, is_candidate: np.ndarray, test: Callable[[str], object]) -> np.ndarray:
    """Which of the candidates pass a test that is too slow for all texts."""
    passes = np.zeros(len(texts), bool)
    passes[is_candidate] = [bool(test(text)) for text in arrow.take(texts, is_candidate).to_pylist()]
    return passes


def text_columns(sample: Sample) -> Iterator[Column]:
    """The columns of words or codes."""
    return (c for c in sample.columns if c.is_text and c.role not in (Role.NESTED, Role.EMPTY))


def counted_texts(sample: Sample, name: str) -> tuple[pa.Array, np.ndarray]:
    """A column's filled texts that no rule has doubted yet, and their counts, the commonest first."""
    cells = sample.cells
    _, counts, examples = cells.levels(name)
    order = np.argsort(-counts, kind="stable")
    order = order[~cells.doubted[name][examples[order]]]
    return arrow.take(cells.text(name), examples[order]), counts[order]


def as_counts(texts: pa.Array, counts: np.ndarray) -> dict[str, int]:
    """Each text's count."""
    return dict(zip(texts.to_pylist(), counts.tolist(), strict=True))

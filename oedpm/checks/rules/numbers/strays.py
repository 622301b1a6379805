"""Text in a column of numbers."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from oedpm import arrow
from oedpm.checks.cells import Cells, positions_in
from oedpm.checks.rules.base import FEW, Basis, Outcome, RowRule, most_exceptions
from oedpm.checks.rules.exceptions import exempt, explaining_categories
from oedpm.checks.sample import Sample
from oedpm.wording import quoted, shortened

# A text that fills this many cells, and this share of them, is the column's way of saying something.
_CONVENTION_COUNT, _CONVENTION_SHARE = 10, 0.02
_BOUND = (
    r" *(?:[<>]=?|[≤≥]) *[$€£]?[0-9.,]+ *%? *|[0-9.,]+ *\+ *"  # "<5" and "65+" are as exact as they can be
)
_LETTERED = r"[0-9]+[A-Za-z]"  # "136A" comes between the codes 136 and 137
_FOLDED_SHARE = 0.05
_WITH_UNIT = r"[0-9.,]+ ?[A-Za-z]{1,3}"
_LOOKALIKES = str.maketrans("OoIl", "0011")


@dataclass(frozen=True, kw_only=True)
class HoldsNumbers(RowRule):
    """Each filled cell of a column is a number."""

    type = "number"
    kind = "text"
    column: str
    words: tuple[str, ...] = ()  # that the column uses beside its numbers, such as "withheld"
    has_other_units: bool = False  # most of its texts are numbers in another unit than its own

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.column,)

    @property
    def is_folded(self) -> bool:  # type: ignore[override]
        """Where text is common, it is the column's fault rather than that of each cell."""
        is_common = self.has_other_units or self.broken > _FOLDED_SHARE * (self.kept + self.broken)
        return self.level != "error" and is_common

    def __str__(self) -> str:
        return f"{shortened(self.column)} holds numbers"

    def apply(self, cells: Cells) -> Outcome:
        values, is_stray = cells.numbers(self.column)
        if self.words and is_stray.any():
            is_stray = is_stray & (positions_in(cells.text(self.column), arrow.strings(self.words)) < 0)
        return Outcome((values == values) | is_stray, is_stray)

    def solve(self, cells: Cells, column: str) -> list[str]:
        return [
            _lookalike(text, cells.columns[column].number_style.decimal) for text in cells.written(column)
        ]

    def message(self, cells: Cells, row: int, column: str, basis: Basis) -> str:
        own = cells.columns[column].number_style.unit
        unit = f" in {quoted(own)}" if own else ""
        counts = f"{basis.share(self.kept, self.kept + self.broken, 'filled cell')} hold numbers"
        if self.words:
            counts = f"{basis.counted(self.kept, 'cell')} hold numbers"
        reason = counts if basis.is_own else basis.support(self, str(self))
        text = cells.written(column)[row]
        lookalike = _lookalike(text, cells.columns[column].number_style.decimal)
        hint = f"; it looks like {lookalike}" * bool(lookalike)
        return f"{quoted(text)} is not a plain number{unit}, but {reason}{hint}"


def _lookalike(text: str, decimal: str) -> str:
    """The number that a text such as "1O5" looks like, or nothing."""
    number = text.strip().translate(_LOOKALIKES)
    is_number = number.replace(decimal, "", 1).isdecimal() and number != text.strip()
    return number if is_number and sum(map(str.isdigit, text)) > len(text) / 2 else ""


def learn(sample: Sample) -> Iterator[HoldsNumbers]:
    """A rule for each column of numbers, which allows the texts that are its conventions."""
    for column in sample.columns:
        if column.holds_numbers:
            is_stray = sample.cells.numbers(column.name).stray
            texts, which = arrow.distinct(arrow.take(sample.cells.text(column.name), is_stray))
            counts = np.bincount(which, minlength=len(texts))
            is_bound = arrow.matches(texts, _BOUND)
            is_word = (counts >= max(_CONVENTION_COUNT, _CONVENTION_SHARE * len(is_stray))) | (
                is_bound & (counts[is_bound].sum() > 1)
            )
            if column.is_text:
                is_word |= arrow.matches(texts, _LETTERED)
            unless = explaining_categories(sample, is_stray, ~sample.cells.blank(column.name), (column.name,))
            is_explained = exempt(sample.cells, unless)[is_stray]
            is_word |= (counts > 1) & (np.bincount(which, is_explained, len(texts)) == counts)
            n_strays = counts[~is_word].sum()
            # Among codes, letters may be part of the scheme.
            if not column.is_text or n_strays <= most_exceptions(len(is_stray), 0.01):
                words = tuple(sorted(arrow.take(texts, is_word).to_pylist()))
                is_rare = n_strays <= most_exceptions(len(is_stray)) and not column.is_text
                n_in_units = counts[~is_word & arrow.matches(texts, _WITH_UNIT)].sum()
                yield HoldsNumbers(
                    column=column.name,
                    words=words,
                    has_other_units=bool(column.number_style.unit and 2 * n_in_units > n_strays > FEW),
                    level="error" if is_rare else "warning",
                )

"""What a spreadsheet does to codes: it drops leading zeros, and turns them into dates or rounded numbers."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.checks.rules.base import MOST_BROKEN_SHARE, Basis, most_exceptions
from oedpm.checks.rules.text.base import TextRule, counted_texts, text_columns
from oedpm.checks.sample import Sample
from oedpm.columns.names import Hint, hint_of, words_of
from oedpm.columns.roles import Role
from oedpm.wording import counted, quoted, shortened

_MONTH = "(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)"
_DATE = f"[0-9]{{1,2}}-{_MONTH}|{_MONTH}-[0-9]{{2}}"  # "MARCH1" becomes "1-Mar", and "10-19" "Oct-19"
_ROUNDED = r"[1-9](?:[.,][0-9]{1,5})?E\+[0-9]{2}"
_MOST_CONVERTED_SHARE = 0.4  # of the distinct values; with more, the column holds dates or numbers
_FEWEST_CODES = 10
_FEWEST_DIGITS = 4
_MOST_LOST = 2  # zeros


@dataclass(frozen=True, kw_only=True)
class Unconverted(TextRule):
    """No name or code has become a date such as "1-Mar", or a number such as "1.23E+11"."""

    type = "unconverted"
    kind = "garbled"
    is_folded = True

    def __str__(self) -> str:
        return f"{shortened(self.column)} holds no dates or rounded numbers"

    def breaks(self, texts: pa.Array) -> np.ndarray:
        data = arrow.joined_bytes(texts)
        if b"E+" in data or (b"-" in data and arrow.lengths(texts).min() <= len("10-Mar")):
            return arrow.matches(texts, f"{_DATE}|{_ROUNDED}")
        return np.zeros(len(texts), bool)

    def complaint(self, text: str, basis: Basis) -> str:
        became = "a rounded number" if "E+" in text else "a date"
        return f"{quoted(text)} looks like a name or code that a spreadsheet turned into {became}"


@dataclass(frozen=True, kw_only=True)
class LeadingZeros(TextRule):
    """No code of digits is one or two digits shorter than the others."""

    type = "leading_zeros"
    kind = "pattern"
    is_folded = True
    digits: int

    def __post_init__(self) -> None:
        if not _MOST_LOST < self.digits < 100:
            raise ValueError(f"digits must be from {_MOST_LOST + 1} to 99.")

    def __str__(self) -> str:
        return f"{shortened(self.column)} keeps its leading zeros, up to {self.digits} digits"

    def breaks(self, texts: pa.Array) -> np.ndarray:
        return arrow.matches(texts, f"[1-9][0-9]{{{self.digits - 1 - _MOST_LOST},{self.digits - 2}}}")

    def repaired(self, text: str) -> str:
        return text.zfill(self.digits)

    def complaint(self, text: str, basis: Basis) -> str:
        lost = "a leading zero" if len(text) == self.digits - 1 else "its leading zeros"
        return f"{quoted(text)} has {counted(len(text), 'digit')}, not {self.digits}: it may have lost {lost}"


def learn_conversions(sample: Sample) -> Iterator[Unconverted]:
    """The rule for each column of names or codes."""
    for column in text_columns(sample):
        texts, _ = counted_texts(sample, column.name)
        rule = Unconverted(column=column.name, level="warning")
        if column.role is not Role.DATE and len(texts) and rule.breaks(texts).mean() <= _MOST_CONVERTED_SHARE:
            yield rule


def learn_zeros(sample: Sample) -> Iterator[LeadingZeros]:
    """The rule for codes of one length that can begin with 0: postal codes, and those of which some do."""
    for column in text_columns(sample):
        texts, counts = counted_texts(sample, column.name)
        is_digits = arrow.matches(texts, "[0-9]+")
        if np.count_nonzero(is_digits) < _FEWEST_CODES:
            continue
        lengths = np.where(is_digits, arrow.lengths(texts), 0)
        digits = int(np.bincount(lengths, counts).argmax())
        if not _FEWEST_DIGITS <= digits < 100:
            continue
        rule = LeadingZeros(column=column.name, digits=digits, level="warning")
        is_full, is_short = lengths == digits, rule.breaks(texts)
        n_short, n_cells = counts[is_short].sum(), counts.sum()
        is_padded = (is_full & arrow.matches(texts, "0.*")).any()
        is_postal = hint_of(column.name) is Hint.POSTCODE and digits > _FEWEST_DIGITS
        has_one_length = counts[~is_full & ~is_short].sum() <= most_exceptions(n_cells)
        can_begin_with_zero = not _has_several_countries(sample) if is_postal else is_padded
        if can_begin_with_zero and has_one_length and n_short <= MOST_BROKEN_SHARE * n_cells:
            yield rule


def _has_several_countries(sample: Sample) -> bool:
    """If so, short postal codes may be another country's."""
    return any(
        "country" in words_of(column.name) and len(sample.cells.levels(column.name).counts) > 1
        for column in sample.columns
    )

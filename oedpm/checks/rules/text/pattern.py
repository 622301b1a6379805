"""Codes that break the pattern of letters, digits and marks that the rest of their column has."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.checks.rules.base import Basis, most_exceptions
from oedpm.checks.rules.text.base import TextRule, counted_texts, text_columns
from oedpm.checks.sample import Sample
from oedpm.parsing.text_shapes import DIGITS_AND_LETTERS, shapes_of
from oedpm.wording import quoted, shortened

_FEWEST_VALUES = 10  # a handful of categories share a pattern by chance
_MOST_FORMS = 3
_COMMON_SHARE = 0.05  # a form that so many cells have is one of the column's own
_MOST_LOOSE_BREAKS = 0.12  # of the cells
_MOST_WORDS = 3  # with more, a cell is a phrase or an address
_MOST_PARTS = 12  # runs of letters or digits, and marks; a web address has more
_LONGEST_LETTER_CODE = 3
_CLASSES = {"9": "[0-9]", "A": r"\pL"}


@dataclass(frozen=True, kw_only=True)
class Pattern(TextRule):
    """Each filled cell matches a regular expression as a whole.

    The syntax is RE2's, which takes linear time. Raises ValueError for an expression that it cannot read.
    """

    type = "pattern"
    kind = "pattern"
    pattern: str
    examples: tuple[str, ...] = ()  # that messages quote in place of the expression

    def __post_init__(self) -> None:
        try:
            # Alone too, since ")(" is an expression once it is wrapped.
            arrow.contains(arrow.strings([""]), self.pattern)
            self.breaks(arrow.strings([""]))
        except pa.ArrowInvalid as error:
            why = str(error).removeprefix("Invalid regular expression: ")
            raise ValueError(f"{quoted(self.pattern)} is not a regular expression: {why}.") from None

    def __str__(self) -> str:
        return f"{shortened(self.column)} matches {shortened(self.pattern, 80)}"

    def breaks(self, texts: pa.Array) -> np.ndarray:
        return ~arrow.matches(texts, self.pattern)

    def complaint(self, text: str, basis: Basis) -> str:
        forms = " or ".join(map(quoted, self.examples))
        claim = f"have the form of {forms}" if forms else f"match {shortened(self.pattern, 80)}"
        return f"{quoted(text)}, but {self.most_cells(basis, claim)}"


def learn(sample: Sample) -> Iterator[Pattern]:
    """For each column of codes, the forms that nearly all of them have."""
    for column in text_columns(sample):
        texts, counts = counted_texts(sample, column.name)
        if len(counts) < _FEWEST_VALUES:
            continue
        shapes, which = shapes_of(texts, DIGITS_AND_LETTERS)
        exact = [re.sub(r"[^\W\d_]", "A", shape) for shape in shapes]
        n_cells = np.bincount(which, counts).astype(int).tolist()
        for forms, is_exact in (
            (exact, True),
            ([re.sub(r"([9A])\1+", r"\1", form) for form in exact], False),
        ):
            totals: Counter[str] = Counter()
            for form, count in zip(forms, n_cells, strict=True):
                totals[form] += count
            if usual := _usual_forms(totals, is_exact):
                yield Pattern(
                    column=column.name,
                    pattern="|".join(_expression(form, is_exact) for form in usual),
                    examples=tuple(texts[int(np.argmax(which == forms.index(f)))].as_py() for f in usual),
                    level="warning",
                )
                break


def _expression(form: str, is_exact: bool) -> str:
    parts = []
    for character, run in groupby(form):
        n = len(list(run))
        if character in _CLASSES:
            parts.append(_CLASSES[character] + ("+" if not is_exact else f"{{{n}}}" if n > 1 else ""))
        else:
            parts.append(re.sub(r"[\\.+*?()|\[\]{}^$]", r"\\\g<0>", character) * n)
    return "".join(parts)


def _usual_forms(forms: Counter[str], is_exact: bool) -> list[str]:
    n_cells = forms.total()
    most = 1 if is_exact else _MOST_FORMS
    usual = [form for form, count in forms.most_common(most) if count >= _COMMON_SHARE * n_cells]
    n_breaks = n_cells - sum(forms[form] for form in usual)
    if is_exact:
        is_code = all("999" in f or (f.isalpha() and len(f) <= _LONGEST_LETTER_CODE) for f in usual)
        return usual if is_code and n_breaks <= most_exceptions(n_cells) and len("".join(usual)) < 100 else []
    is_code = all("9" in f and len(f.split()) <= _MOST_WORDS and len(f) <= _MOST_PARTS for f in usual)
    return usual if is_code and n_breaks <= most_exceptions(n_cells, 0.01) else []

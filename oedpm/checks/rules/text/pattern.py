"""Codes that break the pattern of letters, digits and marks that the rest of their column has."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from oedpm import arrow
from oedpm.checks.cells import positions_in
from oedpm.checks.rules.base import FEW, Basis, most_exceptions
from oedpm.checks.rules.exceptions import exempt, explaining_categories
from oedpm.checks.rules.text.base import TextRule, counted_texts, text_columns
from oedpm.checks.sample import Sample
from oedpm.columns.roles import MOST_LEVELS
from oedpm.parsing.text_shapes import DIGITS_AND_LETTERS, shapes_of
from oedpm.wording import quoted, shortened

_FEWEST_VALUES = 10  # a handful of categories share a pattern by chance
_MOST_FORMS = 3
_COMMON_SHARE = 0.05  # a form that so many cells have is one of the column's own
_MOST_LOOSE_BREAKS = 0.12  # of the cells
_MOST_WORDS = 3  # with more, a cell is a phrase or an address
_MOST_PARTS = 12  # runs of letters or digits, and marks; a web address has more
_LONGEST_LETTER_CODE = 3
_LONGEST_CODE = 60
_MAY_BE_CODE = rf"\pL{{1,{_LONGEST_LETTER_CODE}}}|.*[0-9].*"
_ELABORATE = 5  # parts, as in "AB-12-C"
_OTHER_CASE_SHARE = 0.01
_MOST_STEPS = 10  # mean steps between the numbers, from the last of one length to the first of the next


@dataclass(frozen=True, kw_only=True)
class Pattern(TextRule):
    """Each filled cell matches a regular expression as a whole.

    The syntax is RE2's, which takes linear time. Raises ValueError for an expression that it cannot read.
    """

    type = "pattern"
    kind = "pattern"
    pattern: str
    examples: tuple[str, ...] = ()  # that messages quote in place of the expression
    others: tuple[str, ...] = ()  # values that need not match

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
        is_broken = ~arrow.matches(texts, self.pattern)
        return is_broken & (positions_in(texts, arrow.strings(self.others)) < 0) if self.others else is_broken

    def complaint(self, text: str, basis: Basis) -> str:
        if not basis.is_own:
            return f"{quoted(text)}, but {basis.support(self, str(self))}"
        forms = " or ".join(map(quoted, self.examples))
        share = basis.share(self.kept, self.kept + self.broken, "filled cell")
        recurring = ", or are among its few other values" if self.others else ""
        return f"{quoted(text)}, but {share} have the form of {forms}{recurring}"


def learn(sample: Sample) -> Iterator[Pattern]:
    """For each column of codes, the forms that nearly all of them have."""
    for column in text_columns(sample):
        texts, counts = counted_texts(sample, column.name)
        may_be_code = arrow.matches(texts, _MAY_BE_CODE)
        if len(counts) < _FEWEST_VALUES or counts[may_be_code].sum() < counts.sum() / 2:
            continue
        for is_exact in (True, False):
            rule = _usual_pattern(column.name, texts, counts, is_exact)
            if rule and not (is_exact and _counts_on(texts, rule.breaks(texts))):
                yield replace(rule, others=_own_values(sample, rule, texts, counts))
                break


def _usual_pattern(name: str, texts: pa.Array, counts: np.ndarray, is_exact: bool) -> Pattern | None:
    """An exact pattern fixes the length of each run of letters or digits, and a loose one does not."""
    shapes, which = shapes_of(texts, DIGITS_AND_LETTERS)
    forms = [re.sub(r"[^\W\d_]", "A", shape) for shape in shapes]
    forms = forms if is_exact else [re.sub(r"([9A])\1+", r"\1", form) for form in forms]
    totals: Counter[str] = Counter()
    for form, count in zip(forms, np.bincount(which, counts).astype(int).tolist(), strict=True):
        totals[form] += count
    usual = _usual_forms(totals, is_exact)
    if not usual:
        return None
    is_usual = np.array([form in usual for form in forms])[which]
    letters = _letters(arrow.take(texts, is_usual), counts[is_usual])
    expressions = [_expression(form, letters, is_exact) for form in usual]
    fits = [arrow.matches(texts, expression) for expression in expressions]
    examples = tuple(texts[int(own.argmax())].as_py() for own in fits if own.any())
    return Pattern(column=name, pattern="|".join(expressions), examples=examples, level="warning")


def _usual_forms(forms: Counter[str], is_exact: bool) -> list[str]:
    n_cells = forms.total()
    most = 1 if is_exact else _MOST_FORMS
    usual = [form for form, count in forms.most_common(most) if count >= _COMMON_SHARE * n_cells]
    n_breaks = n_cells - sum(forms[form] for form in usual)
    if is_exact:
        is_code = all("999" in f or (f.isalpha() and len(f) <= _LONGEST_LETTER_CODE) for f in usual)
        is_code = is_code and all(len(form) <= _LONGEST_CODE for form in usual)
        return usual if is_code and n_breaks <= most_exceptions(n_cells) else []
    is_code = all("9" in f and len(f.split()) <= _MOST_WORDS and len(f) <= _MOST_PARTS for f in usual)
    # One elaborate form outweighs more breaks than a bare number or a choice of forms does.
    is_elaborate = len(usual) == 1 and len(usual[0]) >= _ELABORATE
    allowed = most_exceptions(n_cells, _MOST_LOOSE_BREAKS if is_elaborate else 0.01)
    return usual if is_code and n_breaks <= allowed else []


def _letters(texts: pa.Array, counts: np.ndarray) -> str:
    """The narrowest class of letters that nearly all codes keep to."""
    for letters in ("[A-Z]", "[a-z]") if arrow.joined_bytes(texts).isascii() else ():
        if counts[~arrow.matches(texts, rf"(?:\PL|{letters})*")].sum() <= counts.sum() * _OTHER_CASE_SHARE:
            return letters
    return r"\pL"


def _expression(form: str, letters: str, is_exact: bool) -> str:
    classes, parts = {"9": "[0-9]", "A": letters}, []
    for character, run in groupby(form):
        n = len(list(run))
        if character in classes:
            parts.append(classes[character] + ("+" if not is_exact else f"{{{n}}}" if n > 1 else ""))
        else:
            parts.append(re.sub(r"[\\.+*?()|\[\]{}^$]", r"\\\g<0>", character) * n)
    return "".join(parts)


def _counts_on(texts: pa.Array, is_broken: np.ndarray) -> bool:
    """Whether the codes are numbers in a row, of which the first or last just have another length."""
    numbered = r"[^0-9]*([1-9][0-9]{0,14})"
    is_numbered = arrow.matches(texts, numbered)
    if not (is_numbered & is_broken).any() or not is_numbered[~is_broken].all():
        return False
    digits = pc.replace_substring_regex(arrow.take(texts, is_numbered), f"^{numbered}$", r"\1")
    numbers, is_odd = arrow.to_floats(digits), is_broken[is_numbered]
    lowest, highest, odd = numbers[~is_odd].min(), numbers[~is_odd].max(), numbers[is_odd]
    gaps = np.maximum(lowest - odd, odd - highest)
    return bool(((gaps > 0) & (gaps <= _MOST_STEPS * (highest - lowest) / np.count_nonzero(~is_odd))).any())


def _own_values(sample: Sample, rule: Pattern, texts: pa.Array, counts: np.ndarray) -> tuple[str, ...]:
    """The values of another form that recur as the others do, or that their rows' category explains."""
    cells, is_broken = sample.cells, rule.breaks(texts)
    is_own = is_broken & (counts >= max(FEW, np.median(counts[~is_broken]) / 2))
    is_own &= np.count_nonzero(is_broken) < _FEWEST_VALUES  # many such values are another format
    is_tested, is_odd = rule.apply(cells)
    unless = explaining_categories(sample, is_odd & ~cells.doubted[rule.column], is_tested, (rule.column,))
    unless = {name: own for name, own in unless.items() if len(cells.levels(name).counts) <= MOST_LEVELS}
    is_own |= is_broken & (
        positions_in(texts, arrow.take(cells.text(rule.column), exempt(cells, unless))) >= 0
    )
    return tuple(sorted(arrow.take(texts, is_own).to_pylist()))

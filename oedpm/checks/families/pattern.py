"""Codes that break the pattern of letters, digits and marks that the rest of their column has."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from oedpm import arrow
from oedpm.checks.cells import Cells, Column, Vocabulary
from oedpm.checks.findings import Flags, Rule, Words, graded
from oedpm.checks.sample import Sample, most_exceptions
from oedpm.columns.roles import Role
from oedpm.parsing.text_shapes import DIGITS_AND_LETTERS, shapes_of
from oedpm.wording import quoted

_FEWEST_VALUES = 10  # a handful of categories share a pattern by chance
_RECURRING = 3
_MOST_FORMS = 3
_COMMON_SHARE = 0.05  # a form that so many cells have is one of the column's own
_MOST_LOOSE_BREAKS = 0.12  # of the cells
_MOST_WORDS = 3  # with more, a cell is a phrase or an address
_MOST_PARTS = 12  # runs of letters or digits, and marks; a web address has more
_LONGEST_LETTER_CODE = 3


def learn(sample: Sample) -> Iterator[Rule]:
    cells = sample.cells
    for column in sample.columns:
        if not column.is_text or column.role is Role.NESTED:
            continue
        if len(cells.vocabulary(column).counts) < _FEWEST_VALUES:
            continue
        rows = np.flatnonzero(~cells.blank(column))
        shapes, which = shapes_of(arrow.take(cells.text(column), rows), DIGITS_AND_LETTERS)
        counts = np.bincount(which).tolist()
        for form_of in (_exact_form, _loose_form):
            forms: Counter[str] = Counter()
            for shape, count in zip(shapes, counts, strict=True):
                forms[form_of(shape)] += count
            usual = _usual_forms(forms, is_exact=form_of is _exact_form)
            if usual:
                first = [form_of(shape) for shape in shapes].index
                examples = [cells.cell(column, rows[np.argmax(which == first(form))]) for form in usual]
                n_usual = sum(forms[form] for form in usual)
                evidence = (
                    f"{sample.share(n_usual, len(rows), 'filled cell')} have the form of "
                    f"{' or '.join(map(quoted, examples))}"
                )
                strength = float(graded(0.8, n_usual / max(len(rows) - n_usual, 1)))
                yield partial(
                    _breaks, column, cells.vocabulary(column), form_of, set(usual), evidence, strength
                )
                break


def _exact_form(shape: str) -> str:
    """Letters count as capitals unless all are small: "McK-12" goes with "ABC-12", and "abc-12" does not."""
    shape = re.sub(r"[^\W\d_aA]", "a", shape.strip())
    return shape.upper() if "A" in shape else shape


def _loose_form(shape: str) -> str:
    """Whatever the lengths of the words and numbers."""
    return re.sub(r"([9aA])\1+", r"\1", _exact_form(shape))


def _usual_forms(forms: Counter[str], is_exact: bool) -> list[str]:
    n_cells = forms.total()
    most = 1 if is_exact else _MOST_FORMS
    usual = [form for form, count in forms.most_common(most) if count >= _COMMON_SHARE * n_cells]
    n_breaks = n_cells - sum(forms[form] for form in usual)
    if is_exact:
        is_code = all(
            "999" in form or (form.isalpha() and len(form) <= _LONGEST_LETTER_CODE) for form in usual
        )
        return usual if is_code and n_breaks <= most_exceptions(n_cells) else []
    is_code = all(
        "9" in form and len(form.split()) <= _MOST_WORDS and len(form) <= _MOST_PARTS for form in usual
    )
    # One form that nearly all cells have outweighs more breaks than a choice of forms does.
    allowed = most_exceptions(n_cells, _MOST_LOOSE_BREAKS if len(usual) == 1 else 0.01)
    return usual if is_code and n_breaks <= allowed else []


def _breaks(
    column: Column,
    vocabulary: Vocabulary,
    form_of: Callable[[str], str],
    usual: set[str],
    evidence: str,
    strength: float,
    cells: Cells,
) -> Iterator[Flags]:
    shapes, which = shapes_of(cells.text(column), DIGITS_AND_LETTERS)
    is_odd = np.array([form_of(shape) not in usual for shape in shapes])
    if is_odd.any():
        rows = np.flatnonzero(is_odd[which] & ~cells.blank(column))
        if column.role is Role.CATEGORY:  # one that recurs is a category of its own
            rows = rows[
                np.append(vocabulary.counts, [0, 0])[cells.codes(column, vocabulary)[rows]] < _RECURRING
            ]
        yield Flags(column, rows, strength, lambda row: Words(f"{cells.shown(column, row)}, but {evidence}"))

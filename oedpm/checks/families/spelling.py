"""Rare spellings of a column's common values: typing slips, and odd case or spacing."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from oedpm import arrow
from oedpm.checks.cells import Cells, Column, positions_in
from oedpm.checks.findings import Flags, Rule, Words, graded
from oedpm.checks.sample import Sample, most_exceptions
from oedpm.checks.typos import Typos
from oedpm.columns.roles import MOST_LEVELS, Role
from oedpm.wording import quoted

_USUAL_RATIO = 2  # a spelling is the usual one if it is so many times as common as another
_FEWEST_IN_ONE_CASE = 3  # distinct values, to show a column's habit


class _Verdicts(NamedTuple):
    """For each of some distinct texts."""

    meant: np.ndarray  # the position in the vocabulary of the value that was meant, or -1
    is_typo: np.ndarray  # rather than another case or spacing
    counts: np.ndarray  # in the sample


def learn(sample: Sample) -> Iterator[Rule]:
    for column in sample.columns:
        if column.is_text and column.role not in (Role.NESTED, Role.EMPTY):
            spellings = _Spellings(sample, column)
            if len(spellings.counts):
                yield from (spellings.variants, spellings.odd_form)


def _folded(texts: pa.Array) -> pa.Array:
    """In lower case and without spaces."""
    lower = pc.utf8_trim_whitespace(pc.utf8_lower(texts))
    return pc.replace_substring(pc.replace_substring(lower, "\xa0", ""), " ", "")


def _is_padded(texts: pa.Array) -> np.ndarray:
    return arrow.lengths(pc.utf8_trim_whitespace(texts)) < arrow.lengths(texts)


class _Spellings:
    def __init__(self, sample: Sample, column: Column) -> None:
        self.sample, self.column = sample, column
        vocabulary = sample.cells.vocabulary(column)
        self.texts, self.counts = vocabulary.values, vocabulary.counts
        self.n_filled = int(self.counts.sum())
        order = np.argsort(-self.counts, kind="stable")
        self.repeated = order[self.counts[order] >= _USUAL_RATIO]  # commonest first, as `index_in` finds them
        self.folded = _folded(arrow.take(self.texts, self.repeated))
        self.typos = Typos(sample, column)
        self.n_padded = int(self.counts[_is_padded(self.texts)].sum())
        self.odd_case = self._odd_case() if column.role is Role.CATEGORY else None

    def _odd_case(self) -> tuple[str, str] | None:
        """Arrow's test for the case that no repeating value is in, and words for that case."""
        usual = arrow.take(self.texts, self.repeated[self.counts[self.repeated] > 2][:MOST_LEVELS])
        if len(usual) < _FEWEST_IN_ONE_CASE:
            return None
        words = usual.to_pylist()
        if all(map(str.isupper, words)):
            return "utf8_is_lower", "lower case"
        return None if any(map(str.isupper, words)) else ("utf8_is_upper", "capitals")

    def _judge(self, texts: pa.Array) -> _Verdicts:
        counts = np.append(self.counts, 0)[positions_in(texts, self.texts, -1)]
        meant = np.append(self.repeated, -1)[positions_in(_folded(texts), self.folded, -1)]
        is_unmatched = (meant < 0) | (self.counts[meant] == counts)
        meant[self.counts[meant] < _USUAL_RATIO * counts] = -1
        # "a" and "A" may well be two codes.
        meant[(arrow.lengths(texts) == 1) & (counts > most_exceptions(self.n_filled))] = -1
        rows = np.flatnonzero(is_unmatched)
        meant[rows] = self.typos.meant(arrow.take(texts, rows), counts[rows])
        return _Verdicts(meant, is_unmatched, counts)

    def variants(self, cells: Cells) -> Iterator[Flags]:
        if not len(self.repeated):
            return
        texts, which = cells.distinct(self.column)
        meant, is_typo, counts = self._judge(texts)
        rows = np.flatnonzero((meant >= 0)[which] & ~cells.blank(self.column))

        def describe(row: int) -> Words:
            at = meant[which[row]]
            usual = self.texts[at].as_py()
            evidence = f"{self.sample.counted(self.counts[at])} have {quoted(usual)}"
            return Words(f"{cells.shown(self.column, row)}, but {evidence}", usual)

        own = which[rows]
        odds = self.counts[meant[own]] / np.maximum(counts[own], 1)
        yield Flags(self.column, rows, graded(1.0, odds * np.where(is_typo[own], 1, 10)), describe)

    def odd_form(self, cells: Cells) -> Iterator[Flags]:
        """Values with no common twin, but in a form that the column's other values do not have."""
        column = self.column
        texts, which = cells.distinct(column)
        if self.n_padded <= most_exceptions(self.n_filled):
            evidence = self.sample.share(self.n_filled - self.n_padded, self.n_filled, "filled cell")

            def describe_padding(row: int) -> Words:
                message = f"{cells.shown(column, row)} has a space at an end, unlike {evidence}"
                return Words(message, cells.cell(column, row).strip())

            rows = np.flatnonzero(_is_padded(texts)[which] & ~cells.blank(column))
            yield Flags(column, rows, 0.5, describe_padding)
        if self.odd_case:
            test, case = self.odd_case
            is_odd = arrow.to_numpy(pc.call_function(test, [texts]), bool)
            is_odd &= arrow.matches(texts, r".*\pL{5}.*")  # a shorter word may be an abbreviation

            def describe_case(row: int) -> Words:
                return Words(f"{cells.shown(column, row)} is in {case}, unlike the column's common values")

            yield Flags(column, np.flatnonzero(is_odd[which] & ~cells.blank(column)), 0.5, describe_case)

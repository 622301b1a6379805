"""Misspellings: rare values within a few keystrokes of a common one.

A rare value near a common one is either a slip for it, or another word. The odds of a slip grow with the
common value's rows and the slip's weight, and fall with the number of other words that the column has.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from rapidfuzz import process
from rapidfuzz.distance import OSA

from oedpm import arrow
from oedpm.checks.cells import Cells, positions_in
from oedpm.checks.rules.base import FEW, Basis
from oedpm.checks.rules.text.base import TextRule, as_counts, counted_texts, rows_with, text_columns
from oedpm.checks.rules.text.case import MOST_VALUES, folded_texts
from oedpm.checks.rules.text.company import stands_apart
from oedpm.checks.rules.text.slips import MOST_EDITS, MOST_WEIGHT, Difference, slip_between, words_of
from oedpm.checks.sample import Sample
from oedpm.columns.roles import Role
from oedpm.wording import quoted, shortened

MOST_COMPARISONS = 100_000_000  # for one column of the whole table
_FEWEST_VALUES = 20  # that are compared, however long the table
_LONGEST = 300  # bytes
_BLOCK = 2_000  # texts compared at once
_CODE = re.compile("[A-Z]{1,4}")
_ODDS_TO_REPORT, _ODDS_TO_SUGGEST = 2, 4
_MOST_UNSURE_ODDS = 9  # too low for an error
_MOST_RIVALS_OF_AN_ERROR = 10  # among many names, "Cristian" and "Cristina" may both be right
_RATIO = 5  # a value is at least so many times as common as a slip for it
_LOOSE_RATIO = 100  # the same for a loose slip that recurs, since there are so many others to make
_MANY_SLIPS = 5  # in a column with so many different ones, any slip may recur
_MOST_SLIP_SHARE = 0.1  # of a value's rows
_COMMON_PER_RIVAL, _RIVALS_PER_NEIGHBOUR = 10, 10


class _Match(NamedTuple):
    """The known value that a text is a slip for."""

    usual: str
    difference: Difference
    odds: float

    @property
    def is_likely(self) -> bool:
        """Whether `usual` can be suggested."""
        return self.odds >= (_MOST_UNSURE_ODDS if self.difference is Difference.LOOSE else _ODDS_TO_SUGGEST)


@dataclass(frozen=True, kw_only=True)
class Spelling(TextRule):
    """No value is a slip for a known one. A value that is like none of them is new, and keeps the rule."""

    type = "spelling"
    kind = "spelling"
    is_doubtful = True
    values: dict[str, int]  # the common values, with their numbers of rows
    others: tuple[str, ...] = ()  # values of their own that look like slips
    rivals: int = 1  # grows with the chance that a new value is another word

    def __str__(self) -> str:
        return f"{shortened(self.column)} is spelt as usual"

    @cached_property
    def _right(self) -> pa.Array:
        return arrow.strings([*self.values, *self.others])

    @cached_property
    def _usual(self) -> dict[str, str]:
        """The common values by their folded texts. Of two with one text, the commoner."""
        texts = sorted(self.values, key=self.values.__getitem__)
        return dict(zip(folded_texts(arrow.strings(texts)).to_pylist(), texts, strict=True))

    @cached_property
    def _words(self) -> set[str]:
        return {word for key in self._usual for word in words_of(key)}

    def slips(self, texts: pa.Array) -> dict[str, _Match]:
        """Those of some distinct texts that are slips, each with the value that was meant."""
        texts = arrow.take(texts, (positions_in(texts, self._right) < 0) & (arrow.lengths(texts) <= _LONGEST))
        known, found = list(self._usual), {}
        for start in range(0, len(texts) if known else 0, _BLOCK):
            keys = folded_texts(texts[start : start + _BLOCK]).to_pylist()
            edits = _edits(keys, known)
            fewest = edits.min(axis=1)
            for at in np.flatnonzero((fewest > 0) & (fewest <= MOST_EDITS)).tolist():
                nearest = [known[other] for other in np.flatnonzero(edits[at] == fewest[at])]
                if match := self._match(keys[at], nearest):
                    found[texts[start + at].as_py()] = match
        return found

    def _match(self, key: str, nearest: list[str]) -> _Match | None:
        matches = []
        for near in nearest:
            if slip := slip_between(key, near, self._words):
                usual = self._usual[near]
                if slip.difference is not Difference.LOOSE or not _CODE.fullmatch(usual):
                    matches.append(_Match(usual, slip.difference, self.values[usual] * slip.weight))
        if not matches:
            return None
        *rest, best = sorted(matches, key=lambda match: (match.odds, match.usual))
        odds = min(best.odds / max(self.rivals, 1), self.values[best.usual])
        if odds < _ODDS_TO_REPORT:
            return None
        if best.difference is not Difference.TYPICAL or self.rivals > _MOST_RIVALS_OF_AN_ERROR:
            odds = min(odds, _MOST_UNSURE_ODDS)
        against = sum(match.odds for match in rest)  # that another value was meant
        return best._replace(odds=min(odds, best.odds / against) if against else odds)

    def _matches(self, cells: Cells) -> list[_Match | None]:
        """For each row."""
        slips = cells.remembered(self, self.column, lambda *_: self.slips(cells.distinct(self.column)[0]))
        return [slips.get(text) for text in cells.text(self.column).to_pylist()]

    def breaks(self, texts: pa.Array) -> np.ndarray:
        return positions_in(texts, arrow.strings(self.slips(texts))) >= 0

    def solve(self, cells: Cells, column: str) -> list[str]:
        return [own.usual if own and own.is_likely else "" for own in self._matches(cells)]

    def odds(self, cells: Cells) -> np.ndarray:
        return np.array([own.odds if own else 0.0 for own in self._matches(cells)])

    def complaint(self, text: str, basis: Basis) -> str:
        usual = self.slips(arrow.strings([text]))[text].usual
        return f"{quoted(text)}, but {rows_with(usual, self.values[usual], basis)}"


def _edits(keys: list[str], known: list[str]) -> np.ndarray:
    return process.cdist(keys, known, scorer=OSA.distance, score_cutoff=MOST_EDITS, dtype=np.uint8)


def learn(sample: Sample) -> Iterator[Spelling]:
    """A rule for each column in which some values are so common that a slip for them would stand out."""
    for column in text_columns(sample):
        if not column.holds_numbers and column.role not in (Role.ID, Role.CODE):
            rule = _learn_column(sample, column.name)
            if rule.values:
                yield rule


def _learn_column(sample: Sample, name: str) -> Spelling:
    texts, counts = counted_texts(sample, name)
    n_rare = int(np.count_nonzero(counts <= FEW))
    fewest_rivals = max(1, int(n_rare - _MOST_SLIP_SHARE * counts[counts > FEW].sum()))
    is_common = (counts > FEW) & _can_stand_out(counts, fewest_rivals) & (arrow.lengths(texts) <= _LONGEST)
    common = np.flatnonzero(is_common)[: _most_values(sample, name, n_rare, int(is_common.sum()))]
    if not len(common):
        return Spelling(column=name, values={})
    keys, own = folded_texts(arrow.take(texts, common)).to_pylist(), counts[common]
    keys = [re.sub(r"\d", "0", key) for key in keys]  # "Region 1" and "Region 2" are not confused anyway
    edits, is_dwarfed = _edits(keys, keys), _RATIO * own[:, None] <= own
    # Where common values are one edit apart, as the engines "ohcv" and "ohcf" are, rare ones will be too.
    n_neighbours = np.count_nonzero(((edits == 1) & ~is_dwarfed & ~is_dwarfed.T).any(axis=1))
    sound = common[~((edits <= MOST_EDITS) & is_dwarfed).any(axis=1)]
    every = as_counts(texts, counts)
    draft = Spelling(
        column=name, values=as_counts(arrow.take(texts, sound), counts[sound]), rivals=fewest_rivals
    )
    slips = _without_categories(sample, name, draft.slips(texts), every)
    is_right = positions_in(texts, arrow.strings(slips)) < 0
    rivals = int(
        1
        + np.count_nonzero(is_right & (counts <= FEW))
        + np.count_nonzero(is_right & (counts > FEW)) // _COMMON_PER_RIVAL
        + _RIVALS_PER_NEIGHBOUR * n_neighbours
    )
    listed = common[is_right[common] & _can_stand_out(own, rivals)]
    rule = Spelling(column=name, values=as_counts(arrow.take(texts, listed), counts[listed]), rivals=rivals)
    found = rule.slips(texts)
    return replace(rule, others=tuple(sorted(found.keys() - _without_categories(sample, name, found, every))))


def _can_stand_out(counts: np.ndarray, rivals: int) -> np.ndarray:
    return counts * MOST_WEIGHT >= _ODDS_TO_REPORT * rivals


def _without_categories(
    sample: Sample, name: str, slips: dict[str, _Match], counts: dict[str, int]
) -> dict[str, _Match]:
    """Without the texts that recur too often for slips, or whose rows differ from the usual value's."""

    def is_slip(text: str, match: _Match) -> bool:
        count = counts[text]
        if count == 1:
            return True
        is_loose = match.difference is Difference.LOOSE and len(slips) < _MANY_SLIPS
        if count * (_LOOSE_RATIO if is_loose else _RATIO) > counts[match.usual]:
            return False
        is_habit = match.difference is Difference.MARKS and count > FEW  # a variant, which takes one line
        return not is_habit and not stands_apart(sample, name, text, match.usual)

    return {text: match for text, match in slips.items() if is_slip(text, match)}


def _most_values(sample: Sample, name: str, n_rare: int, n_common: int) -> int:
    """How many common values there is time to compare the rare ones with."""
    n_in_table = sample.n_table_rows * n_rare / len(sample.cells)
    most = int(np.clip(MOST_COMPARISONS / max(n_in_table, 1), _FEWEST_VALUES, MOST_VALUES))
    if n_common > most:
        sample.remark(f"Looked for misspellings of only the {most:,} commonest values of {quoted(name)}.")
    return most

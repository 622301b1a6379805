"""Misspellings: rare values within a few keystrokes of a common one."""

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
from oedpm.checks.rules.base import Basis
from oedpm.checks.rules.text.base import TextRule, as_counts, counted_texts, rows_with, text_columns
from oedpm.checks.rules.text.case import MOST_VALUES, folded
from oedpm.checks.rules.text.slips import MOST_EDITS, Slip, slip_between, words_of
from oedpm.checks.sample import Sample
from oedpm.columns.roles import MOST_LEVELS, Role
from oedpm.wording import quoted, shortened

MOST_COMPARISONS = 100_000_000  # for one column of the whole table
_FEWEST_VALUES = 20  # that are compared, however long the table
_LONGEST = 300  # bytes
_BLOCK = 2_000  # texts compared at once
_LEAST_COVER = 0.3  # the share of cells with a common value, below which a rare value is nothing special
_RATIO = 10
_UNSURE_ODDS = 5.0  # too low for an error


class Match(NamedTuple):
    """The known value that a text is a slip for."""

    usual: str
    slip: Slip


@dataclass(frozen=True, kw_only=True)
class Spelling(TextRule):
    """No value is a slip for a known one. A value that is like none of them is new, and keeps the rule."""

    type = "spelling"
    kind = "spelling"
    is_doubtful = True
    values: dict[str, int]  # the common values, with their numbers of rows
    others: tuple[str, ...] = ()  # values of their own that look like slips
    is_open: bool = False  # new values are usual, so a near one is less likely to be a slip

    def __str__(self) -> str:
        return f"{shortened(self.column)} is spelt as usual"

    @cached_property
    def _right(self) -> pa.Array:
        return arrow.strings([*self.values, *self.others])

    @cached_property
    def _usual(self) -> dict[str, str]:
        """The common values by their folded texts, the commonest first."""
        usual: dict[str, str] = {}
        for text in sorted(self.values, key=lambda text: -self.values[text]):
            usual.setdefault(folded(text), text)
        return usual

    @cached_property
    def _words(self) -> set[str]:
        return {word for key in self._usual for word in words_of(key)}

    def matches(self, texts: list[str]) -> dict[str, Match]:
        """Those of some texts that are slips, each with the nearest common value."""
        known, found = list(self._usual), {}
        for start in range(0, len(texts) if known else 0, _BLOCK):
            block = texts[start : start + _BLOCK]
            keys = [folded(text) for text in block]
            edits = process.cdist(keys, known, scorer=OSA.distance, score_cutoff=MOST_EDITS, dtype=np.uint8)
            fewest = edits.min(axis=1)
            for at in np.flatnonzero((fewest > 0) & (fewest <= MOST_EDITS)).tolist():
                nearest = [known[other] for other in np.flatnonzero(edits[at] == fewest[at])]
                if slip := self._slip(keys[at], nearest):
                    found[block[at]] = Match(self._usual[nearest[0]], slip)
        return found

    def _slip(self, key: str, nearest: list[str]) -> Slip:
        slip = slip_between(key, nearest[0], self._words)
        if len(nearest) > 1 or self.is_open:
            slip = Slip(max(slip - 1, 0))
        return slip if len(nearest[0]) > 3 else Slip.NONE

    def breaks(self, texts: pa.Array) -> np.ndarray:
        is_unknown = (positions_in(texts, self._right) < 0) & (arrow.lengths(texts) <= _LONGEST)
        slips = self.matches(arrow.take(texts, is_unknown).to_pylist())
        return positions_in(texts, arrow.strings(slips)) >= 0

    def repaired(self, text: str) -> str:
        match = self.matches([text]).get(text)
        return match.usual if match and match.slip is Slip.TYPICAL else ""

    def odds(self, cells: Cells) -> np.ndarray:
        texts, which = cells.distinct(self.column)
        odds = np.zeros(len(texts))
        slips = self.matches(texts.to_pylist())
        for at, (usual, slip) in zip(positions_in(arrow.strings(slips), texts), slips.values(), strict=True):
            odds[at] = min(self.values[usual], np.inf if slip is Slip.TYPICAL else _UNSURE_ODDS)
        return odds[which]

    def complaint(self, text: str, basis: Basis) -> str:
        usual = self.matches([text])[text].usual
        return f"{quoted(text)}, but {rows_with(usual, self.values[usual], basis)}"


def learn(sample: Sample) -> Iterator[Spelling]:
    """A rule for each column in which common values fill many cells."""
    for column in text_columns(sample):
        if column.holds_numbers or column.role in (Role.ID, Role.CODE):
            continue
        texts, counts = counted_texts(sample, column.name)
        is_open = np.count_nonzero(counts >= 3) > MOST_LEVELS or (counts == 1).sum() > counts.sum() / 10
        is_common = (counts >= (8 if is_open else 4)) & (arrow.lengths(texts) <= _LONGEST)
        if counts[is_common].sum() <= _LEAST_COVER * counts.sum():
            continue
        common = np.flatnonzero(is_common)[: _most_values(sample, column.name, counts, is_common)]
        values = as_counts(arrow.take(texts, common), counts[common])
        rule = Spelling(column=column.name, values=values, is_open=bool(is_open))
        every = as_counts(texts, counts)
        slips = rule.matches(list(every))
        others = [
            text
            for text, (usual, slip) in slips.items()
            if every[text] > 1 and (every[text] * _RATIO > every[usual] or slip is Slip.POSSIBLE)
        ]
        yield replace(rule, others=tuple(others))


def _most_values(sample: Sample, name: str, counts: np.ndarray, is_common: np.ndarray) -> int:
    """How many common values there is time to compare the rare ones with."""
    n_rare = sample.n_table_rows * np.count_nonzero(~is_common) / len(sample.cells)
    most = int(np.clip(MOST_COMPARISONS / max(n_rare, 1), _FEWEST_VALUES, MOST_VALUES))
    if np.count_nonzero(is_common) > most:
        sample.remark(f"Looked for misspellings of only the {most:,} commonest values of {quoted(name)}.")
    return most

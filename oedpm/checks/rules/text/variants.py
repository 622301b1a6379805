"""Two names for one thing: "Fixed Price" beside "Fixed-Price" or "FP"."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pyarrow as pa
from rapidfuzz.distance import OSA

from oedpm import arrow
from oedpm.checks.cells import Cells, positions_in
from oedpm.checks.kinds import Level
from oedpm.checks.rules.base import FEW, Basis, most_exceptions
from oedpm.checks.rules.text.base import TextRule, as_counts, counted_texts, rows_with, text_columns
from oedpm.checks.rules.text.case import MOST_VALUES, folded
from oedpm.checks.rules.text.characters import hidden_in
from oedpm.checks.rules.text.company import stands_apart
from oedpm.checks.rules.text.slips import MOST_WEIGHT, Difference, bare, slip_between, words_of
from oedpm.checks.sample import Sample
from oedpm.columns.roles import MOST_LEVELS
from oedpm.wording import quoted, shortened

_MOST_ABBREVIATED = 3 * MOST_LEVELS  # among more values, some begin with any two letters
_SHORTEST = 4  # letters of a value that is told apart from others whatever its case and marks
_LONG = 8  # "County" and "Country" are shorter
_SHORT_FORM = re.compile(r"[A-Z]{1,4}|[a-z]|[A-Za-z][a-z]{2}|(?:[A-Z]\.){2,4}")


@dataclass(frozen=True, kw_only=True)
class Variant(TextRule):
    """A column does not have `text`, which is probably another name for `usual`."""

    type = "variant"
    kind = "spelling"
    is_folded = True
    most_unfolded = 1
    text: str
    usual: str
    usual_rows: int = 0

    def __str__(self) -> str:
        return f"{shortened(self.column)} has {quoted(self.usual)}, not {quoted(self.text)}"

    def breaks(self, texts: pa.Array) -> np.ndarray:
        return positions_in(texts, arrow.strings([self.text])) >= 0

    def odds(self, cells: Cells) -> np.ndarray | None:
        return np.ones(len(cells)) if self.kept else None  # however long the table, it is a guess

    def complaint(self, text: str, basis: Basis) -> str:
        hidden = f", with {hidden_in(text)}," if hidden_in(text) else ""
        usual = rows_with(self.usual, self.usual_rows, basis)
        return f"{quoted(text)}{hidden} may be another name for the same thing: {usual}"


def learn(sample: Sample) -> Iterator[Variant]:
    """A rule against the rarer of each two values that seem to be one thing."""
    for column in text_columns(sample):
        texts, counts = counted_texts(sample, column.name)
        if column.holds_numbers or not len(counts) or counts[0] <= FEW:
            continue
        rows = as_counts(texts[:MOST_VALUES], counts[:MOST_VALUES])
        usual = _same_letters(rows)
        if len(counts) <= _MOST_ABBREVIATED:
            left = {text: count for text, count in rows.items() if text not in usual}
            pairs = [*_abbreviations(left), *_second_spellings(left)]
            usual |= {text: own for text, own in pairs if not stands_apart(sample, column.name, text, own)}
        for text, own in sorted(usual.items()):
            level: Level = "note" if folded(text) == folded(own) else "warning"
            yield Variant(column=column.name, text=text, usual=own, usual_rows=rows[own], level=level)


def _same_letters(rows: dict[str, int]) -> dict[str, str]:
    """The recurring values that differ from a commoner one only in case, accents or marks."""
    usual: dict[str, str] = {}
    variants = {}
    for text, count in rows.items():
        if count > 1 and len(key := bare(folded(text))) >= _SHORTEST:
            own = usual.setdefault(key, text)
            if own != text and rows[own] > FEW:
                variants[text] = own
    return variants


def _second_spellings(rows: dict[str, int]) -> Iterator[tuple[str, str]]:
    """Each value that is a typical slip for a commoner one, in a word too long for that to be chance."""
    keys = {text: folded(text) for text, count in rows.items() if count > 1 and len(text) >= _LONG}
    for usual, text in combinations(keys, 2):
        is_near = rows[usual] > FEW and OSA.distance(keys[text], keys[usual], score_cutoff=1) == 1
        if is_near and slip_between(keys[text], keys[usual]) == (Difference.TYPICAL, MOST_WEIGHT):
            yield text, usual


def _abbreviations(rows: dict[str, int]) -> list[tuple[str, str]]:
    """Each short form that fits just one other value, and that value, with the rarer of the two first."""
    pairs = []
    for short in rows:
        fits = [full for full in rows if _abbreviates(short, full)]
        if len(fits) == 1:
            pairs.append((short, fits[0]))
    n_letters = sum(len(text) == 1 for text in rows)
    if n_letters > sum(len(short) == 1 for short, _ in pairs):
        pairs = [pair for pair in pairs if len(pair[0]) > 1]  # among grades, "A" is not "Absent"
    if len(pairs) == 1 and not _is_telling(*pairs[0], rows):
        return []
    ordered = [(a, b) if rows[a] <= rows[b] else (b, a) for a, b in pairs]
    return [(rarer, usual) for rarer, usual in ordered if rows[usual] > FEW]


def _is_telling(short: str, full: str, rows: dict[str, int]) -> bool:
    """Whether one pair is enough. "Car" begins "Cargo" by chance, and so may a single letter."""
    if len(short) == 1:
        return min(rows[short], rows[full]) <= most_exceptions(sum(rows.values()))
    return short.isupper() or "." in short


def _abbreviates(short: str, full: str) -> bool:
    """As "EA" does "Each", "FP" does "Fixed Price", and "Main St." does "Main Street"."""
    if len(full) < len(short) + min(len(short), 2) or full[0].lower() != short[0].lower():
        return False
    words = words_of(full.lower())
    if any(map(str.isdigit, full)):
        return False
    if _SHORT_FORM.fullmatch(short):
        letters = short.replace(".", "").lower()
        if len(words) == 1:
            return words[0].startswith(letters) and (len(letters) == 1 or not full.isupper())
        initials = ("".join(word[0] for word in words if len(word) > skipped) for skipped in (0, 2, 3))
        return len(letters) > 1 and short.isupper() and letters in initials
    parts = short.lower().split()
    if "." not in short or len(parts) != len(words):
        return False
    return all(part == word or _is_contraction(part, word) for part, word in zip(parts, words, strict=True))


def _is_contraction(part: str, word: str) -> bool:
    """As "dept." is of "department"."""
    letters = iter(word)
    is_shorter = part.endswith(".") and 2 < len(part) <= len(word)
    return is_shorter and part[0] == word[0] and all(letter in letters for letter in part[:-1])

"""Which common value of a column a rare one is a typing slip for."""

import re
from collections import Counter

import numpy as np
import pyarrow as pa
from rapidfuzz import process
from rapidfuzz.distance import OSA

from oedpm import arrow
from oedpm.checks.cells import Column
from oedpm.checks.sample import Sample
from oedpm.columns.roles import MOST_LEVELS, Role
from oedpm.wording import quoted

MOST_COMMON_VALUES = 2_000
MOST_COMPARISONS = 100_000_000  # for one column of the whole table
_FEWEST_COMMON_VALUES = 20
_LONGEST = 300  # bytes
_BLOCK = 2_000  # rare values compared at once
_LEAST_COVER = 0.3  # the share of cells with a common value, below which a rare value is nothing special
_OPEN_SHARE = 0.02  # where more cells hold a value of their own, new values are to be expected
_MOST_CROWDED = 0.3  # the share of common values with a common neighbour, above which they are codes
_CHARACTERS_PER_EDIT = 6
_MOST_EDITS = 3
_WORD = re.compile(r"[^\W_]+")


class Typos:
    """Knows the common values of one column of the sample."""

    def __init__(self, sample: Sample, column: Column) -> None:
        vocabulary = sample.cells.vocabulary(column)
        self._counts = counts = vocabulary.counts
        # Among a few categories a near miss is a slip. Among hundreds of names it may be Iran and Iraq.
        self._is_few = (
            np.count_nonzero(counts >= 3) <= MOST_LEVELS and (counts == 1).sum() <= counts.sum() / 10
        )
        self._ratio = 5 if self._is_few else 12
        order = np.argsort(-counts, kind="stable")
        is_open = (counts == 1).sum() > _OPEN_SHARE * counts.sum()
        fewest = 2 if self._is_few else 8 if is_open else 4
        is_common = (counts >= fewest) & (arrow.lengths(vocabulary.values) <= _LONGEST)
        common = order[is_common[order]]
        if counts[common].sum() < _LEAST_COVER * counts.sum() or column.role in (
            Role.ID,
            Role.CODE,
            Role.DATE,
        ):
            common = common[:0]
        n_rare = sample.n_table_rows * np.count_nonzero(counts < 4) / len(sample.cells)
        most = int(np.clip(MOST_COMPARISONS / max(n_rare, 1), _FEWEST_COMMON_VALUES, MOST_COMMON_VALUES))
        if len(common) > most:
            sample.limits.append(
                f"Looked for misspellings of only the {most:,} commonest values of {quoted(column.name)}."
            )
        self._common = common[:most]
        self._texts = [text.casefold() for text in arrow.take(vocabulary.values, self._common).to_pylist()]
        self._words = Counter(word for text in set(self._texts) for word in set(_WORD.findall(text)))
        self._is_crowded = self._crowded_share() > _MOST_CROWDED

    def _crowded_share(self) -> float:
        counts = self._counts[self._common]
        if not len(counts):
            return 0.0
        is_near = (
            process.cdist(self._texts, self._texts, scorer=OSA.distance, score_cutoff=1, dtype=np.uint8) == 1
        )
        is_peer = (self._ratio * counts[:, None] > counts) & (self._ratio * counts > counts[:, None])
        return float(np.average((is_near & is_peer).any(axis=1), weights=counts))

    def meant(self, texts: pa.Array, counts: np.ndarray) -> np.ndarray:
        """For each text, the position in the vocabulary of the value that it is a slip for, or -1.

        Parameters
        ----------
        texts : pa.Array
            Distinct values.
        counts : ndarray
            How often each occurs in the sample.
        """
        meant = np.full(len(texts), -1)
        if not self._texts:
            return meant
        needed = np.where(counts > 1, self._ratio * counts, 2)
        rare = np.flatnonzero((needed <= self._counts[self._common[0]]) & (arrow.lengths(texts) <= _LONGEST))
        for block in np.split(rare, range(_BLOCK, len(rare), _BLOCK)):
            own = [text.casefold() for text in arrow.take(texts, block).to_pylist()]
            edits = process.cdist(
                own, self._texts, scorer=OSA.distance, score_cutoff=_MOST_EDITS, dtype=np.uint8
            )
            edits[needed[block, None] > self._counts[self._common]] = _MOST_EDITS + 1
            nearest = edits.argmin(axis=1)  # of equally near values, the commonest
            fewest = edits[np.arange(len(own)), nearest]
            for at in np.flatnonzero((fewest > 0) & (fewest <= _MOST_EDITS)):
                if self._is_slip(own[at], nearest[at], int(fewest[at])):
                    meant[block[at]] = self._common[nearest[at]]
        return meant

    def _is_slip(self, text: str, nearest: int, n_edits: int) -> bool:
        usual = self._texts[nearest]
        words, usual_words = _WORD.findall(text), _WORD.findall(usual)
        digits, usual_digits = re.findall(r"\d", text), re.findall(r"\d", usual)
        if digits != usual_digits and (usual_digits or len(digits) > 1 or text[-1].isdigit()):
            return False  # "Room 12" is no slip for "Room 13"
        if words == usual_words:
            return re.sub(r"[^+<>=#]", "", text) == re.sub(r"[^+<>=#]", "", usual) and len(usual) > 3
        new_words, lost_words = set(words) - set(usual_words), set(usual_words) - set(words)
        n_own = text in self._texts
        if all(self._words[word] > n_own or len(word) < 2 for word in new_words) and len(words) >= len(
            usual_words
        ):
            return False  # made of the column's own words, as "Harlem North" beside "Harlem South"
        if self._is_crowded and max(map(len, lost_words), default=0) < 5:
            return False
        if n_edits == 1:
            shortest = 3 if self._is_few else 6
            # People seldom get the first letter wrong, and names often differ in just that.
            return len(usual) >= shortest and (self._is_few or text[1:] != usual[1:])
        # Several slips scatter. An ending or a prefix makes another word, as in "inactive".
        is_affixed = (
            text.startswith(usual) or text.endswith(usual) or usual.startswith(text) or usual.endswith(text)
        )
        per_edit = _CHARACTERS_PER_EDIT * (1 if self._is_few else 2)
        return not is_affixed and len(usual) >= per_edit * n_edits - 2

"""Whether one text is a slip of the fingers for another, or another word."""

import re
import unicodedata
from collections.abc import Container
from enum import Enum
from typing import NamedTuple

from rapidfuzz.distance import OSA

MOST_EDITS = 3
MOST_WEIGHT = 30.0
_CHARACTERS_PER_EDIT = 6
_DIGITS = re.compile(r"\d+")
_WORD = re.compile(r"[^\W_]+")
# Not between digits, where they make another number, and not "+" or "*", which have a meaning anywhere.
_SEPARATORS = re.compile(r"(?<=\w)[ .,_/'’-]+(?=[^\W\d_])|(?<=[^\W\d_])(?:[ .,_/'’-]+(?=\d)|\.$)")
_ACCENT = re.compile("(?<=[a-z])[\u0300-\u036f]+")
_KEYBOARD = "qwertyuiop asdfghjkl zxcvbnm"
# By the length of a word. Nearly every change to a short word makes another word, or another code.
_WEIGHTS = {0: 0.0, 1: 0.0, 2: 0.0, 3: 0.1, 4: 1.0, 5: 3.0, 6: 10.0}
_MOST_LOOSE_WEIGHT = 10.0
_SHORTEST_LOOSE = 4
_GRADE = re.compile(r"[ivx]+[abc]?|x*[sl]|(\w)\1*")  # as in "stage IIIa", "XXL" and "AAA"


class Difference(Enum):
    """How two texts differ."""

    MARKS = "only in accents, or in what stands between the words"
    TYPICAL = "a letter is lost, doubled, out of turn, or its neighbour on the keyboard"
    LOOSE = 'as other words do too, such as "Iceland" and "Ireland"'


class Slip(NamedTuple):
    """A difference that may be a mistake."""

    difference: Difference
    weight: float  # how much likelier a mistake is to make it than another word is; 1 for "mle" and "male"


def words_of(text: str) -> list[str]:
    """The runs of letters and digits."""
    return _WORD.findall(text)


def bare(text: str) -> str:
    """A folded text without accents, and without what stands between its words."""
    return _SEPARATORS.sub("", _ACCENT.sub("", unicodedata.normalize("NFD", text)))


def resembles(text: str, usual: str) -> bool:
    """Whether a text may be `usual` mistyped, given other evidence that it should be."""
    text, usual = text.lower(), usual.lower()
    if _DIGITS.sub("0", text) == _DIGITS.sub("0", usual) and text != usual:
        return False  # the next room, or the next postal code
    return OSA.distance(text, usual) <= (1 if _is_affixed(text, usual) else max(1, len(usual) // 3))


def slip_between(text: str, usual: str, known_words: Container[str] = ()) -> Slip | None:
    """Compare two folded texts. `known_words` are those of the column's common values."""
    if _DIGITS.findall(text) != _DIGITS.findall(usual):
        return None  # "Room 12" is no slip for "Room 13"
    if (letters := bare(usual)) == bare(text):
        return Slip(Difference.MARKS, _WEIGHTS.get(len(letters) + 1, MOST_WEIGHT))
    words, usual_words = words_of(text), words_of(usual)
    if words == usual_words or all(word in known_words for word in words):
        return None  # "A+" beside "A-", and "Harlem North" beside "Harlem South"
    n_edits = OSA.distance(text, usual)
    if n_edits > 1 and len(usual) < _CHARACTERS_PER_EDIT * n_edits:
        return None
    if len(words) != len(usual_words):
        is_word_more = set(words) < set(usual_words) or set(usual_words) < set(words)
        return None if is_word_more else Slip(Difference.LOOSE, 0.1)
    slips = [_word_slip(*pair) for pair in zip(words, usual_words, strict=True) if pair[0] != pair[1]]
    weights = [slip.weight for slip in slips if slip]
    if len(weights) < len(slips):
        return None
    return slips[0] if len(slips) == 1 else Slip(Difference.LOOSE, max(weights))


def _word_slip(word: str, usual: str) -> Slip | None:
    n_edits, weight = OSA.distance(word, usual), _WEIGHTS.get(len(usual), MOST_WEIGHT)
    if _GRADE.fullmatch(usual) and _GRADE.fullmatch(word):
        return None
    if n_edits > 1:
        # An ending or a prefix makes another word, as in "inactive".
        is_other = n_edits > len(usual) // 4 or _is_affixed(word, usual)
        return None if is_other else Slip(Difference.LOOSE, 0.1)
    if _is_typical(word, usual):
        return Slip(Difference.TYPICAL, weight)
    if len(usual) < _SHORTEST_LOOSE:
        return None
    # People seldom get the first letter wrong, and names often differ in just that.
    return Slip(Difference.LOOSE, min(weight, _MOST_LOOSE_WEIGHT) / (10 if word[0] == usual[0] else 30))


def _is_affixed(first: str, second: str) -> bool:
    shorter, longer = sorted((first, second), key=len)
    return longer.startswith(shorter) or longer.endswith(shorter)


def _is_typical(word: str, usual: str) -> bool:
    """For words that are one edit apart."""
    if sorted(word) == sorted(usual) or re.sub(r"(.)\1+", r"\1", word) == re.sub(r"(.)\1+", r"\1", usual):
        return True
    if word[0] != usual[0] or word[-1] != usual[-1] or len(word) > len(usual):
        return False  # endings make plurals and genders
    if len(word) < len(usual):
        return True
    keys = next(a + b for a, b in zip(word, usual, strict=True) if a != b)
    return keys in _KEYBOARD or keys[::-1] in _KEYBOARD

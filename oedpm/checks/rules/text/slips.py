"""Whether one text is a slip of the fingers for another, or another word."""

import re
from collections.abc import Container
from enum import IntEnum

from rapidfuzz.distance import OSA

MOST_EDITS = 3
_CHARACTERS_PER_EDIT = 6
_SHORTEST_WORD = 4  # nearly every change to a shorter word makes another word, or another code
_WORD = re.compile(r"[^\W_]+")


class Slip(IntEnum):
    """How much a difference looks like a slip."""

    NONE = 0
    POSSIBLE = 1  # other words differ in this way too, as "Austria" does from "Australia"
    TYPICAL = 2  # one letter is lost, doubled or out of turn


def words_of(text: str) -> list[str]:
    """The runs of letters and digits."""
    return _WORD.findall(text)


def slip_between(text: str, usual: str, known_words: Container[str]) -> Slip:
    """Compare two folded texts. `known_words` are those of the column's common values."""
    digits, usual_digits = re.findall(r"\d", text), re.findall(r"\d", usual)
    if digits != usual_digits:
        return Slip.NONE  # "Room 12" is no slip for "Room 13"
    words, usual_words = words_of(text), words_of(usual)
    if "".join(words) == "".join(usual_words):
        return Slip.NONE
    if all(word in known_words for word in words):
        return Slip.NONE  # "Harlem North" beside "Harlem South"
    n_edits = OSA.distance(text, usual)
    if n_edits > 1 and len(usual) < _CHARACTERS_PER_EDIT * n_edits:
        return Slip.NONE
    if len(words) != len(usual_words):
        return Slip.POSSIBLE if n_edits == 1 else Slip.NONE
    return min(_word_slip(*pair) for pair in zip(words, usual_words, strict=True) if pair[0] != pair[1])


def _word_slip(word: str, usual: str) -> Slip:
    n_edits = OSA.distance(word, usual)
    if len(usual) < 2 or n_edits > max(1, len(usual) // 4):
        return Slip.NONE
    if n_edits > 1:
        is_affixed = any(a.startswith(b) or a.endswith(b) for a, b in ((word, usual), (usual, word)))
        return Slip.NONE if is_affixed else Slip.POSSIBLE
    if sorted(word) == sorted(usual) or re.sub(r"(.)\1", r"\1", word) == re.sub(r"(.)\1", r"\1", usual):
        return Slip.TYPICAL if len(usual) >= _SHORTEST_WORD else Slip.POSSIBLE
    is_lost_inside = len(word) < len(usual) and word[0] == usual[0] and word[-1] == usual[-1]
    return Slip.TYPICAL if is_lost_inside and len(usual) >= _SHORTEST_WORD else Slip.POSSIBLE

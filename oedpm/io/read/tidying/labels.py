"""What people and programs call a row of totals. A name alone proves nothing: "Total Wine" is a shop."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from oedpm import arrow

_LONG_WORDS = (
    "total(?:e|s|es|t)?|totaal|summe|summa|somme|gesamt|ergebnis|razem|celkem|yhteensä|toplam|összesen"
)
_SHORT_WORDS = "sum|suma|all|result|overall|i alt"
_CYRILLIC_WORDS = "итого?|всего"
_UNSPACED_WORDS = "[小合総總总集][計计]|汇总|[소합총]계"
_WORD = (
    rf"(?:grand |sub[- ]?|sous[- ]|zwischen|gesamt|teil|общий )?"
    rf"(?:{_LONG_WORDS}|{_SHORT_WORDS}|{_CYRILLIC_WORDS})"
    r"(?: général| general| geral| result)?"
)
_MARKS = r"[\s*:()\[\]=–-]"
_LONGEST_NAME = 80
_NAME = rf".{{1,{_LONGEST_NAME}}}?"
# These suit both `re` and Arrow's RE2. The groups hold the name that goes with the word, if there is one.
_LABEL = (
    rf"{_MARKS}*(?:{_WORD}|{_UNSPACED_WORDS}|{_WORD}{_MARKS}+(?:for |of |für |de )?({_NAME})"
    rf"|({_NAME})(?:{_MARKS}+{_WORD}|{_MARKS}*(?:{_UNSPACED_WORDS}))){_MARKS}*"
)
_parse_label = re.compile(_LABEL, re.IGNORECASE).fullmatch
# Short words are left out of the quick search, as they hide in too many others: "small", "consumer".
_HINT = f"(?i:{_LONG_WORDS}|{_CYRILLIC_WORDS})|{_UNSPACED_WORDS}|Sum|SUM"


def is_labelled(column: pa.Array) -> np.ndarray:
    """Which cells are a word for a total, alone or with a name before or after it."""
    if not _has_letters(column):
        return np.zeros(len(column), bool)
    return arrow.matches(column, f"(?i:{_LABEL})")


def may_be_labelled(column: pa.Array) -> bool:
    """A quick search of all the column's text at once."""
    if not _has_letters(column):
        return False
    ends = pa.py_buffer(arrow.offsets(column)[[0, -1]])
    whole = pa.Array.from_buffers(pa.string(), 1, [None, ends, column.buffers()[2]])
    return pc.match_substring_regex(whole, _HINT)[0].as_py()


def name_in(label: str) -> str:
    """ "North" of "North Total", and "" of "Total"."""
    found = _parse_label(label)
    return (found[1] or found[2] or "") if found else label


def _has_letters(column: pa.Array) -> bool:
    return arrow.byte_values(column).max(initial=0) >= ord("A")

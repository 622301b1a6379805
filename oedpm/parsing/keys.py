"""Keys under which the spellings of one value are equal: "Yes " and "yes", "1.0" and "1", "" and "NA"."""

import re

from oedpm.parsing.missing import MISSING
from oedpm.parsing.number_grammar import EXPONENT
from oedpm.parsing.text import tidied

TRUE_WORDS = frozenset({"true", "t", "yes", "y", "1", "ja", "wahr", "oui", "vrai", "si", "sí"})
FALSE_WORDS = frozenset({"false", "f", "no", "n", "0", "nein", "falsch", "non", "faux"})

_FLOAT = re.compile(rf"[-+]?\d+(?:[.,]\d*{EXPONENT}|[eE][-+]\d+)")
# Our CSV output puts an apostrophe before what a spreadsheet would run.
_GUARDED_FORMULAS = ("'=", "'+", "'-", "'@")
# Beside any of these, "NA" is North America.
_REGIONS = {"eu", "emea", "apac", "apj", "latam", "mena", "anz", "europe", "asia", "oceania"}
# Beside these it is "not applicable", although they too are short and in capitals.
_ANSWERS = TRUE_WORDS | FALSE_WORDS | {"ok", "ng", "nok", "hi", "lo", "on", "off", "am", "pm", "dk"}
_ALSO_ABBREVIATIONS = {"na", "nan", "nat"}  # Namibia and sodium; Nadi's airport; a party, or a network's NAT
_WRITTEN_BY_PROGRAMS = {"nan", "NaN", "NaT"}


def spelling_key(text: str) -> str:
    """The text without differences of case, spacing and number format."""
    key = tidied(text).casefold()
    if key.startswith(_GUARDED_FORMULAS):
        key = key[1:]
    if _FLOAT.fullmatch(key) and (value := float(key.replace(",", "."))).is_integer():
        return str(int(value))
    return key


def level_key(text: str) -> str:
    """The `spelling_key`, but "" for "NA" and the other ways to write an empty cell."""
    key = spelling_key(text)
    # Among words, "none" is an answer rather than the lack of one.
    return "" if key in MISSING and key != "none" else key


def level_keys(texts: list[str]) -> list[str]:
    """The `level_key` of each of a column's distinct texts. "NA" keeps its own where it is a real value."""
    keys = [level_key(text) for text in texts]
    others = {key: tidied(text) for key, text in zip(keys, texts, strict=True) if key}
    words = {
        spelling_key(text)
        for key, text in zip(keys, texts, strict=True)
        if not key and _is_a_value(tidied(text), others)
    }
    return [
        key or (own if (own := spelling_key(text)) in words else "")
        for key, text in zip(keys, texts, strict=True)
    ]


def _is_a_value(word: str, others: dict[str, str]) -> bool:
    """Whether a word that usually means "missing" is like the column's `others`, given by key."""
    if word == "-":
        return "+" in others
    if word.casefold() not in _ALSO_ABBREVIATIONS or word in _WRITTEN_BY_PROGRAMS:
        return False
    if word.casefold() == "na" and not _REGIONS.isdisjoint(others):
        return True
    if 2 * len(_ANSWERS & others.keys()) >= len(others):
        return False
    n_alike = sum(
        len(text) == len(word)
        and text.isalpha()
        and (text.isupper(), text.islower()) == (word.isupper(), word.islower())
        for text in others.values()
    )
    return n_alike >= max(2, len(others) / 2)

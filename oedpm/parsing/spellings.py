"""How people write empty cells, numbers and dates. Public patterns suit Arrow's RE2."""

import re
import unicodedata

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "nan", "-nan", "+nan", "nat", "null", "none", "nil", "missing"}
    | {"#n/a", "<na>", "(null)", "\\n", "?", ".", "-", "--", "\u2013", "\u2014"}
)
# Among numbers these mark a gap too: "**", "..", ":", "(D)" and "[x]", as in official statistics.
GAP_MARK = r"[-*.:?_/ \x{2013}\x{2014}\x{2020}\x{2021}]+|[(\[](?:[A-Za-z]|NA)[)\]]"
TRUE_WORDS = frozenset({"true", "t", "yes", "y", "1", "ja", "wahr", "oui", "vrai", "si", "sí"})
FALSE_WORDS = frozenset({"false", "f", "no", "n", "0", "nein", "falsch", "non", "faux"})
INVISIBLE = "\x00\u200b\u200e\u200f\ufeff"

CURRENCY_SIGNS = "$€£¥₹₩₽₺₪₫฿₴₦₱¢"
_CURRENCY = (
    rf"(?:US|CA|AU|NZ|HK|[ACRS])?[{CURRENCY_SIGNS}]"
    r"|(?:USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|SEK|NOK|DKK|PLN|BRL) |(?:kr|Rs|Fr)\.? "
)
EXPONENT = r"(?:[eE][-+]?[0-9]+)?"
# Digits with whatever is written around them: "-$1,234.50", "(12)", "12,5 %", "3 kg", "7-".
FORMATTED_NUMBER = (
    rf"(?P<before>[-+( ]*(?:{_CURRENCY})?[-+( ]*)"
    rf"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?\.?{EXPONENT})"
    rf"(?P<after>[ )]*(?:[%‰°{CURRENCY_SIGNS}A-Za-zµμΩ][A-Za-zµμΩłč°/]{{0,7}}(?:m[23])?\.?|-)?[ )]*)"
)
# What a typed format can hold as a number without losing a leading zero or the end of a long id.
EXACT_INTEGER = r"-?(?:0|[1-9][0-9]{0,14})"
EXACT_NUMBER = rf"{EXACT_INTEGER}(?:\.[0-9]+)?(?:[eE][-+]?[0-9]{{1,2}})?"

_MONTH = r"(?:jan|feb|m[aä]r|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*\.?"
_DAY = (
    rf"\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d\d(?:\d\d)?|\d{{4}}[-/][01]\d|[01]?\d/\d{{4}}"
    rf"|\d\d?\.?[- ]?{_MONTH}[- ,]*\d{{2,4}}|(?:[a-z]+,? )?{_MONTH}[- ]\d\d?,?[- ]?\d{{0,4}}"
)
_TIME = r"\d\d?:\d\d[\d:.,]* ?(?:[ap]m)? ?(?:z|utc|[-+][\d:]+)?"
_DATE = re.compile(rf"(?:{_DAY})(?:[ t,]+{_TIME})?|{_TIME}", re.IGNORECASE)
_NUMBER = re.compile(rf"{FORMATTED_NUMBER}|[-+]?(?i:inf|infinity)")
_FLOAT = re.compile(rf"[-+]?\d+(?:[.,]\d*{EXPONENT}|[eE][-+]\d+)")
# Our CSV output puts an apostrophe before what a spreadsheet would run.
_GUARDED_FORMULAS = ("'=", "'+", "'-", "'@")
_WITHOUT_INVISIBLE = dict.fromkeys(map(ord, INVISIBLE))


def tidied(text: str) -> str:
    """The text in plain characters and single spaces."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u2019", "'")
    return " ".join(text.translate(_WITHOUT_INVISIBLE).split())


def is_missing(text: str) -> bool:
    """Whether the cell is empty, or says so."""
    return tidied(text).casefold() in MISSING


def is_number(text: str) -> bool:
    """Whether the cell looks like a number in any style."""
    return len(text) < 400 and _NUMBER.fullmatch(tidied(text)) is not None


def is_date(text: str) -> bool:
    """Whether the cell looks like a date, a time or both."""
    return len(text) < 60 and _DATE.fullmatch(tidied(text)) is not None


def spelling_key(text: str) -> str:
    """What makes two cells the same word or number: "Yes " is "yes", and "1.0" is "1"."""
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

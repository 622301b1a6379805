"""The patterns of written numbers. They suit both Arrow's RE2 and Python's `re`."""

import re

from oedpm.parsing.text import tidied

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
INFINITY = r"[-+]?(?i:inf|infinity)"

_NUMBER = re.compile(f"{FORMATTED_NUMBER}|{INFINITY}")


def is_number(text: str) -> bool:
    """Whether the cell looks like a number in any style."""
    return len(text) < 400 and _NUMBER.fullmatch(tidied(text)) is not None

"""The names of months and weekdays, in the languages whose dates are read."""

import functools
from collections.abc import Mapping

# In full, then abbreviated. Where a column's names fit several lists, the first is taken.
_MONTHS = [
    (
        "january february march april may june july august september october november december",
        "jan feb mar apr may jun jul aug sep oct nov dec",
        "jan feb mar apr may jun jul aug sept oct nov dec",
        "jan feb march april may june july aug sept oct nov dec",
    ),
    (
        "januar februar märz april mai juni juli august september oktober november dezember",
        "jan feb mär apr mai jun jul aug sep okt nov dez",
        "jan feb mrz apr mai jun jul aug sep okt nov dez",
    ),
    (
        "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
        "janv févr mars avr mai juin juil août sept oct nov déc",
    ),
    (
        "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
        "ene feb mar abr may jun jul ago sep oct nov dic",
    ),
    (
        "januari februari maart april mei juni juli augustus september oktober november december",
        "jan feb mrt apr mei jun jul aug sep okt nov dec",
    ),
]
_WEEKDAYS = [("monday tuesday wednesday thursday friday saturday sunday", "mon tue wed thu fri sat sun")]
_MONTH_NUMBERS = {
    name: at + 1 for language in _MONTHS for names in language for at, name in enumerate(names.split())
}


def month_number(name: str) -> int:
    """1 to 12, or 0 for a word that names no month."""
    return _MONTH_NUMBERS.get(name.lower().rstrip("."), 0)


def names_like(seen: Mapping[str, int], *, of_weekdays: bool = False) -> list[str]:
    """All months or weekdays, written as most of the `seen` ones are. Empty if none of those is known."""
    best = max(_spellings(of_weekdays), key=lambda names: sum(seen.get(name, 0) for name in names))
    return best if any(name in seen for name in best) else []


@functools.cache
def _spellings(of_weekdays: bool) -> list[list[str]]:
    """Each list of names in each case, and the abbreviations with and without a full stop."""
    lists = []
    for full, *abbreviations in _WEEKDAYS if of_weekdays else _MONTHS:
        short = [names.split() for names in abbreviations]
        dotted = [[name + "." * (name not in full.split()) for name in names] for names in short]
        lists += [short[0], full.split(), *short[1:], *dotted]
    return [list(map(case, names)) for names in lists for case in (str.title, str.lower, str.upper)]

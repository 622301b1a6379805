"""The kinds and levels of findings. Imports nothing heavy, so that a command's help can list them."""

from collections.abc import Iterable
from typing import Literal

from oedpm.wording import quoted, suggestion

Level = Literal["error", "warning", "note"]
LEVELS: tuple[Level, ...] = ("error", "warning", "note")  # the gravest first

KINDS = {
    "line": "a damaged line of the file",
    "duplicate": "a row that repeats an earlier one",
    "key": "a repeated value in what is otherwise a key",
    "text": "text among numbers",
    "spelling": "a rare value close to a common one; two names for one thing; odd case or spacing",
    "garbled": "a broken encoding, or a code that a spreadsheet took for a date or a number",
    "date": "an impossible date, or one out of format, order or range",
    "pattern": "a code that breaks its column's pattern, or lost its leading zeros",
    "dependency": "another value than the one that another column fixes",
    "blank": "a blank where the other rows have a value",
    "arithmetic": "a sum, product or ratio that does not work out",
    "number": 'a number far from its column or from what its row predicts; a code for "missing"',
    "sign": "a negative number in a column that has next to none",
    "decimals": "a fraction among whole numbers, or too many decimals",
    "order": "two numbers in the wrong order",
    "period": "a missing or repeated period of a series; a date out of its place; a gap or overlap",
    "series": "a spike, stuck run, copied row, fall in a total or change of unit; columns that swap",
    "column": "with rules: a whole column missing, emptied, stuck, rescaled, swapped or recoded",
    "rows": "with rules: too few rows, or too many",
    "value": "with rules: a value outside its range, its list, or the table that it is looked up in",
}


def is_graver(level: Level, other: Level) -> bool:
    """Whether `level` comes before `other`."""
    return LEVELS.index(level) < LEVELS.index(other)


def milder(level: Level, other: Level) -> Level:
    """The less grave of two levels."""
    return other if is_graver(level, other) else level


def chosen_kinds(kinds: Iterable[str] | str | None, skip: Iterable[str] | str | None) -> list[str]:
    """The kinds to look for, in the order of `KINDS`. Raises ValueError for an unknown name.

    Parameters
    ----------
    kinds, skip : str, iterable of str, or None
        Names, each of which may be a list with commas. No `kinds` means all of them.
    """
    wanted, skipped = _names(kinds) or set(KINDS), _names(skip)
    if wanted <= skipped:
        raise ValueError("Every kind is skipped. Leave at least one to look for.")
    return [kind for kind in KINDS if kind in wanted - skipped]


def _names(given: Iterable[str] | str | None) -> set[str]:
    lists = [given] if isinstance(given, str) else given or ()
    names = [name.strip().lower() for text in lists for name in str(text).split(",") if name.strip()]
    for name in names:
        if name not in KINDS:
            guess = suggestion(name, list(KINDS))
            guess = f" {guess}" if guess.endswith("?") else ""
            raise ValueError(f"There is no kind {quoted(name)}.{guess} The kinds are: {', '.join(KINDS)}.")
    return set(names)

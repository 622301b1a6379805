"""Tells what a person typed in a findings file from what a spreadsheet made of it.

A spreadsheet saves 007 as 7, 1.50 as 1,5 and 2025-05-06 as 5/6/2025. None of that may reach the data.
"""

import datetime as dt
import math
import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import lru_cache

from oedpm import arrow
from oedpm.checks.column import Column
from oedpm.parsing.date_grammar import match_date
from oedpm.parsing.dates import DAY, DateStyle, moment, read_dates, rewritten
from oedpm.parsing.keys import FALSE_WORDS, TRUE_WORDS
from oedpm.parsing.numbers import NumberStyle, StyleEvidence, read_numbers

_OTHER_MARK = {".": ",", ",": "."}
_PLAIN_NUMBER = re.compile(r"[-+]?\d*([.,]?)\d+(?:[eE][-+]?\d{1,3})?", re.ASCII)
_MAY_BE_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_FULL_WIDTH = 10  # characters; a shorter number has not been rounded to fit its cell
_KEPT_DIGITS = 15
_CLOCK = re.compile(r"(\d\d?):(\d\d)(?::(\d\d))?(?: ?([AP])M)?", re.IGNORECASE)
# 1-2, 7.5 and SEPT2 are taken for dates, and come back as 2-Jan, 07. Mai and Sep-02.
_TAKEN_FOR_A_DATE = re.compile(r"\d{1,2}[-/.]\d{1,4}|[^\W\d]{3,9}[- ]?\d{1,4}|\d{1,2}[- ]?[^\W\d]{3,9}")
_SHORT_DATE = re.compile(r"\d\d?[-. ]+[^\W\d]{3,4}\.?|[^\W\d]{3,4}[-. ]+\d\d")
_DAY_NUMBER = re.compile(r"\d{5}(?:[.,]\d+)?", re.ASCII)  # a date whose cell has lost its format
_DAY_ZERO = dt.datetime(1899, 12, 30)
_WESTERN_ENCODINGS = ("cp1252", "latin-1", "mac-roman")


class UnclearError(ValueError):
    """A text can be read in two ways. The message says how to write it clearly."""


@dataclass(frozen=True)
class Spreadsheet:
    """The habits of the program that saved a file, as far as the file shows them."""

    has_decimal_comma: bool = False
    is_day_first: bool | None = None

    @classmethod
    def learn(cls, strengths: Iterable[str], values: Iterable[tuple[str, str]]) -> "Spreadsheet":
        """From cells that nobody edits: the strengths, and each value as it was and as it was saved."""
        votes: Counter[bool] = Counter()
        for original, saved in values:
            if original != saved and len(orders := _agreeing_orders(original, saved)) == 1:
                votes.update(orders)
        is_day_first = None if votes[True] == votes[False] else votes[True] > votes[False]
        return cls(any("," in strength for strength in strengths), is_day_first)

    def meant(self, saved: str, offered: str, column: Column) -> str:
        """The `offered` suggestion if `saved` is that, and else the new one as the column would write it.

        Raises UnclearError.
        """
        if self.is_same(offered, saved, column):
            return offered
        saved, mark = saved.strip(), column.number_style.decimal
        if column.is_number and _number(offered, _OTHER_MARK[mark]) == self._saved_number(saved, mark):
            raise UnclearError("a spreadsheet may have misread the number's mark. Write it with one decimal")
        if column.date_style:
            return self._as_date(_spelt_out(saved), column.date_style)
        plain = _PLAIN_NUMBER.fullmatch(saved)
        if column.is_number and plain and plain[1] == _OTHER_MARK[mark] == self._saved_mark(saved, mark):
            return saved.replace(plain[1], mark)
        return saved

    def is_same(self, original: str, saved: str, column: Column) -> bool:
        """Whether a spreadsheet may have made `saved` of `original`, a text for a cell of this column."""
        original, saved = original.strip(), saved.strip()
        return (
            original == saved
            or self._is_same_number(original, saved, column.number_style.decimal)
            or self._is_same_date(original, saved, column.date_style)
            or _clock(original) == _clock(saved) is not None
            or (original.casefold() in ("true", "false") and _is_same_truth(original, saved))
            or _is_taken_for_a_date(original, saved)
            or _is_misencoded(original, saved)
        )

    def _saved_mark(self, saved: str, mark: str) -> str:
        """The decimal mark of a saved number, in a column whose own is `mark`."""
        plain = _PLAIN_NUMBER.fullmatch(saved)
        if plain and plain[1] and not _MAY_BE_GROUPED.fullmatch(saved):
            return plain[1]
        return "," if self.has_decimal_comma else mark

    def _saved_number(self, saved: str, mark: str) -> float:
        return _number(saved, self._saved_mark(saved, mark))

    def _is_same_number(self, original: str, saved: str, mark: str) -> bool:
        digits = original.lstrip("+0")
        if digits.isdecimal() and saved.isdecimal() and len(digits) > _KEPT_DIGITS:
            return saved == digits[:_KEPT_DIGITS].ljust(len(digits), "0")
        before, after = _number(original, mark), self._saved_number(saved, mark)
        if original.endswith("%") and not saved.endswith("%") and math.isclose(before, 100 * after):
            return True
        if _PLAIN_NUMBER.fullmatch(saved) and (len(saved) >= _FULL_WIDTH or "E" in saved):
            last_digit = Decimal(1).scaleb(int(Decimal(saved.replace(",", ".")).as_tuple().exponent))
            return abs(before - after) <= 0.501 * float(last_digit)
        return before == after

    def _is_same_date(self, original: str, saved: str, style: DateStyle | None) -> bool:
        orders = _agreeing_orders(original, _spelt_out(saved))
        if len(orders) == 1 and self.is_day_first is not None:
            return self.is_day_first in orders
        # Without evidence, an ambiguous original is read as its column is.
        if len(orders) == 1 and style and len(set(_readings(original).values())) > 1:
            return style.is_day_first in orders
        return bool(orders)

    def _as_date(self, saved: str, style: DateStyle) -> str:
        found, readings = match_date(saved), _readings(saved, style.usual_year)
        if found is None or not readings or (found.format == style.format and self.is_day_first is None):
            return saved
        if len(set(readings.values())) > 1:
            if self.is_day_first is None:
                raise UnclearError("the day and month could be either way round. Write it like 4 May 2025")
            readings = {self.is_day_first: readings[self.is_day_first]}
        seconds, *_ = readings.values()
        return rewritten(moment(seconds).isoformat(" "), seconds, style) or saved


@lru_cache(4096)
def _number(text: str, mark: str) -> float:
    """A number with at most a currency or a percent sign, which is all that a spreadsheet takes off."""
    if re.search(r"[^\W\deE]", text):
        return math.nan
    cell, evidence = arrow.strings([text]), StyleEvidence()
    read_numbers(cell, NumberStyle(mark), evidence)
    return float(read_numbers(cell, NumberStyle(mark, next(iter(evidence.units), ""))).values[0])


def _spelt_out(text: str) -> str:
    """The date that a spreadsheet's number of days stands for. Other texts stay as they are."""
    if not _DAY_NUMBER.fullmatch(text):
        return text
    when = _DAY_ZERO + dt.timedelta(seconds=round(float(text.replace(",", ".")) * DAY))
    return when.isoformat(" ").removesuffix(" 00:00:00")


def _readings(text: str, usual_year: int = 2000) -> dict[bool, float]:
    """A date's seconds, by whether the day is taken to come first. Impossible readings are left out."""
    if (found := match_date(text)) is None:
        return {}
    style, cell = DateStyle(found.format, usual_year=usual_year), arrow.strings([text])
    seconds = {own: read_dates(cell, replace(style, is_day_first=own)).seconds[0] for own in (False, True)}
    return {own: float(value) for own, value in seconds.items() if not math.isnan(value)}


def _agreeing_orders(original: str, saved: str) -> list[bool]:
    """The orders of day and month under which both are one date. A spreadsheet may leave out the seconds."""
    if not (before := _readings(original)):
        return []
    after = _readings(saved, moment(next(iter(before.values()))).year)
    return [own for own in after if own in before and after[own] in (before[own], before[own] // 60 * 60)]


def _clock(text: str) -> tuple[int, int, int] | None:
    if (found := _CLOCK.fullmatch(text)) is None:
        return None
    hour = int(found[1]) % 12 + 12 * (found[4].upper() == "P") if found[4] else int(found[1])
    return hour, int(found[2]), int(found[3] or 0)


def _is_same_truth(original: str, saved: str) -> bool:
    words = TRUE_WORDS if original.casefold() == "true" else FALSE_WORDS
    return saved.casefold() == original.casefold() or (saved.isupper() and saved.casefold() in words)


def _is_taken_for_a_date(original: str, saved: str) -> bool:
    if not _TAKEN_FOR_A_DATE.fullmatch(original):
        return False
    if match_date(saved) and "-" in saved:  # as a workbook holds it
        return not match_date(original) and not re.match(r"[^\W\d]", original)
    if not _SHORT_DATE.fullmatch(saved):
        return False
    # One code such as ABC-12 may also have been typed over another.
    name = re.sub(r"[\W\d]", "", original)[:3].casefold()
    before, after = (int(re.sub(r"\D", "", text)) % 100 for text in (original, saved))
    return not name or (name in saved.casefold() and before == after and bool(match_date(f"1 {name} 2000")))


def _is_misencoded(original: str, saved: str) -> bool:
    """UTF-8 that was opened as a Western encoding, or letters that such an encoding could not save."""
    if original.isascii():
        return False
    for encoding in _WESTERN_ENCODINGS:
        with suppress(UnicodeError):
            if saved.encode(encoding).decode() == original:
                return True
    return len(original) == len(saved) and all(
        old == new or (new in "?\ufffd" and not old.isascii()) or _is_nearest_letter(old, new)
        for old, new in zip(original, saved, strict=True)
    )


def _is_nearest_letter(old: str, new: str) -> bool:
    """Windows saves a Latin letter that its Western encoding lacks as a plain one."""
    return "\u0100" <= old <= "\u024f" and not old.encode("cp1252", "ignore") and new.isascii()

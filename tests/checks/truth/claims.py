"""Each kind of statement that a message makes, and a test of it against the table.

A test takes the `Subject` and the named parts of its pattern, and returns whether the statement is true.
"""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tests.checks.truth.formulas import Equation
from tests.checks.truth.reading import NO_NUMBER, Data, number, says

CLAIMS = []
_PARTS = {
    "SHARE": r"(?:all |(?P<count>[\d,]+) of the |the other (?P<others>))(?P<total>[\d,]+)",
    "COUNT": r"(?P<count>[\d,]+)",
    "VALUE": r'(?:"(?:[^"]|"(?![,;) ]|$))*"|[^";]+?)',
    "END": r"(?=;|$|, apart)",
}
_SECONDS = {"second": 1, "minute": 60, "hour": 3_600, "day": 86_400, "year": 31_557_600}


@dataclass
class Subject:
    """One finding, and the table that it speaks of."""

    data: Data
    finding: tuple
    in_scope: np.ndarray  # the rows that its counts do not leave out
    timeline: tuple = ((), ())  # the time and entity columns
    n_other_findings: int = 0

    def __post_init__(self):
        self.row, self.column = self.finding.row - 1, self.finding.column

    def named(self, shown):
        return next(name for name in self.data.frame if says(shown, name))

    def cell(self, column=None):
        return self.data.frame[column or self.column][self.row]

    def numbers(self):
        return self.data.numbers(self.column)

    def counts(self, share, has, among):
        """Whether "98 of the 100" is true, and the finding's own row is not among the 98."""
        among = among & self.in_scope
        total = whole(share["total"])
        count = whole(share["count"] or share["total"])
        total += share["others"] is not None
        return (np.sum(has & among), np.sum(among)) == (count, total) and not has[self.row]


def whole(text):
    return int(text.replace(",", ""))


def claim(pattern):
    def register(test):
        CLAIMS.append((re.sub("|".join(_PARTS), lambda found: _PARTS[found[0]], pattern), test))
        return test

    return register


@claim(
    r"(?:, but |; )(?P<formula>[^;]* = [^;]*?)(?: to within (?P<percent>\S+) %)? in SHARE complete rows"
    r"(?:, apart [^;]*?)?(?P<rest>, which[^;]*)?(?=;|$)"
)
def formula(it, formula, percent, rest, **share):
    equation = Equation(formula, it.data, float(percent or 0) / 100)
    is_known, count = equation.is_known() & it.in_scope, whole(share["count"] or share["total"])
    given = re.fullmatch(r", which gives (?:about )?(.*) here", rest or "")
    value = given and number(given[1], it.data.unit(it.column))
    return (
        is_known.sum() == whole(share["total"])
        and np.sum(equation.holds_exactly() & is_known)
        <= count
        <= np.sum(equation.holds_if_rounded() & is_known)
        and not equation.holds_exactly()[it.row]
        and (not rest or equation.holds_if_rounded(**{it.column: value})[it.row])
    )


@claim(r"SHARE rows? with (?P<by>COLUMN) (?P<thing>VALUE) have (?P<usual>VALUE)END")
def group(it, by, thing, usual, **share):
    is_member = it.data.holding(it.named(by), thing)
    has = it.data.filled(it.column) if usual == "a value" else it.data.holding(it.column, usual)
    if usual.endswith('..."'):  # other texts may begin alike
        has &= (it.data.frame[it.column] == it.data.frame[it.column][has & is_member].mode()[0]).to_numpy()
    return is_member[it.row] and it.counts(share, has, is_member)


@claim(r"SHARE numbers (?:lie between (?P<low>VALUE) and (?P<high>VALUE)|are (?P<only>[-\d.,]+))END")
def number_range(it, low, high, only, **share):
    values, (low, high) = it.numbers(), (number(own or only, it.data.unit(it.column)) for own in (low, high))
    ends_exist = np.isclose(values, low, 1e-9, 0).any() and np.isclose(values, high, 1e-9, 0).any()
    is_within = (values >= low - 1e-9 * abs(low)) & (values <= high + 1e-9 * abs(high))
    return ends_exist and it.counts(share, is_within, ~np.isnan(values))


@claim(r"SHARE numbers are 0 or (?P<side>more|less)")
def sign(it, side, **share):
    return it.counts(share, it.numbers() * (1 if side == "more" else -1) >= 0, ~np.isnan(it.numbers()))


@claim(r"SHARE numbers (?:are whole|have at most (?P<most>\d+) decimals?)")
def precision(it, most, **share):
    values = it.numbers()
    rounded = values.round(int(most or 0))
    fits = np.isclose(rounded, values, 1e-11, 0) | (rounded.astype(np.float32) == values)
    return it.counts(share, fits, ~np.isnan(values))


@claim(r"SHARE filled cells hold numbers")
def mostly_numbers(it, **share):
    return it.counts(share, ~np.isnan(it.numbers()), it.data.filled(it.column, NO_NUMBER))


@claim(r"it looks like (?P<lookalike>[^;]+)")
def lookalike(it, lookalike):
    pairs = set(zip(it.cell().strip(), lookalike, strict=True))
    return {old + new for old, new in pairs if old != new} <= {"O0", "o0", "I1", "l1"}


@claim(r"but COUNT cells hold numbers")
def some_numbers(it, count):
    return np.sum(~np.isnan(it.numbers())) == whole(count)


@claim(r"SHARE rows have a value")
def mostly_filled(it, **share):
    return any(it.counts(share, own, True) for own in _readings_of_filled(it, it.column))


def _readings_of_filled(it, column):
    """Whether "NA" or "none" is a value depends on the column."""
    return [it.data.filled(column, marks) for marks in (NO_NUMBER, NO_NUMBER - {"none"}, {""})]


@claim(r"also blank in this row: (?P<columns>[^;]*?)(?: and \d+ more)?END")
def further_blanks(it, columns):
    blank = [name for name in it.data.frame if it.cell(name).strip().lower() in NO_NUMBER]
    return bool(re.fullmatch(rf"(?:(?:{'|'.join(map(re.escape, blank))})(?:, |$))+", columns))


@claim(r"SHARE dates lie between (?P<first>\S+) and (?P<last>[\d-]+)")
def date_range(it, first, last, **share):
    days = it.data.dates(it.column).astype("datetime64[D]")
    first, last = np.datetime64(first), np.datetime64(last)
    return (
        first in days and last in days and it.counts(share, (days >= first) & (days <= last), ~np.isnat(days))
    )


@claim(r"SHARE filled cells hold dates")
def mostly_dates(it, **share):
    return it.counts(share, ~np.isnat(it.data.dates(it.column)), it.data.filled(it.column))


@claim(r"is an impossible date")
def impossible_date(it):
    return np.isnat(it.data.dates(it.column)[it.row])


def _form(text):
    return re.sub(r"[^\W\d]+", "A", re.sub(r"\d+", "9", text))


@claim(r'SHARE dates are written like "(?P<example>[^"]*)"')
def date_format(it, example, **share):
    is_like = (it.data.frame[it.column].map(_form) == _form(example)).to_numpy().copy()
    is_like[it.row] = False
    return it.counts(share, is_like, ~np.isnat(it.data.dates(it.column)))


@claim(r"is (?P<size>[\d,]+) (?P<unit>\w+?)s? (?P<side>before|after) (?P<other>COLUMN) \((?P<shown>.*?)\)")
def time_between(it, size, unit, side, other, shown):
    gap = (it.data.dates(it.column) - it.data.dates(it.named(other)))[it.row] / np.timedelta64(1, "s")
    units = gap / _SECONDS[unit] * (1 if side == "after" else -1)
    return abs(units - whole(size)) <= 0.5 and shown == it.cell(it.named(other)).strip()


@claim(r"but (?P<late>COLUMN) is (?:not before|within (?P<days>[\d,]+) days? of) (?P<early>COLUMN) in SHARE")
def date_order(it, late, days, early, **share):
    gaps = (it.data.dates(it.named(late)) - it.data.dates(it.named(early))) / np.timedelta64(1, "D")
    return it.counts(share, np.abs(gaps) <= whole(days) if days else gaps >= 0, ~np.isnan(gaps))


@claim(r"is (?P<side>more|less) than (?P<other>COLUMN) \((?P<shown>.*?)\)")
def comparison(it, side, other, shown):
    margin = (it.numbers() - it.data.numbers(it.named(other)))[it.row]
    return (margin > 0 if side == "more" else margin < 0) and shown == it.cell(it.named(other)).strip()


@claim(r"but (?P<low>COLUMN) is at most (?P<high>COLUMN) in SHARE")
def number_order(it, low, high, **share):
    margins = it.data.numbers(it.named(high)) - it.data.numbers(it.named(low))
    return it.counts(share, margins >= 0, ~np.isnan(margins))


@claim(r"swapped with (?P<other>COLUMN) \((?P<shown>.*?)\)")
def swap(it, other, shown):
    return shown == it.cell(it.named(other)).strip() != it.cell().strip()


@claim(r"predicts (?:about (?P<only>VALUE)|(?P<low>VALUE) to (?P<high>VALUE))END")
def prediction(it, low, high, only):
    low, high = (number(own or only, it.data.unit(it.column)) for own in (low, high))
    return low <= high and not low <= it.numbers()[it.row] <= high


@claim(r"it may be [\d,]+ times too (?P<side>large|small)")
def power_of_ten(it, side):
    return it.numbers()[it.row] != 0


@claim(r"is no (?P<what>latitude|longitude), as those lie between [^;]*")
def off_the_globe(it, what):
    low, high = (-90, 90) if what == "latitude" else (-180, 360)
    return not low <= it.numbers()[it.row] <= high


@claim(r"stands apart from the column's real values(?:.*the first of COUNT such cells)?")
def code_for_missing(it, count):
    values = it.numbers()[it.in_scope]
    n_same = np.sum(values == it.numbers()[it.row])
    return n_same < np.sum(values == values) and (not count or n_same <= whole(count) < len(values))


@claim(r"this is the first of COUNT such cells")
def folded(it, count):
    return 1 < whole(count) <= len(it.data.frame) - it.row


@claim(r"^the same as position (?P<first>\d+)(?:, apart from (?P<apart>.*))?")
def copy(it, first, apart):
    names = [name for name in it.data.frame if name not in (apart or "").split(", ")]
    return int(first) < it.row and all(_are_equal(it, name)[int(first)] for name in names)


def _are_equal(it, column):
    values = it.data.numbers(column)
    return (it.data.frame[column] == it.cell(column)).to_numpy() | (values == values[it.row])


@claim(r"^.* is also on position (?P<first>\d+), but COUNT other \w+ occurs? once(?: each)?")
def repeated_key(it, first, count):
    key = [it.named(own) for own in re.sub(r" names? one row$", "", it.finding.rule).split(" and ")]
    keys = it.data.frame[key][np.all([it.data.filled(name) for name in key], axis=0)]
    n_once = np.sum(~keys.duplicated(keep=False))
    return (
        int(first) < it.row
        and all(_are_equal(it, name)[int(first)] for name in key)
        and n_once == whole(count)
    )


@claim(r"(?:but|same thing:) COUNT rows? ha(?:s|ve) (?P<usual>VALUE)(?=;|$|, with)")
def usual_spelling(it, count, usual):
    has = it.data.holding(it.column, usual)
    return has.sum() == whole(count) or (usual.endswith('..."') and has.sum() > whole(count))


@claim(r"an? (?P<name>[a-z -]+?)(?: to a wrong encoding)? \(U\+(?P<code>\w+)\)")
def hidden_character(it, name, code):
    character = chr(int(code, 16))
    is_named = unicodedata.name(character, "control character").lower().endswith(name.split(" has ")[-1])
    texts = it.cell() + it.finding.suggestion
    return is_named and (character in texts or character.encode().decode("latin-1") in texts)


@claim(r"has a space at an end, but SHARE filled cells have none")
def padding(it, **share):
    texts = it.data.frame[it.column]
    return it.counts(share, (texts == texts.str.strip()).to_numpy(), it.data.filled(it.column))


@claim(r"SHARE filled cells have the form of (?P<examples>[^;]*?)(?P<also>, or are among[^;]*)?END")
def pattern(it, examples, also, **share):
    examples, texts = re.findall(r'"(.*?)"(?: or |$)', examples), it.data.frame[it.column]
    digits = texts.str.replace(r"\d", "9", regex=True)
    exact = digits.str.replace(r"[^\W\d_]", "A", regex=True)
    cased = digits.str.replace("[A-Z]", "A", regex=True).str.replace("[a-z]", "a", regex=True)
    loose = [forms.str.replace(r"([9Aa])\1+", lambda run: run[1], regex=True) for forms in (exact, cased)]
    alike = [forms.isin(forms[texts.isin(examples)]).to_numpy() for forms in (exact, cased, *loose)]
    if also:
        return any(
            not own[it.row] and own.sum() <= whole(share["count"]) < whole(share["total"]) for own in alike
        )
    return any(it.counts(share, own, it.data.filled(it.column)) for own in alike)


@claim(r"has (?P<own>\d+) digits?, not (?P<usual>\d+)")
def lost_zeros(it, own, usual):
    return len(it.cell()) == int(own) and it.data.frame[it.column].str.len().mode()[0] == int(usual)


@claim(r", apart from rows with (?P<which>[^;]*?)(?=;|$|, which)")
def exceptions(it, which):
    named = re.findall(r'"(.*?)"(?= or |$)', which)
    left_out = set(it.data.frame[~it.in_scope].to_numpy().ravel())
    return it.in_scope[it.row] and all(any(says(own, text) for text in left_out) for own in named)


def untrue_claims(subject):
    """The statements of a message that are untrue, and what is left of it that holds a number."""
    finding, names = subject.finding, sorted(subject.data.frame.columns, key=len, reverse=True)
    columns = "|".join(re.escape(name if len(name) <= 40 else f"{name[:37]}...") for name in names)
    untrue, is_left = [], np.ones(len(finding.message), bool)
    for pattern, test in CLAIMS:
        for found in re.finditer(pattern.replace("COLUMN", f"(?:{columns})"), finding.message):
            is_left[found.start() : found.end()] = False
            if not test(subject, **found.groupdict()):
                untrue.append(f"{test.__name__}: {found[0]}")
    left = "".join(np.where(is_left, list(finding.message), " "))
    if finding.column and not pd.isna(finding.row):
        if finding.value != subject.cell():
            untrue.append("value")
        left = left.removeprefix("the value ").removeprefix(subject.cell().strip())
        quotation = re.match(rf"{_PARTS['VALUE']}(?=[, ])", finding.message) if left[0] == '"' else None
        if quotation and says(quotation[0][1:-1], subject.cell()):
            left = left[quotation.end() :]
    if re.search(r'\d|"', re.sub(rf'"missing"|in "[\w%]+"|{columns}', "", left)):
        untrue.append(f"no test for: {' '.join(left.split())}")
    return untrue

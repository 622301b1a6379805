"""Writes a number as a column writes its values: "$493.85", "1.234,50 €", "($987.17)" or "12 %"."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from oedpm import arrow
from oedpm.parsing.durations import DURATION
from oedpm.parsing.number_grammar import FORMATTED_NUMBER
from oedpm.parsing.numbers import NumberStyle, read_numbers
from oedpm.wording import duration

_DIGITS = "#"  # where they stand in a template
_MOST_EXAMPLES = 300  # of each sign
# One plain character for each, so that positions stay those of the cell.
_LOOK_ALIKES = str.maketrans("\xa0\u202f\u2009\u2212\u2019²³", "   -'23")
_LAKHS = re.compile(r",\d\d,")


@dataclass(frozen=True)
class NumberFormat:
    """How a column writes its numbers."""

    decimal: str = "."
    thousands: str = ""
    positive: str = "#"  # what surrounds the digits, such as "$#" or "# %"
    negative: str = "-#"
    fewest_decimals: int = 0  # trailing zeros are kept up to here, and dropped beyond
    fewest_digits: int = 1  # before the decimal mark: 0 for ".5", and 3 for "007"
    has_lakhs: bool = False  # groups as in 12,34,567
    is_duration: bool = False  # seconds are written as 0:38:37

    def write(self, value: float, decimals: int) -> str:
        """The text of `value`, rounded to `decimals`. NaN is the empty cell."""
        if not math.isfinite(value):
            return "" if math.isnan(value) else str(value)
        if self.is_duration:
            return duration(value, decimals)
        rounded = round(float(value), decimals)
        whole, _, fraction = f"{abs(rounded):.{max(decimals, 0)}f}".partition(".")
        fraction = fraction.rstrip("0").ljust(self.fewest_decimals, "0")
        whole = whole.lstrip("0").rjust(max(self.fewest_digits, not fraction), "0")
        if self.thousands and not whole.startswith("0"):
            groups = r"(?:\d\d)*\d{3}" if self.has_lakhs else r"(?:\d{3})+"
            whole = re.sub(rf"(?<=\d)(?={groups}$)", self.thousands, whole)
        digits = whole + self.decimal * bool(fraction) + fraction
        return (self.negative if rounded < 0 else self.positive).replace(_DIGITS, digits)


def learn_number_format(texts: pa.Array, style: NumberStyle) -> NumberFormat:
    """The format of most of the cells that are numbers in this `style`. Their order does not matter."""
    if style.unit == DURATION:
        return NumberFormat(is_duration=True)
    cells = arrow.as_text(texts).unique()
    values = read_numbers(cells, style).values
    templates: list[str] = []
    numbers: list[str] = []
    for has_sign in (values > 0, values < 0):
        examples = _split(_spread(arrow.take(cells, has_sign)))
        templates.append(_commonest(template for template, _ in examples))
        numbers += [digits for _, digits in examples]
    numbers = numbers or [digits for _, digits in _split(_spread(arrow.take(cells, values == 0)))]
    positive = templates[0] or re.sub("[-\u2212()]", "", templates[1]) or _DIGITS
    wholes, fractions = ([digits.partition(style.decimal)[side] for digits in numbers] for side in (0, 2))
    bare = [re.sub(r"\D", "", whole) for whole in wholes]
    widths = _padded_lengths(bare, 0)
    marks = [re.sub(r"\d", "", whole)[:1] for whole, own in zip(wholes, bare, strict=True) if len(own) > 3]
    return NumberFormat(
        style.decimal,
        _commonest(marks),
        positive,
        templates[1] or "-" + positive.replace("+", ""),
        max(_padded_lengths(fractions, -1)),
        1 if 1 in widths else min(widths),
        style.decimal == "." and _commonest(marks) == "," and any(map(_LAKHS.search, wholes)),
    )


def _spread(cells: pa.Array) -> list[str]:
    """A few of the cells, evenly spaced in sorted order."""
    return cells.take(pc.sort_indices(cells)[:: len(cells) // _MOST_EXAMPLES + 1]).to_pylist()


def _split(cells: list[str]) -> list[tuple[str, str]]:
    """The template and the digits of each cell that has no exponent."""
    found = (
        (cell, re.fullmatch(FORMATTED_NUMBER, cell.translate(_LOOK_ALIKES))) for cell in map(str.strip, cells)
    )
    return [
        (
            cell[: parts.start("digits")] + _DIGITS + cell[parts.end("digits") :],
            cell[slice(*parts.span("digits"))],
        )
        for cell, parts in found
        if parts and "e" not in parts["digits"].lower()
    ]


def _commonest(texts: Iterable[str]) -> str:
    counts = Counter(texts)
    return max(counts, key=counts.__getitem__, default="")


def _padded_lengths(digits: Sequence[str], end: int) -> list[int]:
    """The lengths that best explain these runs of digits, as filled up with zeros at the given `end`."""
    lengths = np.array([len(run) for run in digits], np.int64)
    is_unpadded = np.array([bool(run) and run[end] != "0" for run in digits], bool)
    n_explained = [
        np.count_nonzero((lengths == length) | ((lengths > length) & is_unpadded))
        for length in range(lengths.max(initial=1 + end) + 1)
    ]
    return [length for length, count in enumerate(n_explained) if count == max(n_explained)]

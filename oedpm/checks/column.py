"""What a column holds, and how its cells are read and written."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.columns.profile import Profile
from oedpm.columns.quantities import Quantity, quantity_of
from oedpm.columns.roles import Role
from oedpm.parsing.dates import DateStyle, learn_date_style
from oedpm.parsing.missing import MISSING
from oedpm.parsing.number_format import NumberFormat, learn_number_format
from oedpm.parsing.numbers import NumberStyle
from oedpm.stats.decimals import usual_decimals

_LEAST_NUMBER_SHARE = 0.9  # of a column of ids or codes, for it to be read as numbers too
_FORMAT_CELLS = 2_000  # enough to show how numbers are written
_ANSWERS = ("nil", "none")  # among words these are answers, rather than the lack of one


@dataclass(frozen=True)
class Column:
    """A column to check. It is plain data, and is saved with the rules."""

    name: str
    role: Role = Role.TEXT
    holds_numbers: bool = False  # also true of counters, and of ids and codes that are numbers
    quantity: Quantity = Quantity.AMOUNT
    decimals: int = 0  # that nearly all numbers keep to
    number_style: NumberStyle = NumberStyle()
    number_format: NumberFormat = NumberFormat()
    date_style: DateStyle | None = None  # None unless it holds dates
    answers: tuple[str, ...] = ()  # words such as "none" that are values here, though they can mean "missing"

    @property
    def is_number(self) -> bool:
        """Whether its numbers are quantities, as those of ids and codes are not."""
        return self.role is Role.NUMBER

    @property
    def is_amount(self) -> bool:
        """Whether its numbers can be added and multiplied, as years and coordinates cannot."""
        return self.is_number and self.quantity is Quantity.AMOUNT

    @property
    def is_time(self) -> bool:
        """Whether it holds dates or years."""
        return self.date_style is not None or (self.is_number and self.quantity is Quantity.YEAR)

    @property
    def is_text(self) -> bool:
        """Whether it holds words or codes, including codes made of digits."""
        return self.role not in (Role.NUMBER, Role.COUNTER) and self.date_style is None

    @cached_property
    def blanks(self) -> pa.Array:
        """The spellings of "no value", in lower case."""
        return arrow.strings(sorted(MISSING - set(self.answers)))

    def write(self, value: float, decimals: int | None = None) -> str:
        """A number as this column writes it, or "" for one that is not finite."""
        if not math.isfinite(value):
            return ""
        return self.number_format.write(float(value), self.decimals if decimals is None else decimals)

    def write_exactly(self, value: float) -> str:
        """As `write`, but with all the decimals that the value has."""
        return self.write(value, len(np.format_float_positional(value, trim="-").partition(".")[2]))


def plain_column(name: str, role: Role) -> Column:
    """A column of which nothing is known but its role."""
    if role in (Role.NUMBER, Role.COUNTER):
        return Column(name, role, holds_numbers=True)
    return Column(name, role, answers=() if role is Role.DATE else _ANSWERS)


def describe_column(name: str, role: Role, profile: Profile, cells: pa.Array, numbers: np.ndarray) -> Column:
    """Describe a column from its profile, its sampled cells, and those cells as numbers."""
    text = arrow.as_text(cells)
    answers = list(_ANSWERS)
    if "na" in (profile.levels or ()) or all(len(example) == 2 for example in profile.examples):
        answers.append("na")  # North America or Namibia
    if role is Role.DATE:
        is_filled = arrow.lengths(text) > 0
        return Column(name, role, date_style=learn_date_style(arrow.take(text, is_filled)))
    n_filled = profile.n_numbers + profile.strays.count
    are_codes = profile.n_numbers >= _LEAST_NUMBER_SHARE * max(n_filled, 1) and role is not Role.CATEGORY
    if role not in (Role.NUMBER, Role.COUNTER) and not are_codes:
        return Column(name, role, answers=tuple(answers))
    written = arrow.take(text, np.flatnonzero(np.isfinite(numbers))[:_FORMAT_CELLS])
    return Column(
        name,
        role,
        holds_numbers=True,
        quantity=quantity_of(name, numbers) if role is Role.NUMBER else Quantity.AMOUNT,
        decimals=usual_decimals(numbers),
        number_style=profile.style,
        number_format=learn_number_format(written, profile.style),
    )

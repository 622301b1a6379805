"""The simple slips that turn a right number into a wrong one."""

import re
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import OSA

from oedpm.checks.column import Column
from oedpm.parsing.missing import is_code_shaped
from oedpm.stats.decimals import fits_decimals

MISSING_CODE = 'it may be a code for "missing"'

_POWERS_OF_TEN = (10, 100, 1_000, 1_000_000)
# A quantity in the first unit is so many times its value in the second.
_UNITS = {
    ("centimetres", "inches"): 2.54,
    ("pounds", "kilograms"): 2.20462,
    ("kilometres", "miles"): 1.609344,
    ("feet", "metres"): 3.28084,
    ("litres", "gallons"): 3.78541,
    ("millimetres", "inches"): 25.4,
    ("grams", "ounces"): 28.3495,
    ("minutes", "hours"): 60.0,
}
# What a column may be called if it is in that unit.
_UNIT_WORDS = {
    "centimetres": "cm height",
    "inches": "inch inches height",
    "pounds": "lb lbs pounds weight mass",
    "kilograms": "kg weight mass",
    "kilometres": "km kmh",
    "miles": "mi miles mph",
    "feet": "ft feet altitude elevation",
    "metres": "m metres meters altitude elevation",
    "litres": "l litres liters",
    "gallons": "gal gallons",
    "millimetres": "mm",
    "grams": "g grams",
    "ounces": "oz ounces",
    "minutes": "minutes mins duration",
    "hours": "h hours hrs duration",
}
_UNIT_ROUNDING = 2e-5  # relative; people convert with a factor of five digits
_FEWEST_KEYED_DIGITS = 3  # shorter numbers are one keystroke apart by chance


class Slip(NamedTuple):
    """The wrong value is `factor` times the right one."""

    factor: float
    words: str
    unit: str = ""  # the right one, if the slip is one of units


SLIPS = [
    Slip(-1.0, "the sign may be wrong"),
    *(Slip(float(power), f"it may be {power:,} times too large") for power in _POWERS_OF_TEN),
    *(Slip(1 / power, f"it may be {power:,} times too small") for power in _POWERS_OF_TEN),
    *(Slip(factor, f"it may be in {a} instead of {b}", b) for (a, b), factor in _UNITS.items()),
    *(Slip(1 / factor, f"it may be in {b} instead of {a}", a) for (a, b), factor in _UNITS.items()),
]
SIGN_SLIP = 0  # its position
FACTORS = np.array([slip.factor for slip in SLIPS])
IS_UNIT = np.array([bool(slip.unit) for slip in SLIPS])


def possible_slips(values: np.ndarray, column: Column) -> np.ndarray:
    """(n_values, n_slips): the slips that could have made each value in this column.

    Undoing a power of ten must leave no more decimals than the column has.
    """
    undone = values[:, None] / FACTORS
    is_round = fits_decimals(undone.ravel(), column.decimals).reshape(undone.shape)
    return (IS_UNIT | is_round) & _suit(column) & (undone != 0)


def _suit(column: Column) -> np.ndarray:
    """Which slips make sense in a column. Some unit fits any number, so it must suit the column's name."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", f"{column.name} {column.number_style.unit}")
    # A capital alone, as in "dose.M", is no unit.
    words = {word.lower() if len(word) > 1 else word for word in re.findall("[A-Za-z0-9]+", spaced)}
    return ~IS_UNIT | [not words.isdisjoint(_UNIT_WORDS.get(slip.unit, "").split()) for slip in SLIPS]


def is_typing_slip(wrong: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Whether each number is 0, or the right one but for a power of ten, its sign, or one keystroke."""
    is_slip = np.isclose(wrong[:, None], right[:, None] * FACTORS[~IS_UNIT], 1e-9, 0).any(axis=1)
    is_slip |= wrong == 0
    for at in np.flatnonzero(~is_slip).tolist():
        typed, meant = f"{wrong[at]:.12g}", f"{right[at]:.12g}"
        is_slip[at] = len(meant.strip("0.")) >= _FEWEST_KEYED_DIGITS and OSA.distance(typed, meant) == 1
    return is_slip & (wrong != right)


def exact_slips(values: np.ndarray, right: np.ndarray, tolerance: np.ndarray, column: Column) -> list[str]:
    """For each value, words for the slip that makes it out of the `right` one, or nothing if none does."""
    size, tolerance = np.abs(right)[:, None], tolerance[:, None]
    miss = np.abs(values[:, None] / FACTORS - right[:, None])
    fits = (miss <= tolerance + np.where(IS_UNIT, _UNIT_ROUNDING, 1e-9) * size) & _suit(column)
    fits &= tolerance < np.where(IS_UNIT, 0.005, 0.2) * size  # else a factor fits by chance
    return [
        SLIPS[own.argmax()].words if own.any() else MISSING_CODE * is_code_shaped(value)
        for own, value in zip(fits, values.tolist(), strict=True)
    ]

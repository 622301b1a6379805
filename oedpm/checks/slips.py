"""The simple slips that turn a right number into a wrong one."""

import re
from typing import NamedTuple

import numpy as np

from oedpm.checks.cells import Column
from oedpm.checks.precision import MOST_TYPED_DECIMALS, fits_decimals
from oedpm.parsing.missing import is_code_shaped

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
_REACH = 1.7  # a mended value may lie this many times as far from the middle as the ends of the 90 % range
_MOST_SLACK = 0.01  # of a step
_UNIT_ROUNDING = 2e-5  # relative; people convert with a factor of five digits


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
FACTORS = np.array([slip.factor for slip in SLIPS])
IS_UNIT = np.array([bool(slip.unit) for slip in SLIPS])
_SLACK = np.where(IS_UNIT, _UNIT_ROUNDING, 1e-9)
# So many added decimals are too few for the trace of a factor, which is the longer the longer the factor is.
_TOO_FEW_MORE = np.where(IS_UNIT, np.where(fits_decimals(FACTORS, 2), 1, 2), 0)
MISSING_CODE = 'it may be a code for "missing"'


def _named_units(column: Column) -> np.ndarray:
    """(n_slips,): the slips from a unit that the column's name or cells suggest."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", f"{column.name} {column.style.unit}")
    words = set(re.findall("[a-z0-9]+", spaced.lower()))
    return np.array([not words.isdisjoint(_UNIT_WORDS.get(slip.unit, "").split()) for slip in SLIPS])


def undoes_exactly(values: np.ndarray, decimals: int) -> np.ndarray:
    """(n_values, n_slips): whether undoing a slip rids a value of decimals that its column does not have."""
    undone = values[:, None] / FACTORS
    rounded = np.round(undone, decimals)
    # The slack for a rounded factor must stay well below one step, or any value would pass.
    slack = np.minimum(_SLACK * np.abs(undone), _MOST_SLACK * 10.0**-decimals)
    is_long = ~np.column_stack([fits_decimals(values, decimals + more) for more in range(3)])[
        :, _TOO_FEW_MORE
    ]
    is_long &= ~IS_UNIT | (decimals <= MOST_TYPED_DECIMALS)
    # 60 undoes too many fractions by chance.
    return (np.abs(undone - rounded) <= slack) & (rounded != 0) & is_long & (FACTORS != 1 / 60)


def exact_slip(value: float, right: float, tolerance: float) -> str:
    """Words for the slip that makes `value` out of the `right` one, or nothing if none does."""
    if is_code_shaped(value):
        return MISSING_CODE
    slack = tolerance + _SLACK * abs(right)
    fitting = np.flatnonzero(np.abs(value / FACTORS - right) <= slack)
    # Between small whole numbers a unit's factor fits by chance.
    if len(fitting) and tolerance < abs(right) * (0.005 if IS_UNIT[fitting[0]] else 0.2):
        return SLIPS[fitting[0]].words
    return ""


def slips_into_range(
    values: np.ndarray, low: np.ndarray, expected: np.ndarray, high: np.ndarray, decimals: int, column: Column
) -> np.ndarray:
    """For each value, the position in `SLIPS` of the slip whose undoing brings it near its range, or -1."""
    least = np.where(low > 0, expected * (low / expected) ** _REACH, expected + (low - expected) * _REACH)
    most = expected + (high - expected) * _REACH
    undone = values[:, None] / FACTORS
    fits = (undone >= least[:, None]) & (undone <= most[:, None]) & (undone != 0)
    # Undoing a power of ten must not leave decimals that the column does not have.
    fits &= IS_UNIT | fits_decimals(undone.ravel(), decimals).reshape(undone.shape)
    is_exact = fits & undoes_exactly(values, decimals)
    # Some unit fits any wide range, so a unit needs the trace of its factor, or a hint in the name.
    fits &= ~IS_UNIT | _named_units(column)
    fits = np.where(is_exact.any(axis=1, keepdims=True), is_exact, fits)
    distance = np.abs(np.log(np.abs(undone / np.where(expected == 0, high, expected)[:, None])))
    nearest = np.where(fits, np.nan_to_num(distance) + IS_UNIT, np.inf).argmin(axis=1)
    return np.where(fits.any(axis=1), nearest, -1)

"""Whether a column of numbers holds quantities, or dates, ids or codes."""

import re

import numpy as np

from oedpm import arrow
from oedpm.columns.names import ID_HINTS, Hint
from oedpm.columns.profile import Profile
from oedpm.columns.shapes import Shape
from oedpm.columns.verdicts import MOST_LEVELS, Role, Verdict

_IP_ADDRESS = re.compile(r"(?:(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)(?:\.|$)){4}")
# "PC 17599", "A/5 21171", "C536379" and "85123A", but not "1500K".
_LETTERED_NUMBER = r"[A-Z][A-Za-z0-9./ ]*[-_]?[0-9]{3,}|[0-9]{4,}[AC-JLN-Z]"
# Fewer numbers than these may count up, take each value of a range once, rise or look even by chance.
_FEWEST_COUNTING = 10
_FEWEST_SHUFFLED = 12
_FEWEST_RISING = 50
_FEWEST_EVEN = 100
_FEWEST_DATES = 5
# What the typical value must reach.
_POSTCODE = 100
_LOCAL_PHONE = 100_000
_FULL_PHONE = 1e9
_UNNAMED_ID = 1e12  # few quantities have 13 digits
_LARGE_COUNT = 1000

_NUMBER = Verdict(Role.NUMBER)
_MAYBE_NUMBER, _MAYBE_ID = Verdict(Role.NUMBER, is_doubtful=True), Verdict(Role.ID, is_doubtful=True)


def judge_numbers(hint: Hint, profile: Profile, shape: Shape, *, is_first: bool) -> Verdict:
    """The role of a column of numbers, given what its name suggests and whether it comes first."""
    if _are_dates(hint, profile, shape):
        return Verdict(Role.DATE)
    # No id has a fraction or a minus sign, except -1 for "unknown".
    if not profile.is_whole or profile.lowest < (-1 if hint in ID_HINTS else 0):
        return _NUMBER
    return (
        _by_values(hint, profile, shape)
        or _by_plain_name(hint, profile, shape)
        or _by_vague_name(hint, profile, shape)
        or _without_name(hint, profile, shape, is_first)
    )


def _are_dates(hint: Hint, profile: Profile, shape: Shape) -> bool:
    if hint is Hint.DATE and (shape.could_be_serial_days or shape.could_be_short_dates):
        return True
    if hint in (Hint.DATE, Hint.TIME):
        return shape.could_be_epoch_times or shape.could_be_packed_dates
    # Other numbers of eight digits make a date about one time in thirty.
    is_long = profile.is_whole and profile.highest >= 1900_01_01 and hint not in (Hint.QUANTITY, *ID_HINTS)
    return is_long and shape.n_distinct >= _FEWEST_DATES and shape.could_be_packed_dates


def _by_values(hint: Hint, profile: Profile, shape: Shape) -> Verdict | None:
    """For whole numbers that show by themselves what they are."""
    low, n_rows = profile.lowest, profile.n_rows
    fills_range = profile.highest - low + 1 == n_rows >= _FEWEST_SHUFFLED
    if (profile.counts_up and (low <= 1 or n_rows >= _FEWEST_COUNTING)) or (
        fills_range and shape.n_distinct == len(shape.values)
    ):
        # Under a name that says so, they also tell the user which row is meant.
        return Verdict(Role.ID if hint in (Hint.ID, Hint.LONG_ID, Hint.NUMBERED_THING) else Role.COUNTER)
    # With three digits in each part, an address reads as a number with thousands separators.
    if low >= 1e9 and all(map(_IP_ADDRESS.fullmatch, profile.examples)):
        return Verdict(Role.ID)
    if hint is Hint.QUANTITY:
        return _NUMBER
    if profile.strays.count >= max(3, profile.n_numbers / 50):
        strays = profile.first_strays
        if np.count_nonzero(arrow.matches(strays, _LETTERED_NUMBER)) > 0.8 * len(strays):
            return Verdict(Role.ID, is_doubtful=hint is Hint.NONE)
    if profile.n_zero_padded > max(1, profile.n_numbers / 50) and hint not in (
        *ID_HINTS,
        Hint.NUMBERED_THING,
    ):
        return Verdict(Role.CATEGORY if profile.has_few_levels else Role.CODE)
    if (
        hint in (Hint.ID, Hint.CODE, Hint.NUMBERED_THING)
        and not shape.hardly_repeats
        and shape.is_bell_shaped
    ):
        return _MAYBE_NUMBER  # ID is also an inner diameter
    return None


def _by_plain_name(hint: Hint, profile: Profile, shape: Shape) -> Verdict | None:
    """For whole numbers that are called ids or codes. None if the values speak against it."""
    if hint is Hint.CODE:
        if profile.has_few_levels:
            return Verdict(Role.CATEGORY)
        return Verdict(Role.CODE, is_doubtful=_look_counted(shape))
    if hint not in ID_HINTS or (profile.lowest, profile.highest) == (0, 1):  # has_phone, valid_id
        return None
    if hint is Hint.INDEX:
        return Verdict(Role.COUNTER if profile.always_rises else Role.ID)
    typical = shape.quantile(0.5)
    if hint is Hint.LONG_ID and _LOCAL_PHONE <= typical < _FULL_PHONE and not profile.n_zero_padded:
        return _MAYBE_NUMBER if shape.tapers else _MAYBE_ID  # "mobile" may stand beside "desktop"
    smallest = {Hint.LONG_ID: _LOCAL_PHONE, Hint.POSTCODE: _POSTCODE}.get(hint, -1)
    return None if typical < smallest else Verdict(Role.ID)


def _by_vague_name(hint: Hint, profile: Profile, shape: Shape) -> Verdict | None:
    """For whole numbers under a name that ids and quantities share."""
    if hint is Hint.NUMBERED_THING:  # order_num may be the number of orders
        if _look_counted(shape) or (profile.lowest, profile.highest) == (0, 1):
            return _MAYBE_NUMBER
        have_one_length = len(f"{profile.lowest:.0f}") == len(f"{profile.highest:.0f}") > 3
        return Verdict(
            Role.ID, is_doubtful=not (have_one_length or profile.always_rises or profile.n_zero_padded)
        )
    if hint not in (Hint.THING, Hint.NUMBER, Hint.PLACE_OR_KIND) or shape.n_distinct <= 2:
        return None
    are_many = shape.n_distinct > MOST_LEVELS
    if hint is Hint.PLACE_OR_KIND:
        is_code = are_many and (shape.is_flat or shape.comes_in_runs)
        return Verdict(Role.CODE if is_code else Role.NUMBER, is_doubtful=True)
    if (shape.hardly_repeats and not shape.tapers) or shape.comes_in_runs:
        return _MAYBE_ID
    if hint is Hint.THING and ((are_many and shape.is_flat) or shape.is_balanced):
        return _MAYBE_ID
    return _MAYBE_NUMBER if are_many or hint is Hint.THING else _NUMBER


def _look_counted(shape: Shape) -> bool:
    return shape.tapers and not shape.hardly_repeats and shape.quantile(0.5) < _LARGE_COUNT


def _without_name(hint: Hint, profile: Profile, shape: Shape, is_first: bool) -> Verdict:
    """For whole numbers whose name says nothing that they bear out."""
    rises = is_first and profile.always_rises and profile.n_numbers >= _FEWEST_RISING
    if rises and (shape.is_often_consecutive or not shape.tapers):
        return Verdict(Role.COUNTER, is_doubtful=True)  # the index of a filtered table has gaps
    if profile.highest < _LARGE_COUNT or not shape.hardly_repeats:
        return _NUMBER
    if _UNNAMED_ID <= profile.lowest > profile.highest / 10:
        return _MAYBE_ID
    could_be_ids = hint is Hint.NONE and profile.n_numbers >= _FEWEST_EVEN
    return Verdict(Role.NUMBER, is_doubtful=could_be_ids and (shape.is_flat or shape.comes_in_runs))

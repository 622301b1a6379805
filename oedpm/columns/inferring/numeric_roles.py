"""Infers whether a column of numbers holds quantities, or dates, ids or codes."""

import re

import numpy as np

from oedpm import arrow
from oedpm.columns.inferring.distribution import Distribution
from oedpm.columns.names import ID_HINTS, Hint, hint_of
from oedpm.columns.profile import Profile
from oedpm.columns.quantities import Quantity, quantity_of
from oedpm.columns.roles import MOST_LEVELS, Role, RoleGuess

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
_PREFIXED_CODE = 100_000
_LARGE_COUNT = 1000
_CODE_DIGITS = 4  # shorter numbers often have one length by chance
_FEW_KINDS = 5  # so few may grow rarer in order, as a status does

_NUMBER = RoleGuess(Role.NUMBER)
_MAYBE_NUMBER, _MAYBE_ID = RoleGuess(Role.NUMBER, is_doubtful=True), RoleGuess(Role.ID, is_doubtful=True)


def infer_numeric_role(name: str, profile: Profile, numbers: Distribution, *, is_first: bool) -> RoleGuess:
    """The role of a column of numbers, which may be the table's first."""
    hint = hint_of(name)
    if _are_dates(hint, profile, numbers):
        return RoleGuess(Role.DATE)
    # No id has a fraction or a minus sign, except -1 for "unknown".
    if not profile.is_whole or profile.lowest < (-1 if hint in ID_HINTS else 0):
        return _NUMBER
    verdict = (
        _by_values(hint, profile, numbers)
        or _by_plain_name(hint, profile, numbers)
        or _by_vague_name(hint, profile, numbers)
        or _without_name(hint, profile, numbers, is_first)
    )
    # Years and week numbers are as evenly spread as ids.
    is_guess = verdict.is_doubtful and verdict.role is not Role.COUNTER
    return _NUMBER if is_guess and quantity_of(name, numbers.values) is not Quantity.AMOUNT else verdict


def _are_dates(hint: Hint, profile: Profile, numbers: Distribution) -> bool:
    if hint is Hint.DATE and (numbers.could_be_serial_days or numbers.could_be_short_dates):
        return True
    if hint in (Hint.DATE, Hint.TIME):
        return numbers.could_be_epoch_times or numbers.could_be_packed_dates
    # Other numbers of eight digits make a date about one time in thirty.
    is_long = profile.is_whole and profile.highest >= 1900_01_01 and hint not in (Hint.QUANTITY, *ID_HINTS)
    return is_long and numbers.n_distinct >= _FEWEST_DATES and numbers.could_be_packed_dates


def _by_values(hint: Hint, profile: Profile, numbers: Distribution) -> RoleGuess | None:
    """The role of whole numbers whose values alone settle it."""
    low, n_rows = profile.lowest, profile.n_rows
    fills_range = profile.highest - low + 1 == n_rows >= _FEWEST_SHUFFLED
    if (profile.counts_up and (low <= 1 or n_rows >= _FEWEST_COUNTING)) or (
        fills_range and numbers.n_distinct == len(numbers.values)
    ):
        # Under a name that says so, they also tell the user which row is meant.
        return RoleGuess(Role.ID if hint in (Hint.ID, Hint.LONG_ID, Hint.NUMBERED_THING) else Role.COUNTER)
    # With three digits in each part, an address reads as a number with thousands separators.
    if low >= 1e9 and all(map(_IP_ADDRESS.fullmatch, profile.examples)):
        return RoleGuess(Role.ID)
    if hint is Hint.QUANTITY:
        return _NUMBER
    if profile.strays.count >= max(3, profile.n_numbers / 50):
        strays = profile.first_strays
        if np.count_nonzero(arrow.matches(strays, _LETTERED_NUMBER)) > 0.8 * len(strays):
            return RoleGuess(Role.ID, is_doubtful=hint is Hint.NONE)
    if profile.n_zero_padded > max(1, profile.n_numbers / 50) and hint not in (
        *ID_HINTS,
        Hint.NUMBERED_THING,
    ):
        return RoleGuess(Role.CATEGORY if profile.has_few_levels else Role.CODE)
    if (
        hint in (Hint.ID, Hint.CODE, Hint.NUMBERED_THING)
        and not numbers.hardly_repeats
        and numbers.is_bell_shaped
    ):
        return _MAYBE_NUMBER  # ID is also an inner diameter
    return None


def _by_plain_name(hint: Hint, profile: Profile, numbers: Distribution) -> RoleGuess | None:
    """The role of whole numbers that are called ids or codes. None if the values speak against it."""
    if hint is Hint.CODE:
        if profile.has_few_levels:
            return RoleGuess(Role.CATEGORY)
        return RoleGuess(Role.CODE, is_doubtful=_look_counted(numbers))
    if hint not in ID_HINTS or (profile.lowest, profile.highest) == (0, 1):  # has_phone, valid_id
        return None
    if hint is Hint.INDEX:
        return RoleGuess(Role.COUNTER if profile.always_rises else Role.ID)
    typical = numbers.quantile(0.5)
    if hint is Hint.LONG_ID and _LOCAL_PHONE <= typical < _FULL_PHONE and not profile.n_zero_padded:
        return _MAYBE_NUMBER if numbers.tapers else _MAYBE_ID  # "mobile" may stand beside "desktop"
    smallest = {Hint.LONG_ID: _LOCAL_PHONE, Hint.POSTCODE: _POSTCODE}.get(hint, -1)
    return None if typical < smallest else RoleGuess(Role.CODE if hint is Hint.POSTCODE else Role.ID)


def _by_vague_name(hint: Hint, profile: Profile, numbers: Distribution) -> RoleGuess | None:
    """The role of whole numbers under a name that ids and quantities share."""
    if hint is Hint.NUMBERED_THING:  # order_num may be the number of orders
        if _look_counted(numbers) or (profile.lowest, profile.highest) == (0, 1):
            return _MAYBE_NUMBER
        is_sure = numbers.has_one_length(_CODE_DIGITS) or profile.always_rises or profile.n_zero_padded
        return RoleGuess(Role.ID, is_doubtful=not is_sure)
    if hint not in (Hint.THING, Hint.NUMBER, Hint.PLACE_OR_KIND) or numbers.n_distinct <= 2:
        return None
    are_many = numbers.n_distinct > MOST_LEVELS
    # Groups are numbered from 1, or with wide gaps. Counts start at 0, and measures anywhere.
    is_dense = numbers.quantile(0.95) - numbers.quantile(0.05) < 2 * numbers.n_distinct
    are_counts = profile.lowest != 1 and is_dense and numbers.tapers
    if hint is Hint.PLACE_OR_KIND:
        if profile.has_few_levels:
            return (
                _MAYBE_NUMBER if are_counts and numbers.n_distinct > _FEW_KINDS else RoleGuess(Role.CATEGORY)
            )
        repeats_long_numbers = numbers.has_one_length(_CODE_DIGITS) and 2 * numbers.n_distinct < len(
            numbers.values
        )
        is_code = are_many and (numbers.is_flat or numbers.comes_in_runs or repeats_long_numbers)
        return RoleGuess(Role.CODE if is_code else Role.NUMBER, is_doubtful=True)
    if (numbers.hardly_repeats and not numbers.tapers) or numbers.comes_in_runs or numbers.is_balanced:
        return _MAYBE_ID
    if hint is Hint.THING and are_many and (numbers.is_flat or profile.always_rises):
        return _MAYBE_ID
    return _MAYBE_NUMBER if are_many or (hint is Hint.THING and not are_counts) else _NUMBER


def _look_counted(numbers: Distribution) -> bool:
    return numbers.tapers and not numbers.hardly_repeats and numbers.quantile(0.5) < _LARGE_COUNT


def _without_name(hint: Hint, profile: Profile, numbers: Distribution, is_first: bool) -> RoleGuess:
    """The role of whole numbers whose name is no guide."""
    rises = is_first and profile.always_rises and profile.n_numbers >= _FEWEST_RISING
    if rises and (numbers.is_often_consecutive or not numbers.tapers):
        return RoleGuess(Role.COUNTER, is_doubtful=True)  # the index of a filtered table has gaps
    if numbers.quantile(0.1) >= _PREFIXED_CODE and numbers.has_prefixes:
        return RoleGuess(Role.CODE, is_doubtful=True)
    if profile.highest < _LARGE_COUNT or not numbers.hardly_repeats:
        return _NUMBER
    if _UNNAMED_ID <= profile.lowest > profile.highest / 10:
        return _MAYBE_ID
    could_be_ids = hint is Hint.NONE and profile.n_numbers >= _FEWEST_EVEN
    return RoleGuess(Role.NUMBER, is_doubtful=could_be_ids and (numbers.is_flat or numbers.comes_in_runs))

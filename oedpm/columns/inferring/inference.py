"""Infers a column's role: a measurement, a category, an id, a date or free text.

A name never decides alone: the values must be of the kind that it suggests.
"""

import re

import numpy as np
import pyarrow as pa

from oedpm.columns.inferring.distribution import Distribution
from oedpm.columns.inferring.numeric_roles import infer_numeric_role
from oedpm.columns.names import ID_HINTS, Hint, hint_of
from oedpm.columns.profile import Profile
from oedpm.columns.roles import MOST_LEVELS, Role, RoleGuess
from oedpm.parsing.date_grammar import is_date

_MOST_PLACEHOLDERS = 3  # words such as "n.d." and "withheld" in one column of numbers
_FEWEST_DISTINCT_NUMBERS = 5  # among many such words, before they count as measurements


def infer_role(name: str, profile: Profile, sampled: np.ndarray, *, is_first: bool) -> RoleGuess:
    """Decide what a column holds.

    Parameters
    ----------
    name : str
    profile : Profile
    sampled : ndarray
        Some of its cells as numbers, with NaN for none.
    is_first : bool
        Whether it is the table's first column, where an index stands.
    """
    if profile.n_missing == profile.n_rows and not profile.filled_levels():
        return RoleGuess(Role.EMPTY)
    texts = profile.examples if profile.strays.count else []
    if pa.types.is_nested(profile.kind) or (texts and all(t[:1] + t[-1:] in ("[]", "{}") for t in texts)):
        return RoleGuess(Role.NESTED)
    if pa.types.is_duration(profile.kind):
        return RoleGuess(Role.NUMBER)
    if pa.types.is_temporal(profile.kind) or sum(map(is_date, texts)) > 0.8 * len(texts):
        return RoleGuess(Role.DATE)
    if name.startswith("__index_level_") and not profile.counts_up:  # of any type, an index is no data
        return RoleGuess(Role.ID)
    if holds_numbers(profile, sampled):
        return infer_numeric_role(name, profile, Distribution(sampled), is_first=is_first)
    return RoleGuess(_text_role(hint_of(name), profile))


def holds_numbers(profile: Profile, sampled: np.ndarray) -> bool:
    """Whether a column is one of numbers, whose other cells are gaps or slips."""
    n_numbers, n_strays = profile.n_numbers, profile.strays.count
    if profile.lowest > profile.highest:
        return False
    # "1", "2", "3", "4+" are categories; a few stray cells among numbers are not.
    if n_numbers >= n_strays and (n_strays <= max(2, n_numbers / 10) or not profile.has_few_levels):
        return True
    numbers = Distribution(sampled)
    is_varied = not profile.is_whole or numbers.n_distinct > min(MOST_LEVELS, len(numbers.values) / 2)
    if numbers.n_distinct < _FEWEST_DISTINCT_NUMBERS or not is_varied:
        return False
    n_words = len(profile.first_strays.unique())
    # A few numbers among "yes" and "no" have slipped in from another column.
    return n_words <= (_MOST_PLACEHOLDERS if n_numbers >= n_strays / 10 else 1)


def _text_role(hint: Hint, profile: Profile) -> Role:
    levels = profile.filled_levels()
    n_filled = profile.n_rows - profile.level_counts[""]
    have_digits = all(re.search(r"\d", text) for text in profile.examples)
    # Under "phone", "yes" and "no" are categories all the same.
    if hint in ID_HINTS and ((have_digits and hint is not Hint.INDEX) or not profile.has_few_levels):
        return Role.CODE if hint is Hint.POSTCODE else Role.ID
    if profile.levels is not None and len(profile.levels) == 1:
        return Role.CONSTANT
    if profile.has_few_levels:
        return Role.CATEGORY
    is_named_id = hint in (Hint.NUMBERED_THING, Hint.THING) and have_digits
    if profile.n_numbers > profile.n_rows / 20 and profile.lowest <= profile.highest:
        return Role.ID if is_named_id else Role.MIXED
    if levels is not None and len(levels) <= MOST_LEVELS and n_filled < profile.n_rows / 2:
        return Role.SPARSE
    if levels is not None and MOST_LEVELS < len(levels) < n_filled / 2:
        return Role.MANY_CATEGORIES
    if is_named_id or (have_digits and not any(" " in text.strip() for text in profile.examples)):
        return Role.ID
    return Role.MANY_CATEGORIES if levels is None and profile.distinct_share < 0.5 else Role.TEXT

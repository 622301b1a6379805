"""The column of known answers. It is used to measure the result, and never reaches the detector."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.columns.profile import Profile
from oedpm.columns.roles import MOST_LEVELS
from oedpm.errors import TableError
from oedpm.io.table import Table
from oedpm.parsing.keys import FALSE_WORDS, TRUE_WORDS, level_key
from oedpm.wording import listed, quoted, suggestion

# In order of preference. Those of the second kind often name an ordinary column too.
_SURE_NAMES = ("label", "labels", "outlier", "is_outlier", "anomaly", "is_anomaly")
LABEL_NAMES = (*_SURE_NAMES, "class", "target", "y")
_OUTLIER_WORDS = TRUE_WORDS | {"outlier", "anomaly", "anomalous", "abnormal", "fraud", "attack", "bad", "o"}
_INLIER_WORDS = FALSE_WORDS | {"inlier", "normal", "nominal", "ok", "good", "benign", "none", "legit"}
UNKNOWN = -1


@dataclass(frozen=True)
class Label:
    """A column of known answers, and what its values mean."""

    column: str
    outlier: str  # the value that marks an outlier
    inlier: str | None  # None: every other value

    def read(self, column: pa.Array) -> np.ndarray:
        """1 for an outlier, 0 for an inlier, and UNKNOWN for anything else."""
        values, which = arrow.distinct(arrow.as_text(column))
        return np.array([self._meaning(level_key(text)) for text in values.to_pylist()], np.int8)[which]

    def _meaning(self, key: str) -> int:
        if key == level_key(self.outlier):
            return 1
        return 0 if key and (self.inlier is None or key == level_key(self.inlier)) else UNKNOWN


def is_label_name(name: str) -> bool:
    """Whether a column of this name may be the label."""
    return _name_key(name) in LABEL_NAMES


def _name_key(name: str) -> str:
    return name.casefold().replace(" ", "_")


def label_rank(name: str, profile: Profile) -> int | None:
    """Lower for a likelier label; None for an ordinary column. It may still have too many values to serve."""
    key = _name_key(name)
    if key not in LABEL_NAMES or not (levels := profile.filled_levels()):
        return None
    n_others = sum(profile.level_counts[level] for level in levels[2:])
    # A mistyped third value must not turn the answers into a feature.
    is_nearly_two_valued = n_others <= max(1, profile.n_rows / 100) and profile.n_rows >= 10
    if (
        len(levels) <= 2  # clean rows have only one
        or is_nearly_two_valued
        or (key in _SURE_NAMES and len(levels) <= MOST_LEVELS)
    ):
        return LABEL_NAMES.index(key)
    return None


def make_label(table: Table, name: str, profile: Profile, outlier_value: str | None) -> Label:
    """Settle which value of the column marks an outlier, or raise TableError if the user must say."""
    levels = profile.filled_levels()
    place = f"{table.name}, column {quoted(name)}"
    if not levels:
        raise TableError(
            f"{place} is empty or has too many values to be a label. "
            f"Name another with {table.parameter('label')}."
        )
    spelled = [profile.spellings[key] for key in levels]
    if outlier_value is not None:
        if level_key(outlier_value) not in levels:
            raise TableError(
                f"{place} has no value {quoted(outlier_value)}. {suggestion(outlier_value, spelled)}"
            )
        return Label(name, profile.spellings[level_key(outlier_value)], None)
    if len(levels) == 1 and levels[0] in ("0", "1"):
        return Label(name, "1", "0")
    if len(levels) != 2:
        raise TableError(
            f"{place} should have two values but has {listed(spelled)}. Say which marks an "
            f"outlier with {table.parameter('outlier_value')}."
        )
    first_is_outlier = _is_outlier_value(levels[0], levels[1], profile)
    return Label(name, *(spelled if first_is_outlier else spelled[::-1]))


def _is_outlier_value(common: str, rare: str, profile: Profile) -> bool:
    """Whether the commoner value is the one that marks outliers."""
    if {common, rare} == {"-1", "1"}:  # both conventions are in use, so rarity decides
        return common == "-1" and profile.level_counts[common] == profile.level_counts[rare]
    if common.isdecimal() and rare.isdecimal() and {common, rare} != {"0", "1"}:
        return False
    leanings = [(key in _OUTLIER_WORDS) - (key in _INLIER_WORDS) for key in (common, rare)]
    return leanings[0] > leanings[1]

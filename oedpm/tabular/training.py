"""What the detector is fitted on: the survey's sample as a matrix, and the whole table's moments."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from oedpm.columns.features import CategoryFeature, Feature, NumberFeature, level_counts
from oedpm.columns.plan import ColumnPlan
from oedpm.columns.profile import Profile
from oedpm.columns.survey import Survey, sample_size
from oedpm.expectation.model import Expectation
from oedpm.scaling import ColumnMoments
from oedpm.tabular.filling import is_blank, matrix_of, scattered, values_of

# Empty cells this common are a category of their own. Fewer would be flagged for their rarity alone.
_BLANKS_OF_A_CATEGORY = 0.2


class Training(NamedTuple):
    """All that a fit needs."""

    X: np.ndarray
    moments: ColumnMoments | None  # None when the matrix is the whole table
    expectation: Expectation


def without_rare_blank_levels(survey: Survey, plan: ColumnPlan) -> ColumnPlan:
    """The plan in which a category's few empty cells are gaps to fill, and not one more category."""
    profiles = dict(zip(plan.all_columns, survey.profiles, strict=True))
    features: list[Feature] = []
    unused = dict(plan.unused)
    for feature in plan.features:
        n_blank = profiles[feature.column].level_counts[""]
        if not isinstance(feature, CategoryFeature) or n_blank >= _BLANKS_OF_A_CATEGORY * survey.n_rows:
            features.append(feature)
        elif len(levels := tuple(filter(None, feature.levels))) > 1:
            features.append(replace(feature, levels=levels))
        else:
            unused[feature.column] = "one value only"
    return replace(plan, features=features, unused=unused) if features else plan


def training_data(survey: Survey, plan: ColumnPlan, seed: int = 0) -> Training:
    """Learn the expected values from the survey's sample, and fill its blanks with them."""
    position = {name: at for at, name in enumerate(plan.all_columns)}
    rows = survey.sample.order()
    most = sample_size(len(plan.keep_scale))  # categories may have widened the table
    rows = rows[np.linspace(0, len(rows) - 1, min(most, len(rows))).round().astype(int)]

    def reading(feature: Feature) -> np.ndarray:
        at = position[feature.column]
        if isinstance(feature, NumberFeature):
            return finite(survey.numbers(at)[rows])
        recode = np.array([feature.code_of(key) for key in survey.profiles[at].levels or ()])
        return recode[survey.codes(at)[rows]]

    readings = [reading(feature) for feature in plan.features]
    expectation = Expectation.fit(values_of(readings), level_counts(plan.features))
    X = matrix_of(plan.features, scattered(readings, expectation, seed), expectation)
    if len(X) == survey.n_rows:
        return Training(X, None, expectation)
    profiles = [survey.profiles[position[feature.column]] for feature in plan.features]
    return Training(X, _whole_table_moments(plan.features, profiles, readings, X), expectation)


def finite(numbers: np.ndarray) -> np.ndarray:
    """Readings for a fit, in which an infinity is a blank. Only scoring takes it as an extreme value."""
    return np.where(np.isinf(numbers), np.nan, numbers) if np.isinf(numbers).any() else numbers


def _whole_table_moments(
    features: list[Feature], profiles: list[Profile], readings: list[np.ndarray], X: np.ndarray
) -> ColumnMoments:
    """The profiles count every cell that is there, and the sample speaks for those that are filled in."""
    parts, start = [], 0
    for feature, profile, own in zip(features, profiles, readings, strict=True):
        present, encoded = _present_moments(feature, profile), X[:, start : start + len(feature.names)]
        if n_blank := profile.n_rows - present.count:
            blanks = is_blank(own)
            filled = ColumnMoments.of(encoded[blanks] if blanks.any() else encoded)
            present = present.merge(replace(filled, count=n_blank))
        parts.append(present)
        start += len(feature.names)
    mean, std = np.concatenate([part.mean for part in parts]), np.concatenate([part.std for part in parts])
    return ColumnMoments(mean, std, profiles[0].n_rows)


def _present_moments(feature: Feature, profile: Profile) -> ColumnMoments:
    if isinstance(feature, NumberFeature):
        return profile.moments.total()
    keys = [key for key in sorted(profile.levels or ()) if key or "" in feature.levels]
    counts, points = np.array([profile.level_counts[key] for key in keys]), feature.points[: len(keys)]
    shares = counts / counts.sum()
    mean = shares @ points
    return ColumnMoments(mean, np.sqrt(shares @ (points - mean) ** 2), int(counts.sum()))

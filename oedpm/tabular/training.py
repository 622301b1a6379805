"""What the detector is fitted on: the survey's sample as a matrix, and the whole table's moments."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from oedpm.columns.features import CategoryFeature, Feature, NumberFeature, level_counts
from oedpm.columns.plan import ColumnPlan
from oedpm.columns.profile import Profile
from oedpm.columns.roles import Role
from oedpm.columns.survey import Survey, sample_size
from oedpm.expectation.model import Expectation
from oedpm.scaling import ColumnMoments
from oedpm.tabular.column_watch import ColumnWatch
from oedpm.tabular.filling import is_blank, matrix_of, scattered, values_of
from oedpm.tabular.rare_cells import RareCellCounts

# Empty cells this common are a category of their own. Fewer would be flagged for their rarity alone.
_BLANKS_OF_A_CATEGORY = 0.2


class Training(NamedTuple):
    """The encoded sample and the column statistics that a detector is fitted to."""

    X: np.ndarray
    moments: ColumnMoments | None  # None when the matrix is the whole table
    expectation: Expectation
    # Only of a reference:
    as_scored: np.ndarray | None = None  # the rows of X as new rows would be encoded, where that differs
    rare_cells: RareCellCounts | None = None
    watch: ColumnWatch | None = None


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
            unused[feature.column] = Role.CONSTANT.value
    return replace(plan, features=features, unused=unused) if features else plan


def with_all_codes_as_blanks(survey: Survey, plan: ColumnPlan) -> ColumnPlan:
    """The plan in which every code for "missing" that was left out of the fit is a blank in new rows too."""
    codes = {plan.all_columns[at]: values for at, (values, _) in survey.blanked.items()}
    features = [
        replace(f, missing_codes=codes[f.column]) if isinstance(f, NumberFeature) and f.column in codes else f
        for f in plan.features
    ]
    return replace(plan, features=features)


def training_data(survey: Survey, plan: ColumnPlan, seed: int = 0, is_reference: bool = False) -> Training:
    """Learn the expected values from the survey's sample, and fill its blanks with them.

    The rows of a reference also calibrate p-values, so they are encoded a second time, as new rows would be.
    """
    position = {name: at for at, name in enumerate(plan.all_columns)}
    places = [position[feature.column] for feature in plan.features]
    rows = survey.sample.order()
    most = sample_size(len(plan.keep_scale))  # categories may have widened the table
    rows = rows[np.linspace(0, len(rows) - 1, min(most, len(rows))).round().astype(int)]

    def reading(feature: Feature, at: int) -> np.ndarray:
        if isinstance(feature, NumberFeature):
            return survey.numbers(at)[rows]
        recode = np.array([feature.code_of(key) for key in survey.profiles[at].levels or ()])
        return recode[survey.codes(at)[rows]]

    as_read, n_levels = list(map(reading, plan.features, places)), level_counts(plan.features)
    readings = list(map(finite, as_read))
    expectation = Expectation.fit(values_of(readings), n_levels)
    rare_cells = watch = as_scored = None
    if is_reference:
        codes = {own: survey.blanked[at][1][rows] for own, at in enumerate(places) if at in survey.blanked}
        rare_cells, watch = (
            RareCellCounts(as_read, codes, n_levels),
            ColumnWatch.of(survey, plan, as_read, codes),
        )
        readings = rare_cells.readings
    drawn = scattered(readings, expectation, seed)
    X = matrix_of(plan.features, drawn, expectation)
    if is_reference and drawn is not readings:
        as_scored = matrix_of(plan.features, readings, expectation)
    profiles = [survey.profiles[at] for at in places]
    moments = None if len(X) == survey.n_rows else _whole_table_moments(plan.features, profiles, readings, X)
    return Training(X, moments, expectation, as_scored, rare_cells, watch)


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

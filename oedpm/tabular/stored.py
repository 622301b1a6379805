"""A plan as the JSON that a model file carries, and back. A damaged one raises ValueError."""

import math
from typing import Any

from oedpm.columns.features import CategoryFeature, Feature, NumberFeature
from oedpm.columns.labels import Label
from oedpm.columns.plan import ColumnPlan
from oedpm.columns.profile import MOST_TRACKED_LEVELS
from oedpm.parsing.numbers import NumberStyle
from oedpm.stored import stored_field

VERSION = 1


def plan_to_json(plan: ColumnPlan) -> dict[str, Any]:
    """What a model needs of a plan to score another table."""
    label = plan.label
    return {
        "version": VERSION,
        "features": [_feature_to_json(feature) for feature in plan.features],
        "label": label and {"column": label.column, "outlier": label.outlier, "inlier": label.inlier},
        "identifier": plan.identifier,
        "columns": plan.all_columns,
        "header": plan.has_header,
    }


def _feature_to_json(feature: Feature) -> dict[str, Any]:
    if isinstance(feature, CategoryFeature):
        return {"column": feature.column, "kind": "category", "levels": list(feature.levels)}
    return {
        "column": feature.column,
        "kind": "number",
        "decimal": feature.style.decimal,
        "unit": feature.style.unit,
        "fill": feature.fill,
        "lowest": feature.lowest,
        "highest": feature.highest,
        "whole": feature.is_whole,
        "missing_codes": [float(code) for code in feature.missing_codes],
    }


def plan_from_json(stored: Any) -> ColumnPlan:
    """Undoes `plan_to_json`."""
    if stored_field(stored, "version", int) != VERSION:
        raise ValueError("it comes from another version of oedpm")
    label = stored_field(stored, "label", dict | None)
    if label is not None:
        label = Label(
            stored_field(label, "column", str),
            stored_field(label, "outlier", str),
            stored_field(label, "inlier", str | None),
        )
    features = [_feature_from_json(feature) for feature in stored_field(stored, "features", list)]
    columns = _texts(stored, "columns")
    used = [feature.column for feature in features] + ([label.column] if label else [])
    if len(set(used)) < len(used) or not set(used) <= set(columns):
        raise ValueError("its columns do not add up")
    identifier = stored_field(stored, "identifier", str | None)
    return ColumnPlan(features, label, {}, identifier, columns, stored_field(stored, "header", bool))


def _feature_from_json(stored: Any) -> Feature:
    column, kind = stored_field(stored, "column", str), stored_field(stored, "kind", str)
    if kind == "category" and 2 <= len(levels := _texts(stored, "levels")) <= MOST_TRACKED_LEVELS:
        return CategoryFeature(column, tuple(levels))
    if kind == "number":
        style = NumberStyle(stored_field(stored, "decimal", str), stored_field(stored, "unit", str))
        fill, lowest, highest = (stored_field(stored, key, float) for key in ("fill", "lowest", "highest"))
        # Model format 1 has no codes.
        codes = tuple(stored_field(stored, "missing_codes", list)) if "missing_codes" in stored else ()
        numbers = (fill, lowest, highest, *codes)
        if style.decimal in (".", ",") and all(isinstance(x, float) and math.isfinite(x) for x in numbers):
            is_whole = stored_field(stored, "whole", bool)
            return NumberFeature(column, style, fill, lowest, highest, is_whole, codes)
    raise ValueError("a column's description is not valid")


def _texts(stored: Any, key: str) -> list[str]:
    texts = stored_field(stored, key, list)
    if not all(isinstance(text, str) for text in texts):
        raise ValueError(f"{key!r} is not a list of names")
    return texts

"""An `Expectation` as the arrays that a model file carries, and back. A damaged one raises ValueError."""

from dataclasses import fields
from typing import Any

import numpy as np

from oedpm.expectation.gaussian import Gaussian
from oedpm.expectation.layout import Layout
from oedpm.expectation.margins import TAIL_SHARES, Margins
from oedpm.expectation.model import Expectation
from oedpm.expectation.relations import N_CASES, Predictors, Relations
from oedpm.expectation.scales import LOG, PLAIN, RANGE_STDS, Scales
from oedpm.kernels.conditional import FIRST_CHILD, NODE_FIELDS, ON_PREDICTION, SPLIT_COLUMN
from oedpm.stored import require, stored_array, stored_field

# These names are the format. They are listed in the order of each class's fields, which may be renamed.
_SCALES = ("centre", "spread", "bend", "step", "lowest", "highest")
_MARGINS = ("scale", "quantiles", "tail_gaps", "lower_tails", "upper_tails")
_LAYOUT = ("columns", "owners", "levels")
_GAUSSIANS = ("plain_mean", "plain_precision", "log_mean", "log_precision")
_PREDICTORS = ("scale", "root", "std", "tail_gaps", "lowest", "highest")
_RELATIONS = ("own_std", "nodes", "level_offsets", "confusion")
_WHOLE = {"scale", "root", *_LAYOUT}
_WHAT = "the expected values"


def expectation_to_stored(model: Expectation) -> dict[str, Any]:
    """For the `extra` of a model file."""
    margins = model.margins
    return {
        "level_shares": model.level_shares,
        **dict(zip(_SCALES + _MARGINS, (*_values(margins.scales), *_values(margins)[1:]), strict=True)),
        "groups": [_group_to_stored(group) for group in model.groups],
    }


def _group_to_stored(group: Relations) -> dict[str, np.ndarray]:
    arrays = (
        *_values(group.layout),
        *(group.plain.mean, group.plain.precision, group.log.mean, group.log.precision),
        *_values(group.predictors),
        *(group.own_std, group.nodes, group.level_offsets, group.confusion),
    )
    return dict(zip(_LAYOUT + _GAUSSIANS + _PREDICTORS + _RELATIONS, arrays, strict=True))


def expectation_from_stored(stored: Any, n_levels: np.ndarray) -> Expectation:
    """Undoes `expectation_to_stored`, for columns with these numbers of categories."""
    width = len(n_levels)
    scales = Scales(*_arrays(stored, _SCALES, [(2, width)] * 2 + [(width,)] * 4))
    shapes = [(width,), (3, width), (2, width), *[(len(TAIL_SHARES), width)] * 2]
    margins = Margins(scales, *_arrays(stored, _MARGINS, shapes))
    require((scales.spread > 0).all() and (scales.bend > 0).all(), _WHAT)
    _check_scale_and_tails(margins)
    shares = stored_array(stored, "level_shares", np.float64, (int(n_levels.sum()),))
    groups = tuple(_group_from_stored(group, n_levels) for group in stored_field(stored, "groups", list))
    return Expectation(n_levels, shares, margins, groups)


def _group_from_stored(stored: Any, n_levels: np.ndarray) -> Relations:
    width = len(stored_array(stored, "owners", np.int64, (None,)))
    layout = Layout(*_arrays(stored, _LAYOUT, [(None,), (width,), (width,)]))
    _check_layout(layout, n_levels)
    moments = _arrays(stored, _GAUSSIANS, [(width,), (width, width)] * 2)
    by_case = N_CASES, layout.n_numbers
    predictors = Predictors(*_arrays(stored, _PREDICTORS, [*[by_case] * 3, (2, *by_case), by_case, by_case]))
    _check_scale_and_tails(predictors)
    shapes = [(2, layout.n_numbers), (None, NODE_FIELDS), (width,), (width, width)]
    own_std, nodes, level_offsets, confusion = _arrays(stored, _RELATIONS, shapes)
    # The kernel checks no bounds, and a child that came before its parent could make it loop.
    children, columns = nodes[:, FIRST_CHILD], nodes[:, SPLIT_COLUMN]
    require(
        ((children == 0) | ((children >= np.arange(len(nodes)) + 1) & (children <= len(nodes) - 2))).all(),
        _WHAT,
    )
    require(np.isin(columns, np.arange(ON_PREDICTION, len(layout.columns))).all(), _WHAT)
    require(((predictors.root >= 0) & (predictors.root < len(nodes))).all() and (confusion >= 0).all(), _WHAT)
    plain, log = Gaussian(*moments[:2]), Gaussian(*moments[2:])
    return Relations(layout, plain, log, own_std, predictors, nodes, level_offsets, confusion)


def _check_layout(layout: Layout, n_levels: np.ndarray) -> None:
    columns, n_numbers = layout.columns, layout.n_numbers
    require(((columns >= 0) & (columns < len(n_levels))).all(), _WHAT)
    require(np.array_equal(np.unique(layout.sources), np.arange(len(columns))), _WHAT)
    require((layout.owners[:n_numbers] < 0).all() and not n_levels[columns[:n_numbers]].any(), _WHAT)
    levels, owners = layout.levels[n_numbers:], layout.owners[n_numbers:]
    require(((levels >= 0) & (levels < n_levels[columns[owners]])).all(), _WHAT)


def _check_scale_and_tails(part: Margins | Predictors) -> None:
    require(np.isin(part.scale, (PLAIN, LOG)).all() and (part.tail_gaps > RANGE_STDS).all(), _WHAT)


def _values(part: Any) -> list[Any]:
    return [getattr(part, field.name) for field in fields(part)]


def _arrays(stored: Any, names: tuple[str, ...], shapes: list[Any]) -> list[np.ndarray]:
    return [
        stored_array(stored, name, np.int64 if name in _WHOLE else np.float64, shape)
        for name, shape in zip(names, shapes, strict=True)
    ]

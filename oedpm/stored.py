"""Dataclasses as the JSON values and arrays of a model file, and back, with every value checked.

A field's name is its key in the file, and its annotation says what may stand there::

    weights: Annotated[np.ndarray, np.float32, 2, "n_columns"]    # finite, of this type and shape
    tails: Tails | None                                           # another dataclass, or nothing

A length is a number, None for any, or a name. One name is one length, also in nested dataclasses. What
else must hold goes in a method `validate(self, sizes)`. Whatever does not fit raises ValueError.
"""

import math
from dataclasses import fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, NamedTuple, TypeVar, Union, cast, get_args, get_origin, get_type_hints

import numpy as np

Part = TypeVar("Part")
Sizes = dict[str, int]


class Inline(NamedTuple):
    """Marks a nested dataclass whose fields are stored beside its parent's, with `prefix` on their keys."""

    prefix: str = ""


# Marks a field that is not stored. `from_stored` is given its value.
GIVEN = object()


def require(condition: object, what: str) -> None:
    """Refuse a model in which `what`, a plural such as "the members", breaks the condition."""
    if not condition:
        raise ValueError(f"{what} do not fit the rest of the model")


def stored_field(stored: Any, key: str, kind: Any) -> Any:
    """`stored[key]`, which must be of that kind."""
    if not isinstance(stored, dict) or key not in stored or not isinstance(stored[key], kind):
        raise ValueError(f"{key!r} is missing or not valid")
    return stored[key]


def to_stored(value: Any) -> Any:
    """A dataclass as a dict of JSON values and arrays, at any depth."""
    if isinstance(value, tuple | list):
        return [to_stored(item) for item in value]
    if not is_dataclass(value):
        return value
    stored: dict[str, Any] = {}
    cls: type = type(value)
    for name, (_, marks) in _annotations(cls).items():
        if marks and isinstance(marks[0], Inline):
            stored |= {marks[0].prefix + key: item for key, item in to_stored(getattr(value, name)).items()}
        elif GIVEN not in marks:
            stored[name] = to_stored(getattr(value, name))
    return stored


def from_stored(cls: type[Part], stored: Any, sizes: Sizes, **given: Any) -> Part:
    """Undoes `to_stored`.

    Parameters
    ----------
    cls : dataclass
    stored : dict
    sizes : dict
        The named lengths that are known. Others are added as they are met.
    **given
        The values of the fields marked GIVEN, at any depth.
    """
    if not isinstance(stored, dict):
        raise ValueError(f"its {cls.__name__} is missing or not valid")
    values = {}
    for name, (kind, marks) in _annotations(cast(type, cls)).items():
        if GIVEN in marks:
            values[name] = given[name]
        elif marks and isinstance(marks[0], Inline):
            own = {key.removeprefix(marks[0].prefix): item for key, item in stored.items()}
            values[name] = from_stored(kind, own, sizes, **given)
        else:
            values[name] = _read(name, stored_field(stored, name, object), kind, marks, sizes, given)
    part = cls(**values)
    if hasattr(part, "validate"):
        part.validate(sizes)
    return part


@cache
def _annotations(cls: type) -> dict[str, tuple[Any, list[Any]]]:
    """Each field's type, and the marks that `Annotated` adds to it."""
    hints, found = get_type_hints(cls, include_extras=True), {}
    for field in fields(cls):
        hint = hints[field.name]
        kind, *marks = get_args(hint) if get_origin(hint) is Annotated else [hint]
        found[field.name] = kind, marks
    return found


def _read(key: str, value: Any, kind: Any, marks: list[Any], sizes: Sizes, given: dict[str, Any]) -> Any:
    if get_origin(kind) in (Union, UnionType) and NoneType in get_args(kind):
        return None if value is None else _read(key, value, get_args(kind)[0], marks, sizes, given)
    if get_origin(kind) is tuple and isinstance(value, list):
        # Each item may have lengths of its own.
        return tuple(_read(key, item, get_args(kind)[0], marks, dict(sizes), given) for item in value)
    if isinstance(kind, type) and is_dataclass(kind):
        return from_stored(kind, value, sizes, **given)
    if type(value) is not kind or (kind is float and not math.isfinite(value)):
        raise ValueError(f"{key!r} is missing or not valid")
    if kind is np.ndarray:
        (dtype, *shape), what = marks, f"the values of {key!r}"
        require(value.dtype == dtype and value.ndim == len(shape) and np.isfinite(value).all(), what)
        for wanted, length in zip(shape, value.shape, strict=True):
            wanted = sizes.setdefault(wanted, length) if isinstance(wanted, str) else wanted
            require(wanted in (None, length), what)
    return value


def stored_array(stored: Any, key: str, dtype: type, *shape: int | None) -> np.ndarray:
    """`stored[key]`, which must be a finite array of this type and shape."""
    return _read(key, stored_field(stored, key, object), np.ndarray, [dtype, *shape], {}, {})

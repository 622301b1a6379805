"""Dataclasses as the plain values of a rules file, and back. Annotations say what may stand there."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import MISSING, Field, fields, is_dataclass
from datetime import date
from enum import Enum
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np

from oedpm.expectation.model import Expectation
from oedpm.stored import from_stored, stored_array, to_stored
from oedpm.wording import listed, quoted, suggestion

Path = tuple[str | int, ...]  # the keys and positions that lead to a value

_EXAMPLES = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text in quotes",
    date: "a date, such as 2024-12-31",
    tuple: "a list in square brackets",
}


class Mistake(ValueError):
    """A value that does not fit its place. The message includes the way out."""

    def __init__(self, path: Path, message: str) -> None:
        super().__init__(message)
        self.path = path


def to_plain(value: Any) -> Any:
    """Dicts, lists and scalars, without the fields that have their default. Arrays stay as they are."""
    if isinstance(value, Expectation):
        return to_stored(value) | {"n_levels": value.n_levels}
    if is_dataclass(value):
        own = ((field, getattr(value, field.name)) for field in fields(value) if field.init)
        return {field.name: to_plain(item) for field, item in own if not _is_default(field, item)}
    if hasattr(value, "_asdict"):
        defaults = value._field_defaults
        return {
            key: to_plain(own) for key, own in value._asdict().items() if own != defaults.get(key, MISSING)
        }
    if isinstance(value, Mapping):
        return {key: to_plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list | frozenset):
        return [to_plain(item) for item in (sorted(value) if isinstance(value, frozenset) else value)]
    if isinstance(value, Enum):
        return value.name.lower()
    return value.item() if isinstance(value, np.generic) else value


def is_needed(field: Field) -> bool:
    """Whether a field has no default."""
    return field.default is field.default_factory is MISSING


def _is_default(field: Field, value: Any) -> bool:
    default = field.default if field.default_factory is MISSING else field.default_factory()
    return default is not MISSING and not isinstance(value, np.ndarray) and bool(value == default)


def from_plain(kind: Any, value: Any, path: Path) -> Any:
    """Undo `to_plain` for a value of this type. Raises Mistake."""
    origin, parts = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        return _from_union([part for part in parts if part is not NoneType], value, path)
    if origin is Literal:
        return chosen({part: part for part in parts}, value, path)
    if origin in (tuple, frozenset):
        return origin(_from_list(parts, origin is frozenset or parts[-1] is ..., value, path))
    if origin is dict:
        return {key: from_plain(parts[1], item, (*path, key)) for key, item in as_table(value, path).items()}
    if kind is Expectation:
        n_levels = stored_array(value, "n_levels", np.int64, None)
        return from_stored(Expectation, value, {"n_columns": len(n_levels)}, n_levels=n_levels)
    if is_dataclass(kind) or hasattr(kind, "_fields"):
        return build(kind, as_table(value, path), path)
    if issubclass(kind, Enum):
        return chosen({member.name.lower(): member for member in kind}, value, path)
    return _scalar(kind, value, path)


def build(kind: Any, table: Mapping[str, Any], path: Path) -> Any:
    """A dataclass or named tuple from a table of its fields. It may refuse them by raising ValueError."""
    hints, needed = _fields_of(kind)
    check_keys(table, list(hints), path)
    if missing := [name for name in needed if name not in table]:
        raise Mistake(path, f"{listed(missing)} must be given here. Add {missing[0]} = ...")
    values = {key: from_plain(hints[key], item, (*path, key)) for key, item in table.items()}
    try:
        return kind(**values)
    except ValueError as error:
        raise Mistake(path, str(error)) from None


def check_keys(table: Mapping[str, Any], known: list[str], path: Path) -> None:
    """Refuse a key that means nothing, since a misspelt one would pass in silence."""
    for key in table:
        if key not in known:
            raise Mistake((*path, key), f"{quoted(key)} means nothing here. {suggestion(key, known)}")


def as_table(value: Any, path: Path) -> dict[str, Any]:
    """The value, which must be a table."""
    if not isinstance(value, dict):
        raise _not_a("a table, such as { name = value }", path)
    return value


def as_list(value: Any, path: Path) -> list[Any]:
    """The value, which must be a list."""
    if not isinstance(value, list):
        raise _not_a(_EXAMPLES[tuple], path)
    return value


@cache
def _fields_of(kind: Any) -> tuple[dict[str, Any], list[str]]:
    """The type of each field, and the fields that have no default."""
    hints = get_type_hints(kind)
    if not is_dataclass(kind):
        return hints, [name for name in hints if name not in kind._field_defaults]
    own = [field for field in fields(kind) if field.init]
    needed = [field.name for field in own if is_needed(field)]
    return {field.name: hints[field.name] for field in own}, needed


def _from_union(kinds: list[Any], value: Any, path: Path) -> Any:
    for kind in kinds:
        try:
            return from_plain(kind, value, path)
        except Mistake:
            if len(kinds) == 1:
                raise
    raise _not_a(", or ".join(_EXAMPLES.get(get_origin(kind) or kind, "a table") for kind in kinds), path)


def _from_list(kinds: tuple[Any, ...], is_any_length: bool, value: Any, path: Path) -> list[Any]:
    items = as_list(value, path)
    if not is_any_length and len(items) != len(kinds):
        raise _not_a(f"a list of {len(kinds)} values", path)
    return [from_plain(kinds[0 if is_any_length else at], own, (*path, at)) for at, own in enumerate(items)]


def chosen(options: dict[Any, Any], value: Any, path: Path) -> Any:
    """What `options` has for a word."""
    if not isinstance(value, str | int) or value not in options:
        raise _not_a(f"one of {', '.join(quoted(str(option)) for option in options)}", path)
    return options[value]


def _scalar(kind: type, value: Any, path: Path) -> Any:
    if kind is float and type(value) is int and abs(value) < 1e300:
        return float(value)
    if kind is date and isinstance(value, str):
        with suppress(ValueError):
            return date.fromisoformat(value)
    if type(value) is not kind or (isinstance(value, float) and math.isnan(value)):
        raise _not_a(_EXAMPLES.get(kind, "left to oedpm to write"), path)
    return value


def _not_a(wanted: str, path: Path) -> Mistake:
    name = next(key for key in reversed(path) if isinstance(key, str))
    return Mistake(path, f"{'each of ' * isinstance(path[-1], int)}{quoted(name)} must be {wanted}.")

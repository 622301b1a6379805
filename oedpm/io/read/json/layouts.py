"""Where in a JSON document the table is, and how it is laid out."""

from typing import Any

from oedpm.parsing.number_grammar import is_number

_DEEPEST_WRAPPER = 6
_NAME_KEYS = ("columns", "fields", "header", "headers")


def records_in(document: Any, depth: int = 0) -> list[Any]:
    """The rows of a list, of a wrapper such as {"result": {"data": [...]}}, or of the layouts of pandas."""
    if isinstance(document, list):
        return _listed_records(document)
    if not isinstance(document, dict):
        return [document]
    parts = list(document.values())
    if _is_columns(parts):
        return [dict(zip(document, row, strict=True)) for row in zip(*parts, strict=True)]
    if _is_keyed_twice(parts):
        return _keyed_records(document)
    tables = [_named(part, document) for part in parts if _is_rows(part)]
    if depth < _DEEPEST_WRAPPER:
        tables += [records_in(part, depth + 1) for part in parts if isinstance(part, dict)]
    longest = max(tables, key=len, default=[])
    return longest if len(longest) > 1 or any(map(_is_rows, parts)) else [document]


def _is_rows(part: Any) -> bool:
    return isinstance(part, list) and isinstance(
        next((row for row in part if row is not None), 0), dict | list
    )


def _listed_records(rows: list[Any]) -> list[Any]:
    if not _is_rows(rows):
        return [[value] for value in rows]
    if len(rows) == 2 and isinstance(rows[0], dict) and _is_rows(rows[1]):  # about the page, then its rows
        return rows[1]
    names, body = rows[0], rows[1:]
    is_wordy = _fits(names, body) and all(isinstance(name, str) and not is_number(name) for name in names)
    # Names stand above numbers, where a first row of data would have numbers too.
    if is_wordy and any(is_number(str(cell)) for cell in body[0]):
        return [dict(zip(names, row, strict=True)) for row in body]
    return rows


def _named(rows: list[Any], wrapper: dict[str, Any]) -> list[Any]:
    """Rows that are lists get the names that their wrapper holds."""
    for listing in (wrapper.get(key) for key in _NAME_KEYS):
        if isinstance(listing, list) and listing is not rows:
            names = [
                str(item.get("name", item.get("id")) if isinstance(item, dict) else item) for item in listing
            ]
            if _fits(names, rows):
                return [dict(zip(names, row, strict=True)) for row in rows]
    is_listing = any(rows is wrapper.get(key) for key in _NAME_KEYS)
    return [] if is_listing and sum(map(_is_rows, wrapper.values())) > 1 else _listed_records(rows)


def _fits(names: Any, rows: list[Any]) -> bool:
    if not isinstance(names, list) or len(set(map(str, names))) < len(names):
        return False
    return bool(rows) and all(isinstance(row, list) and len(row) == len(names) for row in rows)


def _is_columns(parts: list[Any]) -> bool:
    """Lists of one length. With two or more of plain values, a list of lists is a column too."""
    if not parts or not all(isinstance(part, list) and len(part) == len(parts[0]) for part in parts):
        return False
    nested = [part for part in parts if _is_rows(part)]
    is_square_split = any(len(part[0] or ()) == len(part) for part in nested)
    return bool(parts[0]) and (not nested or (len(parts) - len(nested) > 1 and not is_square_split))


def _is_keyed_twice(parts: list[Any]) -> bool:
    """Objects that share keys, unlike a wrapper's {"meta": {...}, "result": {...}}."""
    if not parts or not all(isinstance(part, dict) for part in parts):
        return False
    if len(parts) == 1:
        return not any(isinstance(value, dict | list) for value in parts[0].values())
    return sum(not part.keys().isdisjoint(parts[0]) for part in parts) > len(parts) / 2


def _keyed_records(document: dict[str, dict[str, Any]]) -> list[Any]:
    """Rows by their index and then by name, or columns by their name and then by index."""
    inner = dict.fromkeys(key for part in document.values() for key in part)
    counts_outside, counts_inside = (
        list(keys) == [str(at) for at in range(len(keys))] for keys in (document, inner)
    )
    # An index of 0, 1, 2 tells. Failing that, a table is longer than it is wide.
    first = next(iter(document.values()))
    if counts_outside if counts_outside != counts_inside else len(document) > len(first):
        return list(document.values())
    return [{name: part.get(key) for name, part in document.items()} for key in inner]

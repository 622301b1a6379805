"""TOML as text: writes plain values compactly, and finds the line on which a value stands."""

import re
import tomllib
from bisect import bisect_left
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date
from typing import Any

from oedpm.checks.saved.plain import Path

WIDTH = 110
INDENT = "    "
_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")
# What the first lines of a file may lack to be TOML by themselves.
_ENDINGS = ("", "]", "]}", "]]", "]}]", "]}}]")


def key_text(key: str) -> str:
    """A key, in quotes if it needs them."""
    return key if _BARE_KEY.fullmatch(key) else value_text(key)


def value_text(value: Any) -> str:
    """A value on one line."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        if value.isprintable() and "'" not in value and ("\\" in value or '"' in value):
            return f"'{value}'"
        return f'"{"".join(map(_escaped, value))}"'
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, list):
        return f"[{', '.join(map(value_text, value))}]"
    if isinstance(value, dict):
        return f"{{ {', '.join(pair_text(*pair) for pair in value.items())} }}" if value else "{}"
    return repr(value).removesuffix(".0")


def pair_text(key: str, value: Any) -> str:
    """A key and its value on one line."""
    return f"{key_text(key)} = {value_text(value)}"


def table_lines(table: Mapping[str, Any], name: str) -> list[str]:
    """The lines under the heading of the table `name`. What is too long for a line gets several."""
    lines, subtables = [], []
    for key, value in table.items():
        if len(line := pair_text(key, value)) <= WIDTH or not isinstance(value, list | dict):
            lines.append(line)
        elif isinstance(value, list):
            lines += list_lines(key, _filled(map(value_text, value)))
        else:
            subtables += [f"[{name}.{key_text(key)}]", *table_lines(value, f"{name}.{key_text(key)}")]
    return lines + subtables


def list_lines(key: str, rows: Iterable[str]) -> list[str]:
    """A list with these rows of items."""
    return [f"{key_text(key)} = [", *(f"{INDENT}{row}," for row in rows), "]"]


def _filled(items: Iterable[str]) -> list[str]:
    rows: list[str] = []
    for item in items:
        if rows and len(f"{INDENT}{rows[-1]}, {item},") <= WIDTH:
            rows[-1] += f", {item}"
        else:
            rows.append(item)
    return rows


def _escaped(character: str) -> str:
    if character in '"\\':
        return f"\\{character}"
    if character.isprintable():
        return character
    return f"\\u{ord(character):04X}" if ord(character) <= 0xFFFF else f"\\U{ord(character):08X}"


def line_of(text: str, path: Path) -> int:
    """The line, from 1, of the value at `path`. tomllib tells none, so the file is cut ever nearer to it."""
    lines, document = text.split("\n"), tomllib.loads(text)
    while not _has(document, path):
        path = path[:-1]

    def reaches_it(n_lines: int) -> bool:
        for length in range(n_lines, len(lines) + 1):
            for ending in _ENDINGS:
                with suppress(tomllib.TOMLDecodeError):
                    return _has(tomllib.loads("\n".join([*lines[:length], ending])), path)
        return True

    return max(1, bisect_left(range(len(lines)), True, key=reaches_it))


def _has(value: Any, path: Path) -> bool:
    try:
        for step in path:
            value = value[step]
    except (LookupError, TypeError):
        return False
    return True

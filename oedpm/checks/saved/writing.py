"""Writes a rules file: the rules about the table, each column with its own, and last the long maps."""

import textwrap
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from oedpm.atomic import atomic_output
from oedpm.checks.rules.base import Rule
from oedpm.checks.rules.relations.dependency import Dependency
from oedpm.checks.saved.contents import Contents
from oedpm.checks.saved.parts import FORMAT_VERSION, column_table, rule_table
from oedpm.checks.saved.plain import to_plain
from oedpm.checks.saved.side_file import belongs_beside, save_beside, side_path
from oedpm.checks.saved.toml_text import WIDTH, key_text, list_lines, table_lines, value_text
from oedpm.wording import listed, printable

_INTRODUCTION = """Rules for oedpm to check tables by. Change or delete any of them, and add your own.
A rule's level is "error", "warning" or "note". `kept` and `broken` count rows when it was learned."""
_NO_CELLS = ("type", "level", "formula", "pattern")  # fields whose texts are not taken from cells


def save_rules(rules: Contents, path: Path) -> list[Path]:
    """Write the rules file, and the file beside it if one is needed. Return their paths."""
    stored = [rule for rule in rules.rules if belongs_beside(rule)]
    top: dict[str, Any] = {
        "format": FORMAT_VERSION,
        "learned_from_rows": rules.n_rows,
        "row_name": list(rules.key),
    }
    if stored:
        top["side_file"] = to_plain(save_beside(path, stored))
    numbers = {id(rule): at for at, rule in enumerate(stored, 1)}
    by_column: dict[str, list[dict[str, Any]]] = defaultdict(list)
    sections, maps = list[list[str]](), list[list[str]]()
    for rule in rules.rules:
        table = rule_table(rule)
        if id(rule) in numbers:
            table = {"type": rule.type, "stored": numbers[id(rule)], "level": rule.level}
        if hasattr(rule, "column"):
            by_column[rule.column].append({key: own for key, own in table.items() if key != "column"})
        else:
            lines = [f"[[rule]]  # {printable(rule)}", *table_lines(table, "rule")]
            (maps if isinstance(rule, Dependency) else sections).append(lines)
    sections += [_column_lines(rules, name, by_column[name]) for name in rules.columns]
    heading = [
        *_comment(_INTRODUCTION),
        *_comment(_disclosure(rules, stored)),
        *table_lines({key: value for key, value in top.items() if value}, ""),
    ]
    with atomic_output(path) as scratch:
        text = "\n\n".join("\n".join(lines) for lines in [heading, *sections, *maps]) + "\n"
        scratch.write_text(text, encoding="utf-8", newline="\n")
    return [path, side_path(path)] if stored else [path]


def _column_lines(rules: Contents, name: str, tables: Sequence[dict[str, Any]]) -> list[str]:
    description = column_table(rules.columns[name], name not in rules.undescribed)
    if name in rules.untyped:
        del description["role"]
    lines = [
        f"[column.{key_text(name)}]",
        *(f"{key} = {value_text(own)}" for key, own in description.items()),
    ]
    # Several rules may know the same values, which a person should have to read and change only once.
    shared = next((table["values"] for table in tables if isinstance(table.get("values"), dict)), None)
    tables = [
        {key: own for key, own in table.items() if key != "values" or own != shared} for table in tables
    ]
    lines += list_lines("rules", map(value_text, tables)) if tables else []
    return lines + (table_lines({"values": shared}, f"column.{key_text(name)}") if shared is not None else [])


def _comment(text: str) -> list[str]:
    return [f"# {line}" for paragraph in text.splitlines() for line in textwrap.wrap(paragraph, WIDTH - 2)]


def _disclosure(rules: Contents, stored: Sequence[Rule]) -> str:
    """Which of the data's values the files hold, for whoever is about to share them."""
    if not rules.n_rows:
        return ""
    beside = {id(rule) for rule in stored}
    here = _quoted_columns(rules, [rule for rule in rules.rules if id(rule) not in beside])
    text = "Values of the data in this file: the least, greatest and middle numbers and dates"
    text += f", and texts from {here}." if here else "."
    if stored:
        there = _quoted_columns(rules, stored)
        text += "\nRules with `stored` are too long to read, and lie in the side file."
        text += f" It holds summaries of the numbers{f', and texts from {there}' * bool(there)}."
    return text


def _quoted_columns(rules: Contents, some: Sequence[Rule]) -> str:
    """The columns from whose cells these rules may hold texts."""
    names: set[str] = set()
    for rule in some:
        own = {key: value for key, value in rule_table(rule).items() if key not in _NO_CELLS}
        if set(_texts(own, False)) - set(rules.columns):
            texts = {name for name in rule.columns if rules.columns[name].is_text}
            names |= texts if texts and rule.kind != "dependency" else set(rule.columns)
    return listed([name for name in rules.columns if name in names], len(names))


def _texts(value: Any, with_keys: bool = True) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, list):
        for item in value:
            yield from _texts(item)
    elif isinstance(value, dict):
        yield from _texts([*value.values(), *(value if with_keys else ())])

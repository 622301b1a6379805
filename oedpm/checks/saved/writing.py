"""Writes a rules file: the rules about the table first, then each column with its own."""

import textwrap
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from oedpm.atomic import atomic_output
from oedpm.checks.rulebook import Rules
from oedpm.checks.rules.base import Rule
from oedpm.checks.saved.parts import FORMAT_VERSION, column_table, rule_table
from oedpm.checks.saved.plain import to_plain
from oedpm.checks.saved.side_file import belongs_beside, save_beside
from oedpm.checks.saved.toml_text import WIDTH, key_text, list_lines, table_lines, value_text
from oedpm.wording import listed, printable

_INTRODUCTION = """Rules for `oedpm check --rules`. Change or delete any of them, and add your own.
A rule's level is "error", "warning" or "note". `kept` and `broken` count rows when it was learned."""
_NO_CELLS = ("type", "level", "formula", "pattern")  # fields whose texts are not taken from cells


def save_rules(rules: Rules, path: Path) -> None:
    """Write the rules file and, if some rules are too long to read, the file beside it."""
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
    sections = []
    for rule in rules.rules:
        table = (
            {"stored": numbers[id(rule)], "level": rule.level} if id(rule) in numbers else rule_table(rule)
        )
        if "column" in table:
            by_column[table.pop("column")].append(table)
        else:
            sections.append([f"[[rule]]  # {printable(rule)}", *table_lines(table, "rule")])
    sections += [_column_lines(rules, name, by_column[name]) for name in rules.columns]
    heading = [
        *_comment(_INTRODUCTION),
        *_comment(_disclosure(rules, stored)),
        *table_lines({key: value for key, value in top.items() if value}, ""),
    ]
    with atomic_output(path) as scratch:
        text = "\n\n".join("\n".join(lines) for lines in [heading, *sections]) + "\n"
        scratch.write_text(text, encoding="utf-8", newline="\n")


def _column_lines(rules: Rules, name: str, tables: Sequence[dict[str, Any]]) -> list[str]:
    description = column_table(rules.columns[name], name not in rules.undescribed)
    if name in rules.untyped:
        del description["role"]
    lines = [
        f"[column.{key_text(name)}]",
        *(f"{key} = {value_text(own)}" for key, own in description.items()),
    ]
    return lines + (list_lines("rules", map(value_text, tables)) if tables else [])


def _comment(text: str) -> list[str]:
    return [f"# {line}" for paragraph in text.splitlines() for line in textwrap.wrap(paragraph, WIDTH - 2)]


def _disclosure(rules: Rules, stored: Sequence[Rule]) -> str:
    """Which of the data's values the files hold, for whoever is about to share them."""
    if not rules.n_rows:
        return ""
    beside = {id(rule) for rule in stored}
    here = _quoted_columns(rules, [rule for rule in rules.rules if id(rule) not in beside])
    text = "Values of the data in this file: the least, greatest and middle numbers and dates"
    text += f", and texts from {here}." if here else "."
    if stored:
        there = _quoted_columns(rules, stored)
        text += f" The side file has summaries of the numbers{f', and texts from {there}' * bool(there)}."
    return text


def _quoted_columns(rules: Rules, some: Sequence[Rule]) -> str:
    """The columns from whose cells these rules may hold texts."""
    names: set[str] = set()
    for rule in some:
        own = {key: value for key, value in rule_table(rule).items() if key not in _NO_CELLS}
        if set(_texts(own, False)) - set(rules.columns):
            texts = {name for name in rule.columns if not rules.columns[name].is_number}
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

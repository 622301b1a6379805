"""Reads a rules file. A mistake in it is reported with its line and the way out."""

import tomllib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from oedpm import __version__
from oedpm.checks.cells import Cells
from oedpm.checks.column import Column, plain_column
from oedpm.checks.kinds import Level
from oedpm.checks.rules.base import Rule
from oedpm.checks.rules.numbers.expected import Expected
from oedpm.checks.saved import plain
from oedpm.checks.saved.contents import Contents
from oedpm.checks.saved.parts import FORMAT_VERSION, needed_roles, read_column, read_rule
from oedpm.checks.saved.plain import Mistake, as_list, as_table, build, check_keys, from_plain
from oedpm.checks.saved.side_file import SideFile
from oedpm.checks.saved.toml_text import line_of
from oedpm.columns.roles import Role
from oedpm.errors import RulesError
from oedpm.io.table import text_batch
from oedpm.model_file import DAMAGE
from oedpm.wording import printable, quoted

MAX_BYTES = 20_000_000
_TOP_KEYS = ["format", "learned_from_rows", "row_name", "side_file", "rule", "column"]


@dataclass(frozen=True)
class _Stub:
    """Stands for a rule of the side file."""

    type: str
    stored: int  # from 1
    level: Level = "warning"


def load_rules(path: Path) -> Contents:
    """The rules in a file. Raises RulesError."""
    name = printable(path)
    with path.open("rb") as file:
        content = file.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise RulesError(
            f"{name} is over {MAX_BYTES // 10**6} MB, the limit for a rules file. Check the name."
        )
    try:
        text = content.decode("utf-8-sig").replace("\r\n", "\n")
        document = tomllib.loads(text)
    except UnicodeDecodeError:
        raise RulesError(f"{name} is not text in UTF-8. Name a rules file, and save it as UTF-8.") from None
    except (ValueError, RecursionError) as error:
        raise RulesError(
            f"{name} is not valid TOML: {printable(error)}. Correct that place. Text needs quotes, and "
            "text with a backslash needs single ones."
        ) from None
    try:
        return _Reader(document, path).rules()
    except Mistake as mistake:
        place = f", line {line_of(text, mistake.path)}" if mistake.path else ""
        raise RulesError(f"{name}{place}: {printable(mistake)}") from None


class _Reader:
    def __init__(self, document: dict[str, Any], path: Path) -> None:
        self._document, self._path = document, path
        self._columns: dict[str, Column] = {}
        self._undescribed: set[str] = set()
        self._untyped: set[str] = set()
        self._rules: list[Rule] = []
        self._stored: list[Rule] = []
        self._side_fault = ""
        self._remarks: list[str] = []

    def rules(self) -> Contents:
        version = self._top("format", int, FORMAT_VERSION)
        if not 1 <= version <= FORMAT_VERSION:
            raise Mistake(
                ("format",),
                f"oedpm {__version__} reads format {FORMAT_VERSION}, and not {version}. Upgrade oedpm.",
            )
        check_keys(self._document, _TOP_KEYS, ())
        self._open_side_file()
        columns = as_table(self._document.get("column", {}), ("column",))
        for name, table in columns.items():
            self._add_column(name, as_table(table, ("column", name)))
        if isinstance(tables := self._document.get("rule", []), dict):
            raise Mistake(("rule",), "each rule starts with two brackets. Write [[rule]].")
        for at, table in enumerate(as_list(tables, ("rule",))):
            self._add_rule(table, ("rule", at), None)
        for name, table in columns.items():
            for at, own in enumerate(as_list(table.get("rules", []), ("column", name, "rules"))):
                self._add_rule(own, ("column", name, "rules", at), name, table.get("values"))
            if "values" in table:
                self._check_values(name, table["values"])
        if not self._columns and not self._rules:
            raise Mistake((), "it holds no rules. Add some, or save learned ones to it.")
        return Contents(
            self._columns,
            self._rules,
            self._top("row_name", tuple[str, ...], []),
            self._top("learned_from_rows", int, 0),
            undescribed=frozenset(self._undescribed),
            untyped=frozenset(self._untyped),
            folder=self._path.resolve().parent,
            remarks=tuple(self._remarks),
        )

    def _top(self, key: str, kind: Any, default: Any) -> Any:
        return from_plain(kind, self._document.get(key, default), (key,))

    def _open_side_file(self) -> None:
        if "side_file" in self._document:
            side = self._top("side_file", SideFile, None)
            try:
                self._stored = side.load(self._path.parent)
            except ValueError as error:
                self._side_fault = f"{printable(self._path.with_name(side.file or '.model'))} {error}"

    def _add_column(self, name: str, table: dict[str, Any]) -> None:
        description = {key: value for key, value in table.items() if key not in ("rules", "values")}
        self._columns[name], is_complete = read_column(name, description, ("column", name))
        if not is_complete:
            self._undescribed.add(name)
        if "role" not in description:
            self._untyped.add(name)

    def _add_rule(self, table: Any, path: plain.Path, column: str | None, values: Any = None) -> None:
        is_stored = "stored" in as_table(table, path)
        rule = (
            self._stored_rule(build(_Stub, table, path), path, column)
            if is_stored
            else read_rule(table, path, column, values)
        )
        if rule is None:
            return
        for name in rule.columns:
            if name not in self._columns:
                self._add_column(name, {})
        for name, role in needed_roles(rule).items():
            self._require(name, role, path)
        self._rules.append(rule)

    def _check_values(self, name: str, values: Any) -> None:
        if not isinstance(values, dict):
            way_out = 'To allow only these, write rules = [{ type = "allowed", values = [...] }].'
            raise Mistake(("column", name, "values"), f"a list of values is no rule. {way_out}")

    def _require(self, name: str, role: Role, path: plain.Path) -> None:
        """Give a column the role that a rule needs, unless it has one."""
        column = self._columns[name]
        if name in self._untyped:
            self._untyped.remove(name)
            own = plain_column(name, role)
            self._columns[name] = replace(
                column, role=role, holds_numbers=own.holds_numbers, answers=own.answers
            )
        elif not (column.holds_numbers if role is Role.NUMBER else self._holds_dates(column)):
            raise Mistake(
                path,
                f"this rule needs {role.value}, but the column {quoted(name)} has another role. "
                f"Change the rule or the role.",
            )

    def _holds_dates(self, column: Column) -> bool:
        return bool(column.date_style) or (column.role is Role.DATE and column.name in self._undescribed)

    def _fits(self, rule: Rule, stub: _Stub, path: plain.Path) -> bool:
        """Whether a stored rule's columns are still in the file. A person cannot see which it needs."""
        if gone := [name for name in rule.columns if name not in self._columns or name in self._undescribed]:
            why = f"needs the column {quoted(gone[0])}, which the rules no longer describe"
            if stub.level == "error":
                raise Mistake(path, f"this rule {why}. Restore the column, or delete the rule.")
            self._remarks.append(f"The rule that {rule} was not applied. It {why}.")
        elif isinstance(rule, Expected) and not _fits_its_model(rule, self._columns):
            raise Mistake(path, "this rule is damaged in the side file. Save the rules again.")
        return not gone

    def _stored_rule(self, stub: _Stub, path: plain.Path, column: str | None) -> Rule | None:
        if not self._side_fault:
            rule = self._stored[stub.stored - 1] if 1 <= stub.stored <= len(self._stored) else None
            if rule is None or rule.type != stub.type or getattr(rule, "column", None) != column:
                raise Mistake(
                    path, f"this is not rule {stub.stored} of the side file. Undo the change, or delete it."
                )
            return replace(rule, level=stub.level) if self._fits(rule, stub, path) else None
        if stub.level == "error":
            raise Mistake(
                path, f"{self._side_fault}, and this rule is in it. Restore it, or delete the rule."
            )
        self._remarks[:] = [
            f"{self._side_fault}, so the rules stored in it were not applied. None of them gives errors. "
            "Restore it, or save the rules again."
        ]
        return None


def _fits_its_model(rule: Expected, columns: dict[str, Column]) -> bool:
    """Whether the model is given what it expects. Its kernels check no bounds."""
    names = list(columns)
    blank = Cells(columns, names, text_batch([[""] * len(names)], [1]), np.zeros(1, np.int64))
    n_levels = [len(levels) for levels in rule.predictors.categories.values()]
    try:
        n_numbers = rule.predictors.matrix(blank).shape[1] - len(n_levels)
    except DAMAGE:
        return False
    return rule.model.n_levels.tolist() == [0] * n_numbers + n_levels

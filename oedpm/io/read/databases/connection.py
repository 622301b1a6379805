"""What each kind of database provides, and how a user's name for a table is looked up."""

from collections.abc import Iterator
from importlib import import_module
from typing import Any, NamedTuple, Protocol

import pyarrow as pa

from oedpm.errors import ParameterSpelling, TableError
from oedpm.wording import listed, quoted, suggestion


class Relation(NamedTuple):
    """A table or a view."""

    schema: str
    name: str
    needs_schema: bool  # its bare name does not find it
    is_table: bool  # and neither a view nor a partition of a table

    @property
    def label(self) -> str:
        """What a user calls it."""
        return f"{self.schema}.{self.name}" if self.needs_schema else self.name

    @property
    def sql(self) -> str:
        """What a statement calls it."""
        return f"{identifier(self.schema)}.{identifier(self.name)}"


class Result(NamedTuple):
    """The rows of a query. A column's type may differ from batch to batch."""

    headers: list[str]
    batches: Iterator[list[pa.Array]]
    decimals: frozenset[int] = frozenset()  # columns of exact numbers that arrive as text


class Connection(Protocol):
    """A read-only connection."""

    def relations(self) -> list[Relation]:
        """The user's tables and views."""

    def primary_key(self, relation: Relation) -> list[str]:
        """The key's columns, in order."""

    def select_all(self, relation: Relation, primary_key: list[str]) -> str:
        """A statement for all the rows, in an order that stays the same from run to run."""

    def execute(self, query: str) -> Result:
        """Start a query."""


def identifier(name: str) -> str:
    """A name in SQL's quotes."""
    return '"' + name.replace('"', '""') + '"'


def import_driver(module: str, extra: str, name: str) -> Any:
    """Import an optional package, or say how to install it. `name` is the database's."""
    try:
        return import_module(module)
    except ImportError:
        raise TableError(
            f'Reading {name} needs a package that is not installed. Run: pip install "oedpm[{extra}]"'
        ) from None


def choose_relation(
    relations: list[Relation], wanted: str | None, name: str, parameter: ParameterSpelling
) -> Relation:
    """The relation that the user named, or else the only table. `name` is the database's."""
    if not relations:
        raise TableError(f"{name} has no tables. Check that it is the right database.")
    labels = sorted(relation.label for relation in relations)
    if wanted is None:
        tables = [relation for relation in relations if relation.is_table] or relations
        if len(tables) > 1:
            raise TableError(
                f"{name} has several tables: {listed(labels, 40)}. "
                f"Choose one with {parameter('table')}, or give {parameter('query')}."
            )
        return tables[0]
    for fold in (str, str.casefold):
        for spelling in ("{0.label}", "{0.schema}.{0.name}", "{0.name}"):
            found = [relation for relation in relations if fold(spelling.format(relation)) == fold(wanted)]
            if len(found) == 1:
                return found[0]
    advice = suggestion(wanted, labels)
    tables_there = "" if advice.startswith("There are") else f" There are: {listed(labels)}."
    raise TableError(f"{name} has no table {quoted(wanted)}. {advice}{tables_there}")

"""DuckDB files, through the optional package `duckdb`."""

import re
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa

from oedpm.errors import TableError
from oedpm.io.read.databases.connection import Connection, Relation, Result, identifier, import_driver
from oedpm.io.table import rows_per_batch
from oedpm.wording import printable

# A view in a file that someone sent must not read other files, reach the network or load an extension.
_SETTINGS = {"enable_external_access": False, "autoinstall_known_extensions": False}
# Arrow has no type that holds these as they are.
_AS_TEXT = re.compile(r"U?HUGEINT|BIGNUM|VARINT|BIT|INTERVAL|TIME WITH TIME ZONE|VARIANT|GEOMETRY.*|UNION.*")
_RELATIONS = """
    SELECT table_schema, table_name, table_schema <> 'main', table_type = 'BASE TABLE'
    FROM information_schema.tables WHERE table_catalog = current_database()
"""
_PRIMARY_KEY = """
    SELECT unnest(constraint_column_names) FROM duckdb_constraints()
    WHERE constraint_type = 'PRIMARY KEY' AND schema_name = {} AND table_name = {}
"""


@contextmanager
def connect(path: Path, name: str) -> Iterator[Connection]:
    """Open the file read-only. Errors call it `name`."""
    duckdb = import_driver("duckdb", "duckdb", name)
    try:
        with closing(duckdb.connect(str(path.resolve()), read_only=True, config=_SETTINGS)) as connection:
            connection.execute("SET enable_progress_bar = false")
            connection.execute("SET TimeZone = 'UTC'")
            yield _DuckDB(connection, name)
    except duckdb.Error as error:
        raise _explained(name, error) from None


def _explained(name: str, error: Exception) -> TableError:
    cause = printable(str(error).partition("\n")[0]).rstrip(".")
    if re.search("set lock|different configuration|another process", cause):
        return TableError(
            f"{name} is open in another connection, which DuckDB does not share. Close that one."
        )
    return TableError(f"{name} could not be read: {cause}. oedpm opens it read-only, and no other file.")


class _DuckDB:
    def __init__(self, connection: Any, name: str) -> None:
        self._connection, self._name = connection, name

    def relations(self) -> list[Relation]:
        return [Relation(*row) for row in self._connection.execute(_RELATIONS).fetchall()]

    def primary_key(self, relation: Relation) -> list[str]:
        # Bound parameters would make DuckDB import pandas.
        query = _PRIMARY_KEY.format(_literal(relation.schema), _literal(relation.name))
        return [name for (name,) in self._connection.execute(query).fetchall()]

    def select_all(self, relation: Relation, primary_key: list[str]) -> str:
        # A file's name is its catalogue's, and could be taken for a schema of the same name.
        [(catalogue,)] = self._connection.execute("SELECT current_database()").fetchall()
        return f"SELECT * FROM {identifier(catalogue)}.{relation.sql}"  # in the order of insertion

    def execute(self, query: str) -> Result:
        statements = self._connection.extract_statements(query)
        if statements[-1].type.name != "SELECT" or (len(statements) > 1 and statements[0].query):
            raise TableError(f"{self._name}: the query must be one SELECT, as oedpm opens it read-only.")
        rows = self._connection.sql(query)
        headers, kinds = rows.columns, list(map(str, rows.types))
        cells = (f"#{at + 1}{'::VARCHAR' * bool(_AS_TEXT.fullmatch(kind))}" for at, kind in enumerate(kinds))
        reader = rows.project(", ".join(cells)).to_arrow_reader(rows_per_batch(len(headers)))
        decimals = frozenset(at for at, kind in enumerate(kinds) if kind.endswith("HUGEINT"))
        return Result(headers, self._batches(reader), decimals)

    def _batches(self, reader: pa.RecordBatchReader) -> Iterator[list[pa.Array]]:
        try:
            yield from (batch.columns for batch in reader)
        except (OSError, pa.ArrowException) as error:
            raise _explained(self._name, error) from None


def _literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"

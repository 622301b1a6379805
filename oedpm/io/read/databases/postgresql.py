"""PostgreSQL servers, through ADBC's optional driver."""

import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import pyarrow as pa

from oedpm.errors import TableError
from oedpm.io.read.databases.addresses import Address, without_passwords
from oedpm.io.read.databases.connection import Connection, Relation, Result, identifier, import_driver
from oedpm.wording import printable

# Without these, a server that has gone silent would be waited for without end. The address may set others.
_PATIENCE = {"connect_timeout": 15, "keepalives_idle": 30, "keepalives_interval": 10, "keepalives_count": 3}
# The driver gives these types faithfully. The server writes any other as text.
_NATIVE = {"boolean", "smallint", "integer", "bigint", "real", "double precision", "text", "bytea"}
_TIME_OF_DAY = "time without time zone"
_DATES = {"date", "timestamp without time zone", "timestamp with time zone"}
_RELATIONS = """
    SELECT nspname::text, relname::text, NOT pg_table_is_visible(c.oid),
        relkind IN ('r', 'p', 'f') AND NOT relispartition
    FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
    WHERE relkind IN ('r', 'p', 'f', 'v', 'm') AND nspname <> 'information_schema' AND nspname !~ '^pg_'
"""
_PRIMARY_KEY = """
    SELECT attname::text
    FROM pg_constraint, unnest(conkey) WITH ORDINALITY AS part(number, position), pg_attribute
    WHERE contype = 'p' AND conrelid = convert_from(decode('{}', 'hex'), 'UTF8')::regclass
        AND attrelid = conrelid AND attnum = number
    ORDER BY position
"""
_LOST = re.compile("server closed the conn|terminating conn|no connection to|could not receive|SSL SYSCALL")
_BATCH_BYTES = 8 << 20


@contextmanager
def connect(address: Address) -> Iterator[Connection]:
    """Connect, and begin a read-only transaction that is never committed."""
    driver = import_driver("adbc_driver_postgresql.dbapi", "postgresql", address.name)
    with ExitStack() as stack:
        try:
            connection = driver.connect(_with_defaults(address.uri), autocommit=True)
        except driver.Error as error:
            raise TableError(
                f"Could not connect to {address.name}: {_cause(error, address)}. "
                "Check the address, the password and that the server is running."
            ) from None
        stack.callback(_close, connection, driver)
        try:
            cursor = connection.cursor()
            stack.callback(_close, cursor, driver)
            yield _PostgreSQL(cursor, address)
        except driver.Error as error:
            raise _explained(address, error) from None


def _close(handle: Any, driver: Any) -> None:
    with suppress(driver.Error):  # the connection may be lost already
        handle.close()


def _with_defaults(uri: str) -> str:
    """Of two settings with one name, the later counts."""
    defaults = {key: value for key, value in _PATIENCE.items() if f"PG{key.upper()}" not in os.environ}
    place, _, settings = uri.partition("?")
    pairs = [*(f"{key}={value}" for key, value in defaults.items()), settings, "client_encoding=UTF8"]
    return f"{place}?{'&'.join(filter(None, pairs))}"


def _cause(error: Exception, address: Address) -> str:
    """The server's or the driver's own words, without the statement or the address that they quote."""
    line = re.sub(r'"postgresql://.*', address.name, str(error).strip().partition("\n")[0])
    line = re.sub(r"^.*(?:(?:ERROR|FATAL):|\[libpq\](?: Failed to connect:)?)\s*", "", line)
    return printable(without_passwords(line) if "=" in line else line).rstrip(".")


def _explained(address: Address, error: Exception) -> TableError:
    if _LOST.search(str(error)):
        return TableError(
            f"The connection to {address.name} was lost ({_cause(error, address)}). Nothing was written; "
            "try again."
        )
    return TableError(
        f"{address.name} could not be read: {_cause(error, address)}. oedpm opens it read-only."
    )


class _PostgreSQL:
    def __init__(self, cursor: Any, address: Address) -> None:
        self._cursor, self._address = cursor, address
        cursor.adbc_statement.set_options(**{"adbc.postgresql.batch_size_hint_bytes": str(_BATCH_BYTES)})
        cursor.executescript("BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        # A scan of a large table may else begin in the middle, where another scan happens to be.
        cursor.executescript("SET LOCAL synchronize_seqscans = off")

    def _rows(self, query: str) -> list[tuple[Any, ...]]:
        self._cursor.execute(query)
        columns = self._cursor.fetch_arrow_table().columns
        return list(zip(*(column.to_pylist() for column in columns), strict=True))

    def relations(self) -> list[Relation]:
        return [Relation(*row) for row in self._rows(_RELATIONS)]

    def primary_key(self, relation: Relation) -> list[str]:
        return [name for (name,) in self._rows(_PRIMARY_KEY.format(relation.sql.encode().hex()))]

    def select_all(self, relation: Relation, primary_key: list[str]) -> str:
        order = f" ORDER BY {', '.join(map(identifier, primary_key))}" if primary_key else ""
        return f"SELECT * FROM {relation.sql}{order}"  # an update moves a row on the disk

    def execute(self, query: str) -> Result:
        # Within brackets, the server takes nothing but one query that only reads.
        self._cursor.execute(f"SELECT * FROM ({query}\n) q LIMIT 0")
        headers = self._cursor.fetch_arrow_table().column_names
        if not headers:
            return Result([], iter(()))
        names = [f"c{at}" for at in range(len(headers))]
        source = f"({query}\n) q({', '.join(names)})"
        # CASE turns a domain into the type beneath it.
        asked = ", ".join(f"pg_typeof(CASE WHEN true THEN {name} END)::text" for name in names)
        (kinds,) = self._rows(
            f"SELECT {asked} FROM (SELECT 1) one LEFT JOIN (SELECT * FROM {source} LIMIT 0) q ON true"
        )
        self._cursor.execute(f"SELECT {', '.join(map(_readable, names, kinds))} FROM {source}")
        decimals = frozenset(at for at, kind in enumerate(kinds) if kind in ("numeric", "money"))
        return Result(headers, self._batches(self._cursor.fetch_record_batch()), decimals)

    def _batches(self, reader: pa.RecordBatchReader) -> Iterator[list[pa.Array]]:
        try:
            yield from (batch.columns for batch in reader)
        except (OSError, pa.ArrowException) as error:
            raise _explained(self._address, error) from None


def _readable(column: str, kind: str) -> str:
    """An expression for the column in a type that the driver reads rightly."""
    if kind in _DATES:  # Arrow has no infinite dates, so they become the usual stand-ins
        ends = "WHEN 'infinity' THEN '9999-12-31 00:00Z' WHEN '-infinity' THEN '0001-01-01 00:00Z'"
        return f"(CASE {column} {ends} ELSE {column} END)::{kind}"
    if kind == "money":
        return f"{column}::numeric::text"
    return f"{column}::{kind if kind in _NATIVE or kind == _TIME_OF_DAY else 'text'}"

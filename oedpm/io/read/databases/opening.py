"""A database's table, or the result of a query, as a `Table`."""

import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import replace

import pyarrow as pa

from oedpm.errors import TableError
from oedpm.io.read.databases.connection import Connection, choose_relation
from oedpm.io.read.databases.copying import Copy
from oedpm.io.read.options import ReadOptions
from oedpm.io.resources import blaming_temporary_folder
from oedpm.io.spool import Spool
from oedpm.io.table import Table, check_width
from oedpm.wording import printable

Connect = Callable[[], AbstractContextManager[Connection]]

_COMMENT = r"-{2}[^\n]*+|/\*.*?\*/"
# Only for a clear message. What keeps the data safe is that each connection is read-only.
_READS = re.compile(rf"(?:[\s(]|{_COMMENT})*+(?:select|with|values|table|from|(?:un)?pivot)\b", re.I | re.S)
_FINAL_SEMICOLON = re.compile(r";(?:[\s;]|-{2}[^\n']*+)*+\Z")


@contextmanager
def open_database(connect: Connect, name: str, options: ReadOptions) -> Iterator[Table]:
    """Yield the table or the query that `options` name. It is read once, and the connection is then closed.

    Args:
        connect: Opens a connection.
        name: What messages call the database.
        options: `table` or `query`, or neither if the database has one table.
    """
    if options.query is not None and not _READS.match(options.query):
        raise TableError(
            f"{options.parameter('query')} must be a SELECT statement: oedpm opens {name} read-only."
        )
    with closing(Spool()) as spool:
        with blaming_temporary_folder(name), connect() as connection:
            if options.query is None:
                relation = choose_relation(connection.relations(), options.table, name, options.parameter)
                label, key = printable(relation.label), connection.primary_key(relation)
                result = connection.execute(connection.select_all(relation, key))
            else:
                label, key = "query", []
                result = connection.execute(_FINAL_SEMICOLON.sub("", options.query))
            full_name, headers = f"{name} ({label})", result.headers
            if not headers:
                raise TableError(f"{full_name} has no columns. Choose a table or a query that has some.")
            check_width(len(headers), full_name)
            with options.stage("Fetching", None) as progress:
                copy = Copy(result, spool, progress)
        table = Table(
            full_name,
            headers,
            copy.batches,
            "row",
            n_rows=copy.n_rows,
            schema=pa.schema(zip(headers, copy.types, strict=True)),
            parameter=options.parameter,
            sibling=lambda other: open_database(connect, name, replace(options, table=other, query=None)),
        )
        table.primary_key = tuple(table.names[headers.index(column)] for column in key)
        yield table

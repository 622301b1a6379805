"""Tables and queries of SQLite, DuckDB and PostgreSQL."""

import datetime as dt
import gzip
import sqlite3
import sys
import zipfile
from contextlib import closing
from decimal import Decimal
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import quote

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from oedpm import read_table
from oedpm.errors import TableError
from oedpm.io import spool
from oedpm.io.read.databases import copying, sqlite
from oedpm.io.read.databases.addresses import parse_address
from oedpm.io.tables import opened_table


def file_database(path, connect, run):
    def sql(script):
        with closing(connect(str(path))) as connection:
            run(connection, script)

    return SimpleNamespace(address=str(path), sql=sql)


@pytest.fixture
def in_sqlite(tmp_path):
    return file_database(tmp_path / "my shop #1.db", sqlite3.connect, sqlite3.Connection.executescript)


@pytest.fixture
def in_duckdb(tmp_path):
    duckdb = pytest.importorskip("duckdb")
    return file_database(tmp_path / "shop.db", duckdb.connect, lambda own, script: own.execute(script))


@pytest.fixture(params=["in_sqlite", "in_duckdb", "postgres"])
def database(request):
    return request.getfixturevalue(request.param)


def add_orders(database, orders):
    rows = ", ".join(map(repr, zip(*orders.values(), strict=True)))
    database.sql(
        'CREATE TABLE orders ("order" text PRIMARY KEY, region text, weight double precision, '
        f"price double precision, items integer); INSERT INTO orders VALUES {rows}"
    )


def rows_of(table):
    columns = ([column.to_pylist() for column in batch.columns] for batch in table.batches())
    return [row for batch in columns for row in zip(*batch, strict=True)]


def read(address, **options):
    with opened_table(address, **options) as table:
        return rows_of(table)


def test_a_database_gives_the_scores_and_findings_of_the_same_table_in_csv(cli, database, orders):
    orders["region"][40] = "Nrod"
    add_orders(database, orders)
    cli.write("orders.csv", orders)

    def results(data):
        scores = [(row["order"], row["severity"], row["reasons"]) for row in cli.rows("run", data)]
        return scores, [(row["row"], row["column"], row["kind"]) for row in cli.rows("check", data)]

    from_csv = results("orders.csv")
    assert from_csv[1] and results(database.address) == from_csv
    assert read_table(database.address).to_dict() == read_table("orders.csv").to_dict()


def test_findings_give_the_primary_key(cli, database, orders):
    orders["region"][40] = "Nrod"
    add_orders(database, orders)
    (found,) = (row for row in cli.rows("check", database.address) if row["value"] == "Nrod")
    assert found["key"] == orders["order"][40]


def test_the_reference_and_new_rows_can_come_from_one_database(cli, in_sqlite, orders):
    add_orders(in_sqlite, orders)
    in_sqlite.sql("CREATE TABLE clean AS SELECT * FROM orders WHERE price < 5000")
    words = ["run", in_sqlite.address, "--table", "orders", "--reference", in_sqlite.address]
    assert "Choose one with --reference-table" in cli.error(*words)
    assert cli.json(*words, "--reference-table", "clean", "--save-model", "m")["top"][0]["row"] == 18
    assert (
        cli.json("score", "m", in_sqlite.address, "--query", "SELECT * FROM orders LIMIT 20")["n_rows"] == 20
    )


def test_names_are_quoted_and_keys_and_siblings_are_found(database):
    database.sql(
        """CREATE TABLE "it's a ""T""; x" ("a b" int, "select" int, c int, PRIMARY KEY ("select", "a b"));
        INSERT INTO "it's a ""T""; x" VALUES (1, 2, 3);
        CREATE TABLE shops (name text); INSERT INTO shops VALUES ('Oslo'), (NULL);
        CREATE VIEW named AS SELECT * FROM shops WHERE name IS NOT NULL"""
    )
    with opened_table(database.address, table='it\'s a "T"; x') as table:
        assert (table.names, table.primary_key) == (["a b", "select", "c"], ("select", "a b"))
        with table.sibling("SHOPS") as shops:
            assert (rows_of(shops), shops.primary_key) == ([("Oslo",), (None,)], ())
        assert rows_of(table) == [(1, 2, 3)]
    assert read(database.address, table="named") == [("Oslo",)]
    with pytest.raises(TableError, match="several tables: it's .*, named, shops. Choose one with `table`"):
        read(database.address)
    with pytest.raises(TableError, match='no table "shop". Did you mean "shops"'):
        read(database.address, table="shop")


def test_a_query_may_have_comments_a_semicolon_repeated_names_and_no_rows(database):
    database.sql("CREATE TABLE t (a int); INSERT INTO t VALUES (1), (3), (2)")
    query = "-- largest first\nSELECT a, a, ';' AS b FROM t ORDER BY 1 DESC; -- done"
    with opened_table(database.address, query=query) as table:
        assert (table.names, rows_of(table)) == (["a", "a_2", "b"], [(3, 3, ";"), (2, 2, ";"), (1, 1, ";")])
    assert read_table(database.address, query="SELECT a FROM t WHERE a > 9").shape == (0, 1)
    with pytest.raises(TableError, match="could not be read: .*missing"):
        read(database.address, query="SELECT missing FROM t")


@pytest.mark.parametrize(
    "query",
    [
        "DELETE FROM t RETURNING a",
        "SELECT a FROM t; DROP TABLE t",
        "WITH one AS (SELECT 1) DELETE FROM t RETURNING a",
        "WITH gone AS (DELETE FROM t RETURNING a) SELECT * FROM gone",
        "SELECT * INTO u FROM t",
    ],
)
def test_a_query_that_writes_is_refused(database, query):
    database.sql("CREATE TABLE t (a int); INSERT INTO t VALUES (1)")
    with pytest.raises(TableError, match="read-only"):
        read(database.address, query=query)
    assert read(database.address) == [(1,)]


def test_a_function_that_writes_is_refused(postgres):
    postgres.sql("CREATE SEQUENCE counter")
    with pytest.raises(TableError, match="in a read-only transaction"):
        read(postgres.address, query="SELECT nextval('counter')")


def test_duckdb_reads_no_other_file(in_duckdb, tmp_path):
    (tmp_path / "other.csv").write_text("a\n1\n", encoding="utf-8")
    in_duckdb.sql(f"CREATE VIEW outside AS FROM '{tmp_path / 'other.csv'}'")
    with pytest.raises(TableError, match="no other file"):
        read(in_duckdb.address)


def test_every_pass_sees_the_same_rows_in_batches(database, orders, monkeypatch):
    monkeypatch.setattr(copying, "rows_per_batch", lambda _: 30)
    monkeypatch.setattr(spool, "_MEMORY_BYTES", 1000)
    add_orders(database, orders)
    with opened_table(database.address, query="SELECT * FROM orders ORDER BY random()") as table:
        first = rows_of(table)
        database.sql("DELETE FROM orders")
        assert rows_of(table) == first and len(first) == table.n_rows == 200
        assert [batch.places[0] for batch in table.batches()] == list(range(1, 200, 30))


def test_postgresql_rows_follow_the_primary_key_and_schemas_are_named(postgres):
    postgres.sql(
        "CREATE SCHEMA other; CREATE TABLE t (id int PRIMARY KEY); INSERT INTO t VALUES (2), (1); "
        "CREATE TABLE other.t (id int); INSERT INTO other.t VALUES (7)"
    )
    assert read(postgres.address, table="t") == read(postgres.address, table="public.t") == [(1,), (2,)]
    assert read(postgres.address, table="other.t") == [(7,)]


def test_sqlite_columns_of_mixed_cells_lose_nothing(in_sqlite, monkeypatch):
    monkeypatch.setattr(sqlite, "rows_per_batch", lambda _: 4)  # each row is a batch
    in_sqlite.sql(
        "CREATE TABLE t (a, b, c, d); INSERT INTO t VALUES (NULL, 1, 9007199254740993, x'00ff'), "
        "(1, 2.5, 0.5, CAST(x'436166e9' AS text)), (2.5, 'lost', NULL, NULL)"
    )
    expected = [(None, "1", "9007199254740993", "00ff"), (1, "2.5", "0.5", "Café"), (2.5, "lost", None, None)]
    assert read(in_sqlite.address) == expected
    monkeypatch.undo()
    packed = Path(in_sqlite.address + ".gz")
    packed.write_bytes(gzip.compress(Path(in_sqlite.address).read_bytes()))
    assert read(packed) == expected


ID = "123e4567-e89b-12d3-a456-426614174000"


def test_postgresql_types_keep_their_meaning(postgres):
    postgres.sql("CREATE TYPE mood AS ENUM ('ok'); CREATE DOMAIN positive AS int CHECK (VALUE > 0)")
    cells = {
        "12.50::numeric(8, 2)": Decimal("12.50"),
        "'NaN'::numeric": "NaN",
        "'12.34'::money": Decimal("12.34"),
        f"'{ID}'::uuid": ID,
        "'ok'::mood": "ok",
        "5::positive": 5,
        "'ab'::char(4)": "ab",
        "'10.0.0.0/8'::cidr": "10.0.0.0/8",
        "'1 month 2 hours'::interval": "1 mon 02:00:00",
        "ARRAY[[1, 2], [3, NULL]]": "{{1,2},{3,NULL}}",
        "'[1]'::jsonb": "[1]",
        "'infinity'::date": dt.date(9999, 12, 31),
        "'-infinity'::timestamp": dt.datetime(1, 1, 1),
        "'2024-05-01 10:00+02'::timestamptz": dt.datetime(2024, 5, 1, 8, tzinfo=dt.UTC),
        "'10:30'::time": dt.time(10, 30),
        "NULL": None,
    }
    assert read(postgres.address, query=f"SELECT {', '.join(cells)}") == [tuple(cells.values())]


def test_every_duckdb_type_can_be_read_and_written(cli, in_duckdb):
    in_duckdb.sql(
        "CREATE TABLE t AS SELECT * FROM test_all_types(), (VALUES (1.5), (2.5), (7)) weights(weight)"
    )
    for suffix in ("csv", "xlsx", "jsonl", "parquet"):
        cli("run", in_duckdb.address, "--columns", "weight", "--no-label", "-o", f"out.{suffix}")
    written = pq.read_table("out.parquet")
    assert str(2**127 - 1) in written["hugeint"].to_pylist() and written["dec_4_1"].type == pa.decimal128(
        4, 1
    )
    assert read(in_duckdb.address, query=f"SELECT sum(5), '{ID}'::uuid") == [(Decimal(5), ID)]
    assert len(read_table(in_duckdb.address)) == 9


def test_the_password_shows_nowhere(cli, postgres, orders):
    add_orders(postgres, orders)
    address = postgres.address
    said = [
        cli("run", address, "--report", "run.html", "--save-model", "m", "-o", "run.csv"),
        cli("run", address, "--reference", address, "--json"),
        cli("check", address, "--report", "check.html", "-o", "check.xlsx"),
        cli("check", address, "--save-rules", "rules.toml", "--json"),
        cli("check", address, "--reference", address, "--report", "against.html"),
        cli("check", address, "--table", "missing", "--json", status=1),
        cli("fix", address, "-o", "fixed.csv", "--log", "log.csv"),
        cli("run", address, "--table", "missing", status=1),
        cli("run", address.replace("analyst", "stranger"), status=1),
        cli("run", address + "?sslmod=require", status=1),
        cli("run", address.replace("127.0.0.1", "[::1"), status=1),
        cli("run", address.replace("postgresql", "mysql"), status=1),
        cli("run", f"host=127.0.0.1 password={postgres.password}", status=1),
        cli("run", "orders.csv", address, status=2),
        cli("score", address, "run.csv", status=1),
    ]
    assert f"postgresql://analyst@127.0.0.1:{postgres.port}/postgres (orders)" in said[0].stdout
    texts = [result.output.encode() for result in said]
    for path in cli.folder.iterdir():
        texts.append(path.read_bytes())
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                texts += map(archive.read, archive.namelist())
    assert [text for text in texts if b"Sesame" in text] == []


@pytest.mark.parametrize("password", ["p@ss/w:rd?x=1&y#", "50% off", "pä'ss"])
def test_a_password_needs_no_escapes(postgres, password):
    literal = password.replace("'", "''")
    postgres.sql(f"DROP ROLE IF EXISTS guest; CREATE ROLE guest LOGIN PASSWORD '{literal}'")
    place = f"127.0.0.1:{postgres.port}/postgres"
    for address in (
        f"postgres://guest:{password}@{place}",
        f"postgresql+psycopg://guest:{quote(password, safe='')}@{place}?sslmode=disable",
        f"postgresql://guest@{place}?password={password}&application_name=a@b",
    ):
        assert parse_address(address).name == f"postgresql://guest@{place}"
        assert read(address, query="SELECT current_user") == [("guest",)]


def test_the_usual_environment_variables_work(postgres, monkeypatch):
    settings = {"HOST": "127.0.0.1", "PORT": postgres.port, "USER": postgres.user, "DATABASE": "postgres"}
    for name, value in (settings | {"PASSWORD": postgres.password}).items():
        monkeypatch.setenv(f"PG{name}", str(value))
    assert read("postgresql://", query="SELECT 1") == [(1,)]
    monkeypatch.setenv("PGPASSWORD", "wrong")
    with pytest.raises(TableError, match="Could not connect .* password authentication failed"):
        read("postgresql://", query="SELECT 1")


def test_a_lost_connection_leaves_an_earlier_output_whole(cli, postgres):
    cli.write("out.csv", "earlier")
    query = (
        "SELECT n, CASE WHEN n = 50000 THEN pg_terminate_backend(pg_backend_pid()) END AS ended "
        "FROM generate_series(1, 100000) n"
    )
    assert "was lost" in cli.error("run", postgres.address, "--query", query, "-o", "out.csv")
    assert [(path.name, path.read_bytes()) for path in cli.folder.iterdir()] == [("out.csv", b"earlier")]


def test_a_missing_extra_names_its_command(cli, in_duckdb, monkeypatch):
    in_duckdb.sql("CREATE TABLE t (a int)")
    monkeypatch.setitem(sys.modules, "duckdb", None)
    monkeypatch.setitem(sys.modules, "adbc_driver_postgresql.dbapi", None)
    assert 'pip install "oedpm[duckdb]"' in cli.error("run", in_duckdb.address)
    assert 'pip install "oedpm[postgresql]"' in cli.error("run", "postgresql://127.0.0.1/shop")


def test_wrong_options_and_damaged_files_are_explained(cli, in_sqlite, orders):
    add_orders(in_sqlite, orders)
    assert "not a database. Leave out --table" in cli.error("run", cli.write("a.csv", orders), "--table", "t")
    assert "Give one of them" in cli.error("run", in_sqlite.address, "--table", "t", "--query", "q", status=2)
    assert "damaged or cut short" in cli.error(
        "run", cli.write("b", Path(in_sqlite.address).read_bytes()[:5000])
    )

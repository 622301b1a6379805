"""Tables and queries of SQLite, DuckDB and PostgreSQL."""

"""Rules about whole columns, and about rows that repeat."""

"""Rows of an export that are not data."""

"""Infer each column's role from its name and its values."""

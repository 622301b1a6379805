"""Rules that relate the cells of one row."""

"""Text into values: one grammar each for numbers, dates and what means "missing"."""

"""The step that weighs all that a row breaks and keeps: which cell is wrong, how surely, and its repair."""

"""Finding wrong cells, in four steps: learn rules, apply them, judge what each row breaks, and word it."""

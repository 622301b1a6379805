"""Learn from a reader's answers which rows they are looking for. This is our addition, not the paper's.

`session.py` holds the public `Review`. `ranking/` is the learner, `answers/` the answers file, and
`matching/` finds the rows that a file quotes. `oedpm.tabular` imports from here, never the reverse.
"""

"""Tables as text, and decisions on their findings."""

import pandas as pd

from oedpm import check


def save(frame, name="data.csv", **options):
    frame.to_csv(name, index=False, **options)
    return name


def read_text(name):
    return pd.read_csv(name, dtype=str, keep_default_na=False)


def decide(frame, word, new=None, **fields):
    """All the findings, with a decision, and perhaps a new suggestion, for those that have these fields."""
    findings = check(frame)
    chosen = (findings[list(fields)] == pd.Series(fields)).all(axis=1) if fields else findings.index >= 0
    assert chosen.any()
    findings.loc[chosen, "decision"] = word
    if new is not None:
        findings.loc[chosen, "suggestion"] = new
    return findings


def shuffled(frame):
    return frame.sample(frac=1, random_state=0)

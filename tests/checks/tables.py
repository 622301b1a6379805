"""Sound tables to put mistakes in, and ways to look at their findings."""

import numpy as np
import pandas as pd

from oedpm import check
from oedpm.checks.checker import check_table
from oedpm.checks.kinds import chosen_kinds
from oedpm.checks.sample import Choices
from oedpm.io.frames import frame_table

FIELDS = "row,line,column,value,kind,message,suggestion,strength,level,rule,key,repair,decision,anchor"
ROW = 40  # the position at which tests put a mistake

COUNTRIES = {"Paris": "France", "Lyon": "France", "Rome": "Italy", "Milan": "Italy", "Madrid": "Spain"}


def sound_orders(n_rows=300):
    """As text, the way a CSV file holds it."""
    rng = np.random.default_rng(0)
    city = np.resize(list(COUNTRIES), n_rows)
    ordered = np.datetime64("2023-01-01") + rng.integers(365, size=n_rows)
    quantity, price = rng.integers(1, 20, n_rows), rng.uniform(20, 60, n_rows).round(2)
    amount, postage = (quantity * price).round(2), rng.uniform(3, 9, n_rows).round(2)
    return pd.DataFrame(
        {
            "order_id": [f"AB-{number}" for number in rng.choice(90_000, n_rows, replace=False) + 10_000],
            "city": city,
            "country": [COUNTRIES[name] for name in city],
            "channel": rng.choice(["Online", "Counter", "Telephone"], n_rows),
            "ordered": ordered.astype(str),
            "shipped": (ordered + rng.integers(1, 9, n_rows)).astype(str),
            "quantity": quantity,
            "price": price,
            "amount": amount,
            "postage": postage,
            "total": (amount + postage).round(2),
            "weight_kg": (quantity * rng.normal(2, 0.05, n_rows)).round(1),
            "height": rng.normal(170, 6, n_rows).round().astype(int),
        }
    ).astype(str)


SOUND = sound_orders().loc[ROW]


def spoilt_orders(row=ROW, **cells):
    return spoilt(sound_orders(), row, **cells)


def spoilt(frame, rows=ROW, **cells):
    """A copy as text, with new cells in a row or in several."""
    frame = frame.astype(str).fillna("")
    for column, text in cells.items():
        frame.loc[rows, column] = text
    return frame


def table(**columns):
    return pd.DataFrame(columns)


def days(numbers, start="2023-01-01"):
    return (np.datetime64(start) + np.asarray(numbers)).astype(str)


def names(numbers, stem="shop"):
    return [f"{stem} {number}" for number in numbers]


def places(findings):
    """The position and column of each finding."""
    return sorted(zip(findings["row"] - 1, findings["column"], strict=True))


def only_finding(frame, row=ROW, **options):
    findings = check(frame, **options)
    assert findings["row"].tolist() == [row + 1], findings.to_string()
    return findings.iloc[0]


def assert_no_findings(frame, **options):
    findings = check(frame, **options)
    assert findings.empty, findings.head(10).to_string()


def checked(frame, kinds=None):
    """The whole result of a check, with its rules."""
    return check_table(frame_table(frame), Choices(chosen_kinds(kinds, None)))


def rules_of(frame, kind, **options):
    return [rule for rule in checked(frame, **options).rules.rules if rule.kind == kind]

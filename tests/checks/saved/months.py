"""Sound monthly exports, and rules written by hand."""

from functools import cache

import numpy as np
import pandas as pd

from oedpm import Rules, learn_rules
from tests.checks.tables import COUNTRIES


def month(number, n_rows=300, growth=1.0):
    """The orders of one month since January 2023, as text. Each month has its own ids and dates."""
    rng = np.random.default_rng(number)
    city = rng.choice(list(COUNTRIES), n_rows)
    ordered = (np.datetime64("2023-01") + number).astype("datetime64[D]") + rng.integers(28, size=n_rows)
    quantity, price = rng.integers(1, 20, n_rows), (growth * rng.uniform(20, 60, n_rows)).round(2)
    return pd.DataFrame(
        {
            "order_id": [f"AB-{1_000_000 + 100_000 * number + at}" for at in range(n_rows)],
            "city": city,
            "country": [COUNTRIES[name] for name in city],
            "channel": rng.choice(["Online", "Counter", "Telephone"], n_rows),
            "ordered": ordered.astype(str),
            "shipped": (ordered + rng.integers(1, 9, n_rows)).astype(str),
            "quantity": quantity,
            "price": price,
            "total": (quantity * price).round(2),
            "height": rng.normal(170, 6, n_rows).round(1),
            "width": rng.normal(120, 6, n_rows).round(1),
        }
    ).astype(str)


@cache
def january_rules():
    return learn_rules(month(0))


def written(folder, text):
    (folder / "rules.toml").write_text(text, encoding="utf-8")
    return Rules.load(folder / "rules.toml")


def errors(findings):
    return findings[findings.level == "error"]


def cells(findings):
    """The row, from 1, and the column of each finding; the row is 0 for a whole column."""
    return sorted(zip(findings.row.fillna(0), findings.column, strict=True))

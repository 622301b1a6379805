"""Sound series to put mistakes in."""

import numpy as np
import pandas as pd

from oedpm import check


def walk(n_rows, seed=0, start=200.0):
    return (start * np.exp(np.random.default_rng(seed).normal(0, 0.01, n_rows).cumsum())).round(2)


def series(times, **columns):
    """One series with a drifting level."""
    times = times.astype(str) if isinstance(times, pd.DatetimeIndex) else times
    return pd.DataFrame({"date": list(times), "level": walk(len(times)), **columns})


def daily(n_rows=200, **columns):
    return series(pd.date_range("2023-01-01", periods=n_rows), **columns)


def panel(n_sites=8, n_years=40):
    """Site after site. Each has a size of its own, so one's values are ordinary for the column."""
    sizes = np.geomspace(100, 5000, n_sites)
    parts = [
        pd.DataFrame(
            {
                "site": f"site {site}",
                "year": 1980 + np.arange(n_years),
                **{
                    name: walk(n_years, 10 * site + nth, size * (1 + nth))
                    for nth, name in enumerate(("output", "staff", "stock"))
                },
            }
        )
        for site, size in enumerate(sizes)
    ]
    return pd.concat(parts, ignore_index=True)


def series_findings(frame, **options):
    return check(frame, kinds=["period", "series"], **options)


def found(frame, **options):
    """The position, column and level of each finding about series."""
    findings = series_findings(frame, **options)
    return sorted(zip(findings["row"] - 1, findings["column"], findings["level"], strict=True))


def message(frame, **options):
    (text,) = series_findings(frame, **options)["message"]
    return text


def taken(frame, **options):
    attrs = series_findings(frame, **options).attrs
    return attrs["time"], attrs["by"]

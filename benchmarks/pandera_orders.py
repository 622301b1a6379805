"""What a data engineer would write by hand with pandera to check the orders of `make_orders`.

python benchmarks/pandera_orders.py ORDERS.csv KNOWN.json FAILURES.csv

KNOWN.json gives each city's country. The failing cells are written out, as `oedpm check -o` writes findings.
"""

import json
import sys
from pathlib import Path

import pandas as pd
import pandera.pandas as pa
from pandera.errors import SchemaErrors


def main(orders: str, known: str, failures: str) -> None:
    country_of = json.loads(Path(known).read_text(encoding="utf-8"))
    schema = pa.DataFrameSchema(
        {
            "order_id": pa.Column(str, pa.Check.str_matches(r"^A\d{9}$"), unique=True),
            "city": pa.Column(str, pa.Check.isin(list(country_of))),
            "country": pa.Column(str, pa.Check.isin(set(country_of.values()))),
            "ordered": pa.Column("datetime64[ns]", coerce=True),
            "shipped": pa.Column("datetime64[ns]", coerce=True),
            "quantity": pa.Column(int, pa.Check.in_range(1, 19)),
            "price": pa.Column(float, pa.Check.in_range(0, 10_000)),
            "amount": pa.Column(float, pa.Check.gt(0)),
            "weight": pa.Column(float, pa.Check.in_range(0, 100)),
        },
        checks=[
            pa.Check(lambda rows: (rows.amount - rows.quantity * rows.price).abs() < 0.011, name="amount"),
            pa.Check(lambda rows: rows.shipped >= rows.ordered, name="dates"),
            pa.Check(lambda rows: rows.city.map(country_of) == rows.country, name="country"),
        ],
    )
    try:
        schema.validate(pd.read_csv(orders), lazy=True)
    except SchemaErrors as errors:
        errors.failure_cases.to_csv(failures)


if __name__ == "__main__":
    main(*sys.argv[1:])

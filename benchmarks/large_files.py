"""Makes the large files on which whole processes are timed."""

import multiprocessing
from collections.abc import Callable
from pathlib import Path

_BLOCK = 250_000


def made(make: Callable[..., None], path: Path, *arguments: object) -> Path:
    """Call `make` in a process of its own, since a child's peak memory starts from its parent's size."""
    maker = multiprocessing.get_context("spawn").Process(target=make, args=(path, *arguments))
    maker.start()
    maker.join()
    if maker.exitcode:
        raise SystemExit(f"Could not make {path}.")
    return path


def make_numbers(path: Path, n_rows: int, n_columns: int, repeats: int = 1) -> None:
    """Three clusters and 1 % of scattered rows, to four decimals. A longer file repeats the same rows."""
    import numpy as np
    import pyarrow as pa
    import pyarrow.csv
    import pyarrow.parquet

    rng = np.random.default_rng(0)
    X = (
        rng.normal(size=(n_rows, n_columns))
        + 3 * rng.normal(size=(3, n_columns))[rng.integers(3, size=n_rows)]
    )
    X[::100] *= 2
    table = pa.table({f"m{at}": column.round(4) for at, column in enumerate(X.T)})
    if path.suffix == ".parquet":
        with pyarrow.parquet.ParquetWriter(path, table.schema, use_dictionary=False) as writer:
            for _ in range(repeats):
                writer.write_table(table)
        return
    pyarrow.csv.write_csv(table, path)
    body = path.read_bytes().partition(b"\n")[2]
    with path.open("ab") as file:
        file.writelines([body] * (repeats - 1))


def make_orders(path: Path, n_rows: int, wrong_share: float = 0.03, seed: int = 1) -> None:
    """A key, two categories, two dates and four numbers, with a mistake in `wrong_share` of the rows."""
    import numpy as np
    import pyarrow as pa
    import pyarrow.csv

    random = np.random.default_rng(0)
    names = np.array(["".join(random.choice(list("abdeghiklmnoprstu"), 8)).title() for _ in range(300)])
    random = np.random.default_rng(seed)
    with path.open("wb") as file:
        for start in range(0, n_rows, _BLOCK):
            n = min(_BLOCK, n_rows - start)
            city, quantity = random.integers(300, size=n), random.integers(1, 20, n)
            price = random.lognormal(3, 0.8, n).round(2)
            ordered = np.datetime64("2020-01-01") + random.integers(1500, size=n)
            is_wrong = random.random((3, n)) < wrong_share / 3
            orders = {
                "order_id": np.char.add("A", (10**8 + start + np.arange(n)).astype(str)),
                "city": names[city],
                "country": names[(city + is_wrong[0]) % 12],
                "ordered": ordered,
                "shipped": ordered + random.integers(0, 9, n),
                "quantity": quantity,
                "price": price,
                "amount": (quantity * price * np.where(is_wrong[1], 10, 1)).round(2),
                "weight": (quantity * random.normal(2, 0.2, n)).round(1),
            }
            table = pa.table(orders).take(np.arange(n) - is_wrong[2] * (np.arange(n) > 0))
            pyarrow.csv.write_csv(table, file, pyarrow.csv.WriteOptions(include_header=not start))

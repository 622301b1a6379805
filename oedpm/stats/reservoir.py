"""A uniform sample of rows that arrive in batches. It does not depend on where the batches end."""

import numpy as np


class Reservoir:
    """A uniform sample of at most `capacity` rows: Vitter's algorithm R, a batch at a time."""

    def __init__(self, capacity: int, seed: int) -> None:
        self.capacity = capacity
        self.n_seen = 0
        self._random = np.random.default_rng(seed)
        self._rows = np.empty(capacity, np.int64)
        self._stores: dict[object, np.ndarray] = {}
        self._taken = self._slots = np.empty(0, np.int64)

    def advance(self, n_rows: int) -> None:
        """Choose from the next `n_rows`. Then `store` each of their columns."""
        rows = np.arange(self.n_seen, self.n_seen + n_rows)
        draws = (self._random.random(n_rows) * (rows + 1)).astype(np.int64)
        slots = np.where(rows < self.capacity, rows, draws)
        entering = np.flatnonzero(slots < self.capacity)[::-1]
        self._slots, latest = np.unique(slots[entering], return_index=True)
        self._taken = entering[latest]
        self._rows[self._slots] = rows[self._taken]
        self.n_seen += n_rows

    def store(self, key: object, values: np.ndarray) -> None:
        """Keep the chosen rows' values under `key`."""
        kept = self._stores.get(key, values[:0])
        if len(kept) < min(self.n_seen, self.capacity):
            # Grown as needed: full-sized stores for each column would dwarf a short, wide table.
            size = min(max(self.n_seen, 4 * len(kept)), self.capacity)
            grown = np.empty((size, *values.shape[1:]), values.dtype)
            grown[: len(kept)] = kept
            kept = grown
        kept[self._slots] = values[self._taken]
        self._stores[key] = kept

    def order(self) -> np.ndarray:
        """The slots in the order of the rows that they hold."""
        return np.argsort(self._rows[: min(self.n_seen, self.capacity)])

    def __getitem__(self, key: object) -> np.ndarray:
        return self._stores[key][: min(self.n_seen, self.capacity)]

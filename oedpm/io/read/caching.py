"""Parses a text once: later passes get the first one's batches back from a spool."""

import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from oedpm import arrow
from oedpm.io.spool import Spool
from oedpm.io.table import Batch

# A larger table is parsed again instead, since the temporary folder may be small, or itself in memory.
MOST_BYTES = 1 << 30
_SHARE_OF_FREE_ROOM = 0.25


class BatchCache:
    """The batches of `read`, which is called again only until one pass has been kept whole."""

    def __init__(self, read: Callable[[], Iterator[Batch]]) -> None:
        self._read = read
        self._kept: Spool | None = None
        self._room = 0.0
        with suppress(OSError):
            self._room = min(MOST_BYTES, _SHARE_OF_FREE_ROOM * shutil.disk_usage(tempfile.gettempdir()).free)

    def batches(self) -> Iterator[Batch]:
        """From the top."""
        return self._first_pass() if self._kept is None else _replayed(self._kept)

    def _first_pass(self) -> Iterator[Batch]:
        spool = Spool()
        try:
            for batch in self._read():
                self._keep(batch, spool)
                yield batch
            if self._room and self._kept is None:
                self._kept = spool
        finally:
            if self._kept is not spool:
                spool.close()

    def _keep(self, batch: Batch, spool: Spool) -> None:
        with suppress(OSError):
            if spool.n_bytes < self._room:
                spool.append([*batch.columns, arrow.from_numpy(batch.places)])
                return
        self._room = 0
        spool.close()

    def close(self) -> None:
        """Give back the room."""
        kept, self._kept, self._room = self._kept, None, 0
        if kept is not None:
            kept.close()


def _replayed(spool: Spool) -> Iterator[Batch]:
    for at in range(len(spool)):
        *columns, places = spool[at]
        yield Batch(columns, arrow.to_numpy(places, np.int64))

"""Keeps batches of Arrow columns for later passes: in memory while they are few, then in a temporary file."""

import tempfile
import threading
from contextlib import suppress

import pyarrow as pa

_MEMORY_BYTES = 8 << 20


class Spool:
    """A list of record batches whose memory does not grow with its length. Threads may share it.

    The file has no name, so the system removes it however the process ends.
    """

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_MEMORY_BYTES)  # noqa: SIM115
        self._ends = [0]
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._ends) - 1

    @property
    def n_bytes(self) -> int:
        """The room that the batches take."""
        return self._ends[-1]

    def append(self, columns: list[pa.Array]) -> None:
        """Add a batch, whose types need not be those of the others. Raises OSError if there is no room."""
        batch = pa.RecordBatch.from_arrays(columns, [""] * len(columns))
        with self._lock:
            self._file.seek(self._ends[-1])
            with pa.ipc.new_stream(self._file, batch.schema) as writer:
                writer.write_batch(batch)
            self._file.flush()
            self._ends.append(self._file.tell())

    def __getitem__(self, at: int) -> list[pa.Array]:
        with self._lock:
            self._file.seek(self._ends[at])
            data = self._file.read(self._ends[at + 1] - self._ends[at])
        return pa.ipc.open_stream(data).read_next_batch().columns

    def close(self) -> None:
        """Give back the memory or the file."""
        with suppress(OSError):  # on a full disk, closing fails as writing did
            self._file.close()

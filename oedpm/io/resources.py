"""Clear errors for a lack of memory, or of room in the temporary folder."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from oedpm.atomic import NO_ROOM, TEMPORARY_PREFIX
from oedpm.errors import TableError
from oedpm.wording import printable


@contextmanager
def blaming_temporary_folder(what: str) -> Iterator[None]:
    """Report a lack of room as the temporary folder's, unless the error names a file elsewhere.

    Args:
        what: The input or output of which the block keeps a working copy there.
    """
    try:
        yield
    except OSError as error:
        if error.errno not in NO_ROOM or (error.filename and TEMPORARY_PREFIX not in str(error.filename)):
            raise
        raise TableError(
            f"The temporary folder {printable(tempfile.gettempdir())} has no room for a working copy of "
            f"{what}: {error.strerror}. Make room there, or set TMPDIR to another folder, then try again."
        ) from None


@contextmanager
def reading_whole(name: str) -> Iterator[None]:
    """Report a lack of memory as the fault of a file's format, which cannot be read in batches."""
    try:
        yield
    except MemoryError:
        raise TableError(
            f"Out of memory for {name}, whose format is read whole. Save it as CSV or Parquet, which are "
            "read in batches."
        ) from None

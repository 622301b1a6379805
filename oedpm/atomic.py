"""Replace a file in one step, so that a failure leaves the earlier one whole."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def atomic_output(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path with the same suffix; it becomes `path` if the block ends without an error."""
    if Path(path).exists() and not Path(path).is_file() and not Path(path).is_dir():
        # A pipe or a device such as /dev/null must be written to, not replaced.
        yield Path(path)
        return
    target = Path(path).resolve()
    scratch = target.with_name(f".partial-{os.urandom(6).hex()}{target.suffix}")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.is_file():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        if error.errno is not None and error.filename in (None, str(scratch), scratch):
            error.filename = os.fspath(path)
        raise
    finally:
        scratch.unlink(missing_ok=True)

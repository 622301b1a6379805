"""Safe writing to standard output and standard error."""

import os
from contextlib import suppress
from typing import IO, Any

from oedpm.wording import printable


def guarded(text: str, stream: IO[str] | None) -> str:
    """`text` with control codes, and letters that `stream` cannot encode, spelt as escapes. Lines stay."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    lines = "\n".join(map(printable, text.split("\n")))
    return lines.encode(encoding, "backslashreplace").decode(encoding)


def discard_output(stream: IO[Any]) -> None:
    """Point a stream that has failed at the null device, so that it does not fail again when Python exits."""
    with suppress(OSError, ValueError), open(os.devnull, "wb") as null:  # noqa: PTH123
        os.dup2(null.fileno(), stream.fileno())

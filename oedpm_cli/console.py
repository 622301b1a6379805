"""The one way by which text reaches the terminal.

Results go to standard output, notes and progress to standard error. Whatever a user's file holds, what
passes through here cannot move the cursor, and cannot fail for lack of a letter in the stream's encoding.
"""

import errno
import io
import os
import re
import shlex
import stat
import sys
from collections.abc import Sequence
from typing import IO, Any

import click

from oedpm.io.streams import discard_output, guarded
from oedpm.wording import printable

# A pipe whose reader has left, as after `| head`, and a terminal that was closed.
_NOBODY_READS = (errno.EPIPE, errno.EIO)
_PLAIN_ON_WINDOWS = re.compile(r"[\w.:/\\-]+")


class _WindowsPipe(io.FileIO):
    """A pipe that raises BrokenPipeError once its reader has left. Windows calls that an invalid argument."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno == errno.EINVAL:
                raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from None
            raise


def prepare_streams() -> None:
    """Make the standard streams fail alike on every system, and never for lack of a letter.

    This covers what does not pass through `show`: Click's help and prompts, and a table on standard output.
    """
    if sys.platform == "win32":
        for name in ("stdout", "stderr"):
            stream = getattr(sys, name)
            if stream and stream is getattr(sys, f"__{name}__") and _is_pipe(stream):
                pipe = io.BufferedWriter(_WindowsPipe(stream.fileno(), "w", closefd=False))
                setattr(
                    sys, name, io.TextIOWrapper(pipe, stream.encoding, stream.errors, line_buffering=True)
                )
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def _is_pipe(stream: IO[str]) -> bool:
    return stat.S_ISFIFO(os.fstat(stream.fileno()).st_mode)


def show(text: str = "", *, err: bool = False, nl: bool = True, **style: Any) -> None:
    """Print a result. If nobody reads it, the command carries on and writes its files.

    Args:
        text: One or more lines.
        err: Use standard error, as when standard output carries a table.
        nl: End with a line break.
        style: Arguments of `click.style`, which take effect on a terminal only.
    """
    stream = sys.stderr if err else sys.stdout
    if stream is None:
        return
    text = guarded(text, stream)
    try:
        click.echo(click.style(text, **style) if style else text, stream, nl)
    except OSError as error:
        discard_output(stream)
        if error.errno not in _NOBODY_READS:
            error.filename = "standard error" if err else "standard output"
            raise


def note(message: str) -> None:
    """Print a remark on standard error."""
    show(message, err=True)


def command_line(words: Sequence[str]) -> str:
    """The words as a command that this system's shell takes. Windows's knows no single quotes."""
    if sys.platform != "win32":
        return shlex.join(words)
    return " ".join(word if _PLAIN_ON_WINDOWS.fullmatch(word) else _double_quoted(word) for word in words)


def _double_quoted(word: str) -> str:
    """Windows reads a doubled quote as one, and halves the backslashes that stand before a quote."""
    return '"' + re.sub(r'(\\+)(?="|$)', r"\1\1", word).replace('"', '""') + '"'


class _BarStream:
    """Standard error for a progress bar, whose failure to draw must not end the work."""

    def __getattr__(self, name: str) -> Any:
        return getattr(sys.stderr, name)

    def write(self, text: str) -> None:
        if sys.stderr is None:
            return
        try:
            sys.stderr.write(text)
            sys.stderr.flush()
        except OSError:
            discard_output(sys.stderr)

    def flush(self) -> None:
        """Nothing waits: `write` flushes."""


def progress_bar(description: str, total: int | None, unit: str, **options: Any) -> Any:
    """A tqdm bar that shows only once the work proves long, and updates rarely when sent to a log."""
    from tqdm import tqdm

    class GuardedBar(tqdm):
        # tqdm's monitor thread would outlive the bar. It only wakes bars whose `miniters` is above 1.
        monitor_interval = 0

        @property
        def format_dict(self) -> Any:
            parts = super().format_dict
            texts = [key for key in ("prefix", "postfix") if isinstance(parts.get(key), str)]
            return parts | {key: guarded(printable(parts[key]), sys.stderr) for key in texts}

    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    defaults = {
        "delay": 1.0,
        "leave": False,
        "miniters": 1,
        "mininterval": 0.2 if on_terminal else 5.0,
        "dynamic_ncols": on_terminal,
    }
    return GuardedBar(desc=description, total=total, unit=unit, file=_BarStream(), **(defaults | options))

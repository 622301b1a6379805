"""Text in any encoding, as blocks of whole lines in UTF-8."""

import codecs
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from oedpm.errors import TableError
from oedpm.io.limits import MAX_ROW_BYTES
from oedpm.io.notes import Notes, Topic
from oedpm.io.read.code_pages import WESTERN, guess_code_page, is_mostly_utf8
from oedpm.io.read.options import ReadOptions
from oedpm.io.read.source import Source

# A handler of decoding errors, which reads a byte that is not UTF-8 as a Western letter.
WESTERN_FALLBACK = "oedpm-western"
_GUESSED_ENCODING = Topic("encoding")
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    byte = error.object[error.start : error.start + 1]
    return byte.decode(WESTERN, "ignore") or byte.decode("latin-1"), error.start + 1


codecs.register_error(WESTERN_FALLBACK, _as_western)


class Text:
    """A text file. Its code page is guessed at the first byte that is not UTF-8, wherever that lies."""

    def __init__(self, source: Source, options: ReadOptions) -> None:
        self.source, self.options = source, options
        self.name = source.name
        self.notes: Notes = {}
        self._encoding = options.encoding or _wide_encoding(source.start(4096))
        self._code_page: str | None = None
        self._is_mostly_utf8 = True

    def codec(self) -> str:
        """The encoding for new text in the file, with a fixed byte order. Ask after reading all of it."""
        guessed = "utf-8" if self._is_mostly_utf8 else self._code_page
        name = codecs.lookup(self._encoding or guessed or "utf-8").name.removesuffix("-sig")
        if name not in ("utf-16", "utf-32"):
            return name
        is_big_endian = self.source.start(4).startswith((codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE))
        return f"{name}-be" if is_big_endian else f"{name}-le"

    def start(self, size: int) -> str:
        """The top of the file, well enough decoded to tell its format."""
        return self.source.start(size).decode(self._encoding or "utf-8", "replace").removeprefix("\ufeff")

    def whole(self, limit: int) -> str:
        """All the text, unless it is longer than `limit` bytes."""
        data = self.source.start(limit + 1)
        if len(data) > limit:
            raise TableError(
                f"{self.name} is one document, past the limit of {limit >> 20} MB. "
                "Save it as JSON Lines, CSV or Parquet, which have no limit."
            )
        if self._encoding:
            data = b"".join(self._transcoded(iter([data]), self._encoding))
        return self._as_utf8(data.removeprefix(codecs.BOM_UTF8)).decode()

    def blocks(self, size: int) -> Iterator[bytes]:
        """Whole lines in UTF-8, about `size` bytes at a time."""
        raw = self.source.blocks(size)
        lines = self._whole_lines(self._transcoded(raw, self._encoding) if self._encoding else raw)
        for at, block in enumerate(lines):
            yield self._as_utf8(block if at else block.removeprefix(codecs.BOM_UTF8))

    def _transcoded(self, blocks: Iterator[bytes], encoding: str) -> Iterator[bytes]:
        try:
            for text in codecs.iterdecode(blocks, encoding):
                yield text.encode()
        except UnicodeError:
            raise TableError(
                f"{self.name} is not valid {encoding}. Name the right "
                f"{self.options.parameter('encoding')}, or save it as UTF-8."
            ) from None

    def _whole_lines(self, blocks: Iterator[bytes]) -> Iterator[bytes]:
        held = b""
        for block in blocks:
            # A final \r may be half of \r\n, so no cut is made there.
            cut = held.rfind(b"\n") + 1 or held.rfind(b"\r", 0, -1) + 1
            if cut:
                yield held[:cut]
            elif len(held) > MAX_ROW_BYTES:
                raise TableError(
                    f"{self.name}: a line is longer than the limit of {MAX_ROW_BYTES >> 20} MB. "
                    "Save the table with one row per line."
                )
            held = held[cut:] + block
        if held := held.removesuffix(b"\x1a"):  # the end-of-file mark of DOS programs
            yield held

    def _as_utf8(self, block: bytes) -> bytes:
        if _is_utf8(block):
            return block
        if self._code_page is None:
            self._code_page = guess_code_page(block)
            self._is_mostly_utf8 = self._code_page == WESTERN and is_mostly_utf8(block)
        self.notes[_GUESSED_ENCODING] = (
            f"{self.name} is not UTF-8 and was read as {self._code_page}. "
            f"If letters look wrong, name its encoding with {self.options.parameter('encoding')}."
        )
        if self._code_page == WESTERN:  # this also mends a UTF-8 file with a few foreign bytes
            return block.decode("utf-8", WESTERN_FALLBACK).encode()
        return block.decode(self._code_page, "replace").encode()


def _is_utf8(block: bytes) -> bool:
    """Arrow checks several times as fast as Python decodes."""
    if block.isascii():
        return True
    buffers = [None, pa.py_buffer(np.array([0, len(block)], np.int64)), pa.py_buffer(block)]
    try:
        pa.Array.from_buffers(pa.large_string(), 1, buffers).validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def count_lines(block: bytes) -> int:
    """The number of lines, whichever way they end."""
    ends = int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))  # quicker than bytes.count
    if b"\r" in block:
        ends += block.count(b"\r") - block.count(b"\r\n")
    return ends + (not block.endswith((b"\n", b"\r")))


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte that goes with each digit and separator.
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None

"""The bytes of an input, unpacked if need be, from the start as often as asked."""

import bz2
import gzip
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

from oedpm.errors import TableError
from oedpm.wording import listed, printable

ZIP = b"PK\x03\x04"
# A frame of zstd, or one to skip, with which pzstd begins.
_ZSTD = (b"\x28\xb5\x2f\xfd", b"\x50\x2a\x4d\x18")
_COMPRESSED = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ\x00": lzma.open} | {
    b"BZh%d1AY" % level: bz2.open for level in range(1, 10)
}
_ENCRYPTED_FLAG = 1  # of a zip's member
_DAMAGE = (
    ParseError,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
    lzma.LZMAError,
    zipfile.BadZipFile,
    zlib.error,
)


@dataclass(frozen=True)
class Source:
    """A file, and what messages call it."""

    path: Path
    name: str

    def blocks(self, size: int) -> Iterator[bytes]:
        """The unpacked content, `size` bytes at a time."""
        with self._open() as file:
            while block := file.read(size):
                yield block

    def start(self, size: int) -> bytes:
        """The first `size` bytes of the unpacked content."""
        with self._open() as file:
            return file.read(size)

    @contextmanager
    def archive(self) -> Iterator[zipfile.ZipFile]:
        """The file as a zip archive."""
        with self._reporting_damage(), zipfile.ZipFile(self.path) as archive:
            if any(member.flag_bits & _ENCRYPTED_FLAG for member in archive.infolist()):
                raise TableError(
                    f"{self.name} is protected by a password. Unpack it and name the file inside."
                )
            yield archive

    def zip_members(self) -> list[str]:
        """The names of the files in a zip archive."""
        with self.archive() as archive:
            return [name for name in archive.namelist() if name[-1:] != "/" and name[:9] != "__MACOSX/"]

    @contextmanager
    def _open(self) -> Iterator[Any]:
        with ExitStack() as stack:
            file: Any = stack.enter_context(self.path.open("rb"))
            magic = file.read(8)
            file.seek(0)
            stack.enter_context(self._reporting_damage())
            if magic.startswith(ZIP):
                file = stack.enter_context(zipfile.ZipFile(file)).open(self._only_member())
            elif magic.startswith(_ZSTD):
                import pyarrow as pa

                file = pa.input_stream(file, compression="zstd")
            for start, unpack in _COMPRESSED.items():
                if magic.startswith(start):
                    file = unpack(file)  # type: ignore[operator]
            yield stack.enter_context(file)

    def _only_member(self) -> str:
        members = self.zip_members()
        if len(members) != 1:
            raise TableError(f"{self.name} is an archive of {listed(members)}. Unpack it and name one file.")
        return members[0]

    @contextmanager
    def _reporting_damage(self) -> Iterator[None]:
        try:
            yield
        except TableError:
            raise
        except _DAMAGE as error:
            raise damaged(self.name, error) from None


def damaged(name: str, error: BaseException) -> TableError:
    """The error for a file that a library could not read."""
    return TableError(f"{name} is damaged or cut short ({printable(error)[:200]}). Save or fetch it again.")

"""Whether a file is a workbook, and why calamine would not open one."""

import mmap
import re
import zipfile

from oedpm.errors import TableError
from oedpm.io.read.source import ZIP, Source, damaged
from oedpm.io.read.workbooks.package import Package

COMPOUND_FILE = b"\xd0\xcf\x11\xe0"  # holds an xls, any encrypted xlsx or xlsb, or another Office document
_ODS_TYPE = b"application/vnd.oasis.opendocument.spreadsheet"
# The record that starts an xls, perhaps WriteProtect, and then FilePass.
_LOCKED_XLS = re.compile(
    rb"\x09\x08(?:\x10\x00..\x05\x00.{12}|\x08\x00..\x05\x00.{4})(?:\x86\x00\x00\x00)?\x2f\x00", re.DOTALL
)


def is_workbook(source: Source, magic: bytes) -> bool:
    """`magic` is the file's first bytes."""
    if not magic.startswith(ZIP):
        return magic.startswith(COMPOUND_FILE)
    with source.archive() as archive:
        return is_ods(archive) or Package(archive).workbook() is not None


def is_ods(archive: zipfile.ZipFile) -> bool:
    """Whether the archive is an OpenDocument spreadsheet."""
    if "mimetype" not in archive.namelist():
        return False
    with archive.open("mimetype") as file:
        return file.read(len(_ODS_TYPE)) == _ODS_TYPE


def refusal(source: Source, error: BaseException) -> TableError:
    """The error for a workbook that could not be read."""
    with source.path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:

        def has_stream(name: str) -> bool:
            return data.find(f"{name}\0".encode("utf-16-le")) >= 0

        if data[:4] != COMPOUND_FILE:
            is_locked = _is_locked_ods(source)
        elif has_stream("WordDocument") or has_stream("PowerPoint Document"):
            return TableError(f"{source.name} is a document, not a workbook. Save the table as CSV or xlsx.")
        else:
            is_locked = has_stream("EncryptedPackage") or _LOCKED_XLS.search(data) is not None
    if is_locked:
        return TableError(
            f"{source.name} is protected by a password. Open it in a spreadsheet and save a copy without one."
        )
    return damaged(source.name, error)


def _is_locked_ods(source: Source) -> bool:
    with source.archive() as archive:
        manifest = "META-INF/manifest.xml"
        return manifest in archive.namelist() and b"encryption-data" in archive.read(manifest)

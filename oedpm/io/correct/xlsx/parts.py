"""The XML parts of a workbook's archive, as text that can be changed and written back."""

import shutil
import zipfile
from copy import copy
from pathlib import Path

from oedpm.atomic import atomic_output
from oedpm.io.read.workbooks import xlsx
from oedpm.io.read.workbooks.package import Package


class Parts:
    """Reads the parts of an open archive. `changed` holds each new text, or None for a removed part."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.package = Package(archive)
        self.members = archive.namelist()
        self.workbook = self.package.workbook() or ""
        self.changed: dict[str, str | None] = {}

    def __getitem__(self, member: str) -> str:
        return self.changed.get(member) or self.package.archive.read(member).decode(errors="surrogateescape")

    def __setitem__(self, member: str, text: str) -> None:
        if text != self[member]:
            self.changed[member] = text

    def sheets(self) -> dict[str, str]:
        """The member of each sheet, by the sheet's name."""
        with self.package.archive.open(self.workbook) as file:
            links = xlsx.sheet_links(file)
        members = self.package.links(self.workbook, "")
        return {name: members[link] for name, link in links.items() if link in members}

    def linked(self, member: str, *kinds: str) -> list[str]:
        """The members that one links to as any of these kinds, such as "table"."""
        return [other for kind in kinds for other in self.package.links(member, f"/{kind}").values()]


def write_archive(source: Path, destination: str, changed: dict[str, str | None]) -> None:
    """Copy an archive, with the `changed` parts in place of its own."""
    with atomic_output(destination) as scratch:
        if not changed:
            shutil.copyfile(source, scratch)
            return
        with zipfile.ZipFile(source) as old, zipfile.ZipFile(scratch, "w") as new:
            new.comment = old.comment
            for member in old.infolist():
                if member.filename not in changed:
                    with old.open(member) as content, new.open(copy(member), "w") as file:
                        shutil.copyfileobj(content, file)
                elif (text := changed[member.filename]) is not None:
                    new.writestr(copy(member), text.encode(errors="surrogateescape"))

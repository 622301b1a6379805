"""Finds the parts of an xlsx or xlsb archive by their links, since programs differ in where they put them."""

import posixpath
import zipfile
from urllib.parse import unquote

_USUAL_PLACES = ("xl/workbook.xml", "xl/workbook.bin")


class Package:
    """An Office archive, whose parts' names may differ from their links in case and in slashes."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        self._members = {_folded(member): member for member in archive.namelist()}

    def workbook(self) -> str | None:
        """The member that lists the sheets. None if the archive is no workbook."""
        if usual := [self._members[place] for place in _USUAL_PLACES if place in self._members]:
            return usual[0]
        # Documents and slides are Office archives too, but link to no worksheet.
        mains = self.links("", "/officeDocument").values()
        return next((main for main in mains if self.links(main, "/worksheet")), None)

    def links(self, member: str, kind: str) -> dict[str, str]:
        """The members that one member, or "" for the archive, links to, by id. `kind` ends a link's type."""
        from xml.etree import ElementTree  # not at the top, or a run on a CSV file would wait for it

        folder, name = posixpath.split(_folded(member))
        listing = self._members.get(posixpath.join(folder, "_rels", f"{name}.rels"))
        found: dict[str, str] = {}
        for link in ElementTree.fromstring(self.archive.read(listing)) if listing else ():
            target = link.get("Target", "")
            for spelling in (posixpath.join(folder, target), posixpath.join(folder, unquote(target)), target):
                if link.get("Type", "").endswith(kind) and _folded(spelling) in self._members:
                    found.setdefault(link.get("Id", ""), self._members[_folded(spelling)])
        return found


def _folded(name: str) -> str:
    return posixpath.normpath("/" + name.replace("\\", "/")).lstrip("/").lower()

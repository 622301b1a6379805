"""The command that applies the decisions which a reader downloads from the page."""

import re
from dataclasses import dataclass
from pathlib import PurePath

from oedpm.io.read.databases.addresses import is_address, without_passwords
from oedpm.io.read.options import ReadOptions
from oedpm_cli.console import command_line

_READING = ("sheet", "encoding", "delimiter", "decimal", "header_row", "table", "query")
_MARK_WORDS = {"\t": "tab", ".": "point", ",": "comma"}
_KEPT_SUFFIX = re.compile(
    r"(?:\.(?:csv|tsv|txt)(?:\.(?:gz|bz2|xz|zst|zip))?|\.(?:xls[xm]|parquet|pq|jsonl?))$", re.IGNORECASE
)


@dataclass(frozen=True)
class NextStep:
    data: str  # as the user named it
    reading: ReadOptions

    @property
    def _parts(self) -> tuple[str, str]:
        """The stem and the suffix of the files to write."""
        is_file = self.data != "-" and not is_address(self.data)
        name = (PurePath(self.data).name if is_file else "").lstrip("-") or "data"
        found = _KEPT_SUFFIX.search(name)
        return (name[: found.start()], found[0]) if found else (PurePath(name).stem, ".csv")

    @property
    def decisions_name(self) -> str:
        """What the download is called."""
        return f"{self._parts[0]}-decisions.csv"

    @property
    def command(self) -> str:
        """For this system's shell, with the options that the data was read with."""
        stem, suffix = self._parts
        words = ["oedpm", "fix", without_passwords(self.data), "--decisions", self.decisions_name]
        words += ["-o", f"{stem}-fixed{suffix}", *["--keep-all-rows"] * self.reading.keep_all_rows]
        for name in _READING:
            if (value := getattr(self.reading, name)) is not None:
                word = _MARK_WORDS.get(value, value) if name in ("decimal", "delimiter") else value
                words += [self.reading.parameter(name), str(word)]
        return command_line(words)

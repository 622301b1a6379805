"""A table that was read from a file named on the command line."""

from dataclasses import dataclass

from oedpm.io.table import Table

_VALUE_WORDS = {".": "point", ",": "comma"}


@dataclass
class FileTable(Table):
    """A `Table` whose errors and notes name flags where those of a DataFrame name parameters."""

    unwritten: frozenset[str] = frozenset()  # columns that Parquet output leaves to its folders' names

    def parameter(self, name: str, value: object = None) -> str:
        flag = "--" + name.replace("_", "-")
        return flag if value in (None, True) else f"{flag} {_VALUE_WORDS.get(str(value), value)}"

    def splitting_advice(self) -> str:
        return " If the file was split wrongly, set --delimiter or --header-row."

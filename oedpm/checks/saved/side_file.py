"""The file beside a rules file, for the learned rules that no person could read."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from oedpm.atomic import atomic_output
from oedpm.checks.rules.base import Rule
from oedpm.checks.saved.contents import is_long
from oedpm.checks.saved.parts import read_rule, rule_table
from oedpm.model_file import DAMAGE, MAX_BYTES, pack_values, unpack_values

_SUFFIX = ".model"
_CHECKSUM_DIGITS = 16


@dataclass(frozen=True)
class SideFile:
    """What a rules file says of the file beside it."""

    file: str
    checksum: str  # the start of its SHA-256

    def __post_init__(self) -> None:
        if Path(self.file).name != self.file:
            raise ValueError("it must lie in the folder of the rules. Give only its name.")

    def load(self, folder: Path) -> list[Rule]:
        """The stored rules. The ValueError says what is wrong with the file, as in "is missing"."""
        path = folder / self.file
        if not path.is_file():
            raise ValueError("is missing")
        if path.stat().st_size > MAX_BYTES or _checksum(path.read_bytes()) != self.checksum:
            raise ValueError("is not the one that was saved with these rules")
        try:
            return [read_rule(table, ("rule",)) for table in unpack_values(path)]
        except DAMAGE:
            raise ValueError("cannot be read by this version of oedpm") from None


def side_path(path: Path) -> Path:
    """Where the side file of a rules file is written."""
    return path.with_name(path.name + _SUFFIX)


def save_beside(path: Path, rules: Sequence[Rule]) -> SideFile:
    """Write these rules beside the rules file at `path`."""
    content = pack_values([rule_table(rule) for rule in rules])
    with atomic_output(side_path(path)) as scratch:
        scratch.write_bytes(content)
    return SideFile(side_path(path).name, _checksum(content))


def belongs_beside(rule: Rule) -> bool:
    """Whether a rule is too long to read. One that can fail a check stays in the rules file, if it can."""
    return _has_arrays(rule_table(rule)) or (is_long(rule) and rule.level != "error" and rule.kept > 0)


def _has_arrays(value: Any) -> bool:
    if isinstance(value, dict | list):
        return any(map(_has_arrays, value.values() if isinstance(value, dict) else value))
    return isinstance(value, np.ndarray)


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:_CHECKSUM_DIGITS]

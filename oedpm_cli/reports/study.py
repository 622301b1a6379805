"""A stored study: its runs, and what study.json says about them."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from oedpm.wording import counted, listed
from oedpm_cli.errors import DataError
from oedpm_cli.protocols import REVIEW
from oedpm_cli.reports.runs_file import NO_PHI, read_runs

# As in the paper, these two are other programs when no phi is given.
OTHER_PROGRAM_WITHOUT_PHI = {"if": "scikit-learn", "dif": "DeepOD"}

OUR_METHODS = ("oedpm", "oedpm-plus", "oedpm-novelty", "oedpm-review", "oedpm-plus-review")
# A table with a row for each of this many datasets still fits a screen.
MOST_DATASETS_IN_VIEW = 30

_FIELD_TYPES: dict[str, Any] = {
    "data_digests": dict,
    "datasets": list,
    "missing_datasets": list,
    "methods": dict,
    "method_limits": dict,
    "machine": dict,
    "versions": dict,
}


def is_ours(method: str) -> bool:
    """Whether the method is one of this project's presets."""
    return method in OUR_METHODS


@dataclass(frozen=True)
class StoredStudy:
    """A folder's runs and its study.json, with the labels and the order in which reports show them."""

    runs: pd.DataFrame
    description: dict[str, Any]  # study.json without its nulls; empty if there is no such file

    @classmethod
    def read(cls, folder: Path, runs_name: str) -> "StoredStudy":
        """Read and check the file of runs, and study.json if there is one."""
        return cls(read_runs(folder / runs_name), _read_description(folder / "study.json"))

    def only(self, datasets: list[str]) -> "StoredStudy":
        """The study as if it had been run on those datasets alone."""
        description = self.description | {"datasets": datasets, "missing_datasets": []}
        return StoredStudy(self.runs[self.runs["dataset"].isin(datasets)], description)

    @property
    def protocol(self) -> str:
        """The protocol, which is the same for all the runs."""
        return self.runs["protocol"].iloc[0]

    @property
    def is_long(self) -> bool:
        """Whether it has too many datasets to show a row or a panel for each by default."""
        return len(self.datasets) > MOST_DATASETS_IN_VIEW

    @cached_property
    def datasets(self) -> list[str]:
        """The datasets with any run, in the study's order."""
        return self._in_recorded_order("dataset")

    @cached_property
    def methods(self) -> list[str]:
        """The methods with any run, in the study's order. Ours lead, so that no wide table hides them."""
        return sorted(self._in_recorded_order("method"), key=lambda method: not is_ours(method))

    @cached_property
    def settings(self) -> list[str]:
        """The values of phi in rising order, then "none"."""
        return sorted(
            set(self.runs["setting"]), key=lambda setting: 2 if setting == NO_PHI else float(setting)
        )

    @cached_property
    def shapes(self) -> pd.DataFrame:
        """Each dataset's counts, and the outlier_share of the rows that are scored; NaN where unknown."""
        shapes = self.runs.groupby("dataset")[["n_rows", "n_columns", "n_outliers", "n_scored"]].max()
        n_scored = shapes["n_scored"].fillna(shapes["n_rows"])
        share = shapes["n_outliers"] / n_scored.where(n_scored > 0)
        return shapes.assign(outlier_share=share).loc[self.datasets]

    def _in_recorded_order(self, column: str) -> list[str]:
        found = dict.fromkeys(self.runs[column])
        recorded = [name for name in map(str, self.description.get(f"{column}s", [])) if name in found]
        return list(dict.fromkeys([*recorded, *found]))

    def about(self, method: str, field: str) -> str:
        """What study.json says of a method, such as its "note"; empty if nothing."""
        return str(self.description.get("methods", {}).get(method, {}).get(field) or "")

    def label(self, method: str, setting: str | None = None) -> str:
        """A method's name in tables."""
        label = self.about(method, "label") or method
        if setting == NO_PHI and method in OTHER_PROGRAM_WITHOUT_PHI and self.protocol != REVIEW:
            return f"{label} ({OTHER_PROGRAM_WITHOUT_PHI[method]})"
        return label

    def method_notes(self, methods: Iterable[str], field: str = "note") -> list[str]:
        """The notes of study.json on those methods. Methods with the same note share a sentence."""
        sharing: dict[str, list[str]] = {}
        for method in methods:
            sharing.setdefault(self.about(method, field).rstrip("."), []).append(self.label(method))
        return [f"{', '.join(labels)}: {note}." for note, labels in sharing.items() if note]

    @cached_property
    def _seed_counts(self) -> pd.Series:
        return self.runs.groupby("method")["seed"].nunique()

    def seed_note(self, methods: Iterable[str]) -> str:
        """A sentence on how many seeds each of those methods has."""
        sharing: dict[int, list[str]] = {}
        for method in methods:
            sharing.setdefault(int(self._seed_counts[method]), []).append(self.label(method))
        if len(sharing) == 1:
            return f"Each result is from {counted(min(sharing), 'seed')}."
        *named, commonest = sorted(sharing, key=lambda count: (len(sharing[count]), -count))
        parts = [f"{counted(count, 'seed')} for {', '.join(sharing[count])}" for count in named]
        return f"Results are from {'; '.join(parts)}; and {commonest} for the others."

    def coverage(self) -> str:
        """How many datasets the runs cover, and which they do not."""
        missing = [str(name) for name in self.description.get("missing_datasets", [])]
        missing = [name for name in missing if name not in self.datasets]
        planned = map(str, self.description.get("datasets", []))
        pending = [name for name in planned if name not in self.datasets and name not in missing]
        total = counted(len(self.datasets) + len(missing) + len(pending), "dataset")
        text = f"Covers {len(self.datasets)} of {total}" if missing or pending else f"Covers {total}"
        if missing:
            text += f"; missing: {listed(missing)}"
        if pending:
            text += f"; not run: {listed(pending)}"
        return text + "."

    def time_limit(self) -> str:
        """The end of a sentence: " of 60 s", or " of 60 to 300 s" if methods differ; empty if unknown."""
        limits = [self.description.get("timeout_seconds")]
        limits += [own.get("timeout") for own in self.description.get("method_limits", {}).values()]
        known = [limit for limit in limits if isinstance(limit, int | float)]
        ends = dict.fromkeys(f"{pick(known):g}" for pick in (min, max) if known)
        return f" of {' to '.join(ends)} s" if known else ""

    def facts(self) -> list[tuple[str, str]]:
        """How the study was run, as far as that was recorded."""
        names = {
            "command": "Command",
            "suite": "Suite",
            "protocol": "Protocol",
            "seeds": "Seeds",
            "timeout_seconds": "Time limit, seconds",
            "memory_mb": "Memory limit, MB",
            "threads": "Threads per run",
            "jobs": "Runs at once",
            "machine": "Machine",
            "versions": "Versions",
        }
        facts = [
            (name, _describe(self.description[key])) for key, name in names.items() if key in self.description
        ]
        sharing: dict[str, list[str]] = {}
        for method, limits in self.description.get("method_limits", {}).items():
            sharing.setdefault(_describe(limits), []).append(self.label(method))
        return facts + [(f"Limits of {', '.join(labels)}", limits) for limits, labels in sharing.items()]


def _describe(value: Any) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{key} {_describe(item)}" for key, item in value.items() if item is not None)
    if isinstance(value, list):
        return " ".join(map(str, value))
    return f"{value:g}" if isinstance(value, float) else str(value)


def _read_description(path: Path) -> dict[str, Any]:
    way_out = "Correct the file or remove it: a report can be made without it."
    try:
        record = json.loads(path.read_text(encoding="utf-8-sig"))
    except FileNotFoundError:
        return {}
    except (ValueError, RecursionError) as error:
        raise DataError(f"{path} is not valid JSON: {error}. {way_out}") from None
    if not isinstance(record, dict):
        raise DataError(f"{path} does not describe a study. {way_out}")
    record = {key: value for key, value in record.items() if value is not None}
    for key, kind in _FIELD_TYPES.items():
        if not isinstance(record.get(key, kind()), kind):
            raise DataError(f'{path}: "{key}" must be {"a list" if kind is list else "an object"}. {way_out}')
    for key in ("methods", "method_limits"):
        if not all(isinstance(entry, dict) for entry in record.get(key, {}).values()):
            raise DataError(f'{path}: each entry of "{key}" must be an object. {way_out}')
    for method in record.get("methods", {}).values():
        if "no_phi_note" not in method and method.get("group") != "user":
            _split_earlier_note(method)
    return record


def _split_earlier_note(method: dict[str, Any]) -> None:
    """Earlier releases joined the note on a method's flags with no phi to its general note."""
    parts = str(method.get("note") or "").split("; ")
    of_flags = [part for part in parts if re.search("with no phi|flags the top 10 %", part)]
    method["no_phi_note"] = "; ".join(of_flags)
    method["note"] = "; ".join(part for part in parts if part not in of_flags)

"""The folder of a study: one small JSON file per finished fit, and the tables made from them.

FOLDER/study.json        what was asked
FOLDER/runs.csv          one row per dataset, method, setting and seed
FOLDER/store/index.json  the fits of the latest command, in order
FOLDER/store/KEY.json    one fit: its status, costs, measures per setting, versions and machine
"""

import csv
import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypedDict, cast

from oedpm.atomic import atomic_output
from oedpm_cli.errors import DataError
from oedpm_cli.protocols import PROTOCOLS, UNSUPERVISED

# Format 1 has no protocols: its fits are unsupervised, and score every row.
FORMAT_VERSION = 2
MEASURES = ("f1", "precision", "recall", "roc_auc", "average_precision")
COLUMNS = (
    *("dataset", "method", "setting", "seed", "status"),
    *MEASURES,
    *("fit_seconds", "score_seconds", "peak_mb", "reason"),
    *("n_rows", "n_columns", "n_outliers", "n_flagged", "cpu_seconds"),
    *("protocol", "n_scored", "n_found", "found_share", "found_by_round"),
)
Row = dict[str, Any]  # of runs.csv, by column
StoredFit = TypedDict(
    "StoredFit",
    {
        "dataset": str,
        "method": str,
        "protocol": str,
        "seed": int,
        "status": str,
        "reason": str,
        "repeatable": bool,
        "results": dict[str, Row],  # by setting
        "costs": dict[str, float],
        "sizes": dict[str, int],
        "data_sha256": str,
        "class": str,
        "params": dict[str, Any],
        "limits": dict[str, float],
        "versions": dict[str, str],
        "machine": dict[str, Any],
    },
)
_RECORD_TYPES = {"dataset": str, "method": str, "seed": int, "status": str, "reason": str, "repeatable": bool}
_RECORD_TYPES |= dict.fromkeys(("sizes", "limits", "costs", "results", "machine"), dict)


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    """Replace the file with `content` and the version of the format."""
    with atomic_output(path) as scratch:
        text = json.dumps({"format_version": FORMAT_VERSION, **content}, indent=1)
        scratch.write_text(text + "\n", encoding="utf-8")


def read_json(path: Path) -> dict[str, Any] | None:
    """The content of a file of the folder; None if it is absent or damaged."""
    try:
        content = json.loads(path.read_bytes())
    except (FileNotFoundError, ValueError):
        return None
    version = content.get("format_version") if isinstance(content, dict) else None
    if not isinstance(version, int):
        return None
    if version > FORMAT_VERSION:
        raise DataError(
            f"{path} has format {version}, and this release reads up to {FORMAT_VERSION}. "
            "Upgrade oedpm, or choose another folder."
        )
    return content


def write_rows(path: Path, rows: Iterable[Row], columns: Sequence[str] = COLUMNS) -> None:
    """Replace the file with those columns of the rows, as CSV."""
    with atomic_output(path) as scratch, scratch.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows([_cell(column, row.get(column)) for column in columns] for row in rows)


def _cell(column: str, value: Any) -> Any:
    if isinstance(value, str):
        return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
    if isinstance(value, list):
        return " ".join(map(str, value))
    if not isinstance(value, float):
        return value
    # Measures stay exact. Costs are noisy long before their fifth digit.
    return "" if value != value else f"{value:.5g}" if column.endswith(("_seconds", "_mb")) else value


class Store:
    """The finished fits of a folder, by key."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.inside = folder / "store"

    def create(self) -> None:
        """Make the store's own folder, unless it is there."""
        if not self.inside.is_dir():
            self.inside.mkdir(parents=True)
            (self.inside / ".gitignore").write_text("*\n", encoding="utf-8")

    def write_index(self, index: list[tuple[str, tuple[str, ...]]]) -> None:
        """Write the index: which fits, and which settings of each, runs.csv is to hold."""
        write_json(self.inside / "index.json", {"fits": index})

    def get(self, key: str) -> StoredFit | None:
        """The fit in today's format; None if it is absent or damaged."""
        record = read_json(self.inside / f"{key}.json")
        if not record or not all(isinstance(record.get(name), kind) for name, kind in _RECORD_TYPES.items()):
            return None
        if record["format_version"] == 1:
            record["protocol"] = UNSUPERVISED
            record["sizes"]["n_scored"] = record["sizes"].get("n_rows")
        is_whole = record.get("protocol") in PROTOCOLS
        is_whole &= all(isinstance(measures, dict) for measures in record["results"].values())
        return cast(StoredFit, record) if is_whole else None

    def put(self, key: str, record: StoredFit) -> None:
        """Store a fit, in place of any with that key."""
        write_json(self.inside / f"{key}.json", record)

    def discard(self, key: str) -> None:
        """Forget a fit."""
        (self.inside / f"{key}.json").unlink(missing_ok=True)

    def rows(self, index: Iterable[tuple[str, Sequence[str]]]) -> Iterator[Row]:
        """The rows of runs.csv for those fits and settings, as far as they are stored."""
        for key, settings in index:
            if (record := self.get(key)) is None:
                continue
            for setting in settings:
                if record["status"] != "ok" or setting in record["results"]:
                    results = record["results"].get(setting, {})
                    yield {**record, **record["sizes"], **record["costs"], **results, "setting": setting}


def export_runs(folder: Path) -> None:
    """Rebuild runs.csv from the stored fits. Without any, as in a published copy, leave it as it is."""
    store = Store(Path(folder))
    path = store.inside / "index.json"
    if not path.is_file():
        return
    fits = (read_json(path) or {}).get("fits")
    if not isinstance(fits, list) or not all(map(_is_index_entry, fits)):
        raise DataError(f"{path} is damaged. Run the same `oedpm bench` again; finished runs are kept.")
    if rows := list(store.rows(fits)):
        write_rows(store.folder / "runs.csv", rows)


def _is_index_entry(entry: Any) -> bool:
    match entry:
        case [str(key), list(settings)]:
            return bool(re.fullmatch("[0-9a-f]+", key)) and all(isinstance(s, str) for s in settings)
    return False

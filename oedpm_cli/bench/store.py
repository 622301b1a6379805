"""The folder of a study: one small JSON file per finished fit, and the tables made from them.

FOLDER/study.json        what was asked
FOLDER/runs.csv          one row per dataset, method, setting and seed
FOLDER/store/index.json  the fits of the latest command, in order
FOLDER/store/KEY.json    one fit: its status, costs, measures per setting, versions and machine
"""

import csv
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from oedpm.atomic import atomic_output
from oedpm_cli.errors import DataError

FORMAT_VERSION = 1
MEASURES = ("f1", "precision", "recall", "roc_auc", "average_precision")
COLUMNS = (
    *("dataset", "method", "setting", "seed", "status"),
    *MEASURES,
    *("fit_seconds", "score_seconds", "peak_mb", "reason"),
    *("n_rows", "n_columns", "n_outliers", "n_flagged", "cpu_seconds"),
)
Record = dict[str, Any]
_RECORD_TYPES = {"dataset": str, "method": str, "seed": int, "status": str, "reason": str, "repeatable": bool}
_RECORD_TYPES |= dict.fromkeys(("sizes", "limits", "costs", "results", "machine"), dict)


def write_json(path: Path, content: Record) -> None:
    with atomic_output(path) as scratch:
        text = json.dumps({"format_version": FORMAT_VERSION} | content, indent=1)
        scratch.write_text(text + "\n", encoding="utf-8")


def read_json(path: Path) -> Record | None:
    """None for a file that is absent or damaged."""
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


def write_rows(path: Path, rows: Iterable[Record], columns: Sequence[str] = COLUMNS) -> None:
    with atomic_output(path) as scratch, scratch.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows([_cell(column, row.get(column)) for column in columns] for row in rows)


def _cell(column: str, value: Any) -> Any:
    if isinstance(value, str):
        return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
    if not isinstance(value, float):
        return value
    # Measures stay exact. Costs are noisy long before their fifth digit.
    return "" if value != value else f"{value:.5g}" if column.endswith(("_seconds", "_mb")) else value


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.inside = folder / "store"

    def begin(self, index: list[tuple[str, tuple[str, ...]]]) -> None:
        """Say which fits, and which settings of each, runs.csv is to hold."""
        if not self.inside.is_dir():
            self.inside.mkdir(parents=True)
            (self.inside / ".gitignore").write_text("*\n")
        write_json(self.inside / "index.json", {"fits": index})

    def get(self, key: str) -> Record | None:
        record = read_json(self.inside / f"{key}.json")
        if record and all(isinstance(record.get(name), kind) for name, kind in _RECORD_TYPES.items()):
            return record if all(isinstance(r, dict) for r in record["results"].values()) else None
        return None

    def put(self, key: str, record: Record) -> None:
        write_json(self.inside / f"{key}.json", record)

    def discard(self, key: str) -> None:
        (self.inside / f"{key}.json").unlink(missing_ok=True)

    def rows(self, index: Iterable[tuple[str, Sequence[str]]]) -> Iterator[Record]:
        for key, settings in index:
            if (record := self.get(key)) is None:
                continue
            for setting in settings:
                if record["status"] != "ok" or setting in record["results"]:
                    results = record["results"].get(setting, {})
                    yield record | record["sizes"] | record["costs"] | results | {"setting": setting}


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

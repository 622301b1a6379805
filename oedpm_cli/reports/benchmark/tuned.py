"""Which datasets of a study our presets were tuned on. data/README.md says where the list is from."""

import re
from dataclasses import dataclass

from oedpm.wording import counted
from oedpm_cli.reports.benchmark.published import package_table
from oedpm_cli.reports.study import StoredStudy

# The collections of data/tuned_on.csv by whose labels each method's design was chosen.
_EVERY_COLLECTION = ("odds", "odds-rest", "builtin", "corpus")
TUNED_ON = {
    "oedpm-plus": _EVERY_COLLECTION,
    "oedpm-novelty": ("odds", "odds-rest", "corpus"),
    "oedpm-review": ("corpus",),
    "oedpm-plus-review": _EVERY_COLLECTION,
}
# The release that wrote folders of format 1 had been tuned on these alone.
_TUNED_ON_IN_FORMAT_1 = ("odds", "builtin")
# ADBench's number, or the mark of the collection that a task was cut from.
_PREFIX = re.compile(r"^(\d+_|odd-|ovr-)")


@dataclass(frozen=True)
class Tuning:
    """The datasets of a study that one of our methods was, or may have been, tuned on."""

    method: str
    same: list[str]  # by checksum, or by name and counts
    namesakes: list[str]  # by name alone: perhaps another cut of the same source


def _bare(name: str) -> str:
    return re.sub(r"[\W_]", "", _PREFIX.sub("", name).casefold())


def find_tuning(study: StoredStudy) -> list[Tuning]:
    """Find our methods that were tuned on any of the study's datasets."""
    table = package_table("tuned_on.csv")
    if study.description.get("format_version") == 1:
        table = table[table["collection"].isin(_TUNED_ON_IN_FORMAT_1)]
    digests = study.description.get("data_digests", {})
    tunings = []
    for method in study.methods:
        if method not in TUNED_ON or study.about(method, "group") == "user":
            continue
        known = table[table["collection"].isin(TUNED_ON[method])]
        names = [_bare(name) for name in known["dataset"]]
        signatures = set(zip(names, known["n_rows"], known["n_outliers"], strict=True))
        known_digests = set(known["digest"])
        same = [
            name
            for name, n_rows, n_outliers in study.shapes[["n_rows", "n_outliers"]].itertuples()
            if str(digests.get(name)) in known_digests or (_bare(name), n_rows, n_outliers) in signatures
        ]
        namesakes = [name for name in study.datasets if _bare(name) in names and name not in same]
        if same or namesakes:
            tunings.append(Tuning(method, same, namesakes))
    return tunings


def tuning_notes(study: StoredStudy, tunings: list[Tuning]) -> list[str]:
    """Warnings to stand wherever the methods are ranked. Those with the same counts share one."""
    sharing: dict[tuple[int, int], list[str]] = {}
    for tuning in tunings:
        sharing.setdefault((len(tuning.same), len(tuning.namesakes)), []).append(study.label(tuning.method))
    total = counted(len(study.datasets), "dataset")
    notes = []
    for (n_same, n_namesakes), labels in sharing.items():
        subject, them = (
            (f"{labels[0]} was", "it") if len(labels) == 1 else (f"{' and '.join(labels)} were", "them")
        )
        if n_same:
            notes.append(f"{subject} tuned on {n_same} of the study's {total}, which flatters {them}.")
        if n_namesakes:
            others = f"{n_namesakes} more" if n_same else f"{n_namesakes} of the study's {total}"
            notes.append(f"By their names, {others} may share a source with data that {subject} tuned on.")
    return notes


def untouched_datasets(study: StoredStudy, tunings: list[Tuning]) -> list[str]:
    """The datasets on which none of the study's methods was, or may have been, tuned."""
    touched = {name for tuning in tunings for name in (*tuning.same, *tuning.namesakes)}
    return [name for name in study.datasets if name not in touched]

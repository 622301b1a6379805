"""The notes under a benchmark's tables. Each is given only where it applies."""

from collections.abc import Iterable

from oedpm_cli.protocols import N_ROUNDS, NOVELTY, REVIEW, ROWS_PER_ROUND, TRAINING_SCORES
from oedpm_cli.reports.benchmark.grid import Grid
from oedpm_cli.reports.runs_file import NO_PHI
from oedpm_cli.reports.study import StoredStudy

SCOPE_NOTE = "Averages and ranks compare only methods that were tried on all of the same datasets."
SLOW_FAILURE_NOTE = (
    "In a median of seconds a failed run counts as the slowest; with half or more there is none."
)
_CHANCE = {
    "f1": "F1 0",
    "roc_auc": "ROC-AUC 0.5",
    "average_precision": "AP the share of outliers",
    "found_share": "rows shown at random",
    "n_found": "rows shown at random",
}
_RANKS_BY_VOTES = "oedpm"
_RANK_BY_NEIGHBOURS = ("knn", "lof", "abod")


def setup_notes(study: StoredStudy, methods: Iterable[str]) -> list[str]:
    """The datasets covered, the scaling, and how many seeds those methods had."""
    basis = "the training rows" if study.protocol == NOVELTY else "all rows"
    return [study.coverage(), f"Columns are scaled to z-scores over {basis}.", study.seed_note(methods)]


def failure_note(grids: Iterable[Grid]) -> str:
    """What a failed run counts as in the means of those measures."""
    chance = ", ".join(dict.fromkeys(_CHANCE[grid.column] for grid in grids))
    return f"A failed run ranks last, and in a mean it counts as a detector that knows nothing: {chance}."


def review_note(study: StoredStudy) -> str:
    """What a review's measures count, and which methods had feedback."""
    n_shown = N_ROUNDS * ROWS_PER_ROUND
    note = (
        f"Found counts the outliers among the {n_shown} rows shown, and Share divides that by the most "
        f"that {n_shown} rows could hold."
    )
    if told := [study.label(method) for method in study.methods if study.about(method, "feedback")]:
        note += f" With feedback: {', '.join(told)}. Any other shows the top of a fixed ranking."
    return note


def ranking_notes(study: StoredStudy, grid: Grid, methods: Iterable[str]) -> list[str]:
    """What to know of those methods' rankings, if the grid measures a ranking."""
    if grid.column in ("f1", "seconds"):
        return []
    shown, notes = set(methods), []
    if _RANKS_BY_VOTES in shown and study.protocol != REVIEW:
        setting = grid.settings[_RANKS_BY_VOTES]
        notes.append(
            f"{study.label(_RANKS_BY_VOTES)} ranks rows by their votes, so its ROC-AUC and AP move with phi; "
            f"these are {'under the IQR rule' if setting == NO_PHI else f'at phi {setting}'}."
        )
    # Only study.json can tell how the runs were ranked.
    if study.protocol != NOVELTY and study.description.get("ranking") != TRAINING_SCORES:
        outdated = [name for name in _RANK_BY_NEIGHBOURS if name in shown and study.about(name, "group")]
        if outdated:
            notes.append(
                f"{', '.join(map(study.label, outdated))}: an earlier release ranked each row as its own "
                "neighbour, which usually lowers this result. Run the same `oedpm bench` again to correct it."
            )
    return notes


def phi_range_notes(study: StoredStudy, grid: Grid) -> list[str]:
    """How far OEDPM's mean of a ranking measure moves over the study's settings."""
    runs = study.runs[(study.runs["method"] == _RANKS_BY_VOTES) & (study.runs["status"] == "ok")]
    if grid.column not in ("roc_auc", "average_precision") or runs["setting"].nunique() < 2:
        return []
    means = runs.groupby(["dataset", "setting"])[grid.column].mean().unstack().dropna().mean()
    if means.isna().any():
        return []
    return [
        f"Over this study's {len(means)} settings, {study.label(_RANKS_BY_VOTES)}'s mean {grid.heading} runs "
        f"from {means.min():.3f} to {means.max():.3f}."
    ]


def method_notes(study: StoredStudy, grids: list[Grid], methods: Iterable[str]) -> list[str]:
    """What to know of those methods in a table of those grids."""
    shown = list(methods)
    notes = [note for grid in grids for note in ranking_notes(study, grid, shown)]
    notes += study.method_notes(shown)
    for grid in grids:
        if grid.column == "f1":
            without_phi = [method for method in shown if grid.settings.get(method) == NO_PHI]
            notes += study.method_notes(without_phi, "no_phi_note")
    return list(dict.fromkeys(notes))

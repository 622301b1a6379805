"""Recognises the columns that an earlier run added to its output, so that they are never modelled."""

from collections.abc import Mapping, Sequence

from oedpm.columns.profile import Profile

# Every output has the first four, in this order. Some have more, among or after them.
RESULT_COLUMNS = ("outlier", "outlier_score", "severity", "reasons")
_OPTIONAL_RESULTS = ("p_value", "priority", "answer")
# Put before a result's name, as often as needed, when the input has a column of that name.
_PREFIX = "oedpm_"


def result_name(name: str) -> str | None:
    """The result that a column of this name could hold."""
    while name.startswith(_PREFIX):
        name = name.removeprefix(_PREFIX)
    return name if name in RESULT_COLUMNS + _OPTIONAL_RESULTS else None


def earlier_results(names: Sequence[str], profiles: Mapping[int, Profile]) -> set[int]:
    """The positions of the results of earlier runs. A user's own `severity` or `outlier` is not among them.

    `profiles` need only cover the columns that have a `result_name`.
    """
    results = {at: result for at, name in enumerate(names) if (result := result_name(name))}
    fitting = {
        at: result for at, result in results.items() if at in profiles and _could_hold(result, profiles[at])
    }
    found = {at for at in results if names[at].startswith(_PREFIX)}
    runs = [run for at in results if (run := _run_from(at, results, fitting))]
    found.update(*runs)
    if not runs and "outlier_score" in fitting.values():
        # Columns were moved or deleted. Of several for one result, ours has the most prefixes.
        last = {fitting[at]: at for at in sorted(fitting, key=lambda at: len(names[at]))}
        if len(last.keys() & RESULT_COLUMNS) >= 3:
            start = min(last[result] for result in RESULT_COLUMNS if result in last)
            found |= {at for result, at in last.items() if result in RESULT_COLUMNS or at > start}
    return found


def _run_from(start: int, results: dict[int, str], fitting: dict[int, str]) -> list[int]:
    """The adjacent columns of one run's output, if they begin at `start`."""
    run: dict[str, int] = {}
    at = start
    while results[start] == RESULT_COLUMNS[0] and at in results and results[at] not in run:
        run[results[at]] = at
        at += 1
    is_complete = tuple(result for result in run if result in RESULT_COLUMNS) == RESULT_COLUMNS
    return list(run.values()) if is_complete and run["outlier_score"] in fitting else []


def _could_hold(result: str, profile: Profile) -> bool:
    is_numeric = profile.n_numbers > 0 and not profile.strays.count
    is_share = is_numeric and profile.lowest >= 0 and profile.highest <= 1
    return {
        "outlier": is_share and profile.is_whole,
        "outlier_score": is_share,
        "p_value": is_share,
        "severity": is_numeric and not profile.is_whole,
        "priority": is_numeric and not profile.is_whole,
        "reasons": not profile.n_numbers,
        "answer": len(profile.filled_levels() or ()) <= 3 and profile.n_missing > 0,
    }[result]

"""Claim an output folder, and say in study.json what is run there."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import click
from filelock import FileLock, Timeout

from oedpm import __version__
from oedpm_cli.bench.baselines.methods import Method
from oedpm_cli.bench.provenance import ABSENT, describe_machine, library_versions
from oedpm_cli.bench.store import read_json, write_json
from oedpm_cli.console import command_line
from oedpm_cli.datasets.suites import Suite, is_named_suite
from oedpm_cli.errors import DataError
from oedpm_cli.protocols import REVIEW, TRAINING_SCORES, UNSUPERVISED

# These say where things are kept, not what is measured.
LOCAL_OPTIONS = ("out", "data_dir", "offline", "retry_failed", "no_figures")


def _would_overwrite_input(out: Path, source: str) -> bool:
    path = Path(source).resolve()
    if is_named_suite(source) or not path.exists():
        return False
    folder = path if path.is_dir() else path.parent
    if folder in (out / "tables", out / "figures", out / "store"):
        return True
    # A suite would take runs.csv for one more dataset the next time.
    return folder == out and (path.is_dir() or path.name in ("sensitivity.csv", "study.json"))


@contextmanager
def claim_folder(out: Path, kind: str, source: str | None) -> Iterator[None]:
    """Lock the folder against other studies. The system lifts the lock however this process ends."""
    _check_folder(out, kind, source)
    out.mkdir(parents=True, exist_ok=True)
    lock = FileLock(out / ".oedpm-lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise DataError(
            f"{out} is in use by another oedpm command. Wait for that to end, or choose another --out."
        ) from None
    try:
        _check_folder(out, kind, source)  # Another study may have come and gone meanwhile.
        yield
    finally:
        lock.release()


def writing_tables(out: Path) -> AbstractContextManager[object]:
    """A lock on runs.csv and the report, which `oedpm report` also writes while a benchmark runs."""
    return FileLock(out / "store" / "tables.lock") if (out / "store").is_dir() else nullcontext()


def _check_folder(out: Path, kind: str, source: str | None) -> None:
    """Refuse a folder in which the study would replace its own input, or another kind of study."""
    if source and _would_overwrite_input(out.resolve(), source):
        raise click.UsageError(f"{out} holds the input. Give --out a folder of its own.")
    earlier = read_json(out / "study.json")
    if earlier is None and (out / "study.json").exists() and not (out / "store").is_dir():
        raise click.UsageError(f"{out / 'study.json'} was not written by oedpm. Choose another --out.")
    if earlier and earlier.get("kind", kind) != kind:
        raise click.UsageError(f"{out} holds the results of `oedpm {earlier['kind']}`. Choose another --out.")


def shareable_command(context: click.Context) -> str:
    """The command as typed, without this machine's folders and addresses."""
    words = ["oedpm", context.command.name or ""]
    for option in context.command.params:
        name = option.name or ""
        if name in LOCAL_OPTIONS or context.get_parameter_source(name) == click.core.ParameterSource.DEFAULT:
            continue
        value = context.params[name]
        text = ",".join(value) if isinstance(value, tuple) else str(value)
        if isinstance(value, float):
            text = text.removesuffix(".0")
        elif name == "scheduler":
            text = "ADDRESS"
        elif Path(text).is_absolute():
            text = Path(text).name
        words += [text] if isinstance(option, click.Argument) else [option.opts[0], text]
    return command_line(words)


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """How a study is run. The names of the fields are keys of study.json."""

    protocol: str = UNSUPERVISED
    ranking: str = TRAINING_SCORES
    seeds: int
    timeout_seconds: float | None = None
    memory_mb: float | None = None
    method_limits: dict[str, dict[str, Any]] = field(default_factory=dict)  # where they are not the above
    threads: int
    jobs: int = 1
    cluster: bool = False
    compare_with: str | None = None
    data_digests: dict[str, str] = field(default_factory=dict)  # by dataset


def write_study(
    out: Path, kind: str, command: str, suite: Suite, methods: dict[str, Method], conditions: Conditions
) -> None:
    """Write study.json."""
    libraries = (name for method in methods.values() for e in method.engines for name in e.libraries)
    versions = {name: version for name, version in library_versions(libraries).items() if version != ABSENT}
    described = {
        name: {"label": method.label, "group": method.group, "note": method.note_under(conditions.protocol)}
        | ({"feedback": method.engines[0].feedback} if conditions.protocol == REVIEW else {})
        | {"no_phi_note": method.no_phi_note}
        for name, method in methods.items()
    }
    study = {
        "kind": kind,
        "command": command,
        "suite": suite.name,
        "datasets": list(suite.loaders),
        "missing_datasets": suite.missing,
        "methods": described,
        "machine": describe_machine(),
        "versions": {"oedpm": __version__} | versions,
    }
    write_json(out / "study.json", study | asdict(conditions))

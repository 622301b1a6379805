"""Which code and which machine made a result. Nothing here names a host or a path."""

import hashlib
import os
import platform
import sys
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib import metadata, util
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

import psutil

from oedpm_cli.bench.baselines.methods import Engine

COMMON_LIBRARIES = ("numpy", "scipy", "scikit-learn")
ABSENT = "absent"


@cache
def _version(library: str) -> str:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return ABSENT


def library_versions(libraries: Iterable[str]) -> dict[str, str]:
    """The installed version of each of these and of `COMMON_LIBRARIES`, or `ABSENT`."""
    return {name: _version(name) for name in sorted({*COMMON_LIBRARIES, *libraries})}


def source_digest(package: str, search_path: tuple[str, ...] = (), skips: tuple[str, ...] = ()) -> str:
    """A checksum of a top-level module or package, less the parts `skips`. None of its code is run."""
    spec = None
    with suppress(ImportError, ValueError):
        spec = PathFinder.find_spec(package, [*search_path, *sys.path]) or util.find_spec(package)
    if spec is None:
        return ABSENT
    folders = spec.submodule_search_locations or ()
    paths = sorted(
        path
        for folder in folders
        for path in Path(folder).rglob("*.py")
        if path.relative_to(folder).parts[0] not in skips
    )
    digest = hashlib.sha256()
    for path in paths or [Path(spec.origin or "")]:
        if path.is_file():
            digest.update(path.name.encode() + path.read_bytes())
    return digest.hexdigest()[:16]


def code_versions(engine: Engine) -> dict[str, str]:
    """The versions of the libraries, and the checksum of the source, that shape an engine's results."""
    versions = library_versions(engine.libraries)
    if engine.source:
        versions[f"{engine.source} source"] = source_digest(
            engine.source, engine.search_path, engine.source_skips
        )
    return versions


def _processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text(encoding="utf-8").splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


@cache
def describe_machine() -> dict[str, Any]:
    """The processor, cores, memory, system and Python of this machine."""
    return {
        "processor": _processor(),
        "cores": os.cpu_count(),
        "memory_gb": round(psutil.virtual_memory().total / 2**30),
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
    }

"""Combine the defaults, a config file and the command line into the study to run."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from functools import reduce
from pathlib import Path
from typing import Any

import click

from oedpm_cli.bench.baselines.methods import (
    GROUPS,
    METHODS,
    NO_PHI,
    RESERVED_NAMES,
    WITH_FEEDBACK,
    Engine,
    Method,
)
from oedpm_cli.bench.config import Config, LimitOptions, MethodOptions, StudyOptions, read_config
from oedpm_cli.names import match_name, parse_phi, split_list
from oedpm_cli.protocols import NOVELTY, REVIEW, UNSUPERVISED

DEFAULT_METHODS = {
    UNSUPERVISED: ("classical",),
    NOVELTY: ("classical", "oedpm-novelty"),
    REVIEW: ("oedpm", "pineforest"),
}
DEFAULT_PHI = (0.1, 0.2)  # the paper's
TARGET = re.compile(r"\w+(\.\w+)*:\w+(\.\w+)*")


@dataclass(frozen=True)
class Limits:
    """How often a method is run on a dataset, and what one fit may take."""

    seeds: int = 3
    timeout: float = 120.0
    memory_mb: float = 4096.0
    max_rows: int | None = None


@dataclass(frozen=True)
class Entrant:
    """A method with the limits that it has in one study."""

    method: Method
    limits: Limits


@dataclass(frozen=True, kw_only=True)
class Study:
    """What `oedpm bench` is to run, with every default filled in."""

    suite: str
    datasets: list[str]
    label: str | None
    protocol: str
    entrants: dict[str, Entrant]
    compare_with: str | None
    phi: tuple[str, ...]
    limits: Limits
    threads: int
    jobs: int


def define_study(config_path: Path | None, typed: StudyOptions) -> Study:
    """Build the study. What is `typed` on the command line overrides the file, even its methods' tables."""
    filed, tables = read_config(config_path) if config_path else Config(StudyOptions(), {})
    for name, table in tables.items():
        _check_table(name, table, f"{config_path}, [method.{name}]")
    protocol = typed.protocol or filed.protocol or UNSUPERVISED
    own = [name for name, table in tables.items() if table.target]
    folders = [config_path.parent] if config_path else []
    search_path = tuple(dict.fromkeys(str(folder.resolve()) for folder in [*folders, Path()]))

    entrants = {}
    for name in _expand(typed.methods or filed.methods or [*DEFAULT_METHODS[protocol], *own], own, protocol):
        if name in METHODS and name not in own:
            layers = [tables[key] for key in _headings_for(name) if key in tables and key not in own]
            method = reduce(_with_params, layers, METHODS[name])
        else:
            layers = [tables.get(name, MethodOptions())]
            method = _user_method(name, layers[0], search_path)
        entrants[name] = Entrant(method, _limits(filed, *layers, typed))
    compare_with = typed.compare_with or filed.compare_with
    return Study(
        suite=typed.suite or filed.suite or "builtin",
        datasets=split_list(typed.datasets or filed.datasets),
        label=typed.label or filed.label,
        protocol=protocol,
        entrants=entrants,
        compare_with=_compared_method(
            compare_with, entrants, required=bool(typed.compare_with or not typed.methods)
        ),
        phi=parse_phi(v for v in split_list(typed.phi or filed.phi or DEFAULT_PHI) if v != NO_PHI),
        limits=_limits(filed, typed),
        threads=typed.threads or filed.threads or 1,
        jobs=typed.jobs or filed.jobs or 1,
    )


def _headings_for(name: str) -> list[str]:
    """The tables of a config file that apply to a built-in method, the most general first.

    A preset with feedback follows the one without, so that feedback is all that sets them apart.
    """
    plain = next((preset for preset, twin in WITH_FEEDBACK.items() if twin == name), name)
    groups = [group for group, members in GROUPS.items() if plain in members]
    return list(dict.fromkeys([*groups, plain, name]))


def _compared_method(name: str | None, entrants: dict[str, Entrant], *, required: bool) -> str | None:
    """The method to compare with. A config file's choice lapses if --methods leaves it out."""
    if name and (required or name in entrants):
        return match_name(name, entrants, "method to compare with")
    return None


def _limits(*layers: LimitOptions) -> Limits:
    """Each limit from the last layer that gives it."""
    values = ((limit.name, getattr(layer, limit.name)) for layer in layers for limit in fields(Limits))
    return Limits(**{name: value for name, value in values if value is not None})


def _check_table(name: str, table: MethodOptions, place: str) -> None:
    if name in RESERVED_NAMES or (not table.target and (name in GROUPS or name in METHODS)):
        of_own: dict[str, Any] = {"class": table.target, "label": table.label, "own_cut": table.own_cut}
        of_own |= {"phi_parameter": table.phi_parameter, "style": table.style}
        refusal = f"cannot be set for the built-in {name!r}"
        for key in (key for key, value in of_own.items() if value is not None):
            raise click.UsageError(f"{place}: {key} {refusal}. Give your detector a name of its own.")
        if name in GROUPS and table.params is not None:
            raise click.UsageError(f"{place}: params {refusal}. Name one method.")
        for key in sorted({"contamination", "phi", "rule", "preset"} & set(table.params or {})):
            raise click.UsageError(f"{place}: the study decides {key}. Remove it from params.")
    elif not table.target:
        known = ", ".join([*GROUPS, *METHODS])
        raise click.UsageError(f'{place}: add class = "module:Class", or name one of {known}.')
    elif not TARGET.fullmatch(table.target):
        raise click.UsageError(f'{place}: write class as "module:Class"; got {table.target!r}.')
    elif not re.fullmatch(r"\w[\w.+-]*", name):
        raise click.UsageError(f"{place}: a method's name may hold only letters, digits and _ . + -")


def _expand(names: Iterable[str], own: list[str], protocol: str) -> list[str]:
    """The methods that the names and groups stand for."""
    known = list(dict.fromkeys([*GROUPS, *METHODS, *own]))
    expanded: list[str] = []
    for typed in split_list(names):
        name = typed if TARGET.fullmatch(typed) else match_name(typed, known, "method")
        if name in own:
            expanded.append(name)
            continue
        if name in METHODS and METHODS[name].engines[0].feedback and protocol != REVIEW:
            raise click.UsageError(f"{name} learns from a reviewer's answers. Add --protocol review.")
        for member in GROUPS.get(name, [name]):
            expanded += [member, WITH_FEEDBACK.get(member, member) if protocol == REVIEW else member]
        expanded += own if name == "all" else []
    if not expanded:
        raise click.UsageError("Name at least one method, such as --methods oedpm,knn.")
    return list(dict.fromkeys(expanded))


def _with_params(method: Method, table: MethodOptions) -> Method:
    if not table.params:
        return method
    engines = tuple(replace(engine, params=engine.params | table.params) for engine in method.engines)
    changes = ", ".join(f"{key} = {value!r}" for key, value in table.params.items())
    return replace(method, engines=engines, note="; ".join(filter(None, [method.note, changes])))


def _user_method(name: str, table: MethodOptions, search_path: tuple[str, ...]) -> Method:
    target = table.target or name
    engine = Engine(
        adapter=table.style or "auto",
        target=target,
        params=table.params or {},
        without_phi=bool(table.own_cut),
        phi_parameter=table.phi_parameter,
        libraries=("pyod",),
        source=re.split("[.:]", target)[0],
        uses_neighbours=True,
        feedback=table.style == "coniferest",
        search_path=search_path,
        rehearsal=None,
    )
    return Method(table.label or name, "user", (engine,), target)

"""The direction of imports, read from the source. Imports inside functions count too."""

import ast
import graphlib
import re
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# A module imports from its own line and from those above it. The library's other modules are on the first.
LAYERS = [
    ["oedpm"],
    ["oedpm.kernels", "oedpm.compiling"],
    ["oedpm.stats", "oedpm.scaling"],
    ["oedpm.ensemble"],
    ["oedpm.decision"],
    ["oedpm.expectation"],
    ["oedpm.explain"],
    ["oedpm.detector", "oedpm.model_file"],
    ["oedpm.mixin", "oedpm.estimator", "oedpm.pyod"],
    ["oedpm.parsing"],
    ["oedpm.io", "oedpm.columns"],
    ["oedpm.review"],
    ["oedpm.tabular"],
    ["oedpm.checks"],
    ["oedpm.fixing"],
    ["oedpm_cli"],
]
BENCHMARK = ("oedpm_cli.bench", "oedpm_cli.reports.benchmark", "oedpm_cli.reports.sensitivity")
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        path.read_bytes()
    )
    for package in ("oedpm", "oedpm_cli")
    for path in sorted((ROOT / package).rglob("*.py"))
}


def imported_by(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            inner = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in SOURCES else node.module for name in inner)
        elif isinstance(node, ast.Constant) and node.value in SOURCES and "." in node.value:
            yield node.value  # imported by name


# The package's own __init__ only offers the public names, on demand.
IMPORTS = {name: set(imported_by(tree)) - {name} for name, tree in SOURCES.items() if name != "oedpm"}


def is_within(module, packages):
    return any(f"{module}.".startswith(f"{package}.") for package in packages)


def layer_of(module):
    return max(at for at, packages in enumerate(LAYERS) if is_within(module, packages))


def test_no_module_imports_from_a_higher_layer():
    pairs = [(name, other) for name, others in IMPORTS.items() for other in others if other in SOURCES]
    assert len(pairs) > len(SOURCES)
    assert [(name, other) for name, other in pairs if layer_of(other) > layer_of(name)] == []


def test_imports_form_no_circle():
    assert set(graphlib.TopologicalSorter(IMPORTS).static_order()) >= set(IMPORTS)


def test_the_library_knows_nothing_of_the_terminal():
    for name, tree in SOURCES.items():
        if is_within(name, ["oedpm"]):
            assert not {"click", "tqdm"} & set(imported_by(tree)), name
            texts = [node.value for node in ast.walk(tree) if isinstance(node, ast.Constant)]
            assert [text for text in texts if re.search(r"(?<![\w-])--[a-z]{2}", str(text))] == [], name


@pytest.mark.parametrize("command", ["run", "score", "check", "fix", "review"])
def test_the_commands_for_one_table_import_nothing_of_the_benchmark(command):
    reached, waiting = set(), [f"oedpm_cli.commands.{command}"]
    while waiting:
        reached.add(module := waiting.pop())
        waiting += IMPORTS.get(module, set()) - reached
    assert "oedpm.io.table" in reached
    assert [module for module in reached if is_within(module, BENCHMARK)] == []


@pytest.mark.parametrize(
    "name",
    [
        "oedpm:OEDPM",
        "oedpm.estimator:OEDPM",
        "oedpm.pyod:OEDPM",
        "oedpm.detector:Detector",
        "oedpm.detector:fit_detector",
        "oedpm.settings:Cut",
        "oedpm.settings:Settings",
        "oedpm.compiling:warm_up",
        "oedpm.model_file:ModelFileError",
    ],
)
def test_released_names_stay_where_they_were(name):
    module, _, attribute = name.partition(":")
    assert callable(getattr(import_module(module), attribute))

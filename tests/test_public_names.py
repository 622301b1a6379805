"""Pins what users call: the signatures in docs/api.md, and the options in command_options.txt."""

import inspect
import pkgutil
import re
from pathlib import Path

import click
import pytest

import oedpm
from oedpm_cli.main import main

TESTS = Path(__file__).parent
PAGE = (TESTS.parent / "docs/api.md").read_text(encoding="utf-8")
SIGNATURES = dict(re.findall(r"^\| `(oedpm[\w.]+)(\(.*\))?` \|", PAGE, re.M))


def signature_of(function):
    found = inspect.signature(function)
    parameters = [
        own.replace(annotation=own.empty) for own in found.parameters.values() if own.name != "self"
    ]
    return str(inspect.Signature(parameters))


@pytest.mark.parametrize("name", SIGNATURES)
def test_each_name_on_the_page_has_its_signature_and_a_docstring(name):
    named = pkgutil.resolve_name(name)
    assert inspect.getdoc(named)
    if SIGNATURES[name] or inspect.isroutine(named):
        assert signature_of(named) == SIGNATURES[name]


def test_the_page_has_every_exported_name():
    assert {name.split(".")[1] for name in SIGNATURES} >= set(oedpm.__all__)


def test_the_page_has_every_method_of_the_detectors():
    for cls in (oedpm.OEDPM, oedpm.TableDetector):
        for name, method in inspect.getmembers(cls, inspect.isroutine):
            if name[0] != "_" and method.__module__.startswith("oedpm"):
                shared = SIGNATURES.get(f"oedpm.OEDPM.{name}")
                assert signature_of(method) == SIGNATURES.get(f"oedpm.{cls.__name__}.{name}", shared)


def option_lines(command, path):
    """A line for each command, with its arguments and options, and their choices and defaults."""
    words = []
    for own in command.params:
        choices = "{" + ",".join(own.type.choices) + "}" if isinstance(own.type, click.Choice) else ""
        default = f"={own.default}" if type(own.default) in (int, float, str) else ""
        words.append("/".join(own.opts + own.secondary_opts) + choices + default)
    yield f"{path}: {' '.join(sorted(words))}"
    for name in command.list_commands(None) if isinstance(command, click.Group) else ():
        yield from option_lines(command.get_command(None, name), f"{path} {name}")


def test_the_commands_have_the_pinned_options():
    pinned = (TESTS / "command_options.txt").read_text(encoding="utf-8").splitlines()
    given = list(option_lines(main, "oedpm"))
    assert [line.split() for line in given] == [line.split() for line in pinned], "\n".join(given)

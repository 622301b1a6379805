"""Text is read and written with a stated encoding, because the default on Windows is not UTF-8.

Ruff's rule PLW1514 sees only calls on what it can prove is a path. This test goes by the method's name.
"""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
POSITION_OF_ENCODING = {"read_text": 0, "write_text": 1}


def lacks_encoding(call: ast.Call) -> bool:
    keywords = {keyword.arg for keyword in call.keywords}
    if "encoding" in keywords or not isinstance(call.func, ast.Attribute):
        return False
    if call.func.attr in POSITION_OF_ENCODING:
        return len(call.args) <= POSITION_OF_ENCODING[call.func.attr]
    if call.func.attr == "open" and call.args:
        return getattr(call.args[0], "value", None) in ("r", "w", "a", "x", "r+", "w+", "rt", "wt")
    return call.func.attr == "open" and "newline" in keywords


def calls_without_encoding(source: str) -> list[ast.Call]:
    return [
        node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call) and lacks_encoding(node)
    ]


@pytest.mark.parametrize("call", ["read_text()", "write_text('é')", "open('w')", "open(newline='')"])
def test_a_call_without_an_encoding_is_noticed(call):
    assert calls_without_encoding(f"(folder / 'notes.txt').{call}")


def test_every_text_file_is_opened_with_an_encoding():
    places = [
        f"{path.relative_to(ROOT)}:{call.lineno}"
        for folder in ("oedpm", "oedpm_cli", "benchmarks", "tests")
        for path in (ROOT / folder).rglob("*.py")
        for call in calls_without_encoding(path.read_text(encoding="utf-8"))
    ]
    assert places == []

"""Arithmetic on columns, with the error that rounding leaves. Formulas are parsed, never run as code."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from oedpm.wording import quoted

_NOISE = 1e-12  # relative; what binary arithmetic loses in one step
_MOST_TOKENS = 400
_PLAIN_NAME = re.compile(r"[^\W\d]\w*")
_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)|(?P<name>[^\W\d]\w*|`(?:[^`]|``)+`)|(?P<mark>[-+*/^()=]))"
)
_INVERSES = {"log": "exp", "exp": "log"}
FUNCTIONS = ("abs", "exp", "log", "sqrt")


class Estimate(NamedTuple):
    """Numbers, each known to within its slack."""

    value: np.ndarray
    slack: np.ndarray


@dataclass(frozen=True)
class Expression:
    """A number, a column's name, or an operator or function with its operands."""

    head: float | str
    operands: tuple["Expression", ...] = ()

    @property
    def names(self) -> list[str]:
        """The columns in it, from left to right, as often as they occur."""
        if self.operands:
            return [name for operand in self.operands for name in operand.names]
        return [self.head] if isinstance(self.head, str) else []

    @property
    def is_sum(self) -> bool:
        """Whether it only adds and subtracts."""
        return not self.operands or (self.head in ("+", "-") and all(own.is_sum for own in self.operands))

    def evaluate(self, columns: Mapping[str, Estimate]) -> Estimate:
        """Its value in each row."""
        if not isinstance(self.head, str):
            return Estimate(np.array(self.head), np.array(0.0))
        return (
            _calculate(self.head, *(own.evaluate(columns) for own in self.operands))
            if self.operands
            else columns[self.head]
        )

    def solve(self, name: str, total: Estimate, columns: Mapping[str, Estimate]) -> Estimate | None:
        """The value of a column that occurs once, for the whole to be `total`. None if it cannot be told."""
        if not self.operands:
            return total
        at = next(at for at, operand in enumerate(self.operands) if name in operand.names)
        if self.head in _INVERSES:
            return self.operands[0].solve(name, _calculate(_INVERSES[str(self.head)], total), columns)
        if self.head not in ("+", "-", "*", "/"):
            return None
        other = self.operands[1 - at].evaluate(columns)
        if at == 1 and self.head in ("-", "/"):
            inner = _calculate(str(self.head), other, total)
        else:
            inner = _calculate({"+": "-", "-": "+", "*": "/", "/": "*"}[str(self.head)], total, other)
        return self.operands[at].solve(name, inner, columns)


def _calculate(operator: str, first: Estimate, second: Estimate | None = None) -> Estimate:
    (a, a_slack), (b, b_slack) = first, second or first
    if operator in ("+", "-"):
        return Estimate(
            a + b if operator == "+" else a - b, a_slack + b_slack + _NOISE * (np.abs(a) + np.abs(b))
        )
    if operator == "*":
        value, slack = a * b, np.abs(a) * b_slack + np.abs(b) * a_slack + a_slack * b_slack
    elif operator == "/":
        value = a / b
        slack = (a_slack + np.abs(value) * b_slack) / np.maximum(np.abs(b) - b_slack, 0)
    elif operator == "abs":
        value, slack = np.abs(a), a_slack
    else:
        function = (lambda base: base**b) if operator == "^" else getattr(np, operator)
        value = function(a)
        slack = np.fmax(np.abs(function(a + a_slack) - value), np.abs(function(a - a_slack) - value))
    return Estimate(value, slack + _NOISE * np.abs(value))


def spelled(name: str) -> str:
    """A column's name as a formula has it: in backticks, unless it is one plain word."""
    return name if _PLAIN_NAME.fullmatch(name) else f"`{name.replace('`', '``')}`"


def readable(formula: str) -> str:
    """A formula as a message gives it."""
    return _TOKEN.sub(
        lambda found: found[0].replace("*", "x") if found["mark"] else found[0].replace("`", ""), formula
    )


def parse_formula(formula: str) -> tuple[Expression, Expression]:
    """The two sides of an equation such as "total = price * (1 - discount)". Raises ValueError.

    Examples
    --------
    >>> parse_formula("total = 1.05 * `unit price` * quantity")[1].names
    ['unit price', 'quantity']
    """
    parser = _Parser(formula)
    left = parser.sum()
    parser.expect("=")
    right = parser.sum()
    parser.expect("")
    if not left.names + right.names:
        raise ValueError("it names no column")
    return left, right


class _Parser:
    """Recursive descent, with a method for each level of precedence."""

    def __init__(self, formula: str) -> None:
        self._tokens: list[tuple[str, str]] = []
        at, formula = 0, formula.rstrip()
        while at < len(formula):
            if not (found := _TOKEN.match(formula, at)):
                raise ValueError(f"{quoted(formula[at:].strip())} is no number, column or operator")
            self._tokens.append((str(found.lastgroup), found[0].strip()))
            at = found.end()
        if len(self._tokens) > _MOST_TOKENS or formula.count("(") > _MOST_TOKENS // 10:
            raise ValueError(f"it has over {_MOST_TOKENS} parts or {_MOST_TOKENS // 10} brackets")
        self._tokens = [("mark", ""), *reversed(self._tokens)]

    def _take(self, *marks: str) -> str | None:
        kind, text = self._tokens[-1]
        return self._tokens.pop()[1] if kind == "mark" and text in marks else None

    def expect(self, mark: str) -> None:
        if self._take(mark) is None:
            found = quoted(self._tokens[-1][1]) if self._tokens[-1][1] else "the end"
            raise ValueError(
                f"{found} stands where {quoted(mark) if mark else 'the end'} or an operator should"
            )

    def sum(self) -> Expression:
        total = self._product()
        while operator := self._take("+", "-"):
            total = Expression(operator, (total, self._product()))
        return total

    def _product(self) -> Expression:
        total = self._signed()
        while operator := self._take("*", "/"):
            total = Expression(operator, (total, self._signed()))
        return total

    def _signed(self) -> Expression:
        if self._take("-"):
            return Expression("-", (Expression(0.0), self._signed()))
        base = self._operand()
        return Expression("^", (base, self._signed())) if self._take("^") else base

    def _operand(self) -> Expression:
        if self._take("("):
            inner = self.sum()
            self.expect(")")
            return inner
        kind, text = self._tokens[-1]
        if kind == "mark":
            raise ValueError(f"{quoted(text) if text else 'the end'} stands where a number or column should")
        self._tokens.pop()
        if kind == "number":
            return Expression(float(text))
        if self._tokens[-1] != ("mark", "("):
            return Expression(text[1:-1].replace("``", "`") if text.startswith("`") else text)
        if text not in FUNCTIONS:
            raise ValueError(f"there is no function {quoted(text)}, only {', '.join(FUNCTIONS)}")
        return Expression(text, (self._operand(),))

"""Turns the rules that hold in one table into those that later tables should keep."""

from dataclasses import replace

from oedpm.checks.rulebook import Rules
from oedpm.checks.sample import Sample


def rules_for_later(sample: Sample, rules: Rules) -> Rules:
    """The rules to save, given those that were learned from the sample."""
    return replace(rules, remarks=tuple(sample.limits))

"""Options for the commands that work with rules. Imports nothing heavy, so that --help is quick."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import click

from oedpm_cli.commands.table_options import Command, Reference, option_group, reference_options

if TYPE_CHECKING:
    from oedpm.checks.rulebook import Rules
    from oedpm.checks.sample import Choices
    from oedpm.io.read.options import ReadOptions

FOUND_STATUS = 3  # 1 is an error and 2 a wrong command line


class RulesSource(NamedTuple):
    """Where the rules come from: --rules, --reference, or neither if they are learned from DATA."""

    path: str | None = None
    reference: Reference | None = None

    @property
    def inputs(self) -> list[str]:
        """The files that it reads, which no output may replace."""
        return [self.path] if self.path else [self.reference.data] if self.reference else []

    def load(self, choices: "Choices", reading: "ReadOptions", data_dir: str | None) -> "Rules | None":
        """Read the rules, or learn them from the reference. `reading` is how DATA is read."""
        from oedpm.checks.checker import learn_table
        from oedpm.checks.rulebook import Rules
        from oedpm.checks.saved.reading import load_rules
        from oedpm_cli.table_command import open_data, show_notes, shown_stage

        if self.reference is None:
            return None if self.path is None else Rules(**vars(load_rules(Path(self.path))))
        reading = replace(self.reference.reading(reading), tolerate_damage=True)
        with open_data(self.reference.data, reading, data_dir) as table:
            rules = learn_table(table, choices, shown_stage)
        show_notes(f"In the reference: {text}" for text in table.notes.values())
        return rules


def _rules_source(rules_path: str | None, reference: Reference | None) -> RulesSource:
    if rules_path is not None and reference is not None:
        raise click.UsageError("--rules and --reference are two ways to get the rules. Give one of them.")
    return RulesSource(rules_path, reference)


def rules_options(command: Command) -> Command:
    """Add --rules and --reference, and pass the command `source`, a `RulesSource`."""
    rules = click.option(
        "--rules", "rules_path", metavar="RULES.toml", help="Apply these rules, and learn nothing from DATA."
    )
    return reference_options(option_group("source", _rules_source, rules)(command))


save_rules_option = click.option(
    "--save-rules", metavar="RULES.toml", help="Save the learned rules, to edit and to apply to later tables."
)
fail_on_option = click.option(
    "--fail-on",
    type=click.Choice(["error", "warning"]),
    help=f"Exit with status {FOUND_STATUS} if a finding is at least this grave.",
)

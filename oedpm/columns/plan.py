"""Decides what is done with each column, from the survey and the user's wishes."""

from dataclasses import dataclass, field

import numpy as np

from oedpm.columns.choices import ColumnChoices, Selection, find_column, positions_of
from oedpm.columns.features import CategoryFeature, Feature, NumberFeature
from oedpm.columns.inferring.earlier_results import earlier_results
from oedpm.columns.inferring.inference import holds_numbers, infer_role
from oedpm.columns.inferring.label_choice import TOOK_LABEL, LabelChoice, find_label
from oedpm.columns.inferring.role_notes import note_roles
from oedpm.columns.labels import Label
from oedpm.columns.levels import MOST_TRACKED_LEVELS
from oedpm.columns.missing_codes import ColumnCodes, column_codes, note_codes
from oedpm.columns.profile import Profile
from oedpm.columns.roles import Role, RoleGuess
from oedpm.columns.survey import Survey
from oedpm.errors import TableError
from oedpm.io.table import MAX_COLUMNS, Table
from oedpm.parsing.numbers import NumberStyle
from oedpm.wording import listed, quoted, shortened

__all__ = [
    "TOOK_LABEL",
    "ColumnChoices",
    "ColumnPlan",
    "Planner",
    "find_column",
    "find_label",
    "positions_of",
]

_NAMING_ROLES = (Role.ID, Role.TEXT)


@dataclass(frozen=True)
class ColumnPlan:
    """Which columns of a table are modelled and how, and what the others are."""

    features: list[Feature]
    label: Label | None = None
    unused: dict[str, str] = field(default_factory=dict)  # each with the reason
    identifier: str | None = None  # the column that best tells a person which row is meant
    all_columns: list[str] = field(default_factory=list)
    has_header: bool = True
    roles: dict[str, Role] = field(default_factory=dict)  # of every column; a stored plan has none

    @property
    def feature_names(self) -> list[str]:
        """The names of the matrix's columns."""
        return [name for feature in self.features for name in feature.names]

    @property
    def number_styles(self) -> dict[str, NumberStyle]:
        """How each modelled column of numbers is written, by name."""
        return {f.column: f.style for f in self.features if isinstance(f, NumberFeature)}

    @property
    def keep_scale(self) -> np.ndarray:
        """Which of the matrix's columns stand for categories, and so are not rescaled."""
        return np.array([isinstance(f, CategoryFeature) for f in self.features for _ in f.names])


class Planner:
    """Plans a table's columns. The user's names are checked at once, not after a long reading.

    Parameters
    ----------
    table : Table
    choices : ColumnChoices
    """

    def __init__(self, table: Table, choices: ColumnChoices) -> None:
        self.table, self.choices = table, choices
        self.selection = Selection.of(table, choices)
        self._labels = LabelChoice(table, choices, self.selection)

    def roles(self, survey: Survey) -> dict[str, Role]:
        """The role of each column, in the table's order."""
        return {name: verdict.role for name, verdict in self._verdicts(survey).items()}

    def plan(self, survey: Survey) -> ColumnPlan:
        """Make the plan, with notes on the table, and leave the survey ready for the fit.

        Its codes for "missing" become blanks, and it keeps no cells as text.
        """
        table = self.table
        label = self._labels.label(dict(enumerate(survey.profiles)))
        verdicts = self._verdicts(survey)
        note_roles(table, verdicts, survey.profiles)
        roles = {name: verdict.role for name, verdict in verdicts.items()}
        codes = self._take_out_codes(survey, roles)
        features: list[Feature] = []
        unused = {}
        for at, ((name, role), profile) in enumerate(zip(roles.items(), survey.profiles, strict=True)):
            if role is Role.NUMBER:
                features.append(_number_feature(name, profile, survey.numbers(at), codes.get(name)))
            elif role is Role.CATEGORY:
                features.append(_category_feature(name, profile))
            elif role is Role.NOT_CHOSEN:
                unused[name] = f"not in {table.parameter('columns')}"
            elif not label or name != label.column:
                unused[name] = role.value
        identifier = _identifier(roles, survey.profiles)
        plan = ColumnPlan(features, label, unused, identifier, table.names, table.has_header, roles)
        self._check(plan)
        survey.release_cells()
        return plan

    def _verdicts(self, survey: Survey) -> dict[str, RoleGuess]:
        names, profiles = self.table.names, dict(enumerate(survey.profiles))
        fixed = dict.fromkeys(self.selection.excluded, Role.EXCLUDED)
        fixed |= dict.fromkeys(earlier_results(names, profiles) - self.selection.chosen, Role.EARLIER_RESULT)
        fixed |= dict.fromkeys(self._labels.ranks(profiles), Role.LABEL)
        return {
            name: RoleGuess(fixed[at]) if at in fixed else self._verdict(at, profiles[at], survey.numbers(at))
            for at, name in enumerate(names)
        }

    def _verdict(self, at: int, profile: Profile, sampled: np.ndarray) -> RoleGuess:
        table, chosen = self.table, self.selection.chosen
        if chosen and at not in chosen:
            return RoleGuess(Role.NOT_CHOSEN)
        if at in table.declared_categories and profile.has_few_levels:
            return RoleGuess(Role.CATEGORY if len(profile.levels or ()) > 1 else Role.CONSTANT)
        if (chosen or table.is_matrix) and holds_numbers(profile, sampled):
            return RoleGuess(Role.NUMBER)
        verdict = infer_role(table.names[at], profile, sampled, is_first=at == 0)
        if not chosen or verdict.role in (Role.NUMBER, Role.CATEGORY, Role.EMPTY, Role.CONSTANT):
            return verdict
        if profile.levels is not None:
            return RoleGuess(Role.CATEGORY if len(profile.levels) > 1 else Role.CONSTANT)
        if profile.n_numbers > profile.n_rows / 20 and profile.lowest <= profile.highest:
            return RoleGuess(Role.NUMBER)
        raise TableError(
            f"{table.name}, column {quoted(table.names[at])} holds neither numbers nor up to "
            f"{MOST_TRACKED_LEVELS} categories (it starts with {quoted(profile.examples[0])}). "
            f"Leave it out of {table.parameter('columns')}."
        )

    def _take_out_codes(self, survey: Survey, roles: dict[str, Role]) -> dict[str, ColumnCodes]:
        if self.choices.keep_codes or self.table.is_matrix:
            return {}
        found = {}
        for at, (name, role) in enumerate(roles.items()):
            if role is Role.NUMBER and (codes := column_codes(name, survey.profiles[at], survey.numbers(at))):
                found[name] = codes
                if codes.are_repeated:
                    survey.blank_out(at, codes.values, codes.n_cells)
        note_codes(self.table, found)
        return found

    def _check(self, plan: ColumnPlan) -> None:
        if not plan.features:
            reasons = listed([f"{shortened(name)} ({why})" for name, why in plan.unused.items()])
            raise TableError(
                f"{self.table.name} has no column of numbers or categories to model"
                f"{': ' + reasons if reasons else ' besides the label'}. Choose some with "
                f"{self.table.parameter('columns')}.{self.table.splitting_advice()}"
            )
        if len(plan.keep_scale) > MAX_COLUMNS:
            raise TableError(
                f"{self.table.name}: with one for each category there are {len(plan.keep_scale):,} columns, "
                f"and the limit is {MAX_COLUMNS:,}. Choose fewer with {self.table.parameter('columns')}."
            )


def _identifier(roles: dict[str, Role], profiles: list[Profile]) -> str | None:
    """An id before free text, and of each the first that does not repeat."""
    ranks = {
        name: (_NAMING_ROLES.index(role), profile.distinct_share < 1 or profile.n_missing > 0)
        for (name, role), profile in zip(roles.items(), profiles, strict=True)
        if role in _NAMING_ROLES
    }
    return min(ranks, key=ranks.__getitem__, default=None)


def _number_feature(
    name: str, profile: Profile, sampled: np.ndarray, codes: ColumnCodes | None
) -> NumberFeature:
    ordered = np.sort(sampled[np.isfinite(sampled)])
    median = profile.lowest
    if len(ordered):
        # Halved, since the sum of the two middle values may overflow.
        median = float(ordered[(len(ordered) - 1) // 2] / 2 + ordered[len(ordered) // 2] / 2)
    blanks = codes.values if codes and codes.are_common else ()
    return NumberFeature(
        name, profile.style, median, profile.lowest, profile.highest, profile.is_whole, blanks
    )


def _category_feature(name: str, profile: Profile) -> CategoryFeature:
    return CategoryFeature(
        name, tuple(key and profile.spellings[key] for key in sorted(profile.levels or ()))
    )

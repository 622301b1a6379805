"""What a user chooses before a fit. Imports nothing heavy."""

from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

PRESETS = ("paper", "plus")
RULES = ("quantile", "iqr", "auto")
COVARIANCE_TYPES = ("diag", "full")
MAX_ESTIMATORS = 10_000
MAX_COMPONENTS = 1_000


def _check_choice(name: str, value: Any, choices: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}.")


def _check_count(name: str, value: Any, most: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not 1 <= int(value) <= most:
        raise ValueError(f"{name} must be a whole number from 1 to {most}; got {value!r}.")


@dataclass(frozen=True)
class Cut:
    """Where outliers begin. It never changes the fit. Only the rule "quantile" reads `phi`."""

    rule: str = "quantile"
    phi: float = 0.1

    def __post_init__(self) -> None:
        _check_choice("rule", self.rule, RULES)
        phi: Any = self.phi
        if not isinstance(phi, Real) or not 0 < float(phi) < 1:
            raise ValueError(f"phi must be a number above 0 and below 1; got {phi!r}.")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The parameters of `oedpm.OEDPM` that shape the result, checked."""

    n_estimators: int = 100
    phi: float = 0.1
    rule: str | None = None
    covariance_type: str = "diag"
    n_components: int = 30
    standardize: bool = True
    preset: str = "paper"
    seed: int = 0

    def __post_init__(self) -> None:
        _check_count("n_estimators", self.n_estimators, MAX_ESTIMATORS)
        _check_count("n_components", self.n_components, MAX_COMPONENTS)
        _check_choice("covariance_type", self.covariance_type, COVARIANCE_TYPES)
        _check_choice("preset", self.preset, PRESETS)
        if self.standardize not in (True, False):
            raise ValueError(f"standardize must be True or False; got {self.standardize!r}.")
        seed: Any = self.seed
        if not isinstance(seed, Integral) or int(seed) < 0:
            raise ValueError(f"The seed must be a whole number, 0 or more; got {seed!r}.")
        self.cut  # noqa: B018 - building it checks rule and phi

    @property
    def cut(self) -> Cut:
        own_rule = "auto" if self.preset == "plus" else "quantile"
        return Cut(own_rule if self.rule is None else self.rule, self.phi)

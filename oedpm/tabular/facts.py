"""A model in words, for the summaries of `oedpm run` and `TableDetector`."""

from collections import defaultdict

from oedpm.columns.features import CategoryFeature
from oedpm.columns.plan import ColumnPlan
from oedpm.settings import Settings
from oedpm.wording import counted, listed, shortened


def column_facts(plan: ColumnPlan) -> list[tuple[str, str]]:
    """Headings and texts: the columns that are modelled, and why any other is not."""
    used = [
        f"{shortened(f.column)} ({len(f.levels)} categories)" if isinstance(f, CategoryFeature) else f.column
        for f in plan.features
    ]
    by_reason = defaultdict(list)
    for name, why in plan.unused.items():
        by_reason[why].append(name)
    unused = "; ".join(f"{listed(names, 8)} ({why})" for why, names in by_reason.items())
    facts = [("Used", f"{counted(len(used), 'column')}: {listed(used)}"), ("Not used", unused)]
    return [(heading, text) for heading, text in facts if text]


def model_fact(settings: Settings, fdr: float | None = None) -> str:
    """The preset, the cut and the other settings. `fdr` is the rate that the cut was found for, if any."""
    cut = settings.cut
    rules = {
        "quantile": f"phi {cut.phi:g}",
        "iqr": "IQR rule",
        "auto": "automatic cut",
        "conformal": f"alpha {cut.alpha:g}" if fdr is None else f"false discovery rate {fdr:g}",
    }
    preset = f"{settings.preset} preset" + (
        "" if settings.preset == "paper" else " (our variant, not the paper's)"
    )
    members = counted(settings.n_estimators, "member")
    covariance = settings.covariance_type
    if covariance == "diag":
        covariance = {"paper": "diag", "plus": "full and diag", "novelty": "full"}[settings.preset]
    return f"{preset}, {rules[cut.rule]}, {members}, {covariance} covariance, seed {settings.seed}"

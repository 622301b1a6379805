"""The table of methods. It names libraries and classes but imports none of them."""

from dataclasses import dataclass, field, replace
from typing import Any

from oedpm_cli.protocols import NOVELTY

NO_PHI = "none"
# Parts of the library that no score passes through; a test holds that. Any other part counts, new ones too.
NOT_IN_SCORES = ("checks", "explain", "review", "tabular", "estimator.py", "pyod.py", "model_file.py")


@dataclass(frozen=True, kw_only=True)
class Engine:
    """The class and parameters that fit a method, and the settings for which that fit gives flags."""

    adapter: str  # a key of `adapters.ADAPTERS`
    target: str  # module:Class
    params: dict[str, Any] = field(default_factory=dict)
    seeded: bool = True
    with_phi: bool = True
    without_phi: bool = False
    phi_parameter: str | None = None  # Named where phi changes the fit, so that each phi needs its own.
    libraries: tuple[str, ...] = ()  # A new version of any of these makes stored runs stale...
    source: str | None = None  # ...as does an edit to this package...
    revision: int = 1  # ...or a higher number here: raise it when an adapter's results change.
    source_skips: tuple[str, ...] = ()  # files and folders at the top of `source` whose edits do not count
    uses_neighbours: bool = False  # It may score a row by its neighbours, as any detector of a user's may.
    scores_new_rows: bool = True
    feedback: bool = False  # In a review, it is told the answers.
    search_path: tuple[str, ...] = ()
    rehearsal: dict[str, Any] | None = field(default_factory=dict)  # params of a tiny fit that compiles


@dataclass(frozen=True)
class Method:
    """A detector as the tables show it, with the engines that run it and the notes that go under it."""

    label: str
    group: str
    engines: tuple[Engine, ...]
    note: str = ""
    no_phi_note: str = ""  # how it flags rows under the setting `NO_PHI`
    novelty_note: str = ""  # how it scores new rows

    def note_under(self, protocol: str) -> str:
        """What a reader should know of all its results under that protocol."""
        return "; ".join(filter(None, [self.note, self.novelty_note * (protocol == NOVELTY)]))


def _pyod(target: str, **options: Any) -> Engine:
    return Engine(adapter="pyod", target=f"pyod.models.{target}", libraries=("pyod",), **options)


def _torch(target: str, epochs: str | None, **params: Any) -> Engine:
    engine = _pyod(target, params=params, rehearsal={epochs: 1} if epochs else {})
    return replace(engine, libraries=("pyod", "torch"))


def _deepod(name: str, **params: Any) -> Engine:
    return Engine(
        adapter="pyod",
        target=f"deepod.models.tabular:{name}",
        params={"device": "cpu", "verbose": 0, **params},
        with_phi=False,
        without_phi=True,
        libraries=("deepod", "torch"),
        rehearsal={"epochs": 1, "n_ensemble": 1} if name == "DeepIsolationForest" else {"epochs": 1},
    )


def _ours(preset: str) -> Engine:
    return Engine(
        adapter="oedpm",
        target="oedpm.settings:Settings",
        params={"preset": preset},
        without_phi=True,
        libraries=("numba",),
        source="oedpm",
        source_skips=NOT_IN_SCORES,
    )


def _our_review(preset: str) -> Engine:
    engine = replace(_ours(preset), adapter="oedpm-review", target="oedpm:OEDPM", feedback=True)
    return replace(engine, source_skips=("checks",))


_SKLEARN_IF = Engine(
    adapter="sklearn", target="sklearn.ensemble:IsolationForest", with_phi=False, without_phi=True
)
_TCLUST = Engine(
    adapter="labels", target="oedpm_cli.bench.tclust:TCLUST", phi_parameter="alpha", scores_new_rows=False
)
_CNMIXT = Engine(
    adapter="labels",
    target="oedpm_cli.bench.cnmixt:CnMixt",
    with_phi=False,
    without_phi=True,
    revision=2,
    scores_new_rows=False,
    rehearsal={"n_groups": [2], "structures": ["VVV"], "tolerance": 1.0},
)
# What isotree's manual gives for the extended forest. Its defaults are another model.
_EIF = Engine(
    adapter="isotree",
    target="isotree:IsolationForest",
    params={"ndim": 2, "sample_size": 256, "max_depth": 8, "ntrees": 100}
    | {"missing_action": "fail", "coefs": "uniform", "standardize_data": False},
    libraries=("isotree",),
)
_PINE_FOREST = Engine(
    adapter="coniferest", target="coniferest.pineforest:PineForest", libraries=("coniferest",), feedback=True
)
_P_VALUE_CUT = "with no phi it flags p-values up to 0.01, which few of its training rows have"
_EXTRA = "not in the paper"
_OURS = "ours, not the paper's"
_POOLED = "PyOD ranks new rows together with each other and the training rows"
_REWRITTEN = "reimplementation in NumPy"
_TOP_TENTH = "DeepOD always flags the top 10 %"

# In the paper's order, by year, and then those that it lacks.
METHODS = {
    "knn": Method("KNN", "classical", (_pyod("knn:KNN", seeded=False, uses_neighbours=True),)),
    "lof": Method("LOF", "classical", (_pyod("lof:LOF", seeded=False, uses_neighbours=True),)),
    "ocsvm": Method("OCSVM", "classical", (_pyod("ocsvm:OCSVM", seeded=False),)),
    "pca": Method("PCA", "classical", (_pyod("pca:PCA", seeded=False),)),
    "abod": Method("ABOD", "classical", (_pyod("abod:ABOD", seeded=False, uses_neighbours=True),)),
    "if": Method(
        "IF", "classical", (_pyod("iforest:IForest"), _SKLEARN_IF), no_phi_note="scikit-learn's with no phi"
    ),
    "tclust": Method("TCLUST", "mixture", (_TCLUST,), _REWRITTEN),
    "ae": Method("AE", "deep", (_torch("auto_encoder:AutoEncoder", "epoch_num", verbose=0),)),
    "vae": Method("VAE", "deep", (_torch("vae:VAE", "epoch_num", verbose=0),)),
    "cnmixt": Method("CnMixt", "mixture", (_CNMIXT,), _REWRITTEN),
    "loda": Method("LODA", "classical", (_pyod("loda:LODA"),)),
    "dsvdd": Method("DSVDD", "deep", (_torch("deep_svdd:DeepSVDD", "epochs", verbose=0),)),
    "inne": Method("INNE", "classical", (_pyod("inne:INNE"),)),
    "copod": Method("COPOD", "classical", (_pyod("copod:COPOD", seeded=False),), novelty_note=_POOLED),
    "rod": Method("ROD", "classical", (_pyod("rod:ROD", seeded=False),)),
    "neutral": Method("NeuTraL", "deep", (_deepod("NeuTraL"),), no_phi_note=_TOP_TENTH),
    # By default ICL trains several networks and then scores with only the last.
    "icl": Method("ICL", "deep", (_deepod("ICL", n_ensemble=1),), "one network", _TOP_TENTH),
    "rca": Method("RCA", "deep", (_deepod("RCA"),), no_phi_note=_TOP_TENTH),
    "ecod": Method("ECOD", "classical", (_pyod("ecod:ECOD", seeded=False),), novelty_note=_POOLED),
    "lunar": Method("LUNAR", "deep", (_torch("lunar:LUNAR", "n_epochs"),)),
    "dif": Method(
        "DIF",
        "deep",
        (_torch("dif:DIF", None), _deepod("DeepIsolationForest")),
        no_phi_note="with no phi it is DeepOD's, which always flags the top 10 %",
    ),
    "slad": Method("SLAD", "deep", (_deepod("SLAD"),), no_phi_note=_TOP_TENTH),
    "oedpm": Method("OEDPM", "ours", (_ours("paper"),), no_phi_note="with no phi, the IQR rule"),
    "oedpm-plus": Method("OEDPM-plus", "ours", (_ours("plus"),), _OURS),
    "oedpm-novelty": Method("OEDPM-novelty", "novelty", (_ours("novelty"),), _OURS, _P_VALUE_CUT),
    "mcd": Method("MCD", "extra", (_pyod("mcd:MCD"),), _EXTRA),
    # With PyOD's default of one component, the seed changes nothing.
    "gmm": Method("GMM", "extra", (_pyod("gmm:GMM", seeded=False),), _EXTRA),
    "hbos": Method("HBOS", "extra", (_pyod("hbos:HBOS", seeded=False),), _EXTRA),
    "cblof": Method("CBLOF", "extra", (_pyod("cblof:CBLOF"),), _EXTRA),
    "eif": Method("EIF", "extra", (_EIF,), _EXTRA),
    "pineforest": Method("PineForest", "feedback", (_PINE_FOREST,), _EXTRA),
    "oedpm-review": Method("OEDPM-review", "feedback", (_our_review("paper"),), _OURS),
    "oedpm-plus-review": Method("OEDPM-plus-review", "feedback", (_our_review("plus"),), _OURS),
}
# In a review, each of these presets is entered twice: without feedback, and with.
WITH_FEEDBACK = {"oedpm": "oedpm-review", "oedpm-plus": "oedpm-plus-review"}


def _in_groups(*groups: str) -> tuple[str, ...]:
    return tuple(name for name, method in METHODS.items() if method.group in groups)


GROUPS = {
    "all": _in_groups("classical", "mixture", "deep", "ours"),
    "classical": _in_groups("classical", "ours"),
    "mixture": _in_groups("mixture"),
    "deep": _in_groups("deep"),
    "extra": _in_groups("extra"),
}
PAPER_BASELINES = _in_groups("classical", "mixture", "deep")
# A config file may give any other name to a detector of its own, which then takes the built-in one's place.
RESERVED_NAMES = (*GROUPS["all"], "all", "classical", "mixture", "deep")


def bytes_needed(engine: Engine, n_rows: int, n_columns: int) -> float:
    """The memory that ROD would need, so that it can be refused before it starts; 0 for other methods."""
    if engine.target != "pyod.models.rod:ROD":
        return 0
    # It holds every triple of columns at once (24 bytes a row), and its scores twice over.
    return 40 * n_rows * n_columns * (n_columns - 1) * (n_columns - 2) / 6

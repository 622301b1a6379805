import sys
from pathlib import Path

import click
import pytest

import oedpm
from oedpm_cli.bench import provenance, schedule
from oedpm_cli.bench.baselines.methods import GROUPS, METHODS, NOT_IN_SCORES
from oedpm_cli.bench.config import StudyOptions
from oedpm_cli.bench.job import Job
from oedpm_cli.bench.splits import make_split
from oedpm_cli.bench.study import Limits, define_study
from oedpm_cli.bench.workers import worker
from oedpm_cli.datasets.suites import Suite
from oedpm_cli.names import parse_phi
from oedpm_cli.protocols import PROTOCOLS
from tests.bench.support import planted

CONFIGS = Path(__file__).parents[2] / "configs"


def fits(**options):
    made = schedule.make_schedule(
        define_study(None, StudyOptions(**options)), Suite("toy", {"cloud": planted})
    )
    return [job for series in made.series for job in series]


def test_a_range_of_phi_includes_its_end_and_has_no_rounding_noise():
    assert parse_phi(["0.05:0.3"]) == tuple(str(n / 100) for n in range(5, 31))
    assert parse_phi(["0.1:0.35:0.1", ".20,5e-2"]) == ("0.05", "0.1", "0.2", "0.3")


@pytest.mark.parametrize(
    "text", ["0", "1", "10", "nan", "snan", "a", "0.3:0.1", "0.1:", "0.1:0.2:0", "0.1:0.9:1e-9", ":::", ","]
)
def test_a_bad_phi_is_bad_usage(text):
    with pytest.raises(click.UsageError, match="phi"):
        parse_phi([text])


def test_each_method_gets_the_fits_it_needs_and_no_more():
    assert [(job.method, job.seed, job.settings) for job in fits(methods=("KNN,if", "tclust"), seeds=2)] == [
        ("knn", 0, ("0.1", "0.2")),
        *[("if", seed, settings) for settings in [("0.1", "0.2"), ("none",)] for seed in (0, 1)],
        *[("tclust", seed, (phi,)) for seed in (0, 1) for phi in ("0.1", "0.2")],
    ]


def test_every_fit_has_a_key_of_its_own():
    keys = [job.key for protocol in PROTOCOLS for job in fits(methods=("all,extra",), protocol=protocol)]
    assert len(set(keys)) == len(keys)


def test_an_edit_to_the_detector_makes_only_its_own_runs_stale(monkeypatch):
    before = fits(methods=("all",))
    monkeypatch.setattr(provenance, "source_digest", lambda *_: "edited")
    after = fits(methods=("all",))
    stale = {old.method for old, new in zip(before, after, strict=True) if old.key != new.key}
    assert stale == {"oedpm", "oedpm-plus"}


def test_the_papers_config_enters_every_method_and_options_override_it():
    entrants = define_study(CONFIGS / "paper.toml", StudyOptions()).entrants
    assert list(entrants) == list(GROUPS["all"])
    assert entrants["if"].limits == Limits(5, 300, 4096, None)
    assert entrants["slad"].limits == Limits(1, 180, 4096, 2000)
    entrants = define_study(CONFIGS / "paper.toml", StudyOptions(timeout=9.0, methods=("slad",))).entrants
    assert {name: entrant.limits for name, entrant in entrants.items()} == {"slad": Limits(1, 9, 4096, 2000)}


def test_the_quick_config_adds_a_detector():
    method = define_study(CONFIGS / "quick.toml", StudyOptions()).entrants["envelope"].method
    assert (method.label, method.group) == ("Envelope", "user")


def test_changed_parameters_of_a_baseline_are_declared(lab):
    lab.config.write_text("[method.knn]\nparams = { n_neighbors = 9 }", encoding="utf-8")
    method = define_study(lab.config, StudyOptions()).entrants["knn"].method
    assert (method.engines[0].params, method.note) == ({"n_neighbors": 9}, "n_neighbors = 9")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seeds = ", "not TOML"),
        ("seed = 3", "Did you mean 'seeds'"),
        ("seeds = true", "seeds must be a whole number"),
        ("timeout = nan", "timeout must be a number above 0"),
        ('protocol = "clean"', 'protocol must be "unsupervised" or "novelty" or "review"'),
        ("methods = []", "methods must be a list of names"),
        ('[method]\nclass = "a:B"', r"under a heading \[method.NAME\]"),
        ("[method.mine]\nseeds = 1", 'add class = "module:Class"'),
        ('[method.mine]\nclass = "a.B"', 'write class as "module:Class"'),
        ('[method.knn]\nclass = "a:B"', "a name of its own"),
        ('[method."=1"]\nclass = "a:B"', "may hold only letters"),
        ("[method.deep]\nparams = {}", "Name one method"),
        ("[method.knn]\nparams = { contamination = 0.3 }", "the study decides contamination"),
        ("[method.knn]\nparams = { day = 2020-01-01 }", "params must be a table"),
    ],
)
def test_a_bad_config_names_the_file_and_the_fault(lab, text, message):
    lab.config.write_text(text, encoding="utf-8")
    with pytest.raises(click.UsageError, match=f"study.toml.*{message}"):
        define_study(lab.config, StudyOptions())


@pytest.mark.parametrize("path", sorted(CONFIGS.glob("*.toml")), ids=lambda path: path.stem)
def test_each_shipped_config_defines_a_study_with_ours_in_it(path):
    assert {"oedpm", "oedpm-plus"} & set(define_study(path, StudyOptions()).entrants)


@pytest.mark.parametrize("name", ["gmm", "extra", "oedpm-novelty"])
def test_a_users_detector_keeps_a_name_that_the_first_release_left_free(lab, name):
    lab.config.write_text(
        f'methods = ["{name}", "mcd"]\n[method.{name}]\nclass = "a:B"\nseeds = 7', encoding="utf-8"
    )
    entrants = define_study(lab.config, StudyOptions()).entrants
    assert {key: (e.method.group, e.limits.seeds) for key, e in entrants.items()} == {
        name: ("user", 7),
        "mcd": ("extra", 3),
    }


def test_edits_outside_what_shapes_our_scores_leave_the_digest_as_it_is(tmp_path):
    def digest_with(file):
        (tmp_path / "copy" / file).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "copy" / file).write_text("x = 1", encoding="utf-8")
        return provenance.source_digest("copy", (str(tmp_path),), NOT_IN_SCORES)

    first = digest_with("__init__.py")
    assert digest_with("checks/dates.py") == first
    assert digest_with("ensemble/checks/new.py") != first


@pytest.mark.parametrize("name", ["oedpm", "oedpm-plus", "oedpm-novelty", "oedpm-review"])
def test_no_score_passes_through_a_part_that_the_digest_skips(name):
    (engine,) = METHODS[name].engines
    protocol = "review" if engine.feedback else "novelty"
    settings = ("none",) if engine.feedback else ("0.1", "none")
    job = Job(dataset="d", method=name, engine=engine, settings=settings, protocol=protocol)
    data = make_split(protocol, *planted(), seed=0, feedback=engine.feedback).data
    worker.run(job, data)  # Imports are done with here.
    called = set()
    sys.setprofile(lambda frame, *_: called.add(frame.f_code.co_filename))
    try:
        assert worker.run(job, data).status == "ok"
    finally:
        sys.setprofile(None)
    library = Path(oedpm.__file__).parent
    parts = {
        Path(file).relative_to(library).parts[0] for file in called if Path(file).is_relative_to(library)
    }
    assert "detector.py" in parts
    assert not parts & set(engine.source_skips)

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

from oedpm.errors import TableError
from oedpm_cli.datasets.builtin import BUILTIN
from oedpm_cli.datasets.locate import find_folder, load_named, locate_dataset
from oedpm_cli.datasets.registry import adbench_registry, odds_registry
from oedpm_cli.datasets.suites import match_datasets, open_suite
from oedpm_cli.errors import DataError
from tests.bench.support import oedpm, planted


def test_the_registry_has_the_papers_27_in_its_order():
    shares = [entry.counts.outliers / entry.counts.rows for entry in odds_registry().values()]
    assert len(shares) == 27
    assert shares == sorted(shares)
    assert not set(BUILTIN) & set(odds_registry())


def test_the_real_files_pass_their_checks_on_import(odds_dir, no_data):
    present = {name for name, entry in odds_registry().items() if find_folder(entry, odds_dir)}
    assert oedpm("datasets", "import", odds_dir).exit_code == 0
    assert {name for name, entry in odds_registry().items() if find_folder(entry)} == present


@pytest.mark.parametrize("name", BUILTIN)
def test_a_builtin_task_has_named_columns_and_a_minority_of_outliers(name):
    X, y, names = load_named(name)
    assert X.shape == (len(y), len(names))
    assert 0.05 < y.mean() < 0.2


def test_an_unknown_name_is_none():
    assert locate_dataset("sales.csv") is load_named("sales.csv") is None


def test_the_folders_are_tried_in_the_documented_order(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("platformdirs.user_cache_path", lambda name: tmp_path / "cache")
    for folder in ("option", "variable", "datasets", "cache/datasets"):
        (tmp_path / folder).mkdir(parents=True)
        (tmp_path / folder / "wine.mat").touch()
    monkeypatch.setenv("OEDPM_DATA_DIR", "variable")
    assert locate_dataset("wine", "option").parent.name == "option"
    assert locate_dataset("wine").parent.name == "variable"
    monkeypatch.delenv("OEDPM_DATA_DIR")
    assert locate_dataset("wine").resolve() == tmp_path / "datasets" / "wine.mat"
    (tmp_path / "datasets" / "wine.mat").unlink()
    assert locate_dataset("wine") == tmp_path / "cache" / "datasets" / "wine.mat"


def test_other_data_under_a_known_name_is_refused(tmp_path):
    X, y = planted()
    savemat(tmp_path / "wine.mat", {"X": X, "y": y})
    with pytest.raises(DataError, match="has 100 rows.* wine has 129 rows"):
        load_named("wine", tmp_path)


def test_heart_is_both_spectf_files_with_class_0_as_the_outlier(tmp_path):
    lines = [f"{int(row >= 55)}" + f",{row}" * 44 for row in range(267)]
    (tmp_path / "SPECTF.train").write_text("\r\n".join(lines[:80]), encoding="utf-8")
    (tmp_path / "SPECTF.test").write_text("\n".join(lines[80:]) + "\n\n", encoding="utf-8")
    X, y, _ = load_named("heart", tmp_path)
    assert (X[:, 0].tolist(), y.tolist()) == (list(range(267)), [1] * 55 + [0] * 212)
    (tmp_path / "SPECTF.test").write_text("1,2\n", encoding="utf-8")
    with pytest.raises(DataError, match="SPECTF.test, line 1"):
        load_named("heart", tmp_path)


def test_a_folder_may_mix_formats(tmp_path):
    X, y = planted()
    np.savez(tmp_path / "=a.npz", X=X, y=y)
    savemat(tmp_path / "b.mat", {"X": X, "y": y})
    np.savetxt(tmp_path / "b.csv", np.c_[X, y], "%.17g", ",", header="p,q,r,s,label", comments="")
    (tmp_path / "README.md").write_text("not data", encoding="utf-8")
    loaders = open_suite(str(tmp_path), []).loaders
    assert list(loaders) == ["_=a", "b.csv", "b.mat"]
    for load in loaders.values():
        assert_allclose(np.c_[load()], np.c_[X, y])


class Trap:
    """Unpickling it makes a file."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_oddbenchs_layout_is_joined_and_nothing_in_it_is_unpickled(tmp_path):
    X, y = planted()
    parts = {"train": X[:60], "train_labels": y[:60], "test": X[60:], "test_labels": y[60:, None]}
    trap = np.array([Trap(tmp_path / "sprung")], dtype=object)
    np.savez(tmp_path / "good.npz", **parts, feature_names=trap)
    np.savez(tmp_path / "objects.npz", **parts | {"train_labels": np.repeat(trap, 60)})
    np.savez(tmp_path / "uneven.npz", **parts | {"train_labels": y[:59], "test_labels": y[59:]})
    loaders = open_suite(str(tmp_path), []).loaders
    assert_allclose(np.c_[loaders["good"]()], np.c_[X, y])
    for name, message in {"objects": "holds objects", "uneven": "one label per row"}.items():
        with pytest.raises(TableError, match=f"{name}.npz.*{message}"):
            loaders[name]()
    assert not (tmp_path / "sprung").exists()


def test_adbench_has_47_datasets_at_one_commit_and_43_checksums():
    entries = list(adbench_registry().values())
    assert [entry.name.partition("_")[0] for entry in entries] == [str(number) for number in range(1, 48)]
    assert sum(bool(entry.counts and entry.files[0].sha256) for entry in entries) == 43
    assert (
        entries[5]
        .files[0]
        .urls[0]
        .endswith("/3dac8221081e190f157d78e93bfa8867f90d0965/adbench/datasets/Classical/6_cardio.npz")
    )


def test_in_adbench_a_plain_name_is_its_own_file_and_not_the_odds_one():
    assert match_datasets(["glass", "wbc", "6_cardio"], "adbench") == ["14_glass", "42_WBC", "6_cardio"]
    assert match_datasets(["glass", "14_glass"], "builtin") == ["glass", "14_glass"]


def test_a_users_own_folder_called_adbench_stays_theirs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "adbench").mkdir()
    np.savez(tmp_path / "adbench" / "mine.npz", X=planted()[0], y=planted()[1])
    assert list(open_suite("adbench", []).loaders) == ["mine"]

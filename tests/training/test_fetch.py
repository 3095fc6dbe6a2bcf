import json
import shutil
import subprocess

import numpy as np
import pytest

import unscratch
from training import fetch, sources
from training.judge import labels
from training.sources import Source


def git(folder, *words):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    who = "-c", "user.name=A", "-c", "user.email=a@example.org", "-c", "commit.gpgsign=false"
    return subprocess.check_output(["git", "-C", folder, *who, *words], text=True).strip()


@pytest.fixture
def server(tmp_path, scene, monkeypatch):
    """One repository for every source. It has moved on since the commit that they pin."""
    (repository := tmp_path / "server/some/photos").mkdir(parents=True)
    git(repository, "init", "-q")
    git(repository, "config", "uploadpack.allowFilter", "true")
    git(repository, "config", "uploadpack.allowAnySHA1InWant", "true")
    for name, width in {"clean/a": 40, "clean/narrow": 20, "old/b [1]": 30, "old/b 1": 30}.items():
        (repository / name).parent.mkdir(exist_ok=True)
        unscratch.write(repository / f"{name}.png", scene(30, width))
    mark = {"label": {"name": "Dust"}, "points": [{"x": n, "y": n * n} for n in range(3)]}
    (repository / "scan.json").write_text(json.dumps({"0": mark}))
    git(repository, "add", ".")
    git(repository, "commit", "-qm", "Add")
    commit = git(repository, "rev-parse", "HEAD")
    unscratch.write(repository / "clean/a.png", scene(30, 40, seed=1))
    git(repository, "commit", "-qam", "Change")

    old = {"old": {"repository": "some/photos", "commit": commit}, "private": {"note": ""}}
    content = {"sources": old, "photos": {"old/old/b [1].png": {}, "private/c.png": {}}}
    (tmp_path / "labels.json").write_text(json.dumps(content))
    monkeypatch.setattr(labels, "FILE", tmp_path / "labels.json")
    clean = Source("scenes", "some/photos", commit, ("clean/*.png",), least_width=25)
    monkeypatch.setattr(sources, "CLEAN", (clean,))
    monkeypatch.setattr(sources, "OUTLINES", Source("outlines", "some/photos", commit, ("*.json",)))
    return (tmp_path / "server").as_uri()


def test_it_takes_only_the_wanted_files_of_the_pinned_commit(server, tmp_path, scene):
    data = tmp_path / "data"
    assert fetch.main([str(data), "--server", server]) == 0
    assert [each.name for each in (data / "photos/scenes").iterdir()] == ["a.npy"]
    assert np.array_equal(np.load(data / "photos/scenes/a.npy"), scene(30, 40))
    assert [each.name for each in (data / "sources/old").rglob("*.png")] == ["b [1].png"]
    outlines = json.loads((data / "photos/outlines.json").read_text())
    assert outlines == {"Dust": [[[0, 0], [1, 1], [2, 4]]]}


def test_a_failure_is_a_line_for_each_source_and_the_next_run_resumes(server, tmp_path, capsys):
    data, gone = tmp_path / "data", f"{server}/gone"
    assert fetch.main([str(data), "--server", gone]) == 1
    assert capsys.readouterr().err.count("was not fetched: fatal") == 3
    assert not (data / fetch.FETCHED).exists()
    assert fetch.main([str(data), "--server", server]) == 0
    assert fetch.main([str(data), "--server", gone]) == 0


def test_every_real_source_is_pinned_in_full():
    pinned = [*sources.CLEAN, sources.OUTLINES, *sources.labelled_sources()]
    assert all(len(each.commit) == 40 and each.patterns for each in pinned)

"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pytest

import unscratch

ROOT = Path(__file__).resolve().parents[2]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
# The network, a cluster, or a model that the reader brings.
NEED_MORE = {"fetch", "--scheduler", "lama"}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def commands(page):
    """The arguments of each `unscratch` line."""
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    split = [shlex.split(line, comments=True) for line in lines]
    return [words[1:] for words in split if words[:1] == ["unscratch"]]


@pytest.fixture
def scan(tmp_path, monkeypatch, scene):
    """The files and names that the examples take for granted."""
    monkeypatch.chdir(tmp_path)
    clean, mask = scene(96, 96), np.zeros((96, 96), bool)
    mask[40:44, 40:44] = mask[70, 10:60] = True
    pixels = np.where(mask[..., None], np.uint8(255), clean)
    files = {
        "scan.tif scan.png print.jpg noisy.png scans/a.png shoot/a.png roll/a.tif": pixels,
        "clean.png soft.png theirs.tif kodak/a.png": clean,
        "mask.png rough.png dust.png masks/a.png": mask.astype(np.uint8) * 255,
    }
    for names, picture in files.items():
        for path in map(Path, names.split()):
            path.parent.mkdir(exist_ok=True)
            unscratch.write(path, picture)
    shutil.copy(ROOT / "tests/engine/project/version-1.unscratch", "gran.jpg.unscratch")
    return {"unscratch": unscratch, "pixels": pixels, "mask": mask}


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_python_examples_run(page, scan):
    for block in blocks(page, "python"):
        exec(block, scan)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if commands(page)], ids=lambda page: page.name
)
def test_commands_run_and_write_their_output(page, scan, command, monkeypatch):
    from unscratch.app.gui import launch

    monkeypatch.setattr(launch, "launch", lambda paths: int(not all(map(Path.exists, paths))))
    for words in commands(page):
        if NEED_MORE.intersection(words):
            continue
        output = Path(words[words.index("-o") + 1]) if "-o" in words else None
        if output and output.exists():
            output.rename(tempfile.mkdtemp(dir=".") / output)
        status, _, said = command(*words)
        assert status == 0, (words, said)
        assert output is None or output.exists(), words


def test_every_command_has_an_example_that_parses():
    from unscratch.app.cli.main import _commands, _parser

    examples = [words for page in PAGES for words in commands(page) if words[0] in _commands()]
    assert {_parser(_commands()).parse_args(words).command for words in examples} == {*_commands()}


def test_the_citation_and_the_changelog_have_this_version():
    assert f"\nversion: {unscratch.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
    assert f"\n## {unscratch.__version__}\n" in (ROOT / "CHANGELOG.md").read_text("utf-8")


def test_the_toy_method_works_once_registered(scan, command, toy_method):
    assert "--set rounds=20" in command("methods", "melt")[1]
    words = "restore scan.tif -o fixed.tif --mask mask.png --method melt --set rounds=3"
    assert command(*words.split())[0] == 0
    assert unscratch.read("fixed.tif").pixels[scan["mask"]].max() < 250


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings}

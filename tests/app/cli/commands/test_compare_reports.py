"""A report says how it was made, and its command makes it again."""

import csv
import html
import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import unscratch
from unscratch.comparison.entries import parse_entries
from unscratch.comparison.exports.bibtex import bibtex
from unscratch.comparison.exports.shell import command_line
from unscratch.comparison.presets import PRESETS
from unscratch.synthetic.mixture import Mixture, damaged

# Every sign that bash, HTML, Markdown or LaTeX could act on, of those that Windows allows.
NAME = "it's a $(pic) & `100%` #1 {_}.png"
REPORTS = "--json r.json --csv r.csv --markdown r.md --latex r.tex --html r.html --bibtex r.bib"
on_bash = pytest.mark.skipif(sys.platform == "win32", reason="the command is for PowerShell there")


@pytest.fixture(autouse=True)
def clean(tmp_path, monkeypatch, scene):
    monkeypatch.chdir(tmp_path)
    unscratch.write(NAME, pixels := scene(48, 48, colour=False))
    return pixels


def report(name="r.json"):
    return json.loads(Path(name).read_text())


def scores(rows):
    return [(each["method"], each["psnr"], each["ssim"]) for each in rows]


def split_by_bash(line):
    done = subprocess.run(["bash", "-c", f"printf '%s\\0' {line}"], capture_output=True, check=True)
    return done.stdout.decode(errors="surrogateescape").split("\0")[:-1]


@on_bash
def test_the_command_in_every_report_gives_the_same_scores(command):
    Path("my, kernel.txt").write_text("1 2 1\n2 4 2\n1 2 1\n")
    methods = 'telea:radius=2,framelet:blur="my, kernel.txt":iterations=3'
    given = "--damage", "scratches=0.1,noise=3,seed=7", "--methods", methods
    assert command("compare", NAME, *given, *REPORTS.split())[0] == 0
    first, line = report(), report()["provenance"]["command"]
    assert next(csv.DictReader(Path("r.csv").read_text("utf-8").splitlines()))["command"] == line
    assert f"\n    {line}\n" in Path("r.md").read_text("utf-8")
    assert f"\n% {line}\n" in Path("r.tex").read_text("utf-8")
    assert f"<pre>{html.escape(line)}</pre>" in Path("r.html").read_text("utf-8")

    Path("r.json").unlink()
    assert command(*split_by_bash(line)[1:])[0] == 0
    assert scores(report()["results"]) == scores(first["results"])


@on_bash
@pytest.mark.parametrize("word", ["a\nb\\end{x}", "\udcff é's", "", "-x; `y` $z"])
def test_any_word_survives_the_shell_on_one_line(word):
    line = command_line(["a", word])
    assert line.isprintable() and split_by_bash(line) == ["a", word]


def test_on_windows_the_command_is_quoted_for_powershell(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    line = command_line(["unscratch", "--mask", r"C:\m.png", "tv,telea", "it's $x"])
    assert line == r"unscratch --mask C:\m.png 'tv,telea' 'it''s $x'"


def test_a_report_gives_the_seed_every_option_the_version_and_the_citations(command, clean):
    given = "--damage", "missing=0.2,seed=7", "--methods", "tv:iterations=3,wavelet:iterations=3"
    command("compare", NAME, *given, *REPORTS.split())
    made = report()["provenance"]
    assert (made["damage"]["seed"], made["version"]) == (7, unscratch.__version__)
    assert made["options"]["wavelet:iterations=3"]["family"] == "sym4"
    assert Path("r.bib").read_text().count("@article{li2014universal,") == 1
    for name in "r.md", "r.tex", "r.html", "r.csv":
        text = Path(name).read_text("utf-8")
        assert all(each in text for each in ("seed=7", "family=sym4", "T. Zeng", made["version"]))
    result = unscratch.inpaint(*damaged(clean, Mixture(missing=0.2, seed=7)), "tv", iterations=3)
    error = np.mean(np.square(result - clean.astype(float)))
    assert report()["results"][0]["psnr"] == pytest.approx(10 * np.log10(255**2 / error))


def test_a_folders_command_gives_the_same_scores(command):
    Path("set").mkdir()
    shutil.copy(NAME, "set")
    command("compare", "set", "-o", "out", "--preset", "wang", "--methods", "telea", "--jobs", "1")
    first = report("out/table.json")
    assert "were changed" in first["provenance"]["experiment"]
    assert "wang2016image" in Path("out/table.bib").read_text()
    assert "name joins the seed" in Path("out/table.md").read_text("utf-8")
    shutil.rmtree("out")
    command(*first["provenance"]["arguments"])
    assert scores(report("out/table.json")["cells"]) == scores(first["cells"])


@pytest.mark.parametrize("preset", PRESETS, ids=lambda preset: preset.name)
def test_every_method_of_a_preset_improves_on_its_damage(command, preset):
    assert (
        command("compare", NAME, "--preset", preset.name, "--no-estimate", "--json", "r.json")[0]
        == 0
    )
    assert [each["isnr"] > 3 for each in report()["results"]] == [True] * len(preset.entries)
    assert report()["provenance"]["experiment"] == f"{preset.title}. {preset.deviations}"
    assert preset.methods in command("methods", "--presets")[1]


def test_papers_stands_for_the_methods_of_the_five_papers_that_have_presets():
    entries = parse_entries("papers")
    assert {each.method.paper for each in entries} == {each.paper for each in PRESETS}
    assert len(PRESETS) == 5 and {"bm3d", "blind/frame"} < {each.name for each in entries}
    assert parse_entries("telea,papers")[1:] == entries


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--preset li-zing", "did you mean 'li-zeng'?"),
        ("--preset wang --reference x.png", "--reference cannot go with"),
        ("--preset wang --within 0,0,49,9", "inside the picture's 48×48 pixels"),
        ("--damage noise=0 --methods tv", "marks no damage"),
    ],
)
def test_bad_input_gets_one_sentence(command, flags, words):
    status, _, said = command("compare", NAME, *flags.split())
    assert status == 2 and words in said and said.count("\n") == 1


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_the_table_and_every_citation_compile(command):
    flags = "--damage missing=0.2 --methods telea --latex r.tex"
    command("compare", NAME, *shlex.split(flags), "--result", f'[a] "b" \\{NAME}={NAME}')
    papers = dict.fromkeys(each.paper for each in unscratch.methods() if each.paper)
    Path("all.bib").write_text(bibtex([*papers, PRESETS[1].paper]), "ascii")
    Path("paper.tex").write_text(
        r"\documentclass{article}\begin{document}\input{r}\nocite{*}"
        r"\bibliographystyle{plain}\bibliography{all}\end{document}"
    )
    for words in "pdflatex -halt-on-error paper", "bibtex paper", "pdflatex -halt-on-error paper":
        done = subprocess.run(words.split(), capture_output=True, text=True, timeout=120, input="")
        assert done.returncode == 0 and "Warning--" not in done.stdout, done.stdout
    assert len(re.findall(r"\\bibitem", Path("paper.bbl").read_text())) == len(papers) + 2

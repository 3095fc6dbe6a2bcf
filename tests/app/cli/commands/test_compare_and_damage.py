import dataclasses
import json

import numpy as np
import pytest

import unscratch
from unscratch.app.cli.commands.damage import FLAGS
from unscratch.inpainters import registry
from unscratch.options import describe
from unscratch.synthetic.mixture import Mixture

COMPARE = ("compare", "damaged.png", "--mask", "mask.png", "-o", "sheet.png")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, scene, command):
    monkeypatch.chdir(tmp_path)
    unscratch.write("clean.png", scene(80, 96))
    assert command("damage", "clean.png", "-o", "damaged.png", "--save-mask", "mask.png")[0] == 0
    return tmp_path


def results(folder):
    return json.loads((folder / "r.json").read_text())["results"]


def test_damage_has_a_flag_for_each_option_and_states_its_default():
    assert list(FLAGS) == [each.name for each in describe(Mixture)]
    for each in describe(Mixture):
        assert not each.default or f"{each.default}".removesuffix(".0") in FLAGS[each.name][1]


def test_damage_is_repeatable_and_its_mask_is_exact(command):
    def made(*words):
        assert command("damage", "clean.png", "-o", "again.png", *words)[0] == 0
        return unscratch.read("again.png").pixels

    clean, damaged = (unscratch.read(name).pixels for name in ("clean.png", "damaged.png"))
    assert np.array_equal((clean != damaged).any(axis=2), unscratch.read_mask("mask.png"))
    assert np.array_equal(made("--seed", 0), damaged)
    assert not np.array_equal(made("--seed", 1), damaged)
    assert (made("--missing", 0.5) != clean).any(axis=2).mean() == 0.5


def test_compare_scores_against_a_reference_and_writes_every_export(command, folder, psnr):
    exports = "--json", "r.json", "--csv", "r.csv", "--html", "r.html", "--animation", "r.gif"
    status, out, _ = command(
        *COMPARE, "--methods", "telea,tv:iterations=3", "--reference", "clean.png", *exports
    )
    telea, tv = results(folder)
    clean = unscratch.read("clean.png").pixels
    alone = unscratch.inpaint(clean, unscratch.read_mask("mask.png"), "telea")
    assert status == 0 and f"{telea['psnr']:.2f} dB" in out
    assert telea["psnr"] == pytest.approx(psnr(alone, clean))
    assert (tv["method"], tv["options"]) == ("tv", {"iterations": 3})
    assert all((folder / name).stat().st_size for name in ("sheet.png", *exports[1::2]))


def test_without_a_reference_there_is_only_the_estimate(command, folder):
    status, out, _ = command(*COMPARE, "--methods", "telea,biharmonic", "--json", "r.json")
    assert status == 0 and "Estimate:" in out
    for result in results(folder):
        assert (result["psnr"], result["ssim"]) == (None, None)
        assert 25 < result["estimated_psnr"] < 60


def test_by_default_every_method_that_can_run_does_and_a_failure_gives_status_1(
    command, folder, monkeypatch
):
    telea = registry.method_named("telea")
    broken = dataclasses.replace(telea, name="broken", solve=lambda problem, options: 1 / 0)
    absent = dataclasses.replace(telea, name="absent", obstacle=lambda options: "No model file.")
    monkeypatch.setattr(registry, "METHODS", (broken, absent, telea))
    status, _, err = command(*COMPARE, "--json", "r.json")
    assert status == 1 and "'broken' failed: Something went wrong: division by zero" in err
    assert [(each["method"], each["status"]) for each in results(folder)] == [
        ("broken", "failed"),
        ("telea", "done"),
    ]
    assert (folder / "sheet.png").exists()


def test_blind_methods_need_no_mask(command, folder):
    command("damage", "clean.png", "-o", "speckled.png", "--impulses", 0.1)
    words = "--methods", "l1", "--reference", "clean.png", "--json", "r.json"
    assert command("compare", "speckled.png", "-o", "sheet.png", *words)[0] == 0
    assert results(folder)[0]["isnr"] > 5


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ((*COMPARE, "--reference", "small.png"), "The reference is 9×8 pixels"),
        ((*COMPARE, "--methods", "telea,nonsense"), "no method 'nonsense'"),
        ((*COMPARE, "--result", "mine=small.png"), "The result 'mine' is 9×8 pixels"),
        ((*COMPARE, "--result", "clean.png"), "NAME=FILE"),
        ((*COMPARE, "--result", "telea=clean.png"), "cannot both be called"),
        ((*COMPARE, "--result", "a=clean.png", "--csv", "clean.png"), "one of the inputs"),
        ((*COMPARE, "--jobs", "2"), "is for a folder"),
        ((*COMPARE, "--json", "sheet.png"), "cannot both"),
        ((*COMPARE, "--json", "nowhere/r.json"), "folder does not exist"),
        ((*COMPARE, "--animation", "a.mp4"), "must end in"),
        ((*COMPARE[:-1], "damaged.png"), "one of the inputs"),
        (("compare", "damaged.png", "-o", "sheet.png"), "--mask"),
        (("damage", "clean.png", "-o", "clean.png"), "one of the inputs"),
        (("damage", "clean.png", "-o", "d.png", "--save-mask", "d.png"), "same file"),
        (("damage", "clean.png", "-o", "d.xyz", "--save-mask", "m.png"), "xyz"),
        (("damage", "clean.png", "-o", "d.png", "--save-mask", "m.xyz"), "xyz"),
        (("damage", "clean.png", "-o", "d.png", "--missing", "50"), "from 0 to 0.95"),
        (("damage", "clean.png", "-o", "d.png", "--seed", "-1"), "'seed' must be"),
        (("damage", "clean.png", "-o", "d.png", "--blur", "disk:x"), "radius"),
    ],
)
def test_bad_input_gets_one_sentence_and_writes_nothing(command, folder, words, cause):
    unscratch.write("small.png", np.zeros((8, 9, 3), np.uint8))
    before = {path: path.read_bytes() for path in folder.iterdir()}
    status, out, err = command(*words)
    assert (status, out, err.count("\n")) == (2, "", 1) and cause in err
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_saved_result_brought_back_gets_the_same_scores(command, folder):
    common = *COMPARE[:4], "--reference", "clean.png", "--json", "r.json", "--no-estimate"
    assert command(*common, "--methods", "telea:radius=2", "--save-results", "full")[0] == 0
    (ours,) = results(folder)
    saved = unscratch.read("full/damaged-telea_radius=2.png").pixels
    unscratch.write("deep.tif", saved.astype(np.uint16) * 257)
    name = "../<i>\x1b[2J"
    status, out, _ = command(
        *common, "--methods", "none", "--result", f"{name}=deep.tif", "--save-results", "full"
    )
    (theirs,) = results(folder)
    assert status == 0 and "\x1b" not in out
    assert (theirs["method"], theirs["seconds"]) == (name, None)
    for key in ("psnr", "psnr_in_mask", "ssim", "isnr", "texture_distance"):
        assert theirs[key] == pytest.approx(ours[key])
    assert np.array_equal(unscratch.read("full/damaged-i_2J.png").pixels, saved)


def test_an_imported_result_answers_for_what_it_changed_outside_the_mask(command, folder, psnr):
    clean = unscratch.read("clean.png").pixels
    unscratch.write("lighter.png", clean + 2)
    words = "--reference", "clean.png", "--json", "r.json", "--result", "other=lighter.png"
    assert command(*COMPARE, "--methods", "telea", *words)[0] == 0
    assert results(folder)[1]["psnr"] == pytest.approx(psnr(clean + 2, clean))


def test_a_sweep_runs_each_value_and_is_plotted(command, folder):
    words = "--sweep", "radius=1:5:3", "--reference", "clean.png", "--no-estimate"
    command(*COMPARE, "--methods", "telea,cubic", *words, "--json", "r.json", "--html", "r.html")
    assert [each["options"] for each in results(folder)] == [
        *({"radius": r} for r in (1, 3, 5)),
        {},
    ]
    plot = (folder / "r.html").read_text("utf-8").partition("telea: score by radius")[2]
    assert plot.partition("</svg>")[0].count("<circle") == 3

"""Python, the commands, the window and the compare view give the same pixels."""

import threading
from concurrent.futures import CancelledError

import cv2
import numpy as np
import pytest

import unscratch
from unscratch.comparison.case import Case
from unscratch.comparison.entries import parse_entries
from unscratch.comparison.run import Comparison
from unscratch.detection import api as detection
from unscratch.detection.findings import Flags, Survey
from unscratch.document.search import Search
from unscratch.document.selection import Selection
from unscratch.document.work import Repair, Work
from unscratch.files.masks import write_mask
from unscratch.pipeline.repairing import carry_out
from unscratch.recipe import Recipe

DRAFT = {"quality": "draft"}


@pytest.fixture
def torn(scene):
    """A print with a white border, and a hole across that."""
    pixels = np.pad(scene(150, 300), ((14, 14), (14, 14), (0, 0)), constant_values=245)
    mask = cv2.circle(np.zeros(pixels.shape[:2], np.uint8), (270, 36), 26, 1, -1) > 0
    pixels[mask] = 255
    return pixels, mask


@pytest.fixture
def soft_rimmed(scene):
    core = cv2.circle(np.zeros((178, 328), np.uint8), (250, 110), 22, 1, -1)
    cv2.line(core, (150, 40), (300, 50), 1, 3)
    opacity = np.maximum(core, cv2.GaussianBlur(1.6 * core, (0, 0), 1.5)).clip(0, 1)[..., None]
    return (scene(178, 328) * (1 - opacity) + 250 * opacity).astype(np.uint8), core > 0


def by_command(command, folder, pixels, *words):
    (folder / "in").mkdir()
    unscratch.write(folder / "in/a.png", pixels)
    assert command("restore", folder / "in/a.png", "-o", folder / "a.png", *words)[0] == 0
    assert command("batch", folder / "in", "-o", folder / "out", "--jobs", 1, *words)[0] == 0
    return [unscratch.read(folder / name).pixels for name in ("a.png", "out/a.png")]


@pytest.mark.parametrize(("case", "halo"), [("torn", False), ("soft_rimmed", True)])
def test_a_mask_is_repaired_alike_everywhere(request, user, command, tmp_path, case, halo):
    pixels, mask = request.getfixturevalue(case)
    covered = unscratch.cover_halo(pixels, mask) if halo else mask
    expected = unscratch.inpaint(pixels, covered, **DRAFT)
    assert (covered != mask).any() == halo and (expected != pixels).any()

    write_mask(tmp_path / "mask.png", mask)
    words = "--mask", tmp_path / "mask.png", "--quality", "draft", *["--cover-halo"] * halo
    results = by_command(command, tmp_path, pixels, *words)
    comparison = Comparison(Case(pixels, covered), parse_entries("auto:quality=draft"), False)
    comparison.run()
    *_, last = unscratch.iterate(pixels, covered, **DRAFT)
    user.open(pixels, method="auto")
    user.window.method_panel.picker.choose("auto", DRAFT)
    user.window.method_panel.halo.setChecked(halo)
    user.window.editor.mark("Stroke", Selection.of(mask), rough=False)
    user.wait()
    results += [comparison.results[0].step.image, last.image, user.picture]
    assert [np.array_equal(each, expected) for each in results] == [True] * 5


def test_damage_in_the_shadows_is_repaired_alike(user, command, tmp_path, scene, monkeypatch):
    pixels = scene(160, 520)
    pixels[:, 150:] = 20 + pixels[:, 150:] // 32
    pixels[70:74, 400:405] = pixels[100:102, 420:450] = 45
    places = np.flatnonzero((pixels == 45).all(axis=2))
    findings = Survey.of(pixels.shape[:2], Flags.graded(places, np.zeros(places.size)))
    monkeypatch.setattr(detection, "survey", lambda *given, **how: findings)
    expected = unscratch.restore(pixels)
    assert expected.image[71, 402].max() < 35
    user.open(pixels, method="auto")
    user.press("Ctrl+Shift+F")
    user.wait()
    results = [*by_command(command, tmp_path, pixels, "--detect"), user.picture]
    assert [np.array_equal(each, expected.image) for each in results] == [True] * 3


def test_what_lies_in_a_wide_hole_does_not_sway_its_fill(torn):
    pixels, mask = torn
    blanked = np.where(mask[..., None], np.uint8(0), pixels)
    assert np.array_equal(*(unscratch.inpaint(each, mask, **DRAFT) for each in (pixels, blanked)))


def test_a_wide_hole_downloads_nothing_reuses_a_search_and_can_be_cancelled(scene, monkeypatch):
    pixels, mask = scene(500, 500), np.zeros((500, 500), bool)
    mask[200:290, 200:290] = True
    repair, searches, real = (
        Repair(1, Selection.of(mask), Recipe("auto", DRAFT)),
        [],
        detection.survey,
    )
    work, cancel = Work(Selection(mask.shape), (repair,)), threading.Event()

    def survey(*given, **how):
        searches.append(how["cancel"])
        found = real(*given, **how)
        cancel.set()
        return found

    monkeypatch.setattr(detection, "survey", survey)
    monkeypatch.setattr(detection.backbone, "weights", lambda *given: pytest.fail("a download"))
    with pytest.raises(CancelledError):
        carry_out(pixels, work, repair, cancel)
    earlier = Search.of(Survey.of(mask.shape, Flags.joined([])))
    assert carry_out(pixels, Work(work.mask, (repair,), search=earlier), repair).fill.where
    assert searches == [cancel]

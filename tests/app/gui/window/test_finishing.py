import cv2
import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractButton, QComboBox, QDoubleSpinBox, QSlider

from training.corners.shots import shot
from unscratch.finishing.framing import moved
from unscratch.pipeline.rendering import finished
from unscratch.store.originals import open_project

ALT, SHIFT = Qt.KeyboardModifier.AltModifier, Qt.KeyboardModifier.ShiftModifier


def settle(user):
    """A change that had to wait starts when the one before it ends."""
    for _ in range(3):
        user.wait()


def click(user, text):
    buttons = user.window.findChildren(QAbstractButton)
    next(each for each in buttons if each.text() == text and each.isVisible()).click()
    settle(user)


def kept(user):
    user.wait_until_kept()
    return open_project(user.folder / "photo.png.unscratch")


@pytest.fixture
def noise():
    return np.random.default_rng(0).integers(65536, size=(120, 160, 3)).astype(np.uint16)


def test_a_clone_is_mirrored_and_moved_afterwards_and_undone_step_by_step(user, noise):
    user.open(noise)
    panel = user.window.features["steering"]
    user.window.preferences.brush_size.set(21)
    user.press("C")
    panel.clone.click()
    panel.softness.slider.setValue(0)
    user.drag((30.5, 60.5), keys=ALT)
    user.drag((110.5, 58.5), (110.5, 60.5), (110.5, 62.5))
    settle(user)
    assert np.array_equal(user.picture[55:66, 105:116], noise[57:68, 25:36])
    panel.mirror.click()
    settle(user)
    assert np.array_equal(user.picture[55:66, 105:116], noise[57:68, 35:24:-1])
    user.drag((30.5, 62.5), (35.5, 50.5), (40.5, 32.5))
    settle(user)
    assert np.array_equal(user.picture[55:66, 105:116], noise[27:38, 45:34:-1])
    assert len(user.repairs) == 1 and np.array_equal(finished(kept(user)).pixels, user.picture)
    for _ in range(3):
        assert user.repairs
        user.press("Ctrl+Z")
    assert np.array_equal(user.picture, noise) and not user.mask.any()


def test_a_patch_is_dragged_to_its_source_and_a_source_outside_is_refused(user, noise):
    user.open(noise)
    panel = user.window.features["steering"]
    user.press("C")
    panel.clone.click()
    user.drag((-1, 60), keys=ALT)
    assert "outside the photo" in user.message and not user.repairs
    user.drag((110.5, 60.5))
    settle(user)
    user.drag((110.5, 60.5), (20.5, 20.5))
    settle(user)
    assert np.array_equal(user.picture[60, 110], noise[20, 20])


def test_the_stain_brush_and_its_strength(user, scratched):
    clean = scratched[1]
    stained = clean.copy()
    stained[45:75, 65:95] = clean[45:75, 65:95] * [0.9, 0.75, 0.55]
    user.open(stained)
    user.window.preferences.brush_size.set(56)
    user.press("U")
    user.drag((80, 60))
    settle(user)
    assert np.abs(user.picture.astype(int) - clean)[45:75, 65:95].mean() < 3
    sliders = user.window.workspace.tool_options.findChildren(QSlider)
    next(each for each in sliders if each.accessibleName() == "Strength").setValue(0)
    settle(user)
    assert np.array_equal(user.picture, stained)


def test_protected_damage_is_not_found_and_an_area_can_be_searched_alone(user, scratched):
    user.open(scratched[0])
    user.window.preferences.brush_size.set(40)
    user.press("P")
    user.drag((20, 60), (40, 60))
    user.press("Q")
    user.drag((5, 30), (100, 30), (100, 90), (5, 90))
    settle(user)
    columns = np.flatnonzero(user.mask[59])
    assert (columns.min(), columns.max()) == pytest.approx((60, 100), abs=1)
    assert kept(user).work.protected.same_as(user.document.work.protected)


def test_a_fill_is_steered_and_its_steering_is_kept(user, scratched):
    user.open(scratched[1])
    user.window.preferences.brush_size.set(40)
    user.drag((80, 60))
    settle(user)
    user.press("G")
    user.drag((50, 60), (80, 50), (110, 60))
    settle(user)
    first = user.picture
    click(user, "Another Variation")
    assert (user.picture != first).any()
    steering = kept(user).work.repairs[0].steering
    assert steering.variation == 1 and steering.guides == (((50, 60), (80, 50), (110, 60)),)


def test_repairs_stay_put_under_a_crop_that_is_turned_and_changed(user, scratched):
    user.open(scratched[0])
    user.press("R")
    user.drag((20, 30), (140, 100))
    user.press("Ctrl+L")
    user.press("B")
    user.drag((26, 60), (134, 60))
    settle(user)
    assert user.picture[59:61].max() < 200 and user.colour_at(80, 60).max() < 200
    assert np.array_equal(finished(kept(user)).pixels, np.rot90(user.picture[30:100, 20:140], -1))
    assert user.window.findChild(QAbstractButton, "wholePrint").text() == "Cropped, turned"
    user.press("R")
    user.drag((20, 65), (10, 65))
    assert user.document.work.finish.framing.crop == (30, 10, 100, 140)
    user.drag((10, 65), (140, 65))
    assert "crop is empty" in user.message
    user.drag((30, 50), (130, 60), keys=SHIFT)
    assert user.document.work.finish.framing.angle == -5.71
    assert -5.71 in [each.value() for each in user.window.findChildren(QDoubleSpinBox)]


def choose_ratio(user, text):
    boxes = user.window.findChildren(QComboBox)
    box = next(each for each in boxes if each.accessibleName() == "Aspect ratio")
    box.activated.emit(box.findText(text, Qt.MatchFlag.MatchStartsWith))


def test_a_phones_shot_is_squared_and_its_corners_are_dragged_and_kept(user, scene):
    made = shot(scene(300, 400), np.random.default_rng(3), 640, "wood")
    user.open(made.pixels)
    user.press("R")
    settle(user)
    found = np.array(user.document.work.finish.framing.perspective.corners)
    assert found == pytest.approx(made.corners, abs=4)
    user.drag(tuple(found[0]), tuple(found[0] + (12, 9)))
    choose_ratio(user, "Square")
    click(user, "Done")
    project = kept(user)
    framing, result = project.work.finish.framing, finished(project).pixels
    assert framing.perspective.corners[0] == pytest.approx(found[0] + (12, 9), abs=0.1)
    assert result.shape[0] == result.shape[1]
    x, y = moved(framing.matrix(made.pixels.shape[:2]), found.mean(axis=0)).astype(int)
    assert user.colour_at(*found.mean(axis=0)) == pytest.approx(result[y, x], abs=12)
    user.press("R")
    user.drag(tuple(found[2]), tuple(found[2] - 20))
    assert user.document.work.finish.framing != framing
    user.press("Esc")
    assert user.document.work.finish.framing == framing


def test_a_frame_is_held_to_an_aspect_ratio(user, scratched):
    user.open(scratched[0])
    user.press("R")
    choose_ratio(user, "Square")
    assert user.document.work.finish.framing.crop == (0, 20, 120, 140)
    user.drag((140, 120), (100, 110))
    assert user.document.work.finish.framing.crop == (0, 20, 80, 100)
    user.drag((20, 40), (40, 40))
    assert user.document.work.finish.framing.crop == (10, 40, 70, 100)


def test_a_mounted_print_is_cropped_to_its_card_or_to_its_photograph(user, scene):
    scan = np.full((300, 400, 3), 25, np.uint8)
    scan[20:280, 20:380] = 215, 200, 170
    scan[50:230, 70:330] = scene(180, 260)
    user.open(scan)
    user.press("R")
    settle(user)
    assert user.document.work.finish.framing.crop == pytest.approx((20, 20, 280, 380), abs=2)
    click(user, "Photograph Only")
    assert user.document.work.finish.framing.crop == pytest.approx((50, 70, 230, 330), abs=2)


def test_an_open_print_tab_judges_ahead_and_again_after_a_crop(user, scene):
    user.open((scene(120, 160) * [0.3, 0.45, 0.4] + [160, 110, 90]).astype(np.uint8))
    panel = user.window.features["whole_print"]
    user.window.workspace.show_panel(panel)
    settle(user)
    user.press("Ctrl+U")
    whole = user.document.work.finish.tone.fading
    assert whole is not None
    for key in ("Ctrl+U", "R"):
        user.press(key)
    user.drag((10, 10), (60, 50))
    user.press("Ctrl+U")
    settle(user)
    assert user.document.work.finish.tone.fading not in (None, whole)


def test_the_histogram_follows_the_crop_and_shows_the_points(user):
    user.open(np.repeat(np.array([[65, 200]], np.uint8), 80, axis=1).repeat(120, axis=0))
    panel = user.window.features["whole_print"]
    user.window.workspace.show_panel(panel)
    settle(user)
    assert np.flatnonzero(panel.histogram.counts).tolist() == [32, 100]
    user.press("R")
    user.drag((90, 20), (150, 100))
    panel.black.slider.setValue(51)
    settle(user)
    assert np.flatnonzero(panel.histogram.counts).tolist() == [100]
    assert panel.histogram.points == pytest.approx((0.2, 0.6, 1))


def test_the_canvas_shows_the_tone_that_is_exported(user, scene):
    faded = (scene(120, 160) * [0.3, 0.45, 0.4] + [160, 110, 90]).astype(np.uint8)
    user.open(faded)
    panel = user.window.features["whole_print"]
    user.press("Ctrl+U")
    settle(user)
    panel.strength.slider.setValue(80)
    panel.midtone.slider.setValue(20)
    panel.pick.click()
    user.drag((50, 50))
    settle(user)
    result = finished(kept(user)).pixels
    assert result.std(axis=(0, 1)).min() > 1.3 * faded.std(axis=(0, 1)).min()
    assert np.ptp(result[48:53, 48:53].mean(axis=(0, 1))) < 3
    user.canvas.viewport.zoom_to(4)
    assert user.colour_at(80, 60).tolist() == result[60, 80].tolist()
    click(user, "Reset All")
    assert user.colour_at(80, 60).tolist() == faded[60, 80].tolist()


def test_each_print_of_a_scan_opens_as_a_photo_of_its_own(user, scene):
    scan = np.full((300, 500, 3), 250, np.uint8)
    scan[40:200, 30:230], scan[60:260, 280:440] = scene(160, 200), scene(200, 160)
    user.open(scan)
    click(user, "Open Each as a Photo")
    user.until(lambda: user.document.work.finish.framing.crop)
    sizes = [
        finished(open_project(user.folder / f"photo print {n}.unscratch")).pixels.shape[:2]
        for n in (1, 2)
    ]
    assert np.abs(np.subtract(sizes, [(160, 200), (200, 160)])).max() <= 3


def test_the_eraser_shows_its_meaning_and_can_be_given_the_other(user, scratched):
    user.open(scratched[0])
    options = user.window.workspace.tool_options
    user.drag((26, 60), (134, 60))
    settle(user)
    assert options.repairs.isChecked()
    user.window.preferences.heal.set(False)
    user.drag((80, 66))
    assert options.marks.isChecked()
    user.press("E")
    options.repairs.click()
    marks = user.mask
    user.drag((80, 62))
    assert user.picture[60, 80, 0] == 250 and np.array_equal(user.mask, marks)


def test_a_stroke_shows_on_the_before_half(user, scratched):
    user.open(scratched[1], heal=False)
    user.press("Y")
    before = user.colour_at(30, 30)
    user.drag((30, 30))
    assert user.colour_at(30, 30)[0] > before[0] + 30


def test_the_dust_threshold_hides_grain_and_keeps_dust(user):
    pixels = np.random.default_rng(0).normal(120, 2, (120, 160)).astype(np.uint8)
    user.open(cv2.circle(pixels, (80, 90), 2, 200, -1))
    user.press("D")
    user.canvas.dust_threshold.slider.setValue(50)
    assert {int(user.colour_at(x, 60)[0]) for x in range(40, 48)} == {128}
    assert user.colour_at(80, 90)[0] > 200

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QColorSpace, QWheelEvent
from PySide6.QtWidgets import QAbstractButton, QApplication, QMenu, QTextBrowser

import unscratch
from unscratch.app.gui.canvas.tiles import Tile, Tiles
from unscratch.app.gui.display import Display
from unscratch.app.gui.widgets.options_form import OptionsForm
from unscratch.blind.api import blind_methods

LINEAR = bytes(QColorSpace(QColorSpace.NamedColorSpace.SRgbLinear).iccProfile().data())


def test_actual_pixels_are_the_photos_own_across_tiles(user):
    photo = np.random.default_rng(0).integers(0, 256, (300, 531, 3), np.uint8)
    user.open(photo)
    user.press("Ctrl+1")
    user.wait()
    x, y = user.canvas.viewport.origin.toPoint().toTuple()
    assert np.array_equal(user.screen()[y : y + 300, x : x + 531], photo)
    user.canvas.viewport.zoom_to(8)
    user.wait()
    x, y = user.canvas.viewport.to_widget(250, 140).toPoint().toTuple()
    close = photo[140:160, 250:270].repeat(8, axis=0).repeat(8, axis=1)
    assert np.array_equal(user.screen()[y : y + 160, x : x + 160], close)


@pytest.mark.parametrize("zoom", [0.07, 0.13, 0.3, 0.77, 1.37, 5.3])
def test_tiles_leave_no_gap_at_any_zoom(user, zoom):
    user.open(np.full((1501, 5003), 200, np.uint8))
    view = user.canvas.viewport
    view.zoom_to(zoom)
    user.wait()
    left, top, right, bottom = (view.rectangle(view.visible()) & user.canvas.rect()).getCoords()
    assert (
        user.screen()[int(top) + 1 : int(bottom) - 1, int(left) + 1 : int(right) - 1] == 200
    ).all()


def test_repairs_and_single_marks_show_from_afar(user, gate):
    gate.open()
    user.open(np.full((1500, 5000), 200, np.uint8), method="flat")
    user.window.preferences.brush_size.set(60)
    user.drag((2500, 700))
    user.wait()
    assert user.canvas.viewport.zoom < 0.25 and (user.colour_at(2500, 700) == 40).all()
    user.press("Ctrl+Z")
    assert (user.colour_at(2500, 700) == 200).all()
    user.press("A")
    user.window.preferences.brush_size.set(1)
    user.drag((1000, 700))
    user.wait()
    assert np.ptp(user.screen(), axis=2).max() > 30


def test_the_wheel_zooms_about_the_pointer_and_space_pans(user, scratched):
    user.open(scratched[0])
    view, at = user.canvas.viewport, QPointF(200, 150)
    fitted, held = view.zoom, view.to_picture(at)
    rest = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase
    QApplication.sendEvent(user.canvas, QWheelEvent(at, at, QPoint(), QPoint(0, 480), *rest, False))
    assert view.zoom == 2 * fitted and (view.to_picture(at) - held).manhattanLength() < 0.3
    origin = view.origin
    user.qtbot.keyPress(user.canvas, Qt.Key.Key_Space)
    user.drag((60, 60), (50, 60))
    assert view.origin.x() == pytest.approx(origin.x() - 10 * view.zoom, abs=1) and not user.repairs
    user.press("Ctrl+0")
    assert view.zoom == fitted
    view.zoom_to(20)
    user.qtbot.mouseClick(user.window.navigator, Qt.MouseButton.LeftButton)
    middle = view.to_picture(QPointF(user.canvas.rect().center()))
    assert (middle - QPointF(80, 60)).manhattanLength() < 3


def test_a_held_key_and_the_split_show_the_original(user, scratched):
    user.open(scratched[0])
    user.drag((26, 60), (134, 60))
    user.wait()

    def scratched_at():
        return [bool(user.colour_at(x, 60).min() == 250) for x in (50, 110)]

    user.qtbot.keyPress(user.canvas, Qt.Key.Key_O)
    assert scratched_at() == [True, True]
    user.qtbot.keyRelease(user.canvas, Qt.Key.Key_O)
    assert scratched_at() == [False, False]
    user.press("Y")
    assert scratched_at() == [True, False]
    user.drag((80, 30), (125, 30))
    assert scratched_at() == [True, True] and len(user.repairs) == 1


def test_the_boost_reveals_dust_too_faint_for_eight_bits(user):
    photo = np.full((120, 160), 257 * 100, np.uint16)
    photo[58:62, 78:82] += 120
    user.open(photo)
    assert (user.colour_at(80, 60) == user.colour_at(20, 20)).all()
    user.press("D")
    assert (user.colour_at(80, 60) - user.colour_at(20, 20) >= 3).all()


def test_the_mask_takes_its_colour_and_opacity(user):
    user.open(np.zeros((120, 160), np.uint8), heal=False)
    user.drag((80, 60))
    user.window.preferences.mask_colour.set("#00c800")
    user.window.preferences.mask_opacity.set(25)
    assert user.colour_at(80, 60).tolist() == [0, 50, 0]


def test_the_canvas_applies_a_profile_at_full_depth(user):
    photo = np.full((40, 40, 3), (100, 14146, 65535), np.uint16)
    unscratch.write(user.folder / "linear.tif", photo, unscratch.Photo(photo, icc_profile=LINEAR))
    user.open(user.folder / "linear.tif")
    assert np.abs(user.colour_at(20, 20) - (5, 128, 255)).max() <= 1


@pytest.mark.parametrize("reduction", [2, 8])
def test_a_reduced_tile_keeps_the_light_and_shows_no_hidden_colour(reduction):
    def shown(photo):
        return Tiles(photo).draw(Tile(False, reduction, 0, 0)).pixelColor(1, 1).red()

    dots = np.uint8(255) * (np.indices((64, 64)).sum(axis=0) % 2).astype(np.uint8)
    assert shown(unscratch.Photo(dots)) == 188
    # Half white, over the chequer's square of 240.
    assert shown(unscratch.Photo(dots, alpha=dots)) == 247


@pytest.mark.parametrize(
    ("pixels", "settings", "shown"),
    [
        (np.full((3, 5), 0.5, np.float16), {}, (128, 128, 128)),
        (np.full((3, 5, 3), (np.nan, 2.0, -1.0)), {}, (0, 255, 0)),
        (np.full((3, 5, 4), (255, 0, 0, 0), np.uint8), {"is_cmyk": True}, (0, 255, 255)),
        (np.full((3, 5), 90, np.uint8), {"icc_profile": b"not a profile"}, (90, 90, 90)),
        (np.full((3, 5), 90, np.uint8), {"icc_profile": LINEAR}, (90, 90, 90)),
    ],
)
def test_unusual_pictures_are_shown_sensibly(pixels, settings, shown):
    assert (
        Display(unscratch.Photo(pixels, **settings).light).screen(pixels)[..., :3] == shown
    ).all()


def test_the_next_window_remembers_theme_settings_and_files(new_user, scratched):
    first = new_user()
    photo = first.open(scratched[0])
    first.window.commands["light"].trigger()
    first.press("]")
    first.press("F9")
    assert first.window.palette().window().color().lightness() > 200
    first.window.close()
    window = new_user().window
    assert window.commands["light"].isChecked() and not window.commands["panel"].isChecked()
    assert window.preferences.brush_size.value == 12
    assert [action.text() for action in window.findChild(QMenu, "recent").actions()] == [str(photo)]


def test_damaged_settings_give_way_to_defaults(new_user, tmp_path):
    (tmp_path / "home").mkdir()
    (tmp_path / "home/settings.ini").write_text("[General]\nbrush_size=huge\nrecent=3\ntheme=[]\n")
    preferences = new_user().window.preferences
    assert (preferences.brush_size.value, preferences.recent.value) == (10, [])


def test_every_control_has_a_name_and_every_key_one_meaning(user):
    buttons = user.window.findChildren(QAbstractButton)
    ours = [each for each in buttons if not each.objectName().startswith("qt_")]
    assert ours and [each for each in ours if not (each.text() or each.accessibleName())] == []
    keys = [each.toString() for a in user.window.commands.values() for each in a.shortcuts()]
    assert len(keys) == len(set(keys)) and all(keys)


def test_help_lists_the_shortcuts_and_cites_the_papers(user):
    user.press("F1")
    text = "\n".join(page.toPlainText() for page in user.window.findChildren(QTextBrowser))
    for action in user.window.commands.values():
        assert action.shortcut().isEmpty() or action.iconText() in text
    assert all(method.citation in text for method in (*unscratch.methods(), *blind_methods()))


def test_every_methods_form_starts_at_its_defaults(qtbot):
    form = OptionsForm()
    qtbot.addWidget(form)
    for method in (*unscratch.methods(), *blind_methods()):
        form.show_options(method.options)
        assert form.values() == {}
        highest = {each.name: each.maximum for each in method.options if each.maximum is not None}
        form.show_options(method.options, highest)
        assert all(highest[name] == value for name, value in form.values().items())


def test_the_navigator_follows_the_repairs(user, gate, scratched):
    gate.open()
    user.open(scratched[0], method="flat")
    user.drag((26, 60), (134, 60))
    navigator = user.window.navigator
    user.until(lambda: navigator.grab().toImage().pixelColor(navigator.rect().center()).red() == 40)


@pytest.mark.filterwarnings("error::pytest.PytestUnhandledThreadExceptionWarning")
def test_a_smaller_photo_replaces_a_larger_one_cleanly(user):
    user.open(np.zeros((600, 600), np.uint8), heal=False)
    user.drag((500, 500))
    user.wait()
    old, scene = user.canvas.renderer, user.canvas.renderer._scene
    user.open(np.full((9, 9, 3), 77, np.uint8), "small.png")
    assert old._scene.picture.original is scene.picture.original
    assert (user.colour_at(4, 4) == 77).all()

"""What cancelling, undoing and changing tools do to a gesture, in every tool."""

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QInputDevice, QPointingDevice, QWheelEvent
from PySide6.QtWidgets import QApplication, QSpinBox

from unscratch.app.gui.panels.repair_names import place_name, shape_name
from unscratch.document.selection import Selection
from unscratch.document.shapes import Dab, enclosed, swept
from unscratch.finishing.framing import Framing


@pytest.mark.parametrize("key", ["Ctrl+Z", "Esc"])
def test_a_gesture_under_way_is_cancelled_and_nothing_else(user, scratched, key):
    user.open(scratched[0])
    user.drag((30, 60), (130, 60))
    user.wait()
    for name in user.window.tools.keys() - {"hand", "review"}:  # These two have no gesture.
        user.window.workspace.choose_tool(name)
        user.wait()
        before = user.document.work
        user.drag((40, 40), (90, 50), (80, 90), lift=False)
        user.press(key)
        user.mouse(QEvent.Type.MouseMove, (50, 90))
        user.mouse(QEvent.Type.MouseButtonRelease, (50, 90))
        user.wait()
        assert user.document.shown_work.same_as(before), name
        assert user.document.history.redo_name is None and len(user.repairs) == 1, name
        assert user.canvas.tool is user.window.tools[name]


def test_undo_cancels_the_very_first_stroke_and_a_trace_that_is_being_followed(user, scratched):
    user.open(scratched[0], heal=False)
    user.drag((20, 20), (60, 20), lift=False)
    user.press("Ctrl+Z")
    user.mouse(QEvent.Type.MouseButtonRelease, (60, 20))
    assert not user.mask.any() and not user.window.commands["undo"].isEnabled()
    user.drag((20, 20), (60, 20))
    user.press("T")
    user.drag((30, 60))
    user.drag((129, 60))
    user.window.commands["undo"].trigger()
    user.wait()
    assert user.mask[20, 40] and not user.mask[60].any()


@pytest.mark.parametrize("centre", [(80, 60), (0, 60), (160, 120)], ids=str)
@pytest.mark.parametrize("turns", [[0, 1.5], [0, 2], [0, -3.2], [0, 1, 0]], ids=str)
def test_a_lasso_marks_all_that_it_goes_round(centre, turns):
    angles = 2 * np.pi * np.interp(np.linspace(0, len(turns) - 1, 99), range(len(turns)), turns)
    points = centre + np.linspace(40, 46, 99)[:, None] * np.c_[np.cos(angles), np.sin(angles)]
    mask = enclosed(points.tolist(), (120, 160)).dense()
    y, x = np.mgrid[:120, :160] + 0.5
    distance = np.hypot(x - centre[0], y - centre[1])
    assert mask[distance < 38].all() and not mask[distance > 48].any()


def test_a_lasso_that_strays_far_beyond_the_photo_keeps_its_slope():
    mask = enclosed([(0, 0), (1e5, 5e4), (0, 5e4)], (120, 160)).dense()
    y, x = np.mgrid[:120, :160]
    assert mask[y > x / 2 + 1].all() and not mask[y < x / 2 - 2].any()


@pytest.mark.parametrize(
    ("platform", "turn", "phase", "zooms"),
    [
        ("wayland", 120, Qt.NoScrollPhase, True),
        ("wayland", 30, Qt.NoScrollPhase, True),  # A wheel with fine steps.
        ("wayland", 120, Qt.ScrollUpdate, False),
        ("xcb", 120, Qt.NoScrollPhase, False),
    ],
)
def test_a_wheel_zooms_and_fingers_pan(user, scratched, monkeypatch, platform, turn, phase, zooms):
    user.open(scratched[0])
    monkeypatch.setattr("PySide6.QtGui.QGuiApplication.platformName", lambda: platform)
    kind, finger = QInputDevice.DeviceType.TouchPad, QPointingDevice.PointerType.Finger
    device = QPointingDevice("touchpad", 9, kind, finger, QInputDevice.Capability.Position, 1, 0)
    view, at, deltas = user.canvas.viewport, QPointF(99, 99), (QPoint(0, 15), QPoint(0, turn))
    view.zoom_to(16)
    before = view.to_picture(at)
    how = Qt.NoButton, Qt.NoModifier, phase, False, Qt.MouseEventNotSynthesized, device
    QApplication.sendEvent(user.canvas, QWheelEvent(at, at, *deltas, *how))
    assert (view.zoom > 16) == zooms
    assert (abs(view.to_picture(at).y() - before.y()) > 0.5) != zooms


@pytest.fixture
def on_a_bed(user, noise_print):
    user.open(noise_print)
    user.press("L")
    return user


@pytest.fixture
def noise_print():
    bed = np.full((300, 400, 3), 250, np.uint8)
    bed[50:250, 60:340] = np.random.default_rng(0).integers(40, 160, (200, 280, 3))
    return bed


@pytest.mark.parametrize("waits", [False, True])
def test_escape_takes_off_a_proposed_crop_and_enter_keeps_it(on_a_bed, waits):
    user = on_a_bed
    user.press("R")
    if waits:
        user.wait()
        assert user.document.work.finish.framing.crop
    user.press("Esc")
    user.wait()
    assert user.document.work.finish.framing == Framing()
    assert user.canvas.tool is user.window.tools["lasso"]

    user.press("R")
    user.drag((100, 100), (200, 200))
    user.press("Return")
    kept = user.document.work.finish.framing
    assert kept.crop and user.canvas.tool is user.window.tools["lasso"] and not user.message
    user.press("R")
    user.drag((150, 150), (170, 170))
    user.press("Ctrl+L")
    user.press("Esc")
    assert user.document.work.finish.framing == Framing(crop=kept.crop, orientation=6)


def test_escape_puts_down_the_grey_picker(on_a_bed):
    on_a_bed.window.commands["grey"].trigger()
    on_a_bed.press("Esc")
    assert on_a_bed.canvas.tool is on_a_bed.window.tools["lasso"]


def test_each_tool_remembers_its_own_size(new_user, scratched):
    sizes = {"B": 7, "E": 31, "C": 44, "U": 90, "P": 120, "G": 15}
    first = new_user()
    first.open(scratched[0], heal=False)
    for key, size in sizes.items():
        first.press(key)
        first.window.tool_options.findChild(QSpinBox).setValue(size)
    first.press("B")
    first.drag((80.5, 20.5))
    assert first.mask[20].sum() == 7
    second = new_user()
    second.open(scratched[0], "other.png")
    for key, size in sizes.items():
        second.press(key)
        assert second.window.tool_options.findChild(QSpinBox).value() == size


def test_the_panel_stands_still_whatever_the_findings_say(user, scratched, plain_detector):
    user.open(scratched[0])
    panel, below = user.window.features["finding"].panel, user.window.method_panel

    def places():
        QApplication.processEvents()
        return [each.mapTo(user.window, QPoint()) for each in (panel.slider, below)]

    unsearched = places()
    user.press("Ctrl+F")
    user.wait()
    before = places()
    assert before[1] == unsearched[1]
    for text in ("1 speck marked", "1,214 specks, 126 cracks and 13 blots repaired"):
        panel.summary.setText(text)
        assert places() == before


def test_a_repair_is_named_by_its_shape_and_its_place():
    shape = (1500, 2000)

    def stroke(*points, radius=5):
        dabs = [Dab(x, y, radius) for x, y in points]
        return Selection(shape).union(*map(swept, dabs, dabs[1:] or dabs, [shape] * len(dabs)))

    speck, tear = stroke((90, 90)), stroke((700, 750), (1400, 800), radius=36)
    assert tear.area > 53_000 and shape_name(tear) == "Large area"
    assert shape_name(speck) == "Speck"
    assert shape_name(stroke((90, 90), radius=30)) == "Blot"
    assert shape_name(stroke((0, 9), (50, 9), (50, 30), (0, 30), (0, 50), (50, 50))) == "Crack"
    assert shape_name(speck | stroke((900, 900))) == "2 places"
    assert [place_name(speck, 1), place_name(speck, 6)] == ["top left", "top right"]
    assert place_name(tear, 1) == "centre"


def test_rows_of_like_repairs_differ(user, scratched):
    user.open(scratched[0])
    for point in (20, 20), (35, 20), (140, 100):
        user.drag(point)
    user.wait()
    entries = user.window.repair_list.entries
    titles = [entries.item(row).text() for row in range(entries.count())]
    assert titles == ["#3 Speck, bottom right", "#2 Speck, top left", "#1 Speck, top left"]

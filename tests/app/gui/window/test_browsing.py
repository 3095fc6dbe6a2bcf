"""The filmstrip and the grid: selecting, filtering, sorting, and commands for a selection."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtWidgets import QApplication

import unscratch
from unscratch.store.originals import open_project

SPECKS = {"a": 1, "b": 4, "c": 0, "d": 2, "e": 3}


@pytest.fixture
def box(tmp_path, scratched):
    (folder := tmp_path / "box").mkdir()
    for name, count in SPECKS.items():
        photo = scratched[1].copy()
        for number in range(count):
            photo[20:24, 20 + 30 * number : 24 + 30 * number] = 254
        unscratch.write(folder / f"{name}.png", photo)
    return folder


@pytest.fixture
def folder(user, box, plain_detector):
    user.open(box)
    return user.window.features["folder"]


def names(entries):
    return "".join(entry.name[0] for entry in entries)


def click(user, view, row, keys=Qt.NoModifier):
    at = view.visualRect(view.model().index(row)).center()
    user.qtbot.mouseClick(view.viewport(), Qt.LeftButton, keys, at)
    user.wait()
    return at


def choose(user, menu, text):
    (action,) = (each for each in menu.actions() if each.text().replace("&", "") == text)
    menu.close()
    action.trigger()
    user.wait_until_kept()


def repair_all(user):
    user.press("Ctrl+Shift+A")
    user.wait_until_kept()


def test_clicks_select_and_the_context_menu_repairs_only_those(user, folder, box):
    browser, strip = folder.browser, folder.strip
    click(user, strip, 1)
    user.drag((80, 90))  # A repair by hand does not keep a selected photo from being searched.
    click(user, strip, 3, Qt.ShiftModifier)
    at = click(user, strip, 2, Qt.ControlModifier)
    assert names(browser.selected()) == "bd" and user.document.origin.name == "b.png"
    QApplication.sendEvent(strip.viewport(), QContextMenuEvent(QContextMenuEvent.Mouse, at, at))
    assert browser.context_menu.isVisible()
    choose(user, browser.context_menu, "Find and Repair Selected")
    assert sorted(each.name[0] for each in box.glob("*.unscratch")) == ["b", "d"]
    assert [(each.places, each.to_check) for each in browser.selected()] == [(5, 4), (2, 2)]
    assert "5 places changed. 4 to check" in strip.model().index(1).data(Qt.ToolTipRole)


def test_an_interrupted_run_on_a_selection_resumes_with_that_selection(
    user, folder, box, plain_detector, new_user
):
    click(user, folder.strip, 3, Qt.ControlModifier)
    plain_detector.clear()
    user.window.commands["repair_selected"].trigger()
    user.window.close()
    later = new_user()
    later.open(box)
    assert names(later.window.features["folder"].repair_all.queue) == "ad"


def test_paging_follows_the_order_and_a_checked_photo_leaves_the_filter(user, folder):
    browser = folder.browser
    repair_all(user)
    choose(user, browser.arranging_menu, "Most to check first")
    assert names(browser.photos.entries) == "bedac"
    choose(user, browser.arranging_menu, "Left to check")
    user.press("Home")
    user.wait()
    for _ in range(2):  # It has less to check than the next, and still keeps its place.
        user.press("N")
        user.wait()
        user.press("X")
        user.wait_until_kept()
    user.until(lambda: not browser._settled.isActive())
    assert browser.photos.current.to_check == 2 and names(browser.photos.entries) == "beda"
    user.press("K")
    user.until(lambda: names(browser.photos.entries) == "eda")
    user.wait()
    assert user.document.origin.name == "e.png" and folder.bar.place.text() == "1 of 3"
    choose(user, browser.arranging_menu, "Nothing found")
    assert user.document.origin.name == "c.png"
    choose(user, browser.arranging_menu, "Cannot be read")
    for key in ("Home", "End", "PgDown"):
        user.press(key)
    assert not browser.photos.entries and user.document.origin.name == "c.png"


def test_the_numbers_are_known_without_opening_the_photos(user, folder, box, new_user):
    repair_all(user)
    user.window.close()
    later = new_user()
    later.open(box)
    assert [entry.to_check for entry in later.window.opener.album] == [*SPECKS.values()]


def test_in_the_grid_the_keys_act_on_the_selection(user, folder, box):
    browser, album = folder.browser, user.window.opener.album
    user.drag((80, 90))
    user.wait()
    for key in ("Ctrl+G", "Ctrl+Z", "Right", "Shift+Right", "Ctrl+U", "K"):
        user.press(key)
    user.wait_until_kept()
    assert not user.canvas.isVisible() and len(user.repairs) == 1
    assert names(each for each in album if each.status.checked) == "bc"
    tones = [open_project(box / f"{name}.png.unscratch").work.finish.tone for name in "abc"]
    assert [tone.unfades for tone in tones] == [False, True, True]

    user.press("Ctrl+E")
    user.qtbot.keyClick(QApplication.activeModalWidget(), Qt.Key_Return)
    with user.qtbot.waitActive(user.window):
        user.window.activateWindow()
    user.wait_until_kept()
    assert sorted(each.name for each in box.glob("Restored/*")) == ["b.png", "c.png"]
    exported, original = (unscratch.read(each / "c.png").pixels for each in (box / "Restored", box))
    assert not np.array_equal(exported, original)

    user.press("Return")
    user.wait()
    assert user.document.origin.name == "c.png" and user.canvas.hasFocus()
    user.press("Ctrl+A")
    choose(user, browser.context_menu, "Leave Selected Faded")
    assert user.message == "3 photos needed no change and 2 photos went back to faded."
    user.press("Ctrl+Z")
    assert user.document.work.finish.tone.unfades
    for key in ("Ctrl+G", "Esc"):
        user.press(key)
    assert user.canvas.hasFocus()


def test_on_a_small_screen_the_photo_gets_the_height(user, folder):
    def canvas_at(width, height):
        user.window.resize(width, height)
        user.qtbot.wait(20)
        assert folder.strip.isVisible()
        assert not folder.strip.geometry().intersects(user.canvas.geometry())
        return user.canvas.size()

    small = canvas_at(1366, 748)
    assert small.height() > 0.75 * 748 and small.width() > 1.5 * small.height()
    canvas_at(1500, 940)
    assert folder.strip.y() > user.canvas.geometry().bottom()


def test_the_folders_buttons_stay_under_the_pointer(user, folder, plain_detector):
    def place():
        user.qtbot.wait(20)
        return folder.bar.start.mapTo(user.window, QPoint()), folder.bar.start.size()

    user.window.resize(1366, 748)
    before = place()
    plain_detector.clear()
    user.press("Ctrl+Shift+A")
    assert folder.bar.start.text() == "Pause" and place() == before
    plain_detector.set()
    for key in ("End", "K"):
        user.press(key)
        user.wait()
    assert place() == before


def test_the_open_photos_thumbnail_follows_its_repairs(user, folder):
    def brightest():
        image = folder.thumbnails.image(folder.strip.current)
        return image and max(image.pixelColor(x, 25).red() for x in range(image.width()))

    user.until(brightest)
    assert brightest() > 240
    user.drag((22, 22))
    user.wait()
    user.qtbot.waitUntil(lambda: brightest() < 200, timeout=20_000)

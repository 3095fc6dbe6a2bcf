"""A folder of photos, from opening it to its exports."""

import gc
import random
import subprocess
import sys
import weakref

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

import unscratch
from unscratch.app.gui.dialogs.batch_dialog import BatchDialog
from unscratch.app.gui.folder.export_dialog import ExportDialog
from unscratch.app.gui.storage.export_queue import ExportRequest
from unscratch.pipeline.rendering import finished
from unscratch.project.file import read_header
from unscratch.store.export import ExportSettings
from unscratch.store.originals import open_project

NAMES = ["frame 1.png", "frame 2.png", "frame 3.png", "frame 10.png"]
SURE, DOUBTFUL = (20, 30), (70, 100)  # Rows and columns.

# Runs Find and Repair All, and dies without warning once two photos have been kept.
DOOMED = """
import os, pathlib, sys, threading
import numpy as np
from PySide6.QtWidgets import QApplication
from unscratch.detection import api
from unscratch.app.gui.main_window import MainWindow
from unscratch.detection.findings import Flags, Survey

box, searches = pathlib.Path(sys.argv[1]), threading.Semaphore(2)

def survey(pixels, **_):
    searches.acquire()
    needed = (255 - pixels[..., 0].ravel()) / 20
    return Survey.of(pixels.shape[:2], Flags.graded(np.arange(needed.size), needed))

api.survey = survey
application = QApplication([])
window = MainWindow(box.parent / "home")

def until(condition):
    while not condition():
        application.processEvents()
        threading.Event().wait(0.005)

window.opener.open(box)
until(lambda: window.document.is_open)
window.method_panel.picker.choose("telea")
window.commands["repair_all"].trigger()
until(lambda: len(list(box.glob("frame*.unscratch"))) == 2)
os._exit(9)
"""


@pytest.fixture
def box(tmp_path, scratched):
    """Four photos with two specks each, and between them a file that is cut short."""
    folder = tmp_path / "box"
    folder.mkdir()
    for number, name in enumerate(NAMES):
        photo = scratched[1] + np.uint8(10 * number)
        for (row, column), grey in ((SURE, 254), (DOUBTFUL, 247)):
            photo[row - 2 : row + 2, column - 2 : column + 2] = grey
        unscratch.write(folder / name, photo)
    (folder / "frame 2b.png").write_bytes((folder / NAMES[0]).read_bytes()[:200])
    return folder


def states(user):
    user.wait_until_kept()
    return [entry.repair_state.value for entry in user.window.opener.album if not entry.problem]


def page(user, keys):
    user.press(keys)
    user.wait()
    return user.document.origin.name


def export_all(user, which=0, **settings):
    user.press("Ctrl+Shift+E")
    dialog = QApplication.activeModalWidget()
    assert isinstance(dialog, ExportDialog)
    dialog.which.setCurrentIndex(which)
    if settings:
        dialog.format.setCurrentText("JPEG")
        dialog.sets_quality.setChecked(True)
        dialog.quality.setValue(settings["quality"])
        dialog.reduces.setChecked(True)
        dialog.side.setValue(settings["side"])
    user.qtbot.keyClick(dialog, Qt.Key.Key_Return)
    with user.qtbot.waitActive(user.window):
        user.window.activateWindow()
    user.wait_until_kept()


def test_the_journey_by_keyboard_with_a_kill_on_the_way(box, new_user, plain_detector):
    originals = {name: (box / name).read_bytes() for name in NAMES}
    assert subprocess.run([sys.executable, "-c", DOOMED, box], timeout=180).returncode == 9
    first = (box / f"{NAMES[0]}.unscratch").read_bytes()

    user = new_user()
    user.qtbot.keyClick(user.window.offer.buttons["Carry On"], Qt.Key.Key_Space)
    user.wait()
    assert states(user) == ["Auto-repaired"] * 4
    assert (box / f"{NAMES[0]}.unscratch").read_bytes() == first
    assert read_header(box / f"{NAMES[3]}.unscratch").summary.repairs == 1

    assert page(user, "K") == NAMES[1]
    page(user, "N")
    page(user, "X")
    assert page(user, "K") == NAMES[2]
    assert states(user) == ["Checked", "Checked", "Auto-repaired", "Auto-repaired"]
    export_all(user, which=1)
    assert sorted(each.name for each in box.glob("Restored/*")) == NAMES[:2]
    export_all(user)
    assert "Exported 2 photos" in user.message and "2 exports were already" in user.message
    for name in NAMES:
        exported = unscratch.read(box / "Restored" / name).pixels
        assert exported[SURE][0] < 200 and (exported[DOUBTFUL][0] == 247) == (name == NAMES[1])
        assert (box / name).read_bytes() == originals[name]
    user.window.close()

    later = new_user()
    later.open(box)
    assert not later.window.offer.isVisible() and later.document.origin.name == NAMES[2]
    assert [each.exported.value for each in later.window.opener.album].count("Exported") == 4


def test_paging_goes_in_natural_order_past_a_file_that_shows_its_reason(user, dialogs, box):
    dialogs.file = box
    assert page(user, "Ctrl+Shift+O") == NAMES[0]
    assert [page(user, "PgDown") for _ in range(4)] == [*NAMES[1:], NAMES[3]]
    assert [page(user, keys) for keys in ("PgUp", "PgUp", "End", "Home")] == [
        NAMES[i] for i in (2, 1, 3, 0)
    ]
    strip = user.window.features["folder"].strip
    bad = strip.model().index(2)
    assert "truncated" in bad.data(Qt.ItemDataRole.ToolTipRole)
    user.qtbot.mouseClick(
        strip.viewport(), Qt.MouseButton.LeftButton, pos=strip.visualRect(bad).center()
    )
    user.wait()
    assert "truncated" in user.message and strip.current.name == NAMES[0] and not dialogs.asked


def test_moving_on_finishes_and_keeps_a_repair_and_coming_back_can_undo(user, gate, box):
    user.open(box, method="flat")
    user.drag((80, 60))
    user.press("PgDown")
    user.until(lambda: user.document.origin.name == NAMES[1])
    gate.open()
    assert states(user)[:2] == ["Edited", "Untouched"]
    assert read_header(box / f"{NAMES[0]}.unscratch").summary.repairs == 1
    user.drag((80, 60))
    user.wait()
    page(user, "PgUp")
    assert (user.picture[60, 80] == 40).all()
    page(user, "PgDown")
    user.press("Ctrl+Z")
    assert not user.repairs and states(user)[:2] == ["Edited", "Untouched"]
    page(user, "PgUp")  # It was left in mid-repair.
    user.press("Ctrl+Z")
    assert not user.repairs


def test_find_and_repair_carries_on_after_moving_on(user, box, plain_detector):
    user.open(box)
    plain_detector.clear()
    user.press("Ctrl+Shift+F")
    user.press("PgDown")
    user.until(lambda: user.window.features["folder"].repair_all.is_running)
    plain_detector.set()
    assert states(user)[:2] == ["Auto-repaired", "Untouched"]


def test_the_next_photo_is_read_ahead_and_those_passed_are_let_go(user, box):
    user.open(box)
    first = weakref.ref(user.document.photo.pixels)
    user.press("PgDown")
    assert user.document.origin.name == NAMES[1]
    user.wait()
    page(user, "PgDown")
    user.until(lambda: gc.collect() is None or first() is None)


def test_repairing_all_pauses_and_leaves_alone_what_the_user_did(user, box, plain_detector):
    user.open(box)
    user.drag((80, 60))
    user.wait()
    page(user, "PgDown")
    run = user.window.features["folder"].repair_all
    plain_detector.clear()
    user.press("Ctrl+Shift+A")
    user.press("Ctrl+Shift+A")
    assert not run.is_running and states(user) == ["Edited", *["Untouched"] * 3]
    user.press("Ctrl+Shift+A")
    user.drag((120, 20))  # On the very photo that is being searched.
    plain_detector.set()
    assert states(user) == ["Edited", "Edited", "Auto-repaired", "Auto-repaired"]
    assert [read_header(box / f"{name}.unscratch").summary.repairs for name in NAMES] == [
        1,
        2,
        1,
        1,
    ]
    assert user.picture[SURE][0] < 200 and user.repairs[0].mask.dense()[20, 120]


def test_exporting_all_sets_format_quality_and_size_and_replaces_only_its_own(user, box):
    (box / "Restored").mkdir()
    (theirs := box / "Restored" / "frame 1.jpg").write_text("someone's own")
    user.open(box)
    sizes = []
    for quality in (95, 20):
        export_all(user, quality=quality, side=80)
        sizes.append((box / "Restored" / "frame 1 (2).jpg").stat().st_size)
    assert theirs.read_text() == "someone's own" and len(list(box.glob("Restored/*"))) == 5
    assert unscratch.read(box / "Restored" / "frame 10.jpg").pixels.shape == (60, 80, 3)
    assert sizes[0] > sizes[1]


def test_several_files_open_into_the_strip_with_their_thumbnails(user, box):
    user.window.opener.open(box / NAMES[3], box / NAMES[0])
    user.wait()
    thumbnails, album = user.window.features["folder"].thumbnails, user.window.opener.album
    user.until(lambda: all(map(thumbnails.image, album)))
    reds = [thumbnails.image(entry).pixelColor(150, 20).red() for entry in album]
    assert [entry.name for entry in album] == [NAMES[3], NAMES[0]] and reds[0] - reds[1] == 30


@pytest.mark.parametrize("seed", range(2))
def test_hurried_work_during_repairing_and_exporting_all_is_never_lost(
    user, box, plain_detector, seed
):
    rng, window = random.Random(seed), user.window
    user.open(box)
    painted, checked = {name: [] for name in NAMES}, dict.fromkeys(NAMES, False)
    for number in range(60):
        step = rng.choice(
            ["PgDown", "PgUp", "paint", "paint", "K", "Ctrl+Shift+A", "export", "open"]
        )
        name = user.document.origin.name
        if step == "paint":
            painted[name].append((8 + 12 * (number % 12), 45 + 12 * (number // 12)))
            user.drag(painted[name][-1])
        elif step == "export":
            entries = [each for each in window.opener.album if each.name in NAMES]
            orders = [
                ExportRequest(each, ExportSettings(), box / "Restored", True) for each in entries
            ]
            window.exporter.queue.add(orders)
        elif step == "open":
            window.opener.open(box)
        else:
            checked[name] ^= step == "K" and window.commands["check"].isEnabled()
            user.press(step)
        user.qtbot.wait(rng.choice([0, 0, 1, 10, 40]))
    user.wait_until_kept()
    export_all(user)
    assert window.close() and not list(box.glob("*.old*"))
    assert sorted(each.name for each in box.glob("Restored/*")) == sorted(NAMES)
    for name in NAMES:
        project = open_project(box / f"{name}.unscratch")
        by_hand = [each.mask.dense() for each in project.work.repairs if each.search is None]
        assert len(by_hand) == len(painted[name]) >= len(project.work.repairs) - 1
        assert all(mask[y, x] for mask, (x, y) in zip(by_hand, painted[name], strict=True))
        assert read_header(box / f"{name}.unscratch").status.checked == checked[name]
        exported = unscratch.read(box / "Restored" / name).pixels
        assert np.array_equal(exported, finished(project).pixels)


def test_a_batchs_results_open_as_editable_repairs_that_are_already_exported(
    user, box, plain_detector, monkeypatch
):
    user.open(box)
    user.window.method_panel.halo.setChecked(True)
    user.window.commands["batch"].trigger()
    dialog = user.window.findChild(BatchDialog)
    assert dialog.form.halo.isChecked()
    dialog.form.source.setText(str(box))
    dialog.form.target.setText(str(out := user.folder / "out"))
    dialog.form.jobs.setValue(1)
    dialog.start.click()
    user.until(lambda: not dialog.is_running)
    dialog.check.click()
    user.wait()
    assert states(user) == ["Auto-repaired"] * 4
    assert {entry.exported.value for entry in user.window.opener.album} == {"Exported"}
    assert user.document.origin.path == box / NAMES[0]
    assert np.array_equal(user.picture, unscratch.read(out / NAMES[0]).pixels)
    user.window.commands["start_over"].trigger()
    user.window.commands["export"].trigger()
    user.wait()
    assert unscratch.read(out / NAMES[0]).pixels[SURE][0] == 254

"""The work is always kept and comes back with its photo; the picture is exported."""

import random
import shutil
import subprocess
import sys
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import ExifTags, Image
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication

import unscratch
from unscratch.app.gui.panels.welcome import SAMPLE
from unscratch.arrays import Box
from unscratch.document import edits
from unscratch.document.manual import Source, Stain
from unscratch.document.selection import Selection
from unscratch.errors import InputError
from unscratch.files import pictures
from unscratch.project.file import read_header
from unscratch.store import places
from unscratch.store.originals import open_project
from unscratch.store.store import Store

STROKE = (26, 60), (134, 60)
VERSION_1 = Path(__file__).parents[3] / "engine/project/version-1.unscratch"

# Heals a stroke and lets it be kept, then stalls half-way through keeping a second one.
DOOMED = """
import pathlib, sys, threading, zipfile
from PySide6.QtWidgets import QApplication
from unscratch.app.gui.main_window import MainWindow
from unscratch.arrays import Box
from unscratch.document.selection import Selection

folder = pathlib.Path(sys.argv[1])
application = QApplication([])
window = MainWindow(folder / "home")

def stall(*arguments):
    print("keeping", flush=True)
    threading.Event().wait()

def story():
    window.opener.open(folder / "photo.png")
    yield lambda: window.document.is_open
    window.method_panel.picker.choose("telea")
    window.editor.mark("Stroke", Selection.filled(Box(57, 26, 63, 134), window.document.shape))
    yield lambda: window.activity.is_idle and window.autosaver.is_idle
    zipfile.ZipFile.writestr = stall
    window.editor.mark("Stroke", Selection.filled(Box(5, 5, 9, 9), window.document.shape))
    yield lambda: False

for condition in story():
    while not condition():
        application.processEvents()
        threading.Event().wait(0.005)
"""


@pytest.fixture
def healed(user, scratched):
    user.open(scratched[0])
    user.drag(*STROKE)
    user.wait()
    return user


@pytest.fixture
def read_only(monkeypatch):
    """Folders in which no project can be written, even by the superuser."""
    folders = set()

    def write(path, *given):
        if path.parent in folders:
            raise InputError(f"Cannot write '{path}': permission denied.")
        return real(path, *given)

    real = places.write_project
    monkeypatch.setattr(places, "write_project", write)
    return folders


def save_as(user, dialogs, name, *answers):
    dialogs.file, dialogs.answers = user.folder / name, list(answers)
    user.press("Ctrl+Shift+S")
    user.wait()
    user.wait_until_kept()
    user.wait()
    return dialogs.file


def notice(user):
    user.wait_until_kept()
    return user.window.features["files"].exported.text()


def test_closing_asks_nothing_and_the_work_comes_back_with_the_photo(healed, new_user, dialogs):
    repaired, photo = healed.picture, healed.folder / "photo.png"
    assert healed.window.close() and not dialogs.asked
    assert not read_header(healed.folder / "photo.png.unscratch").has_copy
    later = new_user()
    later.open(photo, method=None)
    assert len(later.repairs) == 1 and np.array_equal(later.picture, repaired)


def test_only_looking_writes_nothing(user, scratched):
    user.open(scratched[0])
    assert user.window.close() and not list(user.folder.rglob("*.unscratch"))


def test_exporting_only_a_jpeg_loses_no_repair(healed, new_user, dialogs):
    save_as(healed, dialogs, "out.jpg", "Export Anyway")
    healed.window.close()
    later = new_user()
    later.open(healed.folder / "photo.png", method=None)
    assert len(later.repairs) == 1 and notice(later) == "Exported"


def test_the_window_shows_when_the_export_is_out_of_date(healed, dialogs):
    assert notice(healed) == "Not exported"
    path = save_as(healed, dialogs, "out.png")
    assert notice(healed) == "Exported" and dialogs.suggested.endswith("photo-restored.png")
    healed.drag((20, 20))
    assert notice(healed) == "Export out of date"
    healed.press("Ctrl+Z")
    assert notice(healed) == "Exported"
    healed.press("Ctrl+Shift+Z")
    dialogs.file = None
    healed.press("Ctrl+S")
    assert notice(healed) == "Exported"
    assert np.array_equal(unscratch.read(path).pixels, healed.picture)


def test_an_export_that_another_program_changed_is_not_replaced_unasked(healed, dialogs, scratched):
    path = save_as(healed, dialogs, "out.png")
    unscratch.write(path, scratched[1][:9])
    healed.press("Ctrl+E")
    healed.wait()
    assert "has been changed" in healed.message and len(unscratch.read(path).pixels) == 9


def test_a_project_of_version_1_is_found_beside_its_photo_and_keeps_its_copy(user):
    old = open_project(VERSION_1)
    photo = user.folder / old.origin.name
    unscratch.write(photo, old.photo.pixels)
    project = shutil.copy(VERSION_1, photo.with_suffix(".unscratch"))
    user.open(photo)
    assert len(user.repairs) == len(old.work.repairs) > 0
    assert project.read_bytes() == VERSION_1.read_bytes()
    user.drag((3, 3))
    user.wait_until_kept()
    photo.unlink()
    assert len(open_project(project).work.repairs) == len(old.work.repairs) + 1


def test_a_project_whose_photo_had_an_impossible_path_exports(healed, dialogs):
    project = healed.document.project
    lost = replace(project.origin, path=Path("/", "x" * 5000, "photo.png"))
    Store().write_copy(healed.folder / "moved.unscratch", replace(project, origin=lost))
    healed.open(healed.folder / "moved.unscratch")
    assert np.array_equal(unscratch.read(save_as(healed, dialogs, "a.png")).pixels, healed.picture)


def test_a_failed_export_says_why_and_keeps_the_window_open(healed, dialogs):
    healed.window.exporter.export_to(healed.folder / "nowhere" / "kept.png")
    healed.window.close()
    healed.wait()
    assert "folder does not exist" in healed.message and healed.window.isVisible()


def test_exporting_and_so_closing_wait_for_pending_repairs(user, gate, scratched):
    user.open(scratched[0], method="flat")
    user.drag(*STROKE)
    user.window.exporter.export_to(user.folder / "late.png")
    assert not user.window.close()
    gate.open()
    user.until(lambda: not user.window.isVisible())
    assert (unscratch.read(user.folder / "late.png").pixels[60, 80] == 40).all()


def test_a_lossy_format_is_met_with_its_losses_and_a_lossless_one(user, dialogs, scratched):
    deep = scratched[0].astype(np.uint16) * 257
    user.open(deep, "deep.tif")
    path = save_as(user, dialogs, "out.jpg", "Export as TIFF")
    assert "16" in dialogs.asked[0] and "every pixel" in dialogs.asked[0] and not path.exists()
    assert np.array_equal(unscratch.read(path.with_suffix(".tif")).pixels, deep)
    assert save_as(user, dialogs, "out.jpg", "Export Anyway").exists()


def test_the_original_is_replaced_only_when_asked_twice_and_survives(healed, dialogs, scratched):
    path = save_as(healed, dialogs, "photo.png")
    assert np.array_equal(unscratch.read(path).pixels, scratched[0])
    save_as(healed, dialogs, "photo.png", "Replace the Original")
    assert np.array_equal(unscratch.read(path).pixels, healed.picture)
    assert np.array_equal(unscratch.read(path.with_stem("photo (original)")).pixels, scratched[0])
    healed.open(path)
    assert np.array_equal(healed.document.photo.pixels, scratched[0])
    assert healed.repairs and not healed.message


def test_a_name_without_an_extension_gets_one(healed, dialogs):
    save_as(healed, dialogs, "gran 1952.04")
    assert (healed.folder / "gran 1952.04.png").exists()


def test_a_new_scan_of_the_same_name_shows_and_the_earlier_work_stays_in_sight(healed, scratched):
    healed.wait_until_kept()
    photo, first = healed.folder / "photo.png", (healed.folder / "photo.png").read_bytes()
    pictures.write(photo, scratched[1])
    healed.open(photo)
    assert not healed.repairs and "photo.png (earlier).unscratch" in healed.message
    healed.drag((10, 10))
    healed.drag((30, 10))
    healed.wait_until_kept()
    (healed.folder / "found again.png").write_bytes(first)
    for name, repairs in ("found again.png", 1), ("photo.png", 2):
        healed.open(healed.folder / name)
        assert len(healed.repairs) == repairs


def test_two_windows_take_turns_on_one_project_and_undo_only_their_own(healed, new_user):
    healed.wait_until_kept()
    other = new_user()
    other.open(healed.folder / "photo.png")
    for user, point in (other, (10, 10)), (other, (30, 10)), (healed, (10, 100)):
        user.drag(point)
        user.wait_until_kept()
    (project,) = healed.folder.glob("photo.png*.unscratch*")
    assert len(healed.repairs) == read_header(project).summary.repairs == 4 and not healed.message
    healed.document.undo()
    healed.wait_until_kept()
    assert [each.mask.holds(100, 10) for each in healed.repairs] == [False] * 3
    healed.drag((50, 100))
    healed.wait_until_kept()
    QApplication.sendEvent(other.window, QEvent(QEvent.Type.WindowActivate))
    other.wait_until_kept()
    assert len(other.repairs) == 4 and np.array_equal(other.picture, healed.picture)


def test_queued_strokes_of_every_kind_and_undo_outlive_closing(user, new_user, gate, scratched):
    photo = user.open(scratched[0], method="flat")
    user.drag(*STROKE)
    by_hand = Source(x=20, y=20, source_x=60, source_y=20).recipe(heals=True), Stain().recipe()
    for top, recipe in zip((10, 90), by_hand, strict=True):
        area = Selection.filled(Box(top, 10, top + 20, 30), user.document.shape)
        user.document.do("Stroke", edits.with_stroke(user.document.work, area, recipe))
    assert len(user.document.work.pending) == 3 and user.window.close()
    gate.open()
    later = new_user()
    later.open(photo, method=None)
    assert [each.recipe.method for each in later.repairs if each.fill] == ["flat", "heal", "stain"]
    later.press("Ctrl+Z")
    assert len(later.repairs) == 2 and (later.picture[60, 80] == 40).all()


def test_a_photo_that_is_renamed_and_turned_while_open_keeps_its_work(user, dialogs, scratched):
    user.open(scratched[0], "photo.jpg")
    user.drag(*STROKE)
    user.wait_until_kept()
    renamed = (user.folder / "photo.jpg").rename(user.folder / "gran.jpg")
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = 6
    segment, content = exif.tobytes(), renamed.read_bytes()
    renamed.write_bytes(
        b"\xff\xd8\xff\xe1" + (len(segment) + 2).to_bytes(2) + segment + content[2:]
    )
    user.drag((10, 10))
    user.wait_until_kept()
    assert [each.name for each in user.folder.glob("*.unscratch")] == ["gran.jpg.unscratch"]
    assert not read_header(user.folder / "gran.jpg.unscratch").has_copy
    exported = unscratch.read(save_as(user, dialogs, "out.png")).pixels
    assert np.array_equal(exported, np.rot90(user.picture, -1)) and len(user.repairs) == 2
    assert user.window.windowTitle().startswith("gran.jpg")


def test_work_on_a_read_only_folder_is_kept_elsewhere(user, new_user, read_only, scratched):
    read_only.add(user.folder)
    photo = user.open(scratched[0])
    user.drag(*STROKE)
    user.wait_until_kept()
    assert "own folder" in user.message and user.window.close()
    later = new_user()
    later.open(photo)
    assert len(later.repairs) == 1


def test_work_that_cannot_be_kept_anywhere_is_not_lost_unasked(user, dialogs, read_only, scratched):
    read_only |= {user.folder, user.folder / "home/projects"}
    user.open(scratched[0])
    user.drag(*STROKE)
    user.wait_until_kept()
    assert "cannot be kept" in user.message
    assert not user.window.close() and "could not be kept" in dialogs.asked[0]
    read_only.clear()
    assert (
        user.window.close()
        and read_header(user.folder / "photo.png.unscratch").summary.repairs == 1
    )


def test_nothing_is_written_beside_the_sample(user):
    user.open(SAMPLE, heal=False)
    user.drag((10, 10))
    user.wait_until_kept()
    assert not list(SAMPLE.parent.glob("*.unscratch"))
    assert len(list(user.folder.glob("home/projects/*.unscratch"))) == 1


def test_a_kill_while_keeping_leaves_the_earlier_work_whole(new_user, tmp_path, scratched, psnr):
    unscratch.write(tmp_path / "photo.png", scratched[0])
    command = [sys.executable, "-c", DOOMED, str(tmp_path)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        watchdog = threading.Timer(180, process.kill)
        watchdog.start()
        line = process.stdout.readline()
        process.kill()
        watchdog.cancel()
    assert line == "keeping\n"
    user = new_user()
    user.open(tmp_path / "photo.png")
    assert len(user.repairs) == 1 and psnr(user.picture, scratched[1]) > 45


@pytest.mark.parametrize("seed", range(3))
def test_any_mix_of_edits_matches_a_plain_model(user, gate, dialogs, scratched, seed):
    """The model lists whole states: the mask, and each repair's mask, grey and visibility."""
    rng, original = random.Random(seed), scratched[0]
    user.open(original, method="flat")
    user.press("M")
    window, document = user.window, user.document
    states, place = [(np.zeros((120, 160), bool), ())], 0

    def record(mask, stack):
        nonlocal place
        if stack is not states[place][1] or (mask != states[place][0]).any():
            place += 1
            states[place:] = [(mask, stack)]

    def let_it_heal():
        while document.work.pending:
            gate.release()
            user.qtbot.wait(1)
        user.wait()
        while gate.acquire(blocking=False):
            pass

    def draw(heal):
        window.preferences.heal.set(heal)
        top, left, area = rng.randrange(90), rng.randrange(130), np.zeros((120, 160), bool)
        area[top : top + 30, left : left + 30] = True
        user.drag((left, top), (left + 30, top + 30))
        return area

    for _ in range(40):
        mask, stack = states[place]
        grey = rng.randrange(80)
        window.method_panel.picker.choose("flat", {"level": grey})
        step = rng.choice(
            [
                "mark",
                "heal",
                "heal",
                "cancel",
                "repair",
                "hide",
                "delete",
                "undo",
                "undo",
                "redo",
                "reopen",
            ]
        )
        if step == "mark":
            record(mask | draw(False), stack)
        elif step == "heal":
            area = draw(True)
            record(mask & ~area, (*stack, (area, grey, True)))
        elif step == "cancel":
            area = draw(True)
            user.press("Esc")
            record(mask | area, stack)
        elif step == "repair" and mask.any():
            user.press("Return")
            record(np.zeros_like(mask), (*stack, (mask, grey, True)))
        elif step in ("hide", "delete") and stack:
            index = rng.randrange(len(stack))
            area, level, shown = stack[index]
            if step == "hide":
                window.editor.set_hidden(user.repairs[index].number, shown)
            else:
                window.editor.delete([user.repairs[index]])
            entry = ((area, level, not shown),) if step == "hide" else ()
            record(mask, stack[:index] + entry + stack[index + 1 :])
        elif step == "undo":
            user.press("Ctrl+Z")
            place = max(place - 1, 0)
        elif step == "redo":
            user.press("Ctrl+Shift+Z")
            place = min(place + 1, len(states) - 1)
        elif step == "reopen":
            user.open(
                save_as(user, dialogs, f"work-{len(user.repairs)}-{grey}.unscratch"), method=None
            )
            user.press("M")
            states, place = [states[place]], 0
        let_it_heal()

        mask, stack = states[place]
        expected = original.copy()
        for area, level, shown in stack:
            expected[area & shown] = level
        assert np.array_equal(user.mask, mask) and np.array_equal(user.picture, expected), step
        assert window.repair_list.entries.count() == len(stack)
    assert not dialogs.asked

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

import unscratch
from unscratch.album import sidecars
from unscratch.app.gui.panels.welcome import SAMPLE
from unscratch.errors import InputError
from unscratch.project.file import open_project, save_project, summary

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

    def save(path, project, link):
        if path.parent in folders:
            raise InputError(f"Cannot write '{path}': permission denied.")
        save_project(path, project, link)

    monkeypatch.setattr(sidecars, "save_project", save)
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
    assert summary(healed.folder / "photo.png.unscratch").is_linked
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
    save_project(healed.folder / "moved.unscratch", replace(project, origin=lost))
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
    healed.open(path)
    assert np.array_equal(healed.document.photo.pixels, scratched[0])
    assert healed.repairs and not healed.message


def test_a_name_without_an_extension_gets_one(healed, dialogs):
    save_as(healed, dialogs, "gran 1952.04")
    assert (healed.folder / "gran 1952.04.png").exists()


def test_work_on_a_photo_that_has_since_been_replaced_is_set_aside(healed, scratched):
    healed.wait_until_kept()
    photo, project = healed.folder / "photo.png", healed.folder / "photo.png.unscratch"
    earlier = project.read_bytes()
    unscratch.write(photo, scratched[1])
    healed.open(photo)
    assert not healed.repairs and "cannot be opened" in healed.message
    healed.drag((10, 10))
    healed.wait_until_kept()
    assert project.with_suffix(".unscratch.old").read_bytes() == earlier
    assert np.array_equal(open_project(project).photo.pixels, scratched[1])


def test_two_windows_on_one_photo_lose_neither_ones_work(healed, new_user):
    healed.wait_until_kept()
    other = new_user()
    other.open(healed.folder / "photo.png")
    other.drag((10, 10))
    other.drag((30, 10))
    other.wait_until_kept()
    healed.drag((10, 100))
    healed.wait_until_kept()
    assert "set aside" in healed.message
    kept = sorted(healed.folder.glob("photo.png.unscratch*"))
    assert [summary(path).repairs for path in kept] == [2, 3]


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
    assert user.window.close() and summary(user.folder / "photo.png.unscratch").repairs == 1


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

"""The sheet of changes in the real window."""

import gc
import threading
from weakref import ref

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt

import unscratch
from unscratch.app.gui.folder.export_dialog import ExportDialog
from unscratch.app.gui.panels.welcome import SAMPLE
from unscratch.app.gui.sheet import reader
from unscratch.app.gui.sheet.cells import Button
from unscratch.document.fill import Picture
from unscratch.errors import InputError
from unscratch.files import pictures
from unscratch.pipeline.repairing import with_pending_done
from unscratch.store.store import Store

# (x, y) of a yellow proposal, a doubtful blot, a sure crack, and two specks.
PLACES = (40, 20), (120, 96), (80, 60), (10, 110), (150, 8)
AS_FOUND = [False, True, True, True, True]
TILES = ["Proposal", "Repair", "Repair", "2 tiny specks"]


class Checker:
    def __init__(self, user):
        self.user, self.press, self.window = user, user.press, user.window
        self.sheet = user.window.features["folder"].sheet
        self.view, self.model = self.sheet.view, self.sheet.model

    @property
    def left(self):
        return self.sheet.page.left.text()

    def wait(self):
        self.user.wait_until_kept()
        self.user.until(lambda: self.model.ending.run or not self.view.isVisible())

    def tiles(self, name):
        return [row for row in self.model.rows if row.drawn and row.photo.entry.name == name]

    def verdicts(self, name):
        return [row.verdict for row in self.tiles(name)]

    def click(self, row, button=None, keys=Qt.KeyboardModifier.NoModifier):
        index = self.model.index(self.model.rows.index(row))
        self.view.scrollTo(index)
        cell = self.view.visualRect(index)
        at = (self.view.cells.buttons(row, cell)[button] if button else cell).center()
        self.user.qtbot.mouseClick(self.view.viewport(), Qt.MouseButton.LeftButton, keys, at)

    def repaired(self, name):
        """At each of the places, in the project on the disk."""
        self.wait()
        project = Store().open(self.user.folder / "roll" / name).project
        pixels = project.photo.pixels
        picture = Picture(pixels, with_pending_done(pixels, project.work).fills).whole()
        return [bool(picture[y, x, 0] < 200) for x, y in PLACES]


@pytest.fixture
def roll(user, plain_detector, scratched, monkeypatch):
    """Three photos, open and not yet repaired."""
    # The yellow proposal would otherwise have a faint stain around it.
    monkeypatch.setattr("unscratch.pipeline.stain.monochrome_toning", lambda *given: None)
    photo = scratched[0].copy()
    photo[59:61, 30:130], photo[16:24, 36:44], photo[90:102, 114:126] = 254, (241, 241, 0), 247
    photo[110, 10] = photo[8, 150] = 255
    (user.folder / "roll").mkdir()
    for number, name in enumerate(("a.png", "b.png", "c.png")):
        photo[0, 0] = number
        pictures.write(user.folder / "roll" / name, photo)
    user.open(user.folder / "roll")
    return Checker(user)


@pytest.fixture
def sheet(roll):
    roll.press("Ctrl+Shift+A")
    roll.wait()
    roll.press("I")
    roll.wait()
    return roll


def test_it_fills_in_while_the_folder_is_repaired(roll, plain_detector):
    roll.press("I")
    assert roll.model.ending.button == "Find and Repair All"
    plain_detector.clear()
    roll.press("Return")
    roll.user.until(lambda: "as soon as it is repaired" in roll.model.ending.sentence)
    assert not roll.model.photos and roll.left == "Nothing to check yet"
    plain_detector.set()
    roll.wait()
    assert [row.drawn.tile.caption for row in roll.model.rows if row.drawn] == TILES * 3
    assert roll.left == "15 places left to check, in 3 photos"
    assert roll.view.current == roll.tiles("a.png")[0]


@pytest.mark.parametrize("name", ["a.png", "b.png"], ids=["open", "not open"])
def test_keys_answer_at_once_and_are_kept_undone_and_redone(sheet, name):
    if name == "b.png":
        sheet.press("PgDown")
    for key in "ZX":
        sheet.press(key)
    assert sheet.verdicts(name) == ["Accepted", "Rejected", "", ""]
    assert sheet.left == "13 places left to check, in 3 photos"
    assert sheet.repaired(name) == [True, False, True, True, True]
    assert sum(entry.to_check for entry in sheet.window.opener.album) == 13
    for key in ("Z", "Ctrl+Z", "Ctrl+Z", "Ctrl+Z"):
        sheet.press(key)
    assert sheet.repaired(name) == AS_FOUND and sheet.verdicts(name) == [""] * 4
    sheet.press("Ctrl+Shift+Z")
    assert sheet.repaired(name) == [True] * 5 and sheet.verdicts(name) == ["Accepted", "", "", ""]


def test_one_click_answers_a_selection_across_photos_and_a_second_changes_it(sheet):
    first, second = sheet.tiles("a.png")[1], sheet.tiles("c.png")[2]
    sheet.click(first)
    sheet.click(second, keys=Qt.KeyboardModifier.ControlModifier)
    sheet.click(second, Button.REJECT)
    assert sheet.repaired("a.png") == [False, False, True, True, True]
    assert sheet.repaired("c.png") == [False, True, False, True, True]
    sheet.click(first, Button.ACCEPT)
    assert sheet.repaired("a.png") == sheet.repaired("c.png") == AS_FOUND


def test_a_tile_opens_and_accepting_all_spares_what_was_rejected(sheet):
    sheet.click(sheet.tiles("b.png")[3], Button.OPEN)
    sheet.wait()
    speck = sheet.tiles("b.png")[4]
    sheet.click(speck, Button.REJECT)
    sheet.press("Ctrl+A")
    sheet.press("Z")
    assert sheet.verdicts("b.png")[3:] == ["1 accepted and 1 rejected", "Rejected", "Accepted"]
    spared = speck.drawn.tile.box[1::-1]
    assert sheet.repaired("b.png") == [place != spared for place in PLACES]
    assert sheet.left == "Nothing left to check"
    assert not any(entry.to_check for entry in sheet.window.opener.album)


def test_holding_a_key_swaps_before_and_after(sheet):
    def side_of_the_yellow_blot():
        cell = sheet.view.visualRect(sheet.model.index(1))
        image = sheet.view.viewport().grab(cell).toImage()
        pixels = np.ndindex(image.width(), image.height())
        x = next(x for x, y in pixels if (image.pixel(x, y) & 0xE0E0E0) == 0xE0E000)
        return "left" if x < image.width() / 2 else "right"

    assert side_of_the_yellow_blot() == "left"
    sheet.user.qtbot.keyPress(sheet.view, Qt.Key.Key_O)
    assert side_of_the_yellow_blot() == "right"
    sheet.user.qtbot.keyRelease(sheet.view, Qt.Key.Key_O)
    assert side_of_the_yellow_blot() == "left"


def test_enter_goes_to_the_place_and_the_sheet_follows_what_is_done_there(sheet):
    for key in ("X", "PgDown", "X", "Return"):
        sheet.press(key)
    sheet.user.until(sheet.window.canvas.isVisible)
    sheet.wait()
    canvas = sheet.window.canvas
    middle = canvas.viewport.to_picture(QPointF(canvas.rect().center()))
    assert sheet.window.autosaver.entry.name == "b.png"
    assert (round(middle.x()), round(middle.y())) == PLACES[1]
    sheet.press("X")
    sheet.wait()
    sheet.press("I")
    sheet.wait()
    assert [row.drawn.tile.caption for row in sheet.tiles("b.png")] == TILES[2:]
    assert sheet.view.current == sheet.tiles("b.png")[0] and sheet.verdicts("a.png")[0]
    assert sheet.left == "12 places left to check, in 3 photos"


def test_the_end_marks_only_the_photos_on_the_sheet_and_lets_go_of_them(roll, monkeypatch):
    def checked():
        roll.wait()
        return [Store().header(entry.path).status.checked for entry in roll.window.opener.album]

    monkeypatch.setattr(reader, "PHOTOS_AT_ONCE", 2)
    for key in ("Ctrl+Shift+A", "I"):
        roll.press(key)
    roll.wait()
    section = ref(roll.model.photos[0].section)
    for key in ("X", "End", "Return"):
        roll.press(key)
    assert checked() == [True, True, False] and roll.left == "5 places left to check, in 1 photo"
    gc.collect()
    assert section() is None and roll.repaired("b.png") == AS_FOUND
    roll.press("Ctrl+Z")
    assert checked() == [False] * 3 and len(roll.tiles("a.png")) == 3
    roll.press("Ctrl+Z")
    roll.wait()
    assert len(roll.tiles("a.png")) == 4
    roll.press("K")
    assert checked() == [True, False, False] and roll.view.current == roll.tiles("b.png")[0]
    assert roll.window.commands["check"].iconText() == "Mark as Checked"
    roll.click(roll.tiles("b.png")[0]._replace(drawn=None), Button.CHECK)
    assert checked() == [True, True, False] and roll.model.ending.button == "Go On"


def test_a_photo_that_is_still_being_written_keeps_its_turn(sheet, monkeypatch):
    sheet.press("End")
    sheet.press("Return")
    sheet.wait()
    may_write, set_status = threading.Event(), Store.set_status

    def slowly(store, path, *more, **named):
        assert path.name != "b.png" or may_write.wait(30)
        return set_status(store, path, *more, **named)

    monkeypatch.setattr(Store, "set_status", slowly)
    # Only the order of the writes decides, so the last photo's is taken to be over.
    autosaver, last = sheet.window.autosaver, [*sheet.window.opener.album][-1]
    is_written = autosaver.is_written
    monkeypatch.setattr(autosaver, "is_written", lambda entry: entry is last or is_written(entry))
    sheet.press("Ctrl+Z")
    sheet.user.until(lambda: sheet.model.photos)
    may_write.set()
    sheet.wait()
    assert [photo.entry.name for photo in sheet.model.photos] == ["a.png", "b.png", "c.png"]


def test_it_can_cover_the_open_photo_alone_and_leads_to_the_grid(sheet):
    sheet.sheet.page.this_photo.click()
    sheet.wait()
    assert sheet.left == "5 places left to check, in 1 photo"
    sheet.press("Ctrl+G")
    assert sheet.window.features["folder"].browser.grid.isVisible() and not sheet.view.isVisible()


def test_an_answer_that_cannot_be_written_does_not_stay_on_the_sheet(sheet, monkeypatch):
    def refuse(*given):
        raise InputError("The disk is full.")

    monkeypatch.setattr(Store, "edit", refuse)
    sheet.click(sheet.tiles("c.png")[1], Button.REJECT)
    sheet.wait()
    assert "disk is full" in sheet.user.message and sheet.verdicts("c.png") == [""] * 4


def test_a_search_that_ends_behind_the_sheet_brings_its_tiles(roll, plain_detector):
    roll.user.drag((100, 10))
    roll.wait()
    plain_detector.clear()
    for key in ("Ctrl+Shift+F", "I"):
        roll.press(key)
    roll.user.until(lambda: roll.model.photos)
    plain_detector.set()
    roll.wait()
    assert [row.drawn.tile.caption for row in roll.tiles("a.png")] == TILES


def test_n_on_the_canvas_follows_the_sheet_and_shows_before_beside_after(sheet):
    expected = [find.defect.box for row in sheet.tiles("a.png") for find in row.drawn.tile.finds]
    finding, visited = sheet.window.features["finding"], []
    sheet.press("Esc")
    for _ in expected:
        sheet.press("N")
        sheet.user.wait()
        visited.append(finding.review.find.defect.box)
    assert visited == expected and finding.close_up.isVisible()
    assert finding.close_up.crops.before != finding.close_up.crops.after
    sheet.press("Z")
    sheet.wait()
    assert sheet.window.autosaver.entry.to_check == 4
    sheet.press("B")
    assert not finding.close_up.isVisible()


def test_from_open_folder_to_exports_with_nothing_faked(user, dialogs):
    sample, folder = unscratch.read(SAMPLE).pixels, user.folder / "roll"
    folder.mkdir()
    originals = {"a.png": sample[:256], "b.png": sample[256:]}
    for name, pixels in originals.items():
        unscratch.write(folder / name, pixels)
    checker, dialogs.file = Checker(user), folder
    user.press("Ctrl+Shift+O")
    user.wait()
    user.press("Ctrl+Shift+A")
    user.press("I")
    checker.wait()
    user.press("PgDown")
    while checker.view.current.drawn.tile.finds[0].is_proposal:
        user.press("Z")
    rejected, kept = checker.view.current.drawn.tile, checker.tiles("b.png")[-2].drawn.tile
    for key in ("X", "End", "Return"):
        user.press(key)
    checker.wait()
    assert rejected is not kept and checker.model.ending.button == "Export All"
    user.press("Return")
    user.until(lambda: user.window.findChild(ExportDialog))
    user.qtbot.keyClick(user.window.findChild(ExportDialog), Qt.Key.Key_Return)
    user.until(lambda: "Exported 2 photos" in user.message)

    changed = (unscratch.read(folder / "Restored/b.png").pixels != originals["b.png"]).any(axis=2)
    assert not any(changed[find.defect.rows, find.defect.columns].any() for find in rejected.finds)
    assert all(changed[find.defect.rows, find.defect.columns].any() for find in kept.finds)
    assert all(entry.status.checked for entry in user.window.opener.album)

"""Open, paint, watch, save."""

import sys

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication

import unscratch

STROKE = (26, 60), (80, 60), (134, 60)


def test_paint_repair_and_save(user, dialogs, scratched, psnr):
    damaged, clean = scratched
    user.open(damaged, method="tv", heal=False)
    user.drag(*STROKE)
    painted = user.mask
    assert painted[59:61, 30:130].all() and np.array_equal(user.picture, damaged)
    user.press("Return")
    user.wait()

    dialogs.file = user.folder / "restored.png"
    user.press("Ctrl+Shift+S")
    user.wait()
    saved = unscratch.read(dialogs.file).pixels
    assert np.array_equal(saved[~painted], damaged[~painted])
    assert psnr(saved, clean, painted) > 35


def test_the_canvas_shows_each_iterate_with_its_progress(user, gate, scratched):
    user.open(scratched[0], method="flat")
    user.drag(*STROKE)
    for grey, progress in ((130, 250), (100, 500), (70, 750)):
        gate.release()
        user.until(lambda: user.window.status.progress.value() == progress)  # noqa: B023
        assert (user.colour_at(80, 58) == grey).all()
    gate.release()
    user.wait()
    assert (user.colour_at(50, 60) == 40).all()
    assert not user.window.status.progress.isVisible()


def test_the_newest_of_a_burst_of_iterates_shows_while_the_solver_stalls(user, gate, scratched):
    user.open(scratched[0], method="flat")
    user.drag(*STROKE)
    gate.release(3)
    user.until(lambda: user.window.status.progress.value() == 750)
    user.until(lambda: (user.colour_at(80, 58) == 70).all())  # Another thread draws it.
    assert user.document.work.pending


def test_the_defaults_heal_a_stroke_with_grain_and_halo_cover(user, scratched, psnr):
    damaged, clean = scratched
    user.open(damaged, method=None)
    user.drag(*STROKE)
    user.wait()
    (repair,) = user.repairs
    assert repair.recipe.method == unscratch.methods()[0].name
    assert repair.recipe.grain == 1 and repair.recipe.cover_halo
    assert psnr(user.picture, clean, repair.mask.dense()) > 35
    assert not user.mask.any()


def test_strokes_queue_up_and_cancel_turns_them_back_into_marks(user, gate, scratched):
    user.open(scratched[0], method="flat")
    for y in (20, 60, 100):
        user.drag((30, y), (130, y))
    assert len(user.document.work.pending) == 3
    gate.release(5)
    user.until(lambda: len(user.document.work.pending) == 2)
    user.qtbot.mouseClick(user.window.status.cancel, Qt.MouseButton.LeftButton)
    assert len(user.repairs) == 1 and user.mask[[60, 100], 80].all() and not user.mask[20, 80]
    assert np.array_equal(user.picture[40:], scratched[0][40:])
    gate.open()


def test_one_undo_takes_back_a_stroke_with_its_healing(user, scratched):
    user.open(scratched[0])
    user.drag(*STROKE)
    user.wait()
    healed = user.picture
    user.press("Ctrl+Z")
    assert np.array_equal(user.picture, scratched[0]) and not user.mask.any()
    user.press("Ctrl+Shift+Z")
    assert np.array_equal(user.picture, healed) and not user.document.work.pending


def test_a_solvers_error_is_shown_and_the_marks_are_kept(user, gate, scratched):
    user.open(scratched[0], method="flat", heal=False)
    user.window.method_panel.picker.choose("flat", {"fails": True})
    user.drag(*STROKE)
    painted = user.mask
    gate.open()
    user.press("Return")
    user.wait()
    assert "the solver broke" in user.message
    assert np.array_equal(user.mask, painted) and not user.repairs
    assert user.document.history.undo_name == "Brush Stroke"


def test_an_empty_mask_and_a_full_one_each_get_their_sentence(user, scratched):
    user.open(scratched[0])
    user.press("Return")
    assert "mask is empty" in user.message
    user.press("Ctrl+I")
    user.wait()
    user.press("Return")
    user.wait()
    assert "covers the whole picture" in user.message and user.mask.all()


def test_a_method_that_changes_everything_says_so_and_waits_for_repair(user, gate, scratched):
    user.open(scratched[0], method="flat")
    picker = user.window.method_panel.picker
    assert not picker.warning.isVisible()
    picker.choose("flat", {"everywhere": True})
    assert picker.warning.isVisible() and "outside the mask" in picker.warning.text()
    user.drag(*STROKE)
    assert user.mask.any() and not user.repairs
    gate.open()
    user.press("Return")
    user.wait()
    assert (user.picture == 40).all()


def test_closing_during_a_repair_does_not_wait_for_it(user, gate, dialogs, scratched):
    user.open(scratched[0], method="flat")
    user.drag(*STROKE)
    gate.release()
    user.until(lambda: user.window.status.progress.value() > 0)
    assert user.window.close() and not user.window.isVisible()
    gate.open()


@pytest.mark.parametrize("content", [None, b"", b"\x89PNG\r\n\x1a\n" + bytes(20)])
def test_a_bad_file_gets_a_sentence_and_the_work_stays(user, dialogs, scratched, content):
    user.open(scratched[0], heal=False)
    user.drag(*STROKE)
    dialogs.file = user.folder / ("&amp;bad.png" if sys.platform == "win32" else "<b>bad.png")
    if content is not None:
        dialogs.file.write_bytes(content)
    user.press("Ctrl+O")
    user.wait()
    with pytest.raises(unscratch.InputError) as refusal:
        unscratch.read(dialogs.file)
    assert user.message == str(refusal.value)
    assert user.window.banner.label.textFormat() == Qt.TextFormat.PlainText
    assert user.mask.any() and not dialogs.asked


@pytest.mark.filterwarnings("ignore:.*QDragEnterEvent")  # Older Qt has only this constructor.
def test_a_dropped_file_opens(user, scratched):
    unscratch.write(user.folder / "dropped.tif", scratched[0])
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(user.folder / "dropped.tif")])
    rest = Qt.DropAction.CopyAction, data, Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier
    QApplication.sendEvent(user.window, QDragEnterEvent(QPoint(50, 50), *rest))
    QApplication.sendEvent(user.window, QDropEvent(QPointF(50, 50), *rest))
    user.wait()
    assert np.array_equal(user.picture, scratched[0])
    assert user.canvas.isVisible() and not user.window.welcome.isVisible()


def test_the_empty_window_offers_the_sample(user):
    assert user.window.welcome.isVisible() and not user.window.commands["export"].isEnabled()
    user.qtbot.mouseClick(user.window.welcome.sample, Qt.MouseButton.LeftButton)
    user.wait()
    assert user.document.shape == (512, 512)

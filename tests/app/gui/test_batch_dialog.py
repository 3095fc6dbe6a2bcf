import threading

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog

import unscratch
from unscratch.app.gui.dialogs.batch_dialog import BatchDialog
from unscratch.app.gui.dialogs.batch_form import DETECT, ONE_MASK
from unscratch.batch.file_job import FileJob
from unscratch.files.masks import write_mask
from unscratch.recipe import Recipe

MASK = np.eye(32, dtype=bool)


@pytest.fixture
def dialog(qtbot, tmp_path, scene, monkeypatch):
    (tmp_path / "in").mkdir()
    for number in range(3):
        unscratch.write(tmp_path / "in" / f"{number}.png", scene(32, 32, seed=number))
    write_mask(tmp_path / "mask.png", MASK)
    qtbot.addWidget(dialog := BatchDialog(Recipe(grain=1)))
    form = dialog.form
    form.source.setText(str(tmp_path / "in"))
    form.target.setText(str(tmp_path / "out"))
    form.damage.setCurrentIndex(ONE_MASK)
    form.masks.setText(str(tmp_path / "mask.png"))
    form.picker.choose("telea", {"radius": 6})
    form.jobs.setValue(1)
    dialog.show()
    return dialog


def run(qtbot, dialog):
    qtbot.mouseClick(dialog.start, Qt.MouseButton.LeftButton)
    qtbot.waitUntil(lambda: not dialog.is_running, timeout=120_000)


def test_a_folder_is_repaired_and_its_bad_file_named(qtbot, dialog, tmp_path, scene):
    (tmp_path / "in" / "&amp;.jpg").write_text("not a photo")
    dialog.form.format.setCurrentText("TIFF")
    run(qtbot, dialog)
    assert dialog.status.text() == "Finished: 3 restored, 1 failed."
    assert "&amp;.jpg failed. Cannot read" in dialog.log.toPlainText()
    assert dialog.progress.value() == dialog.progress.maximum() == 4
    expected = unscratch.inpaint(scene(32, 32), MASK, "telea", radius=6, grain=1)
    assert np.array_equal(unscratch.read(tmp_path / "out" / "0.tif").pixels, expected)


@pytest.mark.parametrize("closing", [False, True])
def test_stopping_or_closing_ends_the_work_and_starting_resumes(
    qtbot, dialog, monkeypatch, closing
):
    read, held = FileJob.read, threading.Event()

    def held_at_the_second(order):
        if order.source.stem == "1" and not held.is_set():
            held.set()
            dialog._task.cancelled.wait(60)
        return read(order)

    monkeypatch.setattr(FileJob, "read", held_at_the_second)
    dialog.start.click()
    qtbot.waitUntil(lambda: held.is_set() and dialog.progress.value() == 1, timeout=120_000)
    assert not dialog.form.isEnabled()
    dialog.close() if closing else dialog.stop.click()
    qtbot.waitUntil(lambda: not dialog.is_running, timeout=120_000)
    assert dialog.status.text().startswith("Stopped: 1 restored.")
    run(qtbot, dialog)
    assert dialog.status.text() == "Finished: 2 restored, 1 already there."


@pytest.mark.parametrize(
    ("field", "name", "cause"),
    [
        ("source", "", "Choose the folder"),
        ("source", "gone", "not exist"),
        ("target", "in", "safe"),
    ],
)
def test_a_mistake_gets_a_sentence_and_can_be_put_right(
    qtbot, dialog, tmp_path, field, name, cause
):
    getattr(dialog.form, field).setText(name and str(tmp_path / name))
    getattr(dialog.form, field).setFocus()
    qtbot.keyClick(dialog.focusWidget(), Qt.Key.Key_Return)
    qtbot.waitUntil(lambda: not dialog.is_running, timeout=120_000)
    assert cause in dialog.status.text()
    assert dialog.focusWidget() is getattr(dialog.form, field)
    assert dialog.form.isEnabled() and dialog.start.isEnabled()


def test_the_form_asks_only_for_what_the_choice_needs(dialog, monkeypatch):
    form = dialog.form
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: ("dust.png", ""))
    form.masks.browse.trigger()
    assert form.batch().masks.name == "dust.png" and not form.sensitivity.isVisible()
    form.damage.setCurrentIndex(DETECT)
    assert form.batch().masks is None and form.sensitivity.isVisible()
    assert not form.masks.isVisible()

import threading
from concurrent.futures import CancelledError
from dataclasses import dataclass
from unittest import mock

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QImage, QKeySequence, QMouseEvent
from PySide6.QtWidgets import QApplication, QFileDialog

import unscratch
from unscratch.app.gui.background import wait_for_tasks
from unscratch.app.gui.dialogs import questions
from unscratch.app.gui.main_window import MainWindow
from unscratch.detection.findings import Flags, Survey
from unscratch.files import pictures
from unscratch.method import Iterate, Method
from unscratch.options import option

LEFT, NO_BUTTON = Qt.MouseButton.LeftButton, Qt.MouseButton.NoButton
NO_KEYS = Qt.KeyboardModifier.NoModifier
PATIENCE = 180_000  # Enough for kernels to compile on a busy machine.


class User:
    """Works a real window with real events, in the photo's own coordinates."""

    def __init__(self, qtbot, window, folder):
        self.qtbot, self.window, self.folder = qtbot, window, folder
        self.canvas, self.document = window.canvas, window.document

    @property
    def mask(self):
        return self.document.work.mask.dense()

    @property
    def picture(self):
        return self.document.picture.whole()

    @property
    def repairs(self):
        return self.document.work.repairs

    @property
    def message(self):
        return self.window.banner.accessibleName() if self.window.banner.isVisible() else ""

    def open(self, photo, name="photo.png", method="telea", heal=True):
        """Open a file, or an array saved as one. Grain and halo are off, for exact answers."""
        if isinstance(photo, np.ndarray):
            if self.document.is_open:  # It is a new photo, whatever had that name before.
                self.wait_until_kept()
            (self.folder / f"{name}.unscratch").unlink(missing_ok=True)
            pictures.write(self.folder / name, photo)
            photo = self.folder / name
        self.window.opener.open(photo)
        self.wait()
        if method is not None:
            self.window.method_panel.picker.choose(method)
            self.window.method_panel.grain.setChecked(False)
            self.window.method_panel.halo.setChecked(False)
            self.window.preferences.heal.set(heal)
        return photo

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE)

    def wait(self):
        def idle():
            renderer = self.canvas.renderer
            return self.window.activity.is_idle and (renderer is None or renderer.is_idle)

        self.until(idle)
        QApplication.processEvents()

    def wait_until_kept(self):
        self.wait()
        self.window.autosaver.save_now()
        self.until(lambda: self.window.autosaver.is_idle)
        self.wait()

    def press(self, keys):
        combination = QKeySequence(keys)[0]
        target = QApplication.focusWidget() or self.window
        self.qtbot.keyClick(target, combination.key(), combination.keyboardModifiers())

    def mouse(self, kind, point, keys=NO_KEYS, button=LEFT):
        at = self.canvas.viewport.to_widget(*point)
        changed = NO_BUTTON if kind == QEvent.Type.MouseMove else button
        held = NO_BUTTON if kind == QEvent.Type.MouseButtonRelease else button
        event = QMouseEvent(kind, at, QPointF(self.canvas.mapToGlobal(at)), changed, held, keys)
        QApplication.sendEvent(self.canvas, event)

    def drag(self, *points, keys=NO_KEYS, lift=True):
        """Through (x, y) points. One point is a click."""
        self.mouse(QEvent.Type.MouseButtonPress, points[0], keys)
        for point in points[1:]:
            self.mouse(QEvent.Type.MouseMove, point, keys)
        if lift:
            self.mouse(QEvent.Type.MouseButtonRelease, points[-1], keys)

    def screen(self):
        image = self.canvas.grab().toImage().convertToFormat(QImage.Format.Format_RGBX8888)
        rgbx = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), image.width(), 4)
        return rgbx[..., :3].copy()

    def colour_at(self, x, y):
        """What the canvas shows for one of the photo's pixels."""
        self.until(lambda: self.canvas.renderer.is_idle)
        at = self.canvas.viewport.to_widget(x + 0.5, y + 0.5) * self.canvas.devicePixelRatioF()
        return self.screen()[int(at.y()), int(at.x())].astype(int)


class Dialogs:
    """Stands in for the dialogs that block. A question with no answer ready is cancelled."""

    def __init__(self):
        self.file, self.answers, self.asked, self.suggested = None, [], [], None

    def choose(self, parent, question, detail, *answers):
        self.asked.append(f"{question} {detail}")
        answer = self.answers.pop(0) if self.answers else None
        assert answer is None or answer in answers
        return answer

    def pick(self, parent, title, suggestion, filters, chosen=""):
        self.suggested = suggestion
        return str(self.file or ""), chosen

    def pick_several(self, parent, title, folder, filters):
        return [str(self.file)] if self.file else [], ""


@pytest.fixture(autouse=True)
def no_download_offer(monkeypatch):
    """The window looks the same whether or not this computer has the large model."""
    monkeypatch.setattr("unscratch.app.gui.features.large_model.backbone", mock.Mock())


@pytest.fixture
def dialogs(monkeypatch):
    stand_in = Dialogs()
    monkeypatch.setattr(questions, "choose", stand_in.choose)
    monkeypatch.setattr(QFileDialog, "getSaveFileName", stand_in.pick)
    monkeypatch.setattr(QFileDialog, "getOpenFileName", stand_in.pick)
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", stand_in.pick_several)
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(stand_in.file or ""))
    return stand_in


@pytest.fixture
def new_user(qtbot, tmp_path, dialogs):
    """Open another window on the same settings."""
    windows = []

    def make():
        window = MainWindow(tmp_path / "home")
        windows.append(window)
        window.setWindowState(Qt.WindowState.WindowNoState)
        window.resize(1100, 700)
        with qtbot.waitActive(window):
            window.show()
            window.activateWindow()
        return User(qtbot, window, tmp_path)

    yield make
    for window in windows:
        window.close()
        window.deleteLater()
    assert wait_for_tasks(60)
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture
def user(new_user):
    return new_user()


@pytest.fixture
def scratched():
    """A softly shaded 160×120 photo with a white scratch on rows 59 and 60, and its clean self."""
    y, x = np.mgrid[:120, :160]
    shade = 90 + 20 * np.sin(x / 31) + 15 * np.cos(y / 27)
    grain = np.random.default_rng(1).normal(0, 1, (120, 160, 1))
    clean = (np.dstack([shade + 10, shade, shade - 15]) + grain).round().astype(np.uint8)
    damaged = clean.copy()
    damaged[59:61, 30:130] = 250
    return damaged, clean


@pytest.fixture
def plain_detector(monkeypatch):
    """Finds what is nearly white: 255 at any sensitivity, and each grey below at 0.05 more.

    Until then, it proposes those that have no blue.

    A search waits while the event that this gives is cleared.
    """
    may_go = threading.Event()
    may_go.set()

    def survey(pixels, cancel=None, **_):
        while not may_go.wait(0.01):
            if cancel.is_set():
                raise CancelledError
        needed = (255 - np.atleast_3d(pixels)[..., 0].ravel()) / 20
        proposed_from = np.where(
            (needed <= 1) & (np.atleast_3d(pixels)[..., -1].ravel() == 0), 0, 2
        )
        flags = Flags.graded(np.arange(needed.size), needed, proposed_from)
        return Survey.of(pixels.shape[:2], flags)

    monkeypatch.setattr("unscratch.detection.api.survey", survey)
    yield may_go
    may_go.set()


@dataclass(frozen=True)
class FlatOptions:
    level: int = option(40, "The grey to fill with.", between=(0, 255))
    fails: bool = option(False, "Raise an error.")
    everywhere: bool = option(False, "Fill the whole picture.")


@pytest.fixture
def gate(monkeypatch):
    """Register `flat`, a method of four grey iterates. Each waits for a permit from this gate."""
    permits, over = threading.Semaphore(0), threading.Event()

    def solve(problem, options):
        for number in (3, 2, 1, 0):
            while not (permits.acquire(timeout=0.01) or over.is_set()):
                pass
            if options.fails:
                raise ArithmeticError("the solver broke")
            grey = (options.level + 30 * number) * problem.grey_level
            yield Iterate(np.full_like(problem.observed, grey), 1 - number / 4)

    flat = Method(
        name="flat",
        summary="Fills with grey.",
        citation="",
        options_type=FlatOptions,
        solve=solve,
        changes_known=lambda options: options.everywhere,
        opponent=False,
    )
    monkeypatch.setattr("unscratch.inpainters.registry.METHODS", (*unscratch.methods(), flat))
    permits.open = over.set
    yield permits
    over.set()

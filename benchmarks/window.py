"""Drives the real window over a 100 MP scan, with mouse events."""

import gc
import math
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import psutil
import tifffile
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QApplication

from benchmarks.harness import picture, table
from unscratch.app.gui.background import wait_for_tasks
from unscratch.app.gui.launch import open_window
from unscratch.app.gui.panels.welcome import SAMPLE
from unscratch.arrays import Box
from unscratch.document.selection import Selection
from unscratch.document.shapes import Dab, swept

TITLE = "The window"

SIDE = 10_000
WINDOW = 1920, 1080
_FRAMES = 120
_TIMED_STROKES, _HOLES = 20, 7
_STROKES = 500
_SPECKS = 5000
_PRESS, _MOVE, _LIFT = (
    QEvent.Type.MouseButtonPress,
    QEvent.Type.MouseMove,
    QEvent.Type.MouseButtonRelease,
)
_LEFT, _RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
_LAUNCH = """
import os, sys, time, pathlib
from PySide6.QtWidgets import QApplication
from unscratch.app.gui.background import wait_for_tasks
from unscratch.app.gui.launch import open_window
application = QApplication([])
window = open_window([pathlib.Path(sys.argv[1])], pathlib.Path(sys.argv[2]))
for ready in (window.isActiveWindow, lambda: window.document.is_open):
    while not ready():
        application.processEvents()
        time.sleep(0.002)
    application.processEvents()
    print(time.time(), flush=True)
os._exit(0)
"""

Row = tuple[str, str]


def measure() -> str:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _write_scan(folder / "scan.tif")
        # A process of its own, so that other sections' memory and threads do not count.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            rows = pool.submit(_session, folder).result()
        (folder / "scan.tif.unscratch").unlink()  # It may still hold the long repair as pending.
        with (
            mock.patch.dict(os.environ, NUMBA_CACHE_DIR=str(folder / "no kernels")),
            ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool,
        ):
            rows += pool.submit(_first_stroke, folder).result()
        rows += _launches(folder)
    return (
        f"The real window at {WINDOW[0]}×{WINDOW[1]}, on Qt's `{os.environ['QT_QPA_PLATFORM']}` "
        f"platform, keeping the work on a {SIDE**2 / 1e6:.0f} MP 16-bit RGB TIFF tiled from the "
        "Kodak photos. A frame is all that the GUI thread does for one input event, at 60 events a "
        "second, repainting included; each figure is the worse of the fitted view and 100 %. "
        f"The repair under way is of {_SPECKS:,} specks and a corner-to-corner scratch. "
        "Strokes are 200 px long and 10 px wide, healed with the window's defaults and timed until "
        "their pixels are on the canvas. The strokes that measure memory use `quality=draft`, "
        "which stores as much. Frames are timed with those strokes in place.\n\n"
        + table(("What", "Measured"), rows)
    )


class Driver:
    def __init__(self, folder: Path, home: str = "home") -> None:
        self.application = QApplication([])
        self.window = open_window([], folder / home)
        self.window.showNormal()
        self.window.resize(*WINDOW)
        self.canvas, self.view = self.window.canvas, self.window.canvas.viewport
        self.rng = np.random.default_rng(0)

    def turn(self) -> None:
        """One turn of the event loop."""
        self.application.processEvents()
        self.application.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def until(self, condition: Callable[[], object]) -> float:
        """The time at which a condition holds and the canvas has caught up with it."""
        for check in (condition, lambda: not self.canvas.renderer or self.canvas.renderer.is_idle):
            while not check():
                time.sleep(0.001)
                self.turn()
        self.turn()
        return time.perf_counter()

    def close(self) -> None:
        """As the application does. A thread still inside OpenCV when Python ends would abort it."""
        self.window.close()
        wait_for_tasks(60)

    def rest(self) -> float:
        return self.until(lambda: self.window.activity.is_idle)

    def mouse(self, kind: QEvent.Type, at: QPointF, button: Qt.MouseButton = _LEFT) -> None:
        none = Qt.MouseButton.NoButton
        buttons = none if kind == _MOVE else button, none if kind == _LIFT else button
        event = QMouseEvent(kind, at, at, *buttons, Qt.KeyboardModifier.NoModifier)
        self.application.sendEvent(self.canvas, event)

    def circling(self, button: Qt.MouseButton) -> Iterator[None]:
        middle = QPointF(self.canvas.rect().center())
        for frame in range(_FRAMES):
            at = middle + QPointF(math.cos(frame / 15), math.sin(frame / 15)) * 300
            self.mouse(_MOVE if frame else _PRESS, at, button)
            yield
        self.canvas.abandon_gesture()

    def zooming(self) -> Iterator[None]:
        at = QPointF(self.canvas.rect().center())
        for frame in range(_FRAMES):
            turn = QPoint(0, 60 if frame // 30 % 2 == 0 else -60)
            keys = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier
            event = QWheelEvent(at, at, QPoint(), turn, *keys, Qt.ScrollPhase.NoScrollPhase, False)
            self.application.sendEvent(self.canvas, event)
            yield

    def worst_frames(self, gesture: Callable[[], Iterator[None]]) -> float:
        percentiles = []
        for set_view in (self.view.fit, lambda: self.view.zoom_to(1)):
            set_view()
            self.until(lambda: True)
            frames, start = [], time.perf_counter()
            for _ in gesture():
                self.turn()
                frames.append(time.perf_counter() - start)
                time.sleep(max(1 / 60 - frames[-1], 0))
                start = time.perf_counter()
            percentiles.append(float(np.percentile(frames, 95)))
        return max(percentiles)

    def stroke(self) -> float:
        """Paint somewhere new at 100 %, and give the time of lifting."""
        self.view.zoom_to(1)
        self.view.centre_on(QPointF(*self.rng.uniform(500, SIDE - 500, 2)))
        middle, angle = QPointF(self.canvas.rect().center()), self.rng.uniform(0, math.pi)
        way = QPointF(math.cos(angle), math.sin(angle))
        for along in range(-100, 101, 20):
            self.mouse(_PRESS if along == -100 else _MOVE, middle + way * along)
        self.until(lambda: True)
        lifted = time.perf_counter()
        self.mouse(_LIFT, middle + way * 100)
        return lifted


def _session(folder: Path) -> list[Row]:
    driver = Driver(folder)
    driver.rest()
    window, document = driver.window, driver.window.document
    start = time.perf_counter()
    window.opener.open(folder / "scan.tif")
    opening = driver.rest() - start

    def shows_more_than(fills: int) -> bool:
        return len(document.displayed()[0].fills) > fills

    previews, heals = [], []
    for done in range(_TIMED_STROKES):
        lifted = driver.stroke()
        shown = driver.until(partial(shows_more_than, done))
        previews.append(shown - lifted)
        heals.append(driver.rest() - lifted)

    holes = [_lassoed(driver, partial(shows_more_than, _TIMED_STROKES + n)) for n in range(_HOLES)]
    hole_shown, hole_done = np.median(holes, axis=0)
    added = _memory_added(driver)

    gestures = {
        "painting": lambda: driver.circling(_LEFT),
        "panning": lambda: driver.circling(_RIGHT),
        "zooming": driver.zooming,
    }
    quiet = {name: driver.worst_frames(gesture) for name, gesture in gestures.items()}
    document.do("Mark", document.work.marked(_dust_and_scratch(driver.rng)))
    window.editor.repair_mask()
    driver.until(partial(shows_more_than, _TIMED_STROKES + _HOLES + _STROKES))
    busy = {name: driver.worst_frames(gesture) for name, gesture in gestures.items()}
    assert document.work.pending, "The repair ended before the frames did."
    window.editor.repair_queue.cancel()
    wait_for_tasks(30)

    return [
        *(
            (f"A frame while {name}{when}, 95th percentile", milliseconds(frames[name]))
            for when, frames in (("", quiet), (" during a repair", busy))
            for name in gestures
        ),
        ("From lifting a stroke to its first preview, median", milliseconds(np.median(previews))),
        ("From lifting a stroke to healed, median", milliseconds(np.median(heals))),
        ("From closing a lasso of 200×200 to its first preview, median", milliseconds(hole_shown)),
        ("The same, to filled", milliseconds(hole_done)),
        (f"Memory added by {_STROKES} healed strokes", f"{added / 1e6:.0f} MB"),
        ("Opening the scan", f"{opening:.1f} s"),
    ]


def _lassoed(driver: Driver, is_shown: Callable[[], bool]) -> tuple[float, float]:
    top, left = driver.rng.integers(500, SIDE - 500, 2).tolist()
    driver.view.centre_on(QPointF(left + 100, top + 100))
    start = driver.rest()
    driver.window.editor.mark(
        "Lasso", Selection.filled(Box(top, left, top + 200, left + 200), (SIDE, SIDE))
    )
    return driver.until(is_shown) - start, driver.rest() - start


def _first_stroke(folder: Path) -> list[Row]:
    driver = Driver(folder, "first home")
    document = driver.window.document
    driver.window.opener.open(folder / "scan.tif")
    driver.until(lambda: document.is_open)
    lifted = driver.stroke()
    shown = driver.until(lambda: document.displayed()[0].fills) - lifted
    final = driver.until(lambda: not document.work.pending) - lifted
    wait_for_tasks(60)
    return [
        ("With no kernel compiled yet: a first stroke, roughly healed", f"{shown:.2f} s"),
        ("The same stroke's final pixels", f"{final:.1f} s"),
    ]


def _memory_added(driver: Driver) -> int:
    picker, document = driver.window.method_panel.picker, driver.window.document
    picker.choose("auto", {"quality": "draft"})
    driver.rest()
    gc.collect()  # Or else earlier garbage, freed meanwhile, would flatter the figure.
    repairs, before = len(document.work.fills), psutil.Process().memory_info().rss
    for _ in range(_STROKES):
        driver.stroke()
        driver.until(lambda: len(document.work.pending) < 3)
    driver.rest()
    assert len(document.work.fills) == repairs + _STROKES
    picker.choose("auto", {})
    return int(psutil.Process().memory_info().rss - before)


def _dust_and_scratch(rng: np.random.Generator) -> Selection:
    shape = SIDE, SIDE
    specks = (Dab(x, y, 6) for x, y in rng.uniform(0, SIDE, (_SPECKS, 2)))
    scratch = swept(Dab(0, 0, 4), Dab(SIDE, SIDE, 4), shape)
    return scratch.union(*(swept(speck, speck, shape) for speck in specks))


def _launches(folder: Path) -> list[Row]:
    # An installed package has bytecode, which a checkout may lack. The first run makes it.
    settings = {"PYTHONPYCACHEPREFIX": str(folder / "bytecode"), "PYTHONDONTWRITEBYTECODE": ""}
    runs = []
    for _ in range(4):
        start = time.time()
        command = [sys.executable, "-c", _LAUNCH, str(SAMPLE), str(folder / "launches")]
        times = subprocess.check_output(command, text=True, env=os.environ | settings)
        runs.append([float(moment) - start for moment in times.split()])
    shown, usable = np.median(runs[1:], axis=0)
    return [
        ("Launch to the window", f"{shown:.1f} s"),
        ("Launch to painting on the sample photo", f"{usable:.1f} s"),
    ]


def _write_scan(path: Path) -> None:
    crops = [picture(f"kodak/kodim{n:02}.png").astype(np.uint16) * 257 for n in range(1, 25)]
    count = SIDE // len(crops[0])
    rows = [np.hstack([crops[(7 * r + c) % 24] for c in range(count)]) for r in range(count)]
    tifffile.imwrite(path, np.vstack(rows), photometric="rgb")


def milliseconds(seconds: float | np.floating) -> str:
    return f"{1000 * seconds:.{int(seconds < 0.05)}f} ms"

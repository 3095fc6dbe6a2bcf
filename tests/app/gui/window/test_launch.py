import os
import subprocess
import sys

import numpy as np

import unscratch

# Runs the real entry point on a dense screen, and keeps what the canvas shows at 100 %.
SCRIPT = """
import sys
from PySide6.QtCore import QTimer
from unscratch.app.cli.main import main
from unscratch.app.gui import launch

assert "numba" not in sys.modules
open_window = launch.open_window

def watched(path, home):
    window = open_window(path, home)

    def look():
        if window.document.is_open and window.canvas.viewport.zoom != 1:
            window.commands["actual"].trigger()
        elif window.document.is_open and window.canvas.renderer.is_idle:
            window.canvas.grab().save(sys.argv[2])
            corner = window.canvas.viewport.origin * window.devicePixelRatioF()
            print(round(corner.x()), round(corner.y()), flush=True)
            timer.stop()
            window.close()

    timer = QTimer(window, interval=20, timeout=look)
    timer.start()
    return window

launch.open_window = watched
sys.exit(main(sys.argv[1:2]))
"""

# Closes the window while a task is inside OpenCV, whose C++ cannot survive Python's shutdown.
BUSY_SCRIPT = """
import sys, threading
import cv2, numpy as np
from PySide6.QtCore import QTimer
from unscratch.app.gui import launch

open_window = launch.open_window

def busy(paths, home):
    window, has_begun = open_window(paths, home), threading.Event()

    def blur(task):
        while True:
            cv2.blur(np.zeros((300, 300)), (5, 5))
            has_begun.set()

    window.activity.start("", blur)
    has_begun.wait()
    QTimer.singleShot(0, window.close)
    return window

launch.open_window = busy
sys.exit(launch.launch([]))
"""


def test_the_command_opens_a_photo_pixel_for_pixel_on_a_dense_screen_and_exits(tmp_path):
    photo = np.random.default_rng(0).integers(0, 256, (290, 301, 3), np.uint8)
    unscratch.write(tmp_path / "photo.png", photo)
    settings = {"UNSCRATCH_HOME": str(tmp_path), "QT_SCALE_FACTOR": "1.5"}
    command = [sys.executable, "-c", SCRIPT, tmp_path / "photo.png", tmp_path / "screen.png"]
    x, y = map(
        int, subprocess.check_output(command, env=os.environ | settings, timeout=180).split()
    )
    screen = unscratch.read(tmp_path / "screen.png").pixels
    assert np.array_equal(screen[y : y + 290, x : x + 301], photo)


def test_closing_the_window_in_the_middle_of_work_is_no_crash(tmp_path):
    settings = os.environ | {"UNSCRATCH_HOME": str(tmp_path)}
    subprocess.run([sys.executable, "-c", BUSY_SCRIPT], env=settings, timeout=180, check=True)


def test_without_a_screen_there_is_a_sentence(command, monkeypatch):
    monkeypatch.setattr(sys, "platform", "linux")
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    status, _, message_posted = command()
    assert status == 2 and "no screen" in message_posted

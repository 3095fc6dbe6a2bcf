"""Starts the application."""

import ctypes
import gc
import os
import platform
import signal
import sys
from collections.abc import Sequence
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QEvent, Signal
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication

import unscratch
from unscratch.app.gui.background import logged_message, wait_for_tasks
from unscratch.app.gui.main_window import MainWindow
from unscratch.app.gui.start_up import StartUp
from unscratch.errors import InputError
from unscratch.store.home import home_folder

_PARTING_SECONDS = 2
_M_ARENA_MAX = -8


class _Application(QApplication):
    """macOS hands over a double-clicked file as an event, rather than as an argument."""

    file_opened = Signal(Path)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent):
            self.file_opened.emit(Path(event.file()))
        return super().event(event)


def launch(paths: Sequence[Path]) -> int:
    """Show the window, on the photos, projects and folders given, until it is closed."""
    _check_for_a_screen()
    application = QApplication.instance() or _Application(sys.argv[:1])
    window = open_window(paths, home_folder())
    if isinstance(application, _Application):
        application.file_opened.connect(window.opener.open)

    def show_error(kind: type, error: BaseException, trace: TracebackType | None) -> None:
        if isinstance(error, Exception):
            window.banner.warn(logged_message(error))

    sys.excepthook = show_error
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl+C is a kill, and the work is kept.
    status = application.exec()
    if not wait_for_tasks(_PARTING_SECONDS):
        # A kernel that is being compiled cannot be stopped, and Python would wait for it.
        sys.stderr.flush()
        os._exit(status)
    return status


def open_window(paths: Sequence[Path], home: Path) -> MainWindow:
    _switch_threads_sooner()
    _share_freed_memory()
    QApplication.setApplicationName("Unscratch")
    QApplication.setApplicationVersion(unscratch.__version__)
    QApplication.setDesktopFileName("unscratch")
    window = MainWindow(home)
    window.show()
    # The collector would otherwise stall a frame whenever it walks the compiler's objects.
    StartUp(window.editor, window.method_panel, window.banner).ready.connect(gc.freeze)
    if paths:
        window.opener.open(*paths)
    window.recovery.offer()
    return window


def _check_for_a_screen() -> None:
    """Without one, Qt would abort the process."""
    ways = "DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"
    if sys.platform == "linux" and not any(map(os.environ.get, ways)):
        raise InputError("There is no screen for the window; see 'unscratch --help' for commands.")


def _switch_threads_sooner() -> None:
    """Each call into Qt gives up the interpreter, and by default waits 5 ms to get it back."""
    if sys.platform == "win32":
        # There the wait is cut to whole milliseconds, so a shorter one would spin; and it lasts
        # until the system's timer next ticks, which is 16 ms away unless we ask for better.
        sys.setswitchinterval(0.001)
        ctypes.WinDLL("winmm").timeBeginPeriod(1)
    else:
        sys.setswitchinterval(0.0002)


def _share_freed_memory() -> None:
    """glibc would spread our short-lived threads over many heaps, each keeping its own peak."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 2)

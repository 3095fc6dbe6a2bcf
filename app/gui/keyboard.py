"""Makes keys work under any keyboard layout.

Qt matches a shortcut by the character that a key types. Where that finds nothing, as for a Russian
letter or a French digit, the key counts as what it would be on a US keyboard.
"""

import sys
from collections.abc import Callable, Iterator
from functools import cache, partial

from PySide6.QtCore import QEvent, QKeyCombination, QObject, Qt
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import (
    QAbstractSpinBox,
    QApplication,
    QLineEdit,
    QMenuBar,
    QPlainTextEdit,
    QTextEdit,
    QWidget,
)

_Modifier = Qt.KeyboardModifier
_CONTROL_AND_ALT = _Modifier.ControlModifier | _Modifier.AltModifier
_OF_SHORTCUTS = _CONTROL_AND_ALT | _Modifier.ShiftModifier | _Modifier.MetaModifier

# The rows of a US keyboard, each by the PC scan code of its first key.
_ROWS = {2: "1234567890-=", 16: "QWERTYUIOP[]", 30: "ASDFGHJKL;'`", 43: "\\ZXCVBNM,./"}
_BY_SCAN_CODE = {first + at: key for first, row in _ROWS.items() for at, key in enumerate(row)}
_X11_OFFSET = 8  # X11 and Wayland add this to a scan code.
_BY_MAC_CODE = dict(enumerate("ASDFHGZXCV BQWERYT123465=97-80]OU[IP LJ'K;\\,/NM."))
_FIRST_NOT_LATIN = 0x370  # Unicode's Greek block.
# Greek, Hebrew and Bulgarian put a sign on a letter's key: the sign, and the US letter.
_SIGNS_FOR_LETTERS = {";Q", "/Q", "'W", ",Q"}


def meanings(event: QKeyEvent) -> list[int]:
    """The key as it was typed, and then its US meaning if it may stand for that."""
    key, place = event.key(), _us_key(event)
    is_dead = Qt.Key.Key_Dead_Grave <= key <= Qt.Key.Key_Dead_Longsolidusoverlay
    typed = chr(key) if key <= sys.maxunicode else ""
    if not place or _has_altgr(event) or not (typed or is_dead or key == Qt.Key.Key_unknown):
        return [key]
    if place.isalpha():  # A Latin layout has every letter, wherever it puts them.
        is_shifted_sign = event.modifiers() & _Modifier.ShiftModifier and not typed.isalnum()
        is_sign = bool(is_shifted_sign) or typed + place in _SIGNS_FOR_LETTERS
        stands_in = is_sign or (key >= _FIRST_NOT_LATIN and not is_dead)
    else:
        stands_in = not (typed.isascii() and typed.isalnum())
    return [key, ord(place)] if stands_in else [key]


def physical_key(event: QKeyEvent) -> int:
    """The same for a press and its release, whatever modifiers or layout changed in between."""
    code = event.nativeVirtualKey() if sys.platform == "darwin" else event.nativeScanCode()
    return -code or event.key()


def is_typing(widget: QObject | None) -> bool:
    return isinstance(widget, QLineEdit | QAbstractSpinBox | QTextEdit | QPlainTextEdit)


def follow_layouts(window: QWidget) -> None:
    """For this window, and for any other that gets the focus."""
    window.installEventFilter(_fallback())


class _Fallback(QObject):
    """It runs the shortcuts that Qt's own matching misses.

    It follows the focus, since a filter on the whole application would slow every event.
    """

    def follow_focus(self, old: QWidget | None, new: QWidget | None) -> None:
        if new is not None:
            new.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if (kind := event.type()) not in (QEvent.Type.KeyPress, QEvent.Type.ShortcutOverride):
            return False
        assert isinstance(event, QKeyEvent) and isinstance(watched, QWidget)
        typed, *keys = meanings(event)
        if is_typing(QApplication.focusWidget()):
            keys = keys if event.modifiers() & _Modifier.ControlModifier else []
        elif _has_altgr(event) or _is_capital(event):
            # Qt misses a German [, and takes a Hebrew Ctrl+Shift+Z for Ctrl+Z.
            keys = [typed, *keys]
        run = next(filter(None, (_command(watched, event, key) for key in keys)), None)
        if run is None or (kind == QEvent.Type.ShortcutOverride and not _is_capital(event)):
            return False
        event.accept()  # For an override, this has Qt send the press instead of matching it.
        if kind == QEvent.Type.KeyPress:
            run()
        return True


def _command(focus: QWidget, event: QKeyEvent, key: int) -> Callable[[], object] | None:
    wanted = QKeySequence(QKeyCombination(event.modifiers() & _OF_SHORTCUTS, Qt.Key(key)))
    return next((run for keys, run in _shortcuts(focus) if wanted in keys), None)


@cache
def _fallback() -> _Fallback:
    fallback, application = _Fallback(), QApplication.instance()
    assert isinstance(application, QApplication)
    application.focusChanged.connect(fallback.follow_focus)
    return fallback


def _shortcuts(focus: QWidget) -> Iterator[tuple[list[QKeySequence], Callable[[], object]]]:
    """Those that are on in a widget's window, with its menus' Alt keys."""
    window = focus.window()

    def is_in_reach(each: QAction | QShortcut, context: Qt.ShortcutContext) -> bool:
        owner, is_wide = each.parent(), context == Qt.ShortcutContext.WindowShortcut
        is_here = isinstance(owner, QWidget) and owner.window() is window
        return each.isEnabled() and is_here and (is_wide or owner is focus)

    for action in window.findChildren(QAction):
        if is_in_reach(action, action.shortcutContext()):
            yield action.shortcuts(), action.trigger
    for shortcut in window.findChildren(QShortcut):
        if is_in_reach(shortcut, shortcut.context()):
            yield shortcut.keys(), shortcut.activated.emit
    for bar in window.findChildren(QMenuBar):
        for menu in bar.actions():
            yield [QKeySequence.mnemonic(menu.text())], partial(bar.setActiveAction, menu)


def _us_key(event: QKeyEvent) -> str:
    if sys.platform == "darwin":
        return _BY_MAC_CODE.get(event.nativeVirtualKey(), "").strip()
    offset = 0 if sys.platform == "win32" else _X11_OFFSET
    return _BY_SCAN_CODE.get(event.nativeScanCode() - offset, "")


def _is_capital(event: QKeyEvent) -> bool:
    is_shifted = bool(event.modifiers() & _Modifier.ShiftModifier)
    return is_shifted and Qt.Key.Key_A <= event.key() <= Qt.Key.Key_Z


def _has_altgr(event: QKeyEvent) -> bool:
    """Windows reports it as Ctrl with Alt."""
    modifiers = event.modifiers()
    if sys.platform == "win32" and modifiers & _CONTROL_AND_ALT == _CONTROL_AND_ALT:
        return bool(event.text())
    return bool(modifiers & _Modifier.GroupSwitchModifier)

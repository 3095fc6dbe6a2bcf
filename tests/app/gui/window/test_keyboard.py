"""Keys under other layouts. Each event is one that an X server gave under that layout."""

import sys

import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication, QSpinBox

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the key codes are X11's")

PLAIN, CTRL, ALT = Qt.NoModifier, Qt.ControlModifier, Qt.AltModifier
SHIFT, ALTGR = Qt.ShiftModifier, Qt.GroupSwitchModifier


def send(kind, text, code, modifiers=PLAIN):
    key = ord(text.upper() if len(text.upper()) == 1 else text)
    event = QKeyEvent(kind, key, modifiers, code, 0, 0, text)
    QApplication.sendEvent(QApplication.focusWidget(), event)


def strike(*key):
    send(QEvent.KeyPress, *key)
    send(QEvent.KeyRelease, *key)


@pytest.fixture
def painted(user, scratched):
    user.open(scratched[0], heal=False)
    user.drag((30, 60), (130, 60))
    return user


def test_a_key_runs_its_command_under_any_layout(painted):
    ran = []
    for name, action in painted.window.commands.items():
        action.triggered.connect(lambda _=False, name=name: ran.append(name))
    for key, expected in [
        (("у", 26), ["eraser"]),  # Russian
        (("я", 52, CTRL), ["undo"]),
        (("Я", 52, CTRL | SHIFT), ["redo"]),
        (("х", 34), ["smaller"]),
        (("~", 52, CTRL | SHIFT), []),  # Arabic, with nothing to redo.
        (("β", 56), ["brush"]),  # Greek
        (("à", 19, CTRL), ["fit"]),  # French
        (("&", 10, CTRL), ["actual"]),
        (("]", 18, ALTGR), ["larger"]),  # German
        (("€", 26, ALTGR), []),
        (("z", 29, CTRL), ["undo"]),
        (("z", 29), []),  # It stands where Y does on a US keyboard.
        (("~", 52, CTRL | SHIFT), ["redo"]),
        (("'", 24, CTRL), []),  # Dvorak, where Q would quit.
    ]:
        ran.clear()
        strike(*key)
        assert ran == expected, key


@pytest.mark.parametrize(
    ("pressed", "released"),
    [(("щ", 32), ("щ", 32)), (("\\", 20, ALTGR), ("ß", 20)), (("o", 32), ("щ", 32))],
    ids=["Russian", "AltGr let go first", "layout changed meanwhile"],
)
def test_the_original_shows_for_as_long_as_its_key_is_held(painted, pressed, released):
    send(QEvent.KeyPress, *pressed)
    strike(" ", 65)
    assert painted.canvas.shows_original
    send(QEvent.KeyRelease, *released)
    assert not painted.canvas.shows_original


def test_letters_reach_commands_from_a_list_but_not_from_a_field(painted):
    window = painted.window
    window.tool_options.findChild(QSpinBox).setFocus()
    strike("у", 26)
    assert painted.canvas.tool is window.tools["brush"]
    window.repair_list.entries.setFocus()
    strike("у", 26)
    assert painted.canvas.tool is window.tools["eraser"]


def test_a_menu_opens_by_its_letters_key(painted):
    send(QEvent.KeyPress, "а", 41, ALT)
    assert painted.window.menuBar().activeAction().text() == "&File"
    painted.window.commands.menus["File"].close()

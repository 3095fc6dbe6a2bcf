"""Help: first steps, every shortcut, and the papers behind the methods."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import TYPE_CHECKING, Any

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import (
    QDialog,
    QMenu,
    QTabWidget,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

import unscratch
from unscratch.app.gui.loading import load_engine
from unscratch.app.gui.panels.welcome import SAMPLE_CREDIT
from unscratch.app.gui.theme import colours

if TYPE_CHECKING:  # Importing it would load numba before the window shows.
    from unscratch.method import Method

_GESTURES = (
    ("See the original", "Hold O or \\"),
    ("Move the photo", "Hold Space and drag, or drag with the right or middle button"),
    ("Zoom about the pointer", "Wheel, or pinch"),
    ("Paint a straight line", "Shift-click"),
    ("Erase instead of marking", "Hold Alt or Ctrl, or turn the pen over"),
)
_FIRST_STEPS = """
<h3>Restoring a photo</h3>
<ol>
<li><b>Open</b> a photo, or drop one on the window, and press <b>Find and Repair</b>.</li>
<li>Move <b>Sensitivity</b> if too little or too much was repaired. <b>N</b> steps through the
repairs, the least certain first, and <b>X</b> takes back one that was not damage.</li>
<li><b>Paint</b> over what is left. Each stroke heals as you let go. For a long crack, take
<b>Trace</b> and click its two ends. Hold <b>O</b> to see the original.</li>
<li><b>Export</b> the picture.</li>
</ol>
<h3>Restoring a box of them</h3>
<ol>
<li><b>Open a folder</b>, and press <b>Find and Repair All</b>.</li>
<li>Meanwhile, look over those that are done. <b>J</b> goes through one a screen at a time, and
<b>K</b> marks it as checked and moves to the next.</li>
<li><b>Export All</b>, or only the checked ones.</li>
</ol>
<p>There is nothing to save. The original never changes, and your work is kept in a small file
beside it, from which it comes back whenever you open the photo.</p>
"""


class HelpDialog(QDialog):
    PAGES = ("First Steps", "Shortcuts", "Methods and Papers", "About")

    def __init__(self, parent: QWidget, menus: Mapping[str, QMenu], page: str) -> None:
        super().__init__(parent)
        self.setWindowTitle("Unscratch Help")
        self.resize(700, 580)
        self.tabs = QTabWidget()
        texts = (_FIRST_STEPS, _shortcuts(menus), _papers(), _about())
        for title, text in zip(self.PAGES, texts, strict=True):
            browser = QTextBrowser()
            browser.setAccessibleName(title)
            browser.document().setDocumentMargin(16)
            browser.document().setDefaultStyleSheet(
                f"li {{ margin-bottom: 8px; }} .muted {{ color: {colours().muted}; }}"
            )
            browser.setHtml(text)
            self.tabs.addTab(browser, title)
        self.tabs.setCurrentIndex(self.PAGES.index(page))
        QVBoxLayout(self).addWidget(self.tabs)


def _shortcuts(menus: Mapping[str, QMenu]) -> str:
    native = QKeySequence.SequenceFormat.NativeText
    groups: dict[str, Iterable[tuple[str, str]]] = {"On the photo": _GESTURES}
    for title, menu in menus.items():
        keyed = [action for action in menu.actions() if action.shortcuts()]
        if keyed:
            groups[title] = [
                (action.text().replace("&", "").rstrip("…"), action.shortcut().toString(native))
                for action in keyed
            ]
    return "".join(
        f"<h3>{title}</h3><table cellpadding='2'>"
        + "".join(
            f"<tr><td width='230'>{escape(what)}</td><td class='muted'>{escape(keys)}</td></tr>"
            for what, keys in rows
        )
        + "</table>"
        for title, rows in groups.items()
    )


def _papers() -> str:
    methods = load_engine()
    from unscratch.blind.api import blind_methods

    def listed(title: str, methods: Iterable["Method[Any]"]) -> str:
        return f"<h3>{title}</h3>" + "".join(
            f"<p><b>{escape(method.name)}</b> &nbsp;{escape(method.summary)}"
            + (f"<br><span class='muted'>{escape(method.citation)}</span>" * bool(method.citation))
            + "</p>"
            for method in methods
        )

    return listed("Methods", methods) + listed("Blind methods", blind_methods())


def _about() -> str:
    return (
        f"<h3>Unscratch {unscratch.__version__}</h3>"
        "<p>Repairs scratches, dust, cracks and holes in photos. "
        "It works on your own computer, and never uploads a photo. It uses the network only to "
        "download the large model, and to reach a cluster that you name for a batch.</p>"
        "<p>Free software under the MIT licence. The window is made with Qt, under the LGPL.</p>"
        f"<p class='muted'>{SAMPLE_CREDIT}</p>"
    )

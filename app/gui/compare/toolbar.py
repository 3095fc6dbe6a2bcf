"""The row of buttons above the pictures."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import (
    QButtonGroup,
    QComboBox,
    QHBoxLayout,
    QMenu,
    QPushButton,
    QToolButton,
    QWidget,
)

from unscratch.app.gui.compare.overlay import Mode
from unscratch.app.gui.compare.viewer import LETTERS, ResultViewer
from unscratch.app.gui.theme import set_icon
from unscratch.app.gui.widgets.controls import plain_label


class CompareToolbar(QWidget):
    """The view fills the menus."""

    def __init__(self, viewer: ResultViewer, scopes: Sequence[str]) -> None:
        super().__init__()
        self.scopes, self.counts = QComboBox(maxVisibleItems=20), QComboBox()
        self.add, self.reference, self.export = map(QPushButton, ("Add", "Reference", "Export"))
        self.papers, self.stop = QPushButton("Papers' Methods"), QPushButton("Stop")
        self.papers.setToolTip("Run the methods of the papers that Unscratch reproduces")
        self.modes: dict[Mode, QToolButton] = {}
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(0, 0, 0, 0)
        self._row.setSpacing(4)
        self.scopes.addItems(scopes)
        self.counts.addItems([f"{count} panes" for count in range(2, len(LETTERS) + 1)])
        self.counts.setCurrentIndex(viewer.count - 2)
        self.counts.currentIndexChanged.connect(lambda row: viewer.set_count(row + 2))
        for box, name in (self.scopes, "The damage to compare on"), (self.counts, "How many panes"):
            box.setAccessibleName(name)
            box.setToolTip(name)
        self.add.setProperty("role", "primary")
        for opener in self.add, self.reference, self.export:
            opener.setMenu(QMenu(opener))

        for widget in self.scopes, self.add, self.papers, self.stop:
            self._row.addWidget(widget)
        self._row.addStretch()
        self._row.addWidget(self.counts)
        group = QButtonGroup(self)
        for mode in Mode:
            title = mode.name.capitalize()
            act = partial(viewer.set_mode, mode)
            button = self.modes[mode] = self._add(title, act, title[0], tip=mode.value)
            button.setCheckable(True)
            group.addButton(button)
        self.modes[Mode.GRID].setChecked(True)
        self._row.addStretch()
        tip = "The next place where the results differ"
        self.next_close_up = self._add("Next place", viewer.next_close_up, "N", tip=tip)
        self.outline = self._add("Outline", lambda: None, "O", tip="Show the mask's edge")
        self.outline.setCheckable(True)
        self.outline.toggled.connect(viewer.show_outline)
        viewport = viewer.viewport
        self.zoom = plain_label(role="muted")
        self.zoom.setAccessibleName("Zoom")
        self.zoom.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.zoom.setFixedWidth(self.fontMetrics().horizontalAdvance("6400%") + 4)
        viewport.changed.connect(lambda: self.zoom.setText(f"{viewport.zoom:.0%}"))
        set_icon(self._add("Zoom out", viewport.zoom_out, "Ctrl+-"), "zoom-out")
        self._row.addWidget(self.zoom)
        set_icon(self._add("Zoom in", viewport.zoom_in, "Ctrl++", "Ctrl+="), "zoom-in")
        set_icon(self._add("Fit", viewport.fit, "Ctrl+0"), "fit")
        set_icon(self._add("Actual pixels", lambda: viewport.zoom_to(1), "Ctrl+1"), "actual")
        self._row.addSpacing(8)
        self._row.addWidget(self.reference)
        self._row.addWidget(self.export)

    def _add(self, title: str, act: Callable[[], None], *keys: str, tip: str = "") -> QToolButton:
        button = QToolButton()
        button.setText(title)
        shown = QKeySequence(keys[0]).toString(QKeySequence.SequenceFormat.NativeText)
        button.setToolTip(f"{tip or title} ({shown})")
        button.clicked.connect(lambda: act())
        for key in keys:
            QShortcut(QKeySequence(key), self).activated.connect(button.click)
        self._row.addWidget(button)
        return button

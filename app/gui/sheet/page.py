"""The sheet as it stands in place of the canvas: a bar that says what is left, over the tiles."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QButtonGroup, QFrame, QHBoxLayout, QSizePolicy, QToolButton, QWidget

from unscratch.app.gui.sheet.view import SheetView
from unscratch.app.gui.widgets.controls import column, plain_label, row

_KEYS = "Z accepts, X rejects, K checks the photo, Enter goes there, O swaps."


class SheetPage(QWidget):
    """It has no layout of its own, so that messages float over it instead of moving the tiles."""

    def __init__(self, view: SheetView) -> None:
        super().__init__()
        self._view = view
        self.left, self._sides = plain_label(role="heading"), plain_label(role="muted")
        self.left.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.this_photo, self.all_photos = QToolButton(), QToolButton()
        scopes = QButtonGroup(self)
        for each, text in ((self.this_photo, "This Photo"), (self.all_photos, "All Photos")):
            each.setText(text)
            each.setCheckable(True)
            each.setProperty("role", "choice")
            scopes.addButton(each)
        self.scopes = row(self.this_photo, self.all_photos, spacing=2)
        bar = QFrame()
        bar.setObjectName("toolOptions")
        line = QHBoxLayout(bar)
        line.setContentsMargins(8, 3, 12, 3)
        line.setSpacing(14)
        line.addWidget(self.scopes)
        line.addWidget(self.left, 1)
        line.addWidget(self._sides, 0, Qt.AlignmentFlag.AlignRight)
        self._parts = column(bar, view)
        self._parts.setParent(self)
        self.setFocusProxy(view)
        view.swapped.connect(self._name_sides)
        self._name_sides()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._parts.resize(self.size())

    def _name_sides(self) -> None:
        left, right = ("After", "Before") if self._view.cells.is_swapped else ("Before", "After")
        self._sides.setText(f"{_KEYS}   {left} | {right}")

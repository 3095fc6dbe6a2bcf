"""The name and figures that stand under a pane."""

import html
from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtGui import QMouseEvent, QResizeEvent
from PySide6.QtWidgets import QGridLayout, QPushButton, QSizePolicy, QToolButton, QWidget

from unscratch.app.gui.widgets.controls import plain_label

_USE = "Use this one"
_ROOMY = 340  # Pixels. In a narrower caption, the button gives way to the title.


class PaneCaption(QWidget):
    """Its height is fixed, so that the pictures stay still as figures arrive."""

    chosen = Signal()

    def __init__(self, letter: str) -> None:
        super().__init__()
        self.letter = QToolButton()
        self.title = plain_label(role="heading")
        self.caption = plain_label(role="muted")
        self.use = QPushButton(_USE)
        self.letter.setText(letter)
        self.letter.setCheckable(True)
        self.letter.setToolTip("Show the next row that is clicked here")
        self.letter.setAccessibleName(f"Pane {letter}")
        self.letter.setFixedSize(28, 28)
        self.use.setProperty("role", "link")
        for label in self.title, self.caption:
            label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        cells = QGridLayout(self)
        cells.setContentsMargins(0, 2, 0, 0)
        cells.setVerticalSpacing(0)
        cells.addWidget(self.letter, 0, 0, 2, 1)
        cells.addWidget(self.title, 0, 1)
        cells.addWidget(self.use, 0, 2)
        cells.addWidget(self.caption, 1, 1, 1, 2)
        cells.setColumnStretch(1, 1)
        cells.setRowMinimumHeight(0, self.fontMetrics().height() + 8)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setFixedHeight(2 * self.fontMetrics().height() + 12)
        self.letter.clicked.connect(self.chosen)

    def show_caption(self, title: str, lines: Sequence[str], usable: bool, active: bool) -> None:
        self.title.setText(title)
        self.caption.setText(next(iter(lines), ""))
        self.setToolTip(tip([title, *lines]))
        self.use.setVisible(usable)
        self.use.setAccessibleName(f"Use {title}")
        self.letter.setChecked(active)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.use.setText(_USE if self.width() > _ROOMY else "Use")

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.chosen.emit()


def tip(lines: Sequence[str]) -> str:
    return f"<p style='white-space:pre'>{'<br>'.join(map(html.escape, lines))}</p>"

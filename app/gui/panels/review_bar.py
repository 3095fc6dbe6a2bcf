"""The Review tool's part of the options bar."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QWidget

from unscratch.app.gui.tools.review import Review
from unscratch.app.gui.widgets.controls import button, plain_label, row
from unscratch.app.gui.wording import counted


class ReviewBar(QWidget):
    def __init__(self, review: Review, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._review, self._reject = review, actions["reject"]
        self.count = plain_label()
        self.count.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.count.setMinimumWidth(self.fontMetrics().horizontalAdvance("Nothing to review"))
        bar = QHBoxLayout(self)
        bar.setContentsMargins(0, 0, 0, 0)
        bar.setSpacing(18)
        bar.addWidget(
            row(button(actions["previous"]), self.count, button(actions["next"]), spacing=0)
        )
        actions["accept"].setIconText("Accept")
        bar.addWidget(button(actions["accept"], labelled=True))
        bar.addWidget(button(self._reject, labelled=True))
        bar.addWidget(plain_label("Riskiest first. Hold O for the original.", "muted"))
        review.changed.connect(self._refresh)

    def _refresh(self) -> None:
        items, current = self._review.items, self._review.current
        is_proposal = self._review.find is not None and self._review.find.is_proposal
        is_unrepaired = is_proposal or self._review.document.work.mask
        self._reject.setIconText("Reject" if is_unrepaired else "Restore Original")
        if not items:
            self.count.setText("Counting…" if items is None else "Nothing to review")
        elif current is None:
            self.count.setText(counted(len(items), "find"))
        else:
            self.count.setText(f"{current + 1:,} of {len(items):,}")

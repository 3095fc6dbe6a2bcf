"""Says what was found, and keeps the sensitivity and the ways to check within reach."""

from collections.abc import Mapping

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QSizePolicy, QVBoxLayout, QWidget

from unscratch.app.gui.checking.defect_index import DefectIndex
from unscratch.app.gui.checking.sensitivity import Sensitivity
from unscratch.app.gui.editing.document import Document
from unscratch.app.gui.widgets.controls import button, column, plain_label, restyle, row, slider

_HINT = "Find and Repair looks for dust, scratches and cracks. Paint over what it leaves."
_LINES = 4  # Of plain text: room for a heading of two lines, and the slider.


class FindingsPanel(QWidget):
    def __init__(
        self,
        document: Document,
        defect_index: DefectIndex,
        sensitivity: Sensitivity,
        actions: Mapping[str, QAction],
    ) -> None:
        super().__init__()
        self._document, self._defect_index, self._sensitivity = document, defect_index, sensitivity
        self.summary = plain_label(wrap=True)
        self.summary.setAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        self.slider, self._amount = (
            slider("Sensitivity", low=0, high=100),
            plain_label(role="muted"),
        )
        self.slider.setToolTip("<p>Higher finds fainter damage, and more that is not damage.</p>")
        self.slider.setMinimumWidth(60)
        self.slider.setMaximumWidth(1000)
        self.slider.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self._amount.setFixedWidth(self.fontMetrics().horizontalAdvance("100"))
        self._amount.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self._slider_row = row(plain_label("Sensitivity"), self.slider, self._amount)
        buttons = [button(actions[name]) for name in ("outlines", "review", "screen")]
        for each in buttons:
            each.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
        actions["outlines"].setIconText("Show Repairs")
        actions["screen"].setIconText("Next Screen")
        ways = row(buttons[0], None, buttons[1], None, buttons[2], spacing=0)
        ways.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        # Whatever the words above it, the slider and all below it stay where they are.
        self.summary.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        result = column(self.summary, self._slider_row, stretching=self.summary)
        result.setFixedHeight(round(_LINES * self.fontMetrics().lineSpacing()))
        stack = QVBoxLayout(self)
        stack.setContentsMargins(12, 6, 12, 6)
        stack.setSpacing(6)
        stack.addWidget(result)
        stack.addWidget(ways)
        self.slider.valueChanged.connect(self._moved)
        defect_index.changed.connect(self.refresh)
        sensitivity.settled.connect(self.refresh)

    def refresh(self) -> None:
        value = self._sensitivity.value
        self._slider_row.setVisible(value is not None)
        if value is not None and not (self._sensitivity.is_changing or self.slider.isSliderDown()):
            with QSignalBlocker(self.slider):
                self.slider.setValue(round(value * 100))
        self._amount.setText(str(self.slider.value()))
        restyle(self.summary, "role", "muted" if value is None else "heading")
        if (message := _HINT if value is None else self._message()) is not None:
            self.summary.setText(message)

    def _message(self) -> str | None:
        """None while it is being counted."""
        work = self._document.work
        repairs = [each for each in work.visible if each.search]
        if work.search is not None:
            masks, done = [work.mask], "marked"
        elif any(each.fill is None for each in repairs):
            return "Repairing…"
        else:
            masks, done = [each.mask for each in repairs], "repaired"
        if (finds := self._defect_index.summary(*masks)) is None:
            return None
        return f"{finds} {done}" if finds else "Nothing found at this sensitivity"

    def _moved(self, value: int) -> None:
        self._amount.setText(str(value))
        self._sensitivity.set(value / 100)

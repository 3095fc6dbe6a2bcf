"""The bar above the canvas, with the settings of the tool in hand."""

import math

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import (
    QComboBox,
    QFrame,
    QHBoxLayout,
    QRadioButton,
    QSizePolicy,
    QSpinBox,
    QWidget,
)

from unscratch.app.gui.editing.editor import Editor
from unscratch.app.gui.preferences import Setting
from unscratch.app.gui.tools.brush import LARGEST
from unscratch.app.gui.tools.colour import SCOPES
from unscratch.app.gui.tools.tool import Tool
from unscratch.app.gui.widgets.controls import check_box, plain_label, row, slider

_SIZE_STEPS = 200


class ToolOptions(QFrame):
    def __init__(self, editor: Editor) -> None:
        super().__init__()
        self._editor = editor
        self._title = plain_label(role="heading")
        preferences = editor.preferences
        self._heal = check_box(
            "Heal as you paint",
            "Repair each stroke as you let go. Turn it off to mark everything first. (A)",
            preferences.heal,
        )
        snap = check_box(
            "Snap to damage",
            "Shrink a wide stroke to the scratch inside it, so that good pixels are kept. (S)",
            preferences.snap,
        )
        self._size = _SizeControls()
        self._groups = {
            "size": self._size,
            "colour": self._colour_group(),
            "eraser": self._eraser_group(),
            "heal": self._heal,
            "snap": snap,
        }
        self.setObjectName("toolOptions")
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setFixedHeight(self.fontMetrics().height() + 20)
        bar = self._bar = QHBoxLayout(self)
        bar.setContentsMargins(14, 0, 10, 1)
        bar.setSpacing(22)
        for widget in (self._title, *self._groups.values()):
            bar.addWidget(widget)
        bar.addStretch(1)
        editor.recipe_changed.connect(lambda: self._heal.setEnabled(not editor.changes_everything))

    def add_group(self, name: str, group: QWidget) -> None:
        """It shows for each tool whose `settings` name it."""
        self._groups[name] = group
        self._bar.insertWidget(self._bar.count() - 1, group)

    def show_tool(self, tool: Tool) -> None:
        self._title.setText(tool.title)
        if tool.size is not None:
            self._size.follow(tool)
        for name, group in self._groups.items():
            group.setVisible(name in tool.settings)

    def _eraser_group(self) -> QWidget:
        editor = self._editor
        self.marks, self.repairs = QRadioButton("Marks"), QRadioButton("Repairs")
        self.marks.setToolTip("Take damage out of the mask, so that it is not repaired")
        self.repairs.setToolTip("Bring back the original under finished repairs")
        group = row(plain_label("Rub out", "muted"), self.marks, self.repairs, spacing=12)

        def show() -> None:
            (self.repairs if editor.erases_repairs else self.marks).setChecked(True)

        show()
        editor.eraser_changed.connect(show)
        self.marks.clicked.connect(lambda: editor.set_erases_repairs(False))
        self.repairs.clicked.connect(lambda: editor.set_erases_repairs(True))
        return group

    def _colour_group(self) -> QWidget:
        preferences = self._editor.preferences
        scope, amount = QComboBox(), plain_label()
        scope.addItems(SCOPES)
        scope.setAccessibleName("Where to select")
        scope.setToolTip("Where to look for the colour")
        preferences.colour_scope.watch(lambda index: scope.setCurrentIndex(index % len(SCOPES)))
        scope.currentIndexChanged.connect(preferences.colour_scope.set)
        amount.setFixedWidth(self.fontMetrics().horizontalAdvance("100 %"))
        preferences.tolerance.watch(lambda value: amount.setText(f"{value} %"))
        tolerance = slider("Tolerance", low=0, high=60, setting=preferences.tolerance)
        return row(plain_label("Tolerance", "muted"), tolerance, amount, scope)


class _SizeControls(QWidget):
    """They show and set the size of whichever tool is in hand."""

    def __init__(self) -> None:
        super().__init__()
        self._size: Setting[int] | None = None
        self._watched: set[Setting[int]] = set()
        self._number = QSpinBox(minimum=1, maximum=LARGEST, suffix=" px")
        self._number.setKeyboardTracking(False)
        self._number.setAccessibleName("Brush size")
        self._number.setToolTip("This tool's width in the photo's pixels ([ and ])")
        self._slider = slider("Brush size", low=0, high=_SIZE_STEPS)
        self._number.valueChanged.connect(self._set)
        self._slider.valueChanged.connect(lambda step: self._set(_size_at(step)))
        line = QHBoxLayout(self)
        line.setContentsMargins(0, 0, 0, 0)
        line.addWidget(row(plain_label("Size", "muted"), self._slider, self._number))

    def follow(self, tool: Tool) -> None:
        self._number.interpretText()  # A number that is being typed is the old tool's.
        size = self._size = tool.size
        if size is not None and size not in self._watched:
            self._watched.add(size)
            size.watch(lambda value: self._show())
            size.watch(lambda value: tool.moved.emit())
        self._show()

    def _set(self, value: int) -> None:
        if self._size is not None:
            self._size.set(value)

    def _show(self) -> None:
        assert self._size is not None
        value = min(max(self._size.value, 1), LARGEST)
        self._number.setValue(value)
        if _size_at(self._slider.value()) != value:
            with QSignalBlocker(self._slider):
                self._slider.setValue(round(_SIZE_STEPS * math.log(value, LARGEST)))


def _size_at(step: int) -> int:
    """Logarithmic, because most work is done at the small end."""
    return round(math.pow(LARGEST, step / _SIZE_STEPS))

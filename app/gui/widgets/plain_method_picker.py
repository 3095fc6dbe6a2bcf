"""The default method's quality in view, and every method one step further in."""

import html
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QButtonGroup,
    QGridLayout,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from unscratch.app.gui.widgets.collapsible import Collapsible
from unscratch.app.gui.widgets.controls import plain_label
from unscratch.app.gui.widgets.method_picker import MethodPicker, described

if TYPE_CHECKING:  # Importing it would load numba before the window shows.
    from unscratch.method import Method


class PlainMethodPicker(MethodPicker):
    def set_methods(self, methods: Sequence["Method[Any]"]) -> None:
        groups: dict[str, list[int]] = {}
        for place, method in enumerate(methods):
            groups.setdefault(method.group, []).append(place)
        for heading, places in groups.items():
            self._grid.addWidget(
                plain_label(heading, "muted", wrap=True), self._grid.rowCount(), 0, 1, 2
            )
            first_row = self._grid.rowCount()
            for number, place in enumerate(places):
                choice = _choice(methods[place])
                self.choices.addButton(choice, place)
                self._grid.addWidget(choice, first_row + number // 2, number % 2)
        super().set_methods(methods)

    def _lay_out(self, column: QVBoxLayout) -> None:
        self.choices, holder = QButtonGroup(self), QWidget()
        self._grid = QGridLayout(holder)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(3)
        self.fold = Collapsible("Method", holder, self._summary, self.unfold, self._folded)
        self.names.setParent(self)
        self.names.hide()
        column.addWidget(self._shown)
        column.addWidget(self.fold)
        self.choices.idClicked.connect(self.names.setCurrentIndex)
        self.changed.connect(self._show_choice)

    def _show_choice(self) -> None:
        place = self.names.currentIndex()
        self.choices.button(place).setChecked(True)
        self.fold.header.setText(f"Method: {self.method().name if place else 'automatic'}")
        if not self.warning.isHidden():
            self.fold.header.setChecked(True)


def _choice(method: "Method[Any]") -> QToolButton:
    choice = QToolButton()
    choice.setText(method.name)
    choice.setCheckable(True)
    choice.setProperty("role", "choice")
    choice.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    choice.setToolTip(f"<p>{html.escape(described(method))}</p>")
    choice.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
    return choice

"""A method and its options, chosen from a registry."""

import html
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QComboBox, QVBoxLayout, QWidget

from unscratch.app.gui.widgets.collapsible import CollapsibleHeader
from unscratch.app.gui.widgets.controls import plain_label
from unscratch.app.gui.widgets.options_form import OptionsForm
from unscratch.errors import InputError
from unscratch.options import Value

if TYPE_CHECKING:  # Importing it would load numba before the window shows.
    from unscratch.method import Method

_ALWAYS_SHOWN = {"quality"}
_CHANGES_EVERYTHING = "These settings change the whole photo, outside the mask too."


def described(method: "Method[Any]") -> str:
    """Its summary, with its authors and year."""
    return f"{method.summary} ({method.paper.authors_and_year})" if method.paper else method.summary


class MethodPicker(QWidget):
    """Options are folded away until wanted, and each method remembers its own."""

    changed = Signal()

    def __init__(
        self, methods: Sequence["Method[Any]"] = (), parent: QWidget | None = None
    ) -> None:
        super().__init__(parent)
        self._methods: list[Method[Any]] = []
        self.remembered: dict[str, Mapping[str, object]] = {}
        self.changes_everything = False
        self.names = QComboBox(placeholderText="Loading…", maxVisibleItems=24)
        self.names.setAccessibleName("Method")
        self.warning = plain_label(role="warning", wrap=True)
        self.warning.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.unfold = CollapsibleHeader("Options")
        self._summary = plain_label(role="muted", wrap=True)
        self._shown, self._folded = OptionsForm(), OptionsForm()

        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        self._lay_out(column)
        column.addWidget(self.warning)
        self.warning.hide()
        self.unfold.hide()
        self._fold()
        self.names.currentIndexChanged.connect(self._show_method)
        self.unfold.toggled.connect(self._fold)
        self._shown.changed.connect(self._options_changed)
        self._folded.changed.connect(self._options_changed)
        self.set_methods(methods)

    def set_methods(self, methods: Sequence["Method[Any]"]) -> None:
        self._methods = list(methods)
        with QSignalBlocker(self.names):
            self.names.clear()
            for row, method in enumerate(methods):
                self.names.addItem(method.name)
                tip = f"<p>{html.escape(described(method))}</p>"
                self.names.setItemData(row, tip, Qt.ItemDataRole.ToolTipRole)
        if methods:
            self.choose(methods[0].name)

    def choose(self, name: str, values: Mapping[str, object] | None = None) -> None:
        """Show this method, or the first if there is none of that name."""
        if values is not None:
            self.remembered[name] = values
        with QSignalBlocker(self.names):
            self.names.setCurrentIndex(max(self.names.findText(name), 0))
        self._show_method()

    def method(self) -> "Method[Any]":
        return self._methods[self.names.currentIndex()]

    def values(self) -> dict[str, Value]:
        """The options that differ from their defaults."""
        return self._shown.values() | self._folded.values()

    def _lay_out(self, column: QVBoxLayout) -> None:
        for widget in (self.names, self._summary, self._shown, self.unfold, self._folded):
            column.addWidget(widget)

    def _show_method(self) -> None:
        method = self.method()
        values = self.remembered.get(method.name)
        shown = [option for option in method.options if option.name in _ALWAYS_SHOWN]
        folded = [option for option in method.options if option not in shown]
        self._summary.setText(described(method))
        self._shown.show_options(shown, values)
        self._folded.show_options(folded, values)
        self._shown.setVisible(bool(shown))
        self.unfold.setVisible(bool(folded))
        self._fold()
        self._options_changed()

    def _fold(self) -> None:
        self._folded.setVisible(self.unfold.isChecked() and not self.unfold.isHidden())

    def _options_changed(self) -> None:
        method = self.method()
        self.remembered[method.name] = self.values()
        try:
            self.changes_everything = method.changes_known(method.configured(self.values()))
            message = _CHANGES_EVERYTHING if self.changes_everything else ""
        except InputError as error:
            self.changes_everything, message = False, str(error)
            self.unfold.setChecked(True)
        self.warning.setText(message)
        self.warning.setVisible(bool(message))
        self.changed.emit()

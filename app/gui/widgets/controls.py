"""Labels, buttons and sliders, made the same way everywhere."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import (
    QCheckBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QSlider,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from unscratch.app.gui.preferences import Setting


def plain_label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    """A label that never reads its text as HTML. Roles: heading, muted, warning, title."""
    label = QLabel(text, wordWrap=wrap, textFormat=Qt.TextFormat.PlainText)
    label.setProperty("role", role)
    return label


def row(*parts: QWidget | None, spacing: int = 8) -> QWidget:
    """Widgets side by side, where None is a stretch."""
    holder = QWidget()
    layout = QHBoxLayout(holder)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(spacing)
    for part in parts:
        if part is None:
            layout.addStretch()
        else:
            layout.addWidget(part)
    return holder


def append(holder: QWidget, *parts: QWidget) -> None:
    """Add to the end of a row or column."""
    layout = holder.layout()
    assert layout is not None
    for part in parts:
        layout.addWidget(part)


def column(*parts: QWidget, stretching: QWidget | None = None) -> QWidget:
    """Widgets one above another. By default the last takes the spare height."""
    holder = QWidget()
    layout = QVBoxLayout(holder)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(0)
    for part in parts:
        layout.addWidget(part, int(part is (stretching or parts[-1])))
    return holder


def rule() -> QFrame:
    line = QFrame()
    line.setProperty("role", "rule")
    return line


def button(action: QAction, labelled: bool = False) -> QToolButton:
    made = QToolButton()
    made.setDefaultAction(action)
    made.setAccessibleName(action.iconText())
    if labelled:
        made.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    return made


def check_box(text: str, tip: str, setting: Setting[bool]) -> QCheckBox:
    box = QCheckBox(text)
    box.setToolTip(f"<p>{tip}</p>")
    setting.watch(box.setChecked)
    box.toggled.connect(setting.set)
    return box


def slider(name: str, low: int, high: int, setting: Setting[int] | None = None) -> QSlider:
    made = QSlider(Qt.Orientation.Horizontal)
    made.setRange(low, high)
    made.setAccessibleName(name)
    made.setToolTip(name)
    made.setFixedWidth(130)
    if setting is not None:
        setting.watch(lambda value: made.setValue(min(max(value, low), high)))
        made.valueChanged.connect(setting.set)
    return made


def restyle(widget: QWidget, name: str, value: bool | str) -> None:
    """Set a property that the style sheet looks at."""
    if widget.property(name) == value:
        return
    widget.setProperty(name, value)
    widget.style().unpolish(widget)
    widget.style().polish(widget)

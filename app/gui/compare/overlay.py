"""Two pictures in one place: flipped, wiped, or as a heat map of their difference."""

import enum

import cv2
import numpy as np
from PySide6.QtCore import QPointF, QRect, Qt
from PySide6.QtGui import (
    QColor,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QRegion,
    QResizeEvent,
)
from PySide6.QtWidgets import QWidget

from unscratch.app.gui.canvas.viewport import Viewport
from unscratch.app.gui.compare.mask_outline import MaskOutline
from unscratch.app.gui.compare.pane import Pane
from unscratch.app.gui.compare.sources import HEAT_MAP_MAX, heat_colours
from unscratch.app.gui.display import as_image

_GRIP = 12
_LABEL_BACKGROUND = QColor(0, 0, 0, 170)


class Mode(enum.Enum):
    """Each one's value is its hint."""

    GRID = "Panes side by side"
    FLIP = "A or B: click the picture or press Space to flip"
    WIPE = "A over B: drag the line, or press Shift+Left and Shift+Right"
    DIFFERENCE = "The brighter, the more A and B differ"


class OverlayView(QWidget):
    """The second pane lies over the first, and is masked to the part of it that shows."""

    def __init__(self, viewport: Viewport, outline: MaskOutline) -> None:
        super().__init__()
        self.panes = _OverlayPane(viewport, outline), _OverlayPane(viewport, outline)
        self.mode, self.titles = Mode.FLIP, ("", "")
        self.flipped, self.split = False, 0.5
        for pane in self.panes:
            pane.setParent(self)
            pane.clicked.connect(self._flip)
        self._legend, self.grip = _Legend(self), _Grip(self)
        self.panes[0].setAccessibleName("Two results")
        self.setFocusProxy(self.panes[0])
        self.setMinimumSize(self.panes[0].minimumSize())

    def set_mode(self, mode: Mode, titles: tuple[str, str]) -> None:
        if (mode, titles) != (self.mode, self.titles):
            self.mode, self.titles = mode, titles
            self._arrange()

    def wipe_to(self, share: float) -> None:
        self.split = min(max(share, 0), 1)
        self._arrange()

    def resizeEvent(self, event: QResizeEvent) -> None:
        for each in *self.panes, self._legend:
            each.setGeometry(self.rect())
        self._arrange()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        steps: dict[int, float] = {Qt.Key.Key_Left: -0.05, Qt.Key.Key_Right: 0.05}
        if event.key() in steps:
            self.wipe_to(self.split + steps[event.key()])
        else:
            super().keyPressEvent(event)

    def _flip(self) -> None:
        self.flipped = not self.flipped
        self._arrange()

    def _arrange(self) -> None:
        x = round(self.split * self.width())
        if self.mode is not Mode.WIPE:
            x = 0 if self.mode is Mode.FLIP and self.flipped else self.width()
        # An empty mask would mean none, so this one reaches past the edge.
        self.panes[1].setMask(QRegion(x, 0, self.width() + 1, self.height()))
        self.grip.setGeometry(x - _GRIP, 0, 2 * _GRIP, self.height())
        self.grip.setVisible(self.mode is Mode.WIPE)
        self.update()


class _OverlayPane(Pane):
    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            event.ignore()  # For the overlay view, which moves the wipe.
        else:
            super().keyPressEvent(event)


class _Grip(QWidget):
    def __init__(self, overlay: OverlayView) -> None:
        super().__init__(overlay)
        self._overlay = overlay
        self.setCursor(Qt.CursorShape.SplitHCursor)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        event.accept()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._overlay.wipe_to(self.mapToParent(event.position()).x() / self._overlay.width())

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setPen(QPen(QColor("white"), 1))
            painter.drawLine(_GRIP, 0, _GRIP, self.height())
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setBrush(_LABEL_BACKGROUND)
            painter.drawEllipse(QPointF(_GRIP + 0.5, self.height() / 2), 9, 9)


class _Legend(QWidget):
    """Says which picture is which, or what the heat map's colours mean."""

    def __init__(self, overlay: OverlayView) -> None:
        super().__init__(overlay)
        self._overlay = overlay
        colours = heat_colours(HEAT_MAP_MAX * np.linspace(0, 1, 256)[None] ** 2)
        self._scale = as_image(np.asarray(cv2.cvtColor(colours, cv2.COLOR_RGB2RGBA), np.uint8))
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)

    def paintEvent(self, event: QPaintEvent) -> None:
        overlay = self._overlay
        with QPainter(self) as painter:
            painter.setPen(QColor("white"))
            if overlay.mode is Mode.DIFFERENCE:
                self._paint_scale(painter)
            for side in {Mode.WIPE: (0, 1), Mode.FLIP: (overlay.flipped,)}.get(overlay.mode, ()):
                self._paint_title(
                    painter, overlay.titles[side], bool(side) and overlay.mode is Mode.WIPE
                )

    def _paint_title(self, painter: QPainter, title: str, on_right: bool) -> None:
        metrics = self.fontMetrics()
        width = metrics.horizontalAdvance(title) + 16
        plate = QRect(self.width() - width - 8 if on_right else 8, 8, width, metrics.height() + 8)
        painter.fillRect(plate, _LABEL_BACKGROUND)
        painter.drawText(plate, Qt.AlignmentFlag.AlignCenter, title)

    def _paint_scale(self, painter: QPainter) -> None:
        line = self.fontMetrics().height()
        bar = QRect(24, 16 + line, 200, 10)
        painter.fillRect(bar.adjusted(-16, -line - 8, 20, line + 6), _LABEL_BACKGROUND)
        painter.drawImage(bar, self._scale)
        painter.drawText(bar.left(), bar.top() - 7, "Grey levels of 255")
        for share in 0, 0.25, 0.5, 0.75, 1:
            spot = QRect(round(bar.left() + share * bar.width()) - 20, bar.bottom() + 2, 40, line)
            painter.drawText(spot, Qt.AlignmentFlag.AlignCenter, f"{HEAT_MAP_MAX * share**2:g}")

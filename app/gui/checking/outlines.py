"""Rings around what was repaired, over the photo."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QEvent, QObject, QPointF, Qt, QVariantAnimation
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPixmap, QPolygonF
from PySide6.QtWidgets import QWidget

from unscratch.app.gui.canvas.canvas import Canvas
from unscratch.app.gui.canvas.viewport import as_rectangle
from unscratch.app.gui.checking.defect_index import DefectIndex

if TYPE_CHECKING:  # Importing it would load SciPy before the window shows.
    from unscratch.document.review import Find

_FLASH_MS = 3500
_SMALLEST_RADIUS = 4.0
_MOST = 1500  # In view at once, the least certain first. More would only be a fog.
_COLOUR = QColor("#5fe3c0")


class Outlines(QWidget):
    """They show while asked for, and for a moment after an automatic repair."""

    def __init__(self, canvas: Canvas, defect_index: DefectIndex) -> None:
        super().__init__(canvas)
        self._canvas, self._defect_index = canvas, defect_index
        self._items: list[Find] | None = None
        self._boxes = np.empty((0, 4))
        self._is_shown = False
        self._fade = QVariantAnimation(self)
        self._fade.setDuration(_FLASH_MS)
        self._fade.setKeyValues([(0.0, 1.0), (0.8, 1.0), (1.0, 0.0)])
        self._fade.valueChanged.connect(self.update)
        self._fade.finished.connect(self._sync)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.hide()
        canvas.installEventFilter(self)
        canvas.document.opened.connect(self._end_flash)
        defect_index.changed.connect(self._sync)

    def set_shown(self, shown: bool) -> None:
        if shown != self._is_shown:
            self._is_shown = shown
            self._end_flash()

    def flash(self) -> None:
        if not self._is_shown:
            self._fade.start()
            self._sync()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self.resize(self._canvas.size())
        return False

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._items is None:
            items = self._defect_index.items() or ()
            self._items = [i for i in items if i.repair is not None and not i.is_proposal]
            self._boxes = np.array([item.defect.box for item in self._items]).reshape(-1, 4)
        view = self._canvas.viewport
        seen, (top, left, bottom, right) = view.visible(), self._boxes.T
        places = np.flatnonzero(
            (bottom > seen.top) & (top < seen.bottom) & (right > seen.left) & (left < seen.right)
        )[:_MOST]
        area = view.visible(event.rect().adjusted(-24, -24, 24, 24).toRectF()).grown(4, view.shape)
        is_due = (
            (bottom > area.top) & (top < area.bottom) & (right > area.left) & (left < area.right)
        )
        transform, scale = view.transform, view.scale
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setClipRect(view.frame)
            painter.setOpacity(1.0 if self._is_shown else self._fade.currentValue())
            # Qt draws lines one pixel wide many times faster than any others.
            pens = QPen(QColor(0, 0, 0, 140), 0), QPen(_COLOUR, 0)
            places = places[is_due[places]]
            lengths = np.hypot(bottom - top, right - left)[places]
            is_dot = (lengths / 2 + 1) * scale <= _SMALLEST_RADIUS
            self._stamp(painter, places[is_dot], pens)
            for place, length in zip(places[~is_dot], lengths[~is_dot].tolist(), strict=True):
                defect = self._items[place].defect
                if length < 20:
                    middle = transform.map(as_rectangle(defect.box).center())
                    _ring(painter, middle, (length / 2 + 1) * scale, pens)
                else:
                    line = transform.map(
                        QPolygonF([QPointF(*each) for each in defect.outline.tolist()])
                    )
                    for pen, further in zip(pens, (1, 0), strict=True):
                        painter.setPen(pen)
                        painter.drawPolygon(line.translated(further, further))

    def _stamp(self, painter: QPainter, places: NDArray[np.intp], pens: Sequence[QPen]) -> None:
        """From afar most rings are the smallest, and copying one is far quicker than drawing it."""
        reach, density = _SMALLEST_RADIUS + 2, self.devicePixelRatioF()
        ring = QPixmap(*[math.ceil(2 * reach * density)] * 2)
        ring.setDevicePixelRatio(density)
        ring.fill(Qt.GlobalColor.transparent)
        with QPainter(ring) as small:
            small.setRenderHint(QPainter.RenderHint.Antialiasing)
            _ring(small, QPointF(reach, reach), _SMALLEST_RADIUS, pens)
        to, boxes = self._canvas.viewport.transform, self._boxes[places]
        middles = (boxes[:, [1, 0]] + boxes[:, [3, 2]]) / 2
        corners = middles @ [[to.m11(), to.m12()], [to.m21(), to.m22()]] + (to.dx(), to.dy())
        for x, y in (corners - reach).round().astype(int).tolist():
            painter.drawPixmap(x, y, ring)

    def _end_flash(self) -> None:
        self._fade.stop()
        self._sync()

    def _sync(self) -> None:
        self._items = None
        self.setVisible(self._is_shown or self._fade.state() == QVariantAnimation.State.Running)
        self.lower()  # Beneath the messages.
        self.update()


def _ring(painter: QPainter, middle: QPointF, radius: float, pens: Sequence[QPen]) -> None:
    for pen, further in zip(pens, (1, 0), strict=True):
        painter.setPen(pen)
        painter.drawEllipse(middle, radius + further, radius + further)

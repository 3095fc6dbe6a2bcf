"""Which part of the picture is in view, and how large."""

import math

from PySide6.QtCore import QObject, QPointF, QRectF, QSizeF, Signal
from PySide6.QtGui import QTransform

from unscratch.arrays import Box, Numbers
from unscratch.finishing.framing import Framing

_STEPS = (1 / 64, 1 / 32, 1 / 16, 1 / 12, 1 / 8, 1 / 6, 1 / 4, 1 / 3, 1 / 2, 2 / 3)
_ZOOMS = (*_STEPS, 1, 1.5, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)
_BORDER = 16


def as_transform(matrix: Numbers) -> QTransform:
    return QTransform(*matrix.T.ravel().tolist())


def as_rectangle(box: Box) -> QRectF:
    return QRectF(box.left, box.top, box.shape[1], box.shape[0])


class Viewport(QObject):
    """At a zoom of 1, a pixel of the picture is one of the screen's own, however dense.

    It shows the picture cropped and turned, but speaks in the original's coordinates.
    """

    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.zoom = 1.0
        self.density = 1.0
        self.shape = (1, 1)
        """Of the original."""
        self.framing = Framing()
        self.to_framed = QTransform()
        self._framed_shape = (1, 1)
        self._size = QSizeF(1, 1)
        self._centre = QPointF()  # In the framed picture.
        self._fitted = True

    @property
    def scale(self) -> float:
        """Widget units for each pixel of the picture."""
        return self.zoom / self.density

    @property
    def origin(self) -> QPointF:
        """Where the framed picture's corner lies: on a whole screen pixel, to keep 100 % sharp."""
        x = self._size.width() / 2 * self.density - self._centre.x() * self.zoom
        y = self._size.height() / 2 * self.density - self._centre.y() * self.zoom
        return QPointF(round(x), round(y)) / self.density

    @property
    def area(self) -> QRectF:
        """The whole widget."""
        return QRectF(QPointF(), self._size)

    @property
    def frame(self) -> QRectF:
        """Where the framed picture lies in the widget."""
        return QRectF(self.origin, QSizeF(*self._framed_shape[::-1]) * self.scale)

    @property
    def transform(self) -> QTransform:
        """From the original's points to the widget's."""
        origin, scale = self.origin, self.scale
        return self.to_framed * QTransform(scale, 0, 0, scale, origin.x(), origin.y())

    def to_picture(self, point: QPointF) -> QPointF:
        return self.to_framed.inverted()[0].map((point - self.origin) / self.scale)

    def to_widget(self, x: float, y: float) -> QPointF:
        return self.origin + self.to_framed.map(QPointF(x, y)) * self.scale

    def rectangle(self, box: Box) -> QRectF:
        return self.transform.mapRect(as_rectangle(box))

    def visible(self, area: QRectF | None = None) -> Box:
        """Around the picture's pixels in the widget, or in part of it."""
        shown = (area or self.area) & self.frame
        return Box(0, 0, 0, 0) if shown.isEmpty() else self.under(shown, self.transform)

    def under(self, area: QRectF, transform: QTransform) -> Box:
        """Around the pixels that a transform takes into part of the widget."""
        part = transform.inverted()[0].mapRect(area)
        first = math.floor(part.top() + 1e-6), math.floor(part.left() + 1e-6)
        last = math.ceil(part.bottom() - 1e-6), math.ceil(part.right() - 1e-6)
        return Box(*first, *last).overlap(Box(0, 0, *self.shape))

    def show_picture(self, shape: tuple[int, int], framing: Framing | None = None) -> None:
        self.shape = shape
        self._take(framing or Framing())
        self.fit()

    def set_framing(self, framing: Framing) -> None:
        """The middle of the view stays where it is in the picture."""
        if framing != self.framing:
            middle = self.to_framed.inverted()[0].map(self._centre)
            self._take(framing)
            self.fit() if self._fitted else self.centre_on(middle)

    def resize(self, size: QSizeF, density: float) -> None:
        self._size, self.density = size, density
        self.fit() if self._fitted else self._move_to(self._centre)

    def fit(self) -> None:
        self.zoom, self._fitted = self._fitting_zoom(), True
        self._move_to(QPointF(*self._framed_shape[::-1]) / 2)

    def zoom_to(self, zoom: float, about: QPointF | None = None) -> None:
        """Keep still what lies under a point of the widget, or else its middle."""
        middle = QPointF(self._size.width(), self._size.height()) / 2
        offset = QPointF() if about is None else about - middle
        held = self._centre + offset / self.scale
        self.zoom = min(max(zoom, min(self._fitting_zoom(), 1) / 2), _ZOOMS[-1])
        self._fitted = False
        self._move_to(held - offset / self.scale)

    def zoom_in(self) -> None:
        self.zoom_to(next((zoom for zoom in _ZOOMS if zoom > self.zoom * 1.02), self.zoom))

    def zoom_out(self) -> None:
        self.zoom_to(next((zoom for zoom in _ZOOMS[::-1] if zoom < self.zoom / 1.02), 0))

    def pan(self, by: QPointF) -> None:
        self._fitted = False
        self._move_to(self._centre - by / self.scale)

    def centre_on(self, point: QPointF) -> None:
        self._move_to(self.to_framed.map(point))

    def reveal(self, box: Box) -> None:
        """Come close enough to judge what is in a box."""
        framed = self.to_framed.mapRect(as_rectangle(box))
        room = min(self._size.width() / framed.width(), self._size.height() / framed.height())
        close = min(max(self.zoom, 2 * self.density), 0.7 * room * self.density)
        self.zoom, self._fitted = max(close, self._fitting_zoom()), False
        self._move_to(framed.center())

    def _take(self, framing: Framing) -> None:
        self.framing, self._framed_shape = framing, framing.shape(self.shape)
        self.to_framed = as_transform(framing.matrix(self.shape))

    def _move_to(self, point: QPointF) -> None:
        """Some of the picture always stays in view."""
        slack = self._size / self.scale / 4
        height, width = self._framed_shape
        self._centre = QPointF(
            min(max(point.x(), -slack.width()), width + slack.width()),
            min(max(point.y(), -slack.height()), height + slack.height()),
        )
        self.changed.emit()

    def _fitting_zoom(self) -> float:
        width = max(self._size.width() - 2 * _BORDER, 1) / self._framed_shape[1]
        height = max(self._size.height() - 2 * _BORDER, 1) / self._framed_shape[0]
        return min(width * self.density, height * self.density, _ZOOMS[-1])

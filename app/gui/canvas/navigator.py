"""A small copy of the photo that shows, and moves, the part in view."""

import math

from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt, QTimer
from PySide6.QtGui import (
    QColor,
    QImage,
    QMouseEvent,
    QPainter,
    QPainterPath,
    QPaintEvent,
    QPen,
    QTransform,
)
from PySide6.QtWidgets import QWidget

from unscratch.app.gui.canvas.document_view import DocumentView
from unscratch.app.gui.canvas.renderer import Renderer
from unscratch.app.gui.canvas.viewport import Viewport
from unscratch.app.gui.theme import colours
from unscratch.document.fill import Fill
from unscratch.finishing.finish import Finish

_SETTLED_MS = 500


class Navigator(QWidget):
    def __init__(self, viewport: Viewport) -> None:
        super().__init__()
        self._viewport = viewport
        self._thumbnail = self._fitted = QImage()
        self.setAccessibleName("Navigator")
        self.setToolTip("Drag to move around the photo")
        self.setMinimumSize(80, 60)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        viewport.changed.connect(self.update)

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._thumbnail.isNull():
            return
        frame, to_widget = self._frame(), self._to_widget()
        height, width = self._viewport.shape
        size = (
            QSizeF(width, height)
            * math.hypot(to_widget.m11(), to_widget.m12())
            * self.devicePixelRatioF()
        ).toSize()
        size = size.boundedTo(self._thumbnail.size())
        if self._fitted.size() != size:
            smooth = Qt.TransformationMode.SmoothTransformation
            self._fitted = self._thumbnail.scaled(size, mode=smooth)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours().field))
            painter.setClipRect(frame)
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.setTransform(to_widget)
            painter.drawImage(QRectF(0, 0, width, height), self._fitted)
            painter.resetTransform()
            in_view = self._viewport.area
            if in_view.contains(self._viewport.frame):
                return
            view = (self._viewport.transform.inverted()[0] * to_widget).mapRect(in_view) & frame
            outside = QPainterPath()
            outside.addRect(frame)
            outside.addRect(view)
            painter.fillPath(outside, QColor(0, 0, 0, 110))
            painter.setPen(QPen(Qt.GlobalColor.white, 1))
            painter.drawRect(view.adjusted(0, 0, -1, -1))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._viewport.centre_on(self._to_widget().inverted()[0].map(event.position()))

    def show_thumbnail(self, thumbnail: QImage) -> None:
        self._thumbnail, self._fitted = thumbnail, QImage()
        self.update()

    def _to_widget(self) -> QTransform:
        frame = self._frame()
        scale = frame.width() / self._viewport.frame.width() * self._viewport.scale
        return self._viewport.to_framed * QTransform(scale, 0, 0, scale, frame.x(), frame.y())

    def _frame(self) -> QRectF:
        size = self._viewport.frame.size()
        size.scale(QSizeF(self.size()), Qt.AspectRatioMode.KeepAspectRatio)
        frame = QRectF(QPointF(), size)
        frame.moveCenter(QRectF(self.rect()).center())
        return frame


class DocumentNavigator(Navigator):
    """Its copy of the photo follows the repairs and the finish, once they have settled."""

    def __init__(self, view: DocumentView) -> None:
        super().__init__(view.viewport)
        self._view = view
        self.setFixedHeight(132)
        self._shown_state: tuple[tuple[Fill, ...], Finish] = (), Finish()
        self._settled = QTimer(self, singleShot=True, interval=_SETTLED_MS)
        self._settled.timeout.connect(self._ask_for_thumbnail)
        view.document.changed.connect(self._settled.start)

    def show_photo(self, renderer: Renderer) -> None:
        self._shown_state = (), Finish()
        renderer.thumbnail_drawn.connect(self.show_thumbnail)
        self.show_thumbnail(renderer.thumbnail)

    def _ask_for_thumbnail(self) -> None:
        work = self._view.document.work
        if self._view.renderer is not None and (work.fills, work.finish) != self._shown_state:
            self._shown_state = work.fills, work.finish
            self._view.renderer.want_thumbnail()

"""The canvas's view, showing a source instead of the document."""

from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QImage,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPen,
    QResizeEvent,
    QShowEvent,
    QTextOption,
)

from unscratch.app.gui.background import Task
from unscratch.app.gui.canvas.pan_zoom_view import ARROWS, PanZoomView
from unscratch.app.gui.canvas.tiles import DisplayOptions, Scene, Tiles
from unscratch.app.gui.canvas.viewport import Viewport
from unscratch.app.gui.compare.mask_outline import MaskOutline
from unscratch.app.gui.compare.sources import Source
from unscratch.document.fill import Fill, Picture
from unscratch.document.selection import Selection

_CLICK = 4  # A press that moves less than this is no drag.


class Pane(PanZoomView):
    """One source is prepared at a time, and only the newest waits for it."""

    clicked = Signal()
    pointed = Signal(object)
    """The picture's point under the mouse, or None."""
    thumbnail_drawn = Signal(QImage)

    def __init__(
        self, viewport: Viewport | None = None, outline: MaskOutline | None = None
    ) -> None:
        super().__init__(viewport)
        self._outline = outline
        if outline is not None:
            outline.changed.connect(self.update)
        self._failure = ""
        self._wanted: Source | None = None
        self._shown: Source | None = None
        self._is_busy = self.is_resizing = False
        self._crosshair: QPointF | None = None
        self._pressed_at = QPointF()
        self.setMinimumSize(120, 110)
        self.setMouseTracking(True)
        self.setCursor(Qt.CursorShape.OpenHandCursor)

    def show_source(self, source: Source | None) -> None:
        self._wanted = source
        if source is None:
            self._shown = None
            self.drop_renderer()
            self.update()
        elif source != self._shown and not self._is_busy and self.isVisible():
            self._prepare(source)

    def show_failure(self, message: str) -> None:
        """Why its method has no result. It has room to wrap here, and none in the caption."""
        if message != self._failure:
            self._failure = message
            self.setAccessibleDescription(message)
            self.update()

    def point_at(self, point: QPointF | None) -> None:
        self._crosshair = point
        self.update()

    def paint_overlay(self, painter: QPainter) -> None:
        if self._outline is not None:
            self._outline.paint(painter)
        if self._failure:
            painter.fillRect(self.rect(), QColor(0, 0, 0, 190))
            painter.setPen(QColor("white"))
            wrapping = QTextOption(Qt.AlignmentFlag.AlignCenter)
            wrapping.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
            painter.drawText(self.rect().adjusted(6, 0, -6, 0).toRectF(), self._failure, wrapping)
        if self._crosshair is not None:
            # It is open in the middle, so as not to hide what it points at.
            at = self.viewport.to_widget(self._crosshair.x(), self._crosshair.y())
            for pen in QPen(QColor(0, 0, 0, 150), 3), QPen(QColor("white"), 1):
                painter.setPen(pen)
                for arm in ARROWS.values():
                    painter.drawLine(at + QPointF(*arm) * 5, at + QPointF(*arm) * 16)

    def showEvent(self, event: QShowEvent) -> None:
        self.resizeEvent(QResizeEvent(self.size(), self.size()))  # Another may have had the view.
        self.show_source(self._wanted)

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self.isVisible():
            self.is_resizing = True
            super().resizeEvent(event)
            self.is_resizing = False

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at = event.position()
        super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        self.pointed.emit(self.viewport.to_picture(event.position()))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        if (event.position() - self._pressed_at).manhattanLength() < _CLICK:
            self.clicked.emit()

    def leaveEvent(self, event: QEvent) -> None:
        self.pointed.emit(None)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space:
            self.clicked.emit()
        else:
            super().keyPressEvent(event)

    def _prepare(self, source: Source) -> None:
        has_tiles = self._shown is not None and self._shown.photo is source.photo

        def work(task: Task) -> tuple[Tiles | None, Scene]:
            pixels = source.photo.pixels
            nothing = Selection((pixels.shape[0], pixels.shape[1]))
            picture = Picture(pixels, (Fill(nothing).with_patches(source.patches()),))
            return None if has_tiles else Tiles(source.photo), Scene(
                picture, nothing, DisplayOptions()
            )

        def take(made: tuple[Tiles | None, Scene]) -> None:
            self._is_busy = False
            tiles, scene = made
            if tiles is not None:
                self.show_tiles(tiles, scene)
                self.thumbnail_drawn.emit(tiles.thumbnail)
            self.show_scene(scene)
            self._shown = None if self.renderer is None else source
            self.show_source(self._wanted)

        def give_up(message: str) -> None:
            self._is_busy = False
            self.show_source(None)

        self._is_busy = True
        task = Task(work, self)
        task.succeeded.connect(take)
        task.failed.connect(give_up)
        task.start()

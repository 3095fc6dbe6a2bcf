"""The canvas's view, showing a source instead of the document."""

from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPen, QResizeEvent, QShowEvent

from unscratch.app.gui.background import Task
from unscratch.app.gui.canvas.pan_zoom_view import ARROWS, PanZoomView
from unscratch.app.gui.canvas.tiles import DisplayOptions, Scene, Tiles
from unscratch.app.gui.canvas.viewport import Viewport
from unscratch.app.gui.compare.sources import Source
from unscratch.document.fill import Fill, Picture
from unscratch.document.selection import Selection

_CLICK = 4  # A press that moves less than this is no drag.


class Pane(PanZoomView):
    """One source is prepared at a time, and only the newest waits for it."""

    clicked = Signal()
    pointed = Signal(object)
    """The picture's point under the mouse, or None."""

    def __init__(self, viewport: Viewport | None = None) -> None:
        super().__init__(viewport)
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

    def point_at(self, point: QPointF | None) -> None:
        self._crosshair = point
        self.update()

    def paint_overlay(self, painter: QPainter) -> None:
        """The crosshair is open in the middle, so as not to hide what it points at."""
        if self._crosshair is not None:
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

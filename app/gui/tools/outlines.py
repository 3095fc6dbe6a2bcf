"""The lasso and the rectangle."""

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter, QPainterPath, QPolygonF

from unscratch.app.gui.canvas.viewport import Viewport
from unscratch.app.gui.editing.editor import Editor
from unscratch.app.gui.tools.tool import Pointer, Tool, paint_outline
from unscratch.arrays import Box
from unscratch.document.selection import Selection
from unscratch.document.shapes import enclosed


class Lasso(Tool):
    title = "Lasso"
    settings: tuple[str, ...] = ("heal", "snap")

    def __init__(self, editor: Editor, viewport: Viewport) -> None:
        super().__init__(editor, viewport)
        self._outline = QPolygonF()
        self._erasing = False

    @property
    def hint(self) -> str:
        return "Draw around a blot or a hole. Hold Alt to erase instead."

    def press(self, pointer: Pointer) -> None:
        self._outline = QPolygonF([QPointF(pointer.x, pointer.y)])
        self._erasing = pointer.erasing

    def drag(self, pointer: Pointer) -> None:
        self._outline.append(QPointF(pointer.x, pointer.y))

    def release(self, pointer: Pointer) -> None:
        self.drag(pointer)
        area = self._area() if not self._outline.boundingRect().isEmpty() else None
        self.abandon()
        if area:
            self.take_area(area)

    def take_area(self, area: Selection) -> None:
        if self._erasing:
            self.document.do("Erase", self.erased(self.document.work, area))
        else:
            self.editor.mark(self.title, area)

    def abandon(self) -> bool:
        drawing, self._outline = not self._outline.isEmpty(), QPolygonF()
        self.moved.emit()
        return drawing

    def paint(self, painter: QPainter) -> None:
        paint_outline(painter, self._path())

    def extent(self) -> QRectF:
        return self._path().boundingRect().adjusted(-4, -4, 4, 4)

    def _area(self) -> Selection:
        return enclosed(
            [(point.x(), point.y()) for point in self._outline.toList()], self.document.shape
        )

    def _path(self) -> QPainterPath:
        path = QPainterPath()
        path.addPolygon(self.viewport.transform.map(self._outline))
        path.closeSubpath()
        return path


class Rectangle(Lasso):
    title = "Rectangle"

    @property
    def hint(self) -> str:
        return "Drag across a blot or a hole. Hold Alt to erase instead."

    def drag(self, pointer: Pointer) -> None:
        if not self._outline.isEmpty():
            start = self._outline.first().toPoint().toPointF()
            self._outline = QPolygonF(QRectF(start, QPointF(round(pointer.x), round(pointer.y))))

    def _area(self) -> Selection:
        frame = self._outline.boundingRect()
        edges = frame.top(), frame.left(), frame.bottom(), frame.right()
        return Selection.filled(Box(*map(round, edges)), self.document.shape)

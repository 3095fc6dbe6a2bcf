"""The brush and the eraser."""

from functools import cached_property, partial

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPainterPath

from unscratch.app.gui.canvas.viewport import Viewport
from unscratch.app.gui.editing.editor import Editor
from unscratch.app.gui.preferences import Setting
from unscratch.app.gui.tools.tool import Pointer, Tool, paint_outline
from unscratch.document.selection import Selection
from unscratch.document.shapes import Dab, swept
from unscratch.document.work import Work

LARGEST = 500
_LIGHTEST = 0.2  # The share of its size that the brush keeps under the lightest touch.
_TINY = 4  # A ring of smaller radius is hard to find, so it gets cross hairs.


def next_size(size: int, direction: int) -> int:
    step = max(round(size / (5 if direction > 0 else 6)), 1)
    return min(max(size + direction * step, 1), LARGEST)


class Brush(Tool):
    title = "Brush"
    cursor = Qt.CursorShape.BlankCursor
    settings: tuple[str, ...] = ("size", "heal", "snap")
    erases = False
    size_key: str | None = None
    """Under which a tool that is not the brush itself keeps its size."""

    def __init__(self, editor: Editor, viewport: Viewport) -> None:
        super().__init__(editor, viewport)
        self._stroke: Selection | None = None
        self._last: Dab | None = None
        self.erasing = False
        self.document.opened.connect(self._reset)

    @property
    def hint(self) -> str:
        then = "it heals as you let go" if self.editor.heals_at_once else "then press Repair"
        return f"Paint over the damage; {then}. Shift-click for a straight line."

    @cached_property
    def size(self) -> Setting[int]:
        """A tool that is taken up for the first time starts at the brush's size."""
        preferences = self.editor.preferences
        size = preferences.brush_size
        if self.size_key is not None:
            size = Setting(preferences.store, self.size_key, default=size.value)
            size.set(size.value)
        return size

    def press(self, pointer: Pointer) -> None:
        self.erasing = self.erases or pointer.erasing
        self._stroke = Selection(self.document.shape)
        if not pointer.shift:
            self._last = None
        self.drag(pointer)

    def drag(self, pointer: Pointer) -> None:
        if self._stroke is None:
            return
        weight = _LIGHTEST + (1 - _LIGHTEST) * pointer.pressure
        dab = Dab(pointer.x, pointer.y, weight * self.size.value / 2)
        self._stroke |= swept(self._last or dab, dab, self.document.shape)
        self._last = dab
        self.show_stroke(self._stroke)

    def release(self, pointer: Pointer) -> None:
        if self._stroke is not None:
            self.take_stroke(self._stroke)
            self.abandon()

    def show_stroke(self, stroke: Selection) -> None:
        self.document.show_draft(partial(self.drafted, stroke=stroke))

    def drafted(self, work: Work, stroke: Selection) -> Work:
        return self.erased(work, stroke) if self.erasing else work.marked(stroke)

    def take_stroke(self, stroke: Selection) -> None:
        if self.erasing:
            self.document.do("Erase", self.erased(self.document.work, stroke))
        else:
            self.editor.mark("Brush Stroke", stroke)

    def abandon(self) -> bool:
        painting, self._stroke = self._stroke is not None, None
        if painting:
            self.document.show_draft(None)
        return painting

    def paint(self, painter: QPainter) -> None:
        if self.position is None:
            return
        ring, radius = QPainterPath(), self.radius
        ring.addEllipse(self.position, radius, radius)
        if radius < _TINY:
            for way in (QPointF(1, 0), QPointF(0, 1), QPointF(-1, 0), QPointF(0, -1)):
                ring.moveTo(self.position + way * (_TINY + 3))
                ring.lineTo(self.position + way * (_TINY + 8))
        paint_outline(painter, ring)

    def extent(self) -> QRectF:
        if self.position is None:
            return QRectF()
        reach = QPointF(1, 1) * (self.radius + _TINY + 11)
        return QRectF(self.position - reach, self.position + reach)

    @property
    def radius(self) -> float:
        """In widget units."""
        return self.size.value / 2 * self.viewport.scale

    def _reset(self) -> None:
        self._stroke = self._last = None


class Eraser(Brush):
    title = "Eraser"
    settings = ("size", "eraser")
    size_key = "eraser_size"
    erases = True

    @property
    def hint(self) -> str:
        if self.editor.erases_repairs:
            return "Rub out repairs, to bring back the original."
        return "Rub out marks that should not be repaired."

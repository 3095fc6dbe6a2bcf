"""Go through the finds in the order of the sheet of changes, and answer each."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QPainter, QPainterPath, QPolygonF

from unscratch.app.gui.canvas.viewport import Viewport
from unscratch.app.gui.checking.defect_index import DefectIndex
from unscratch.app.gui.checking.find_order import FindOrder
from unscratch.app.gui.editing.editor import Editor
from unscratch.app.gui.tools.tool import FRAME_GAP, Pointer, Tool, paint_frame, paint_outline
from unscratch.arrays import Box

if TYPE_CHECKING:  # Importing it would load SciPy before the window shows.
    from unscratch.document.review import Find

_AIM = 7  # How far from a find a click may land, in widget units.
_LONG = 20  # From this length in pixels, a frame would not show which find is meant.


class Review(Tool):
    """It works on the marks while there are any, and otherwise on the repairs."""

    changed = Signal()

    title = "Review"
    cursor = Qt.CursorShape.ArrowCursor
    settings = ("review",)

    def __init__(self, editor: Editor, viewport: Viewport, defect_index: DefectIndex) -> None:
        super().__init__(editor, viewport)
        self._defect_index, self._order = defect_index, FindOrder(editor)
        self.items: list[Find] | None = None
        """Those inside the crop; None while they are being worked out."""
        self.current: int | None = None
        self._place: tuple[int, int] | None = None
        self._pointed: Find | None = None
        self._boxes = np.empty((0, 4))
        self._active = False
        self._due = 0  # A step that was asked for before the finds were ready.
        defect_index.changed.connect(self._sync)
        self._order.ready.connect(self._sync)
        self.document.opened.connect(self._reset)

    @property
    def find(self) -> "Find | None":
        """The current one."""
        return self.items[self.current] if self.items and self.current is not None else None

    @property
    def hint(self) -> str:
        if self._defect_index.proposals:
            return "Click a dashed proposal to accept it. N steps on; Z accepts, and X rejects."
        if self.document.work.mask:
            return (
                "Click a find that is not damage to reject it. N steps to the next; X rejects it."
            )
        return "Click a repair to bring back the original. N steps on; Z accepts, and X rejects."

    def set_active(self, active: bool) -> None:
        self._active, self._due, self._pointed = active, 0, None
        self._sync()

    def step(self, direction: int) -> None:
        if self.items:
            start = (-1 if direction > 0 else 0) if self.current is None else self.current
            self._show((start + direction) % len(self.items))
        elif self.items is None:
            self._due = direction

    def go_to(self, middle: tuple[int, int], around: Box) -> None:
        """Show a box, and make the find that has this middle the current one."""
        self.current, self._place = None, middle
        self.viewport.reveal(around)
        self._sync()

    def revert_current(self) -> None:
        self._answer(self._defect_index.reject)

    def accept_current(self) -> None:
        if self.find is not None and self.find.is_proposal:
            self._answer(self._defect_index.accept)
        elif self.find is not None:
            self._defect_index.accept(self.find)
            self.step(1)

    def hover(self, position: QPointF | None) -> None:
        self._pointed = None if position is None else self._at(self.viewport.to_picture(position))
        super().hover(position)

    def press(self, pointer: Pointer) -> None:
        if (item := self._at(QPointF(pointer.x, pointer.y))) is not None:
            (self._defect_index.accept if item.is_proposal else self._defect_index.reject)(item)

    def paint(self, painter: QPainter) -> None:
        for item, colour in self._highlights():
            if max(item.defect.box.shape) < _LONG:
                paint_frame(painter, self.viewport.rectangle(item.defect.box), colour)
            else:
                path = QPainterPath()
                path.addPolygon(
                    QPolygonF([QPointF(*each) for each in item.defect.outline.tolist()])
                )
                path.closeSubpath()
                paint_outline(painter, self.viewport.transform.map(path), colour)

    def extent(self) -> QRectF:
        extent, gap = QRectF(), FRAME_GAP + 3
        for item, _ in self._highlights():
            box = item.defect.box
            around = box.grown(4 + max(box.shape) // 100, self.document.shape)
            extent |= self.viewport.rectangle(around).adjusted(-gap, -gap, gap, gap)
        return extent

    def _highlights(self) -> list[tuple["Find", str]]:
        pairs = (self.find, "#ffd666"), (self._pointed, "white")
        return [(item, colour) for item, colour in pairs if item is not None]

    def _at(self, point: QPointF) -> "Find | None":
        """The nearest within reach. Of two that overlap, the smaller can be hit nowhere else."""
        if not self.items:
            return None
        x, y, reach = point.x(), point.y(), max(_AIM / self.viewport.scale, 1)
        top, left, bottom, right = self._boxes.T
        close = (top - reach < y) & (y < bottom + reach) & (left - reach < x) & (x < right + reach)
        near = [self.items[place] for place in np.flatnonzero(close)]
        ranks = [(item.defect.distance(x, y), len(item.defect.rows)) for item in near]
        return near[ranks.index(min(ranks))] if near and min(ranks)[0] <= reach else None

    def _answer(self, answer: Callable[["Find"], None]) -> None:
        """And go on to the next."""
        if self.items and (place := self.current) is not None:
            answer(self.items[place])
            if self.items:
                self._show(min(place, len(self.items) - 1))

    def _show(self, place: int) -> None:
        assert self.items is not None
        self.current = place
        self.viewport.reveal(self.items[place].defect.box)
        self.changed.emit()

    def _sync(self) -> None:
        if not self._active:
            return
        if self.find is not None:
            self._place = self.find.defect.middle
        listed = self._defect_index.items()
        self.items = listed and self._order.of(listed)
        if self.items and self.viewport.framing.is_cropped:
            view = self.viewport
            self.items = [
                i for i in self.items if view.rectangle(i.defect.box).intersects(view.frame)
            ]
        items = self.items or []
        self._boxes = np.array([item.defect.box for item in items]).reshape(-1, 4)
        # Finds are listed afresh after a repair, so the current one is known by where it is.
        places = (at for at, item in enumerate(items) if item.defect.middle == self._place)
        self.current = next(places, None)
        if self.items is not None and self._due:
            due, self._due = self._due, 0
            self.step(due)
        self.hover(self.position)
        self.changed.emit()

    def _reset(self) -> None:
        self.items = self.current = self._place = self._pointed = None
        self._due = 0
        self.changed.emit()

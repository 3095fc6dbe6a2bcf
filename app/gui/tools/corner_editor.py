"""The crop tool's other mode: the print's four corners, dragged over the original."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPolygonF

from unscratch.app.gui.canvas.viewport import Viewport
from unscratch.app.gui.tools.tool import paint_outline
from unscratch.arrays import Numbers
from unscratch.finishing.framing import moved
from unscratch.finishing.perspective import from_unit_square, is_print_shaped

_GRIP = 16  # Widget units, as is the radius.
_HANDLE_RADIUS = 7


class CornerEditor:
    def __init__(self, viewport: Viewport, outline: Callable[[], Numbers]) -> None:
        """`outline` gives the 4×2 corners as they are kept, in the original."""
        self._viewport, self._outline = viewport, outline
        self._draft: Numbers | None = None
        self._grabbed: tuple[list[int], Numbers] | None = None

    def corners_at(self, point: Numbers) -> list[int]:
        """Those that a drag from a point moves: the one that is near, or both ends of a side."""
        corners, reach = self._outline(), _GRIP / self._viewport.scale
        gaps = np.linalg.norm(corners - point, axis=1)
        if gaps.min() < 2 * reach:
            return [int(gaps.argmin())]
        runs = np.roll(corners, -1, axis=0) - corners
        shares = (((point - corners) * runs).sum(axis=1) / (runs**2).sum(axis=1)).clip(0, 1)
        gaps = np.linalg.norm(corners + shares[:, None] * runs - point, axis=1)
        side = int(gaps.argmin())
        return [side, (side + 1) % 4] if gaps[side] < reach else []

    def press(self, point: Numbers) -> None:
        self._grabbed = self.corners_at(point), point

    def drag(self, point: Numbers) -> None:
        """A corner stops where it would fold the outline over."""
        if self._grabbed is None or not self._grabbed[0]:
            return
        (chosen, start), corners = self._grabbed, self._outline()
        corners[chosen] += point - start
        corners = corners.clip(0, self._viewport.shape[::-1])
        if is_print_shaped(corners):
            self._draft = corners

    def release(self) -> Numbers | None:
        """The corners, if they were moved."""
        draft, self._draft, self._grabbed = self._draft, None, None
        return draft

    @property
    def is_dragging(self) -> bool:
        return self._grabbed is not None

    def paint(self, painter: QPainter) -> None:
        corners = self._outline() if self._draft is None else self._draft
        outline, outside = QPainterPath(), QPainterPath()
        outline.addPolygon(QPolygonF(self._in_widget(corners)))
        outline.closeSubpath()
        outside.addRect(self._viewport.frame)
        outside.addPath(outline)
        painter.fillPath(outside, QColor(0, 0, 0, 110))
        painter.setPen(QColor(255, 255, 255, 90))
        for share in (1 / 3, 2 / 3):
            for ends in ([(share, 0), (share, 1)], [(0, share), (1, share)]):
                line = moved(from_unit_square(corners), np.array(ends))
                painter.drawLine(QLineF(*self._in_widget(line)))
        # A ring, so that the corner beneath it can be seen.
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for point in self._in_widget(corners):
            outline.addEllipse(point, _HANDLE_RADIUS, _HANDLE_RADIUS)
        paint_outline(painter, outline)

    def _in_widget(self, points: Numbers) -> list[QPointF]:
        return [self._viewport.to_widget(x, y) for x, y in points.tolist()]

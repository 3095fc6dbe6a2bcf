"""Crops and straightens, over the whole of the original."""

import math
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QTransform

from unscratch.app.gui.canvas.viewport import Viewport, as_rectangle, as_transform
from unscratch.app.gui.editing.editor import Editor
from unscratch.app.gui.editing.finish_editor import FinishEditor
from unscratch.app.gui.tools.tool import Pointer, Tool, paint_outline
from unscratch.arrays import Box
from unscratch.finishing.framing import Framing, corners_of, inverse, moved

_GRIP = 12
_HANDLE = 4
_Cursor = Qt.CursorShape
_TOP, _LEFT, _BOTTOM, _RIGHT = range(4)
_ALL = frozenset(range(4))


class Crop(Tool):
    title = "Crop and Straighten"
    settings = ("crop",)
    is_modal = True

    def __init__(self, editor: Editor, viewport: Viewport, finish_editor: FinishEditor) -> None:
        super().__init__(editor, viewport)
        self._finish_editor = finish_editor
        self._draft: Box | None = None
        self._grabbed: tuple[frozenset[int], QPointF, Box] | None = None
        self._horizon: QLineF | None = None
        # So that turning to and fro does not eat the crop away: the last result, and its start.
        self._turned: tuple[Framing, Framing] | None = None
        self._framings: list[Framing] = []
        """As it was when the tool was taken up, and each that it has been since."""
        self.document.changed.connect(self.moved)
        self.document.changed.connect(self._note_framing)

    @property
    def hint(self) -> str:
        return "Drag the frame; Shift-drag along a horizon to level. Enter keeps it, Esc cancels."

    @property
    def framing(self) -> Framing:
        return self.document.work.finish.framing

    def shown_framing(self, framing: Framing) -> Framing:
        return replace(framing, crop=framing.extent(self.document.shape))

    def set_active(self, active: bool) -> None:
        self._framings = [self.framing] if active else []

    def cancel(self) -> None:
        """A turn or a flip stays, as that is no work of this tool's."""
        start = self._framings[0]
        framing = replace(self.framing, crop=start.crop, angle=start.angle)
        self._finish_editor.set("Cancel Crop", framing=framing)
        super().cancel()

    def set_angle(self, angle: float) -> None:
        """The crop keeps its middle, and its size as far as it fits."""
        now, shape = self.framing, self.document.shape
        start = self._turned[1] if self._turned and self._turned[0] == now else now
        turned = replace(now, angle=round(angle, 2))
        if start.crop is not None:
            middle = corners_of(start.crop).mean(axis=0)
            change = turned.straightening(shape) @ inverse(start.straightening(shape))
            across, down = np.rint(moved(change, middle) - middle).astype(int).tolist()
            turned = replace(turned, crop=turned.fitted(start.crop.shifted(down, across), shape))
        self._turned = turned, start
        self._finish_editor.set("Straighten", merge=True, framing=turned)

    def press(self, pointer: Pointer) -> None:
        at, box = self._straightened(pointer), self._box()
        if pointer.shift:
            self._horizon = QLineF(at, at)
        elif sides := self._sides_at(at):
            self._grabbed = sides, at, box
        else:
            row, column = round(at.y()), round(at.x())
            self._grabbed = frozenset({_BOTTOM, _RIGHT}), at, Box(row, column, row, column)

    def drag(self, pointer: Pointer) -> None:
        at = self._straightened(pointer)
        if self._horizon is not None:
            self._horizon.setP2(at)
        elif self._grabbed is not None:
            sides, start, box = self._grabbed
            steps = [round(at.y() - start.y()), round(at.x() - start.x())]
            extent = self.framing.extent(self.document.shape)
            if sides == _ALL:
                for axis in (0, 1):
                    low, high = extent[axis] - box[axis], extent[axis + 2] - box[axis + 2]
                    steps[axis] = min(max(steps[axis], low), high)
            edges = [edge + steps[side % 2] * (side in sides) for side, edge in enumerate(box)]
            (top, bottom), (left, right) = sorted(edges[::2]), sorted(edges[1::2])
            self._draft = Box(top, left, bottom, right).overlap(extent)
        self.moved.emit()

    def release(self, pointer: Pointer) -> None:
        draft, horizon = self._draft, self._horizon
        self.abandon()
        if horizon is not None and horizon.length() * self.viewport.scale > _GRIP:
            tilt = math.degrees(math.atan2(horizon.dy(), horizon.dx()))
            self.set_angle((self.framing.angle - tilt + 45) % 90 - 45)
        elif draft is not None:
            crop = self.framing.fitted(draft, self.document.shape) if draft.area else draft
            self._finish_editor.set("Crop", framing=replace(self.framing, crop=crop))

    def abandon(self) -> bool:
        busy = self._grabbed is not None or self._horizon is not None
        self._draft = self._grabbed = self._horizon = None
        self.moved.emit()
        return busy

    def hover(self, position: QPointF | None) -> None:
        if position is None or self._grabbed is not None:
            return
        sides = self._sides_at(self._to_widget().inverted()[0].map(position))
        if sides in (_ALL, frozenset()):
            self.cursor = _Cursor.SizeAllCursor if sides else _Cursor.CrossCursor
        elif len(sides) == 1:
            is_level = (min(sides) % 2 == 0) == (self.framing.orientation < 5)
            self.cursor = _Cursor.SizeVerCursor if is_level else _Cursor.SizeHorCursor
        else:
            away = position - self._frame().center()
            falls = away.x() * away.y() > 0
            self.cursor = _Cursor.SizeFDiagCursor if falls else _Cursor.SizeBDiagCursor

    def paint(self, painter: QPainter) -> None:
        frame, outside, lines = self._frame(), QPainterPath(), QPainterPath()
        outside.addRect(self.viewport.frame | frame)
        outside.addRect(frame)
        painter.fillPath(outside, QColor(0, 0, 0, 150))
        painter.setPen(QColor(255, 255, 255, 90))
        for share in (1 / 3, 2 / 3):
            x, y = frame.x() + share * frame.width(), frame.y() + share * frame.height()
            painter.drawLine(QLineF(x, frame.top(), x, frame.bottom()))
            painter.drawLine(QLineF(frame.left(), y, frame.right(), y))
        lines.addRect(frame)
        if self._horizon is not None:
            lines.moveTo(self._to_widget().map(self._horizon.p1()))
            lines.lineTo(self._to_widget().map(self._horizon.p2()))
        paint_outline(painter, lines)
        for x in (frame.left(), frame.center().x(), frame.right()):
            for y in (frame.top(), frame.center().y(), frame.bottom()):
                if QPointF(x, y) != frame.center():
                    handle = QRectF(x - _HANDLE, y - _HANDLE, 2 * _HANDLE, 2 * _HANDLE)
                    painter.fillRect(handle, Qt.GlobalColor.white)

    def extent(self) -> QRectF:
        return self.viewport.area

    def _note_framing(self) -> None:
        if self._framings and self.framing not in self._framings:
            if self.document.history.redo_name is not None:  # Undo has gone back past the start.
                self._framings.clear()
            self._framings.append(self.framing)

    def _box(self) -> Box:
        return self._draft or self.framing.box(self.document.shape)

    def _straightening(self) -> QTransform:
        return as_transform(self.framing.straightening(self.document.shape))

    def _straightened(self, pointer: Pointer) -> QPointF:
        return self._straightening().map(QPointF(pointer.x, pointer.y))

    def _to_widget(self) -> QTransform:
        return self._straightening().inverted()[0] * self.viewport.transform

    def _frame(self) -> QRectF:
        return self._to_widget().mapRect(as_rectangle(self._box()))

    def _sides_at(self, at: QPointF) -> frozenset[int]:
        """Those that a drag from a point moves. With none, it draws a new frame."""
        box, reach = self._box(), _GRIP / self.viewport.scale
        if not as_rectangle(box).adjusted(-reach, -reach, reach, reach).contains(at):
            return frozenset()
        gaps = [abs(edge - place) for edge, place in zip(box, (at.y(), at.x()) * 2, strict=True)]
        nearest = (min(pair, key=gaps.__getitem__) for pair in ((_TOP, _BOTTOM), (_LEFT, _RIGHT)))
        inside = frozenset() if self.framing.crop is None else _ALL
        return frozenset(side for side in nearest if gaps[side] < reach) or inside

"""Crops, straightens and squares, over the whole of the original."""

import math
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPainterPath, QTransform

from unscratch.app.gui.canvas.viewport import Viewport, as_rectangle, as_transform
from unscratch.app.gui.editing.editor import Editor
from unscratch.app.gui.editing.finish_editor import FinishEditor
from unscratch.app.gui.tools.corner_editor import CornerEditor
from unscratch.app.gui.tools.tool import Pointer, Tool, paint_outline
from unscratch.arrays import Box, Numbers
from unscratch.finishing.framing import Framing, corners_of, inverse, moved
from unscratch.finishing.perspective import Perspective

_GRIP = 12
_HANDLE = 4
_Cursor = Qt.CursorShape
_TOP, _LEFT, _BOTTOM, _RIGHT = range(4)
_ALL = frozenset(range(4))


class Crop(Tool):
    mode_changed = Signal()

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
        self.ratio: float | None = None
        """Of the long side to the short, to which the frame or the squared print is held."""
        self.shows_corners = False
        """Whether the four corners are edited over the original, or the frame over the result."""
        self._corners = CornerEditor(viewport, self._outline)
        self.document.opened.connect(self._forget_photo)
        self.document.changed.connect(self.moved)
        self.document.changed.connect(self._note_framing)

    @property
    def hint(self) -> str:
        return (
            "Drag the frame or a corner; Shift-drag along a horizon. Enter keeps it, Esc cancels."
        )

    @property
    def framing(self) -> Framing:
        return self.document.work.finish.framing

    def shown_framing(self, framing: Framing) -> Framing:
        if self.shows_corners:
            return Framing(orientation=framing.orientation)
        return replace(framing, crop=framing.extent(self.document.shape))

    def set_active(self, active: bool) -> None:
        self._framings = [self.framing] if active else []
        self.ratio = None
        self.show_corners(active and self._is_only_squared)

    def show_corners(self, shows_corners: bool) -> None:
        self.shows_corners = shows_corners
        self.document.display_changed.emit()
        self.moved.emit()
        self.mode_changed.emit()

    def take(self, name: str, framing: Framing) -> None:
        """Another outline, in the mode that suits it. A turn or a flip stays."""
        self.ratio = None
        self._finish_editor.set(
            name, framing=replace(framing, orientation=self.framing.orientation)
        )
        self.show_corners(bool(self._framings) and self._is_only_squared)

    def set_ratio(self, ratio: float | None) -> None:
        """A frame is trimmed to it. Between four corners, it states the print's true shape."""
        self.ratio = ratio
        if self.shows_corners:
            self._set_corners(self._outline())
        elif ratio is not None:
            crop = _held_to(ratio, self._box(), self._box(), frozenset(), self._box())
            self._finish_editor.set("Aspect Ratio", framing=replace(self.framing, crop=crop))

    def cancel(self) -> None:
        """A turn or a flip stays, as that is no work of this tool's."""
        framing = replace(self._framings[0], orientation=self.framing.orientation)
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
        if self.shows_corners:
            self._corners.press(np.array(pointer[:2]))
        elif pointer.shift:
            self._horizon = QLineF(at, at)
        elif sides := self._sides_at(at):
            self._grabbed = sides, at, box
        else:
            row, column = round(at.y()), round(at.x())
            self._grabbed = frozenset({_BOTTOM, _RIGHT}), at, Box(row, column, row, column)

    def drag(self, pointer: Pointer) -> None:
        at = self._straightened(pointer)
        if self.shows_corners:
            self._corners.drag(np.array(pointer[:2]))
        elif self._horizon is not None:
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
            if self.ratio is not None and sides != _ALL and self._draft.area:
                self._draft = _held_to(self.ratio, self._draft, box, sides, extent)
        self.moved.emit()

    def release(self, pointer: Pointer) -> None:
        draft, horizon, corners = self._draft, self._horizon, self._corners.release()
        self.abandon()
        if corners is not None:
            self._set_corners(corners)
        elif horizon is not None and horizon.length() * self.viewport.scale > _GRIP:
            tilt = math.degrees(math.atan2(horizon.dy(), horizon.dx()))
            self.set_angle((self.framing.angle - tilt + 45) % 90 - 45)
        elif draft is not None:
            crop = self.framing.fitted(draft, self.document.shape) if draft.area else draft
            self._finish_editor.set("Crop", framing=replace(self.framing, crop=crop))

    def abandon(self) -> bool:
        busy = self._grabbed is not None or self._horizon is not None or self._corners.is_dragging
        self._corners.release()
        self._draft = self._grabbed = self._horizon = None
        self.moved.emit()
        return busy

    def hover(self, position: QPointF | None) -> None:
        if position is None or self._grabbed is not None:
            return
        if self.shows_corners:
            is_near = self._corners.corners_at(
                np.array(self.viewport.to_picture(position).toTuple())
            )
            self.cursor = _Cursor.CrossCursor if is_near else _Cursor.ArrowCursor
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
        if self.shows_corners:
            self._corners.paint(painter)
            return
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

    @property
    def _is_only_squared(self) -> bool:
        framing = self.framing
        return framing.perspective is not None and framing.crop is None and not framing.angle

    def _outline(self) -> Numbers:
        return self.framing.outline(self.document.shape).clip(0, self.document.shape[::-1])

    def _set_corners(self, corners: Numbers) -> None:
        perspective = Perspective.of(corners, self.document.shape)
        if self.ratio is not None:
            aspect = self.ratio if perspective.aspect >= 1 else 1 / self.ratio
            perspective = replace(perspective, aspect=aspect)
        framing = Framing(orientation=self.framing.orientation, perspective=perspective)
        self._finish_editor.set("Square the Print", framing=framing)

    def _forget_photo(self) -> None:
        self.ratio, self.shows_corners = None, False
        self.mode_changed.emit()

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


def _held_to(ratio: float, draft: Box, start: Box, sides: frozenset[int], extent: Box) -> Box:
    """A dragged frame at an aspect ratio, upright or lying as it is, and within `extent`.

    A side that is opposite a dragged one stays. Otherwise the frame keeps its middle.
    """
    size = np.array(draft.shape, float)
    is_one_side = len(sides) == 1
    height, width = start.shape if is_one_side else draft.shape
    unit = np.array([1, ratio] if width >= height else [ratio, 1])
    scale = (size / unit)[min(sides) % 2] if is_one_side else (size / unit).min()
    anchors = []
    for axis in (0, 1):
        low, high = draft[axis], draft[axis + 2]
        if sides.isdisjoint((axis, axis + 2)):
            place, share = (low + high) / 2, 0.5
            room = 2 * min(place - extent[axis], extent[axis + 2] - place)
        elif low == start[axis if axis + 2 in sides else axis + 2]:
            place, share, room = low, 0, extent[axis + 2] - low
        else:
            place, share, room = high, 1, high - extent[axis]
        anchors.append((place, share))
        scale = min(scale, room / unit[axis])
    height, width = np.maximum(np.rint(scale * unit), 1).astype(int).tolist()
    top, left = (
        round(place - share * length)
        for (place, share), length in zip(anchors, (height, width), strict=True)
    )
    return Box(top, left, top + height, left + width).overlap(extent)

"""What every tool has in common."""

from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np
from PySide6.QtCore import QObject, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QPolygonF

from unscratch.app.gui.canvas.viewport import Viewport
from unscratch.app.gui.editing.editor import Editor
from unscratch.app.gui.preferences import Setting
from unscratch.document.selection import Selection
from unscratch.document.work import Work
from unscratch.finishing.framing import Framing

FRAME_GAP = 8


class Pointer(NamedTuple):
    """In the picture's pixels."""

    x: float
    y: float
    pressure: float = 1.0
    shift: bool = False
    erasing: bool = False
    """Alt or Ctrl is held, or the pen is upside down."""


class Tool(QObject):
    moved = Signal()
    """What it draws over the picture has changed."""
    finished = Signal()
    """It has done its one job, or been cancelled, and the tool before it should return."""

    title = ""
    cursor = Qt.CursorShape.CrossCursor
    pans = False
    settings: tuple[str, ...] = ()
    """The groups of the options bar that apply to it."""
    is_modal = False
    """It is taken up for one job, which Enter ends and Esc cancels."""

    def __init__(self, editor: Editor, viewport: Viewport) -> None:
        super().__init__(editor)
        self.editor = editor
        self.document = editor.document
        self.viewport = viewport
        self.position: QPointF | None = None

    @property
    def hint(self) -> str:
        """How to use it, for the status bar."""
        raise NotImplementedError

    @property
    def sampled(self) -> Selection | None:
        """An area for the canvas to tint while this tool is in hand."""
        return None

    @property
    def size(self) -> Setting[int] | None:
        """Of its brush, in the picture's pixels."""
        return None

    @property
    def is_unfinished(self) -> bool:
        """Whether a gesture goes on although no button is held."""
        return False

    def shown_framing(self, framing: Framing) -> Framing:
        return framing

    def set_active(self, active: bool) -> None:
        pass

    def hover(self, position: QPointF | None) -> None:
        """Where the pointer is in the widget, if it is the tool's."""
        self.position = position
        self.moved.emit()

    def press(self, pointer: Pointer) -> None:
        pass

    def drag(self, pointer: Pointer) -> None:
        pass

    def release(self, pointer: Pointer) -> None:
        pass

    def abandon(self) -> bool:
        """Drop the gesture that is under way; say whether there was one."""
        return False

    def withdraw(self) -> bool:
        """Drop a gesture whose result is still being worked out; say whether there was one."""
        return False

    def cancel(self) -> None:
        """For a modal tool: take back what it has done since it was taken up, and finish."""
        self.finished.emit()

    def paint(self, painter: QPainter) -> None:
        pass

    def extent(self) -> QRectF:
        """All that `paint` touches."""
        return QRectF()

    def erased(self, work: Work, area: Selection) -> Work:
        """Without the marks in an area, or with the original back, as the eraser is set."""
        if self.editor.erases_repairs:
            return work.with_repairs_erased(area)
        return replace(work, mask=work.mask - area)

    def pixel_at(self, pointer: Pointer) -> tuple[int, int]:
        """The row and column of the picture that are nearest to the pointer."""
        height, width = self.document.shape
        return min(max(int(pointer.y), 0), height - 1), min(max(int(pointer.x), 0), width - 1)


class ClickTool(Tool):
    """It acts as the button is let go, so that until then the click can be cancelled."""

    _pressed: Pointer | None = None

    def click(self, pointer: Pointer) -> None:
        raise NotImplementedError

    def press(self, pointer: Pointer) -> None:
        self._pressed = pointer

    def release(self, pointer: Pointer) -> None:
        pressed, self._pressed = self._pressed, None
        if pressed is not None:
            self.click(pressed)

    def abandon(self) -> bool:
        pressed, self._pressed = self._pressed, None
        return pressed is not None


class Hand(Tool):
    title = "Hand"
    pans = True

    @property
    def hint(self) -> str:
        return "Drag to move the photo. With any other tool, hold Space."


def outline_of(selection: Selection) -> QPainterPath:
    """In the picture's coordinates, through the centres of its outermost pixels."""
    box, path = selection.bounds, QPainterPath()
    levels = selection.crop(box).view(np.uint8)
    for contour in cv2.findContours(levels, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0]:
        points = cv2.approxPolyDP(contour, 0.8, closed=True)[:, 0].tolist()
        path.addPolygon(QPolygonF([QPointF(x, y) for x, y in points]))
        path.closeSubpath()
    return path.translated(box.left + 0.5, box.top + 0.5)


def paint_outline(painter: QPainter, path: QPainterPath, colour: str = "white") -> None:
    """A line that shows on both light and dark."""
    painter.strokePath(path, QPen(QColor(0, 0, 0, 150), 3))
    painter.strokePath(path, QPen(QColor(colour), 1.2))


def paint_frame(painter: QPainter, around: QRectF, colour: str = "#7fc4ff") -> None:
    path = QPainterPath()
    path.addRoundedRect(around.adjusted(-FRAME_GAP, -FRAME_GAP, FRAME_GAP, FRAME_GAP), 9, 9)
    paint_outline(painter, path, colour)

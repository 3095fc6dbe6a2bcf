"""The picture with a tool on it: turns the mouse, pen and keys into moves of the view or tool."""

from PySide6.QtCore import QEvent, QPointF, QRect, Qt, Signal
from PySide6.QtGui import (
    QEnterEvent,
    QFocusEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPointingDevice,
    QSinglePointEvent,
    QTabletEvent,
)
from PySide6.QtWidgets import QApplication

from unscratch.app.gui.canvas.document_view import DocumentView
from unscratch.app.gui.canvas.pan_zoom_view import ARROWS
from unscratch.app.gui.canvas.tiles import Scene
from unscratch.app.gui.editing.document import Document
from unscratch.app.gui.keyboard import is_typing, meanings, physical_key
from unscratch.app.gui.tools.tool import Pointer, Tool, paint_frame
from unscratch.arrays import Box
from unscratch.finishing.framing import Framing

_ORIGINAL_KEYS = {Qt.Key.Key_O, Qt.Key.Key_Backslash}
_HELD_KEYS = {Qt.Key.Key_Space, *_ORIGINAL_KEYS}
# Some window managers keep Alt-drag for themselves.
_ERASING = Qt.KeyboardModifier.AltModifier | Qt.KeyboardModifier.ControlModifier
_GRIP = 8
_Cursor = Qt.CursorShape


class Canvas(DocumentView):
    tool_changed = Signal(object, object)
    """The tool before, and the tool now."""
    gesture_changed = Signal()
    """A gesture may have begun or ended."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.tool: Tool | None = None
        self._highlight: Box | None = None
        self._drag: str | None = None  # "tool", "pan" or "split"
        self._drag_button = Qt.MouseButton.NoButton
        self._position: QPointF | None = None
        self._held: dict[int, int] = {}
        """What each key that is down means, by its place on the keyboard."""
        self._overlay = QRect()
        self.setAccessibleName("Photo")
        self.setMouseTracking(True)
        self.setTabletTracking(True)
        self.setMinimumSize(240, 180)
        self.viewport.changed.connect(self._hover)

    def set_tool(self, tool: Tool) -> None:
        if self.tool is not None:
            self.abandon_gesture()
            self.tool.set_active(False)
            self.tool.moved.disconnect(self._repaint_overlay)
        old, self.tool = self.tool, tool
        tool.moved.connect(self._repaint_overlay)
        tool.set_active(True)
        self._hover()
        self.refresh()
        self.update()
        self.tool_changed.emit(old, tool)

    def framing(self) -> Framing:
        return self.tool.shown_framing(super().framing()) if self.tool else super().framing()

    def scene(self) -> Scene:
        return super().scene()._replace(sampled=self.tool.sampled if self.tool else None)

    def set_highlight(self, box: Box | None) -> None:
        if box != self._highlight:
            self._highlight = box
            self.update()

    def abandon_gesture(self) -> bool:
        """Drop a stroke or outline that is under way; say whether there was one."""
        self._drag = None
        was_under_way = self.tool is not None and self.tool.abandon()
        self.gesture_changed.emit()
        return was_under_way

    @property
    def has_gesture(self) -> bool:
        return self.tool is not None and (self._drag == "tool" or self.tool.is_unfinished)

    def take_back_gesture(self) -> bool:
        """For Undo: drop the newest gesture if it is not yet an edit, and say so."""
        return self.abandon_gesture() or (self.tool is not None and self.tool.withdraw())

    def paint_overlay(self, painter: QPainter) -> None:
        if self._highlight is not None and not self.shows_original:
            paint_frame(painter, self.viewport.rectangle(self._highlight))
        if self.tool is not None:
            self.tool.paint(painter)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._press(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._move(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._release(event)

    def tabletEvent(self, event: QTabletEvent) -> None:
        handlers = {QEvent.Type.TabletPress: self._press, QEvent.Type.TabletRelease: self._release}
        handlers.get(event.type(), self._move)(event)
        event.accept()

    def enterEvent(self, event: QEnterEvent) -> None:
        # Space must pan straight after a click in a panel, but not interrupt typing.
        if not is_typing(QApplication.focusWidget()):
            self.setFocus()

    def leaveEvent(self, event: QEvent) -> None:
        if self._drag is None:
            self._position = None
            self._hover()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in ARROWS:
            super().keyPressEvent(event)
        else:
            event.ignore()  # The window hands it to `hold_key`, as it does for any other widget.

    def hold_key(self, event: QKeyEvent, down: bool) -> None:
        if event.isAutoRepeat():
            return
        if not down:
            key = self._held.pop(physical_key(event), None)
        elif key := next(filter(_HELD_KEYS.__contains__, meanings(event)), None):
            self._held[physical_key(event)] = key
        if key in _ORIGINAL_KEYS:
            self.set_shows_original(not _ORIGINAL_KEYS.isdisjoint(self._held.values()))
        self._hover()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self.release_keys()

    def release_keys(self) -> None:
        """A key that is let go elsewhere would otherwise stay held."""
        self._held.clear()
        self.set_shows_original(False)
        self._hover()

    def _press(self, event: QSinglePointEvent) -> None:
        self.setFocus()
        self._position = event.position()
        if self._drag is not None and event.buttons() & self._drag_button != event.button():
            return
        self._drag_button = event.button()
        self._drag = self._drag_here() if event.button() == Qt.MouseButton.LeftButton else "pan"
        self._hover()
        if self._drag == "tool" and self.tool is not None:
            self.set_shows_original(False)  # Or the stroke would not be seen.
            self.tool.press(self._pointer(event))
            self.gesture_changed.emit()

    def _move(self, event: QSinglePointEvent) -> None:
        before, self._position = self._position, event.position()
        if self._drag is not None and not event.buttons() & self._drag_button:
            self._finish(event)  # The release went to a dialog.
        if self._drag == "pan" and before is not None:
            self.viewport.pan(event.position() - before)
        elif self._drag == "split":
            self.set_split(min(max(event.position().x() / self.width(), 0.02), 0.98))
        elif self._drag == "tool" and self.tool is not None:
            self.tool.drag(self._pointer(event))
        self._hover()

    def _release(self, event: QSinglePointEvent) -> None:
        if event.button() == self._drag_button:
            self._finish(event)
            self._hover()

    def _finish(self, event: QSinglePointEvent) -> None:
        drag, self._drag = self._drag, None
        if drag == "tool" and self.tool is not None:
            self.tool.release(self._pointer(event))
            self.gesture_changed.emit()

    def _drag_here(self) -> str:
        if Qt.Key.Key_Space in self._held.values() or self.tool is None or self.tool.pans:
            return "pan"
        if self.split is None or self._position is None:
            return "tool"
        return "split" if abs(self._position.x() - self.split * self.width()) < _GRIP else "tool"

    def _pointer(self, event: QSinglePointEvent) -> Pointer:
        point, keys = self.viewport.to_picture(event.position()), event.modifiers()
        return Pointer(
            point.x(),
            point.y(),
            pressure=event.pressure() if isinstance(event, QTabletEvent) else 1.0,
            shift=bool(keys & Qt.KeyboardModifier.ShiftModifier),
            erasing=bool(keys & _ERASING)
            or event.pointerType() == QPointingDevice.PointerType.Eraser,
        )

    def _hover(self) -> None:
        if self.tool is None:
            return
        doing = self._drag or self._drag_here()
        self.tool.hover(self._position if doing == "tool" else None)
        hand = _Cursor.ClosedHandCursor if self._drag else _Cursor.OpenHandCursor
        shape = {"pan": hand, "split": _Cursor.SplitHCursor}.get(doing, self.tool.cursor)
        if shape != self.cursor().shape():
            self.setCursor(shape)

    def _repaint_overlay(self) -> None:
        if self.tool is not None:
            self.update(self._overlay)
            self._overlay = self.tool.extent().toAlignedRect()
            self.update(self._overlay)

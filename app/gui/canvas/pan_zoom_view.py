"""A picture that the mouse, touchpad and arrow keys move about."""

from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import (
    QGuiApplication,
    QInputDevice,
    QKeyEvent,
    QMouseEvent,
    QNativeGestureEvent,
    QWheelEvent,
)

from unscratch.app.gui.canvas.picture_view import PictureView
from unscratch.app.gui.canvas.viewport import Viewport
from unscratch.threads import workers_paused

ARROWS: dict[int, tuple[int, int]] = {
    Qt.Key.Key_Left: (1, 0),
    Qt.Key.Key_Right: (-1, 0),
    Qt.Key.Key_Up: (0, 1),
    Qt.Key.Key_Down: (0, -1),
}


_NOTCH = 120  # One step of a wheel, in eighths of a degree.


def is_swipe(event: QWheelEvent) -> bool:
    """Whether fingers are scrolling, rather than a wheel."""
    if event.phase() != Qt.ScrollPhase.NoScrollPhase:
        return True
    # On Wayland Qt calls every device a touchpad, and only fingers have phases.
    platform = QGuiApplication.platformName()
    if event.deviceType() != QInputDevice.DeviceType.TouchPad or platform.startswith("wayland"):
        return False
    turn = event.angleDelta()
    is_notch = turn.x() == 0 and turn.y() != 0 and turn.y() % _NOTCH == 0
    return platform == "xcb" or not is_notch  # X11 knows its devices.


class PanZoomView(PictureView):
    def __init__(self, viewport: Viewport | None = None) -> None:
        super().__init__(viewport)
        self._held_at: QPointF | None = None
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._held_at = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._held_at is not None and event.buttons():
            self.viewport.pan(event.position() - self._held_at)
            self._held_at = event.position()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._held_at = None

    def wheelEvent(self, event: QWheelEvent) -> None:
        if is_swipe(event) and not event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            pixels = event.pixelDelta()
            self.viewport.pan(QPointF(event.angleDelta() / 2 if pixels.isNull() else pixels))
        else:
            factor = 2 ** (event.angleDelta().y() / 480)
            self.viewport.zoom_to(self.viewport.zoom * factor, event.position())

    def event(self, event: QEvent) -> bool:
        if (
            isinstance(event, QNativeGestureEvent)
            and event.gestureType() == Qt.NativeGestureType.ZoomNativeGesture
        ):
            self.viewport.zoom_to(self.viewport.zoom * (1 + event.value()), event.position())
            return True
        if event.type() in (QEvent.Type.MouseMove, QEvent.Type.TabletMove, QEvent.Type.Wheel):
            with workers_paused():
                return super().event(event)
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in ARROWS:
            self.viewport.pan(QPointF(*ARROWS[event.key()]) * self.height() / 6)
        else:
            super().keyPressEvent(event)

"""The mask's edge as a thin line, drawn once for all the panes that share a viewport."""

import numpy as np
from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QImage, QPainter, QTransform

from unscratch.app.gui.background import Task
from unscratch.app.gui.canvas.tiles import DisplayOptions
from unscratch.app.gui.canvas.viewport import Viewport
from unscratch.arrays import Mask
from unscratch.operators.morphology import dilated

_RGBA = (*DisplayOptions().mask_colour, 170)
# The share of neighbouring pixels that an edge divides. Past it, as with pixels lost at random, the
# outline would hide the picture.
_MOST_EDGES = 0.15


def is_worth_outlining(mask: Mask) -> bool:
    return 0 < int(np.count_nonzero(mask[:, 1:] != mask[:, :-1])) < _MOST_EDGES * mask.size


class MaskOutline(QObject):
    """It is drawn off the GUI thread. Until the next is ready, the last moves with the view."""

    changed = Signal()

    def __init__(self, viewport: Viewport) -> None:
        super().__init__(viewport)
        self._viewport = viewport
        self._mask: Mask | None = None
        self._drawn: tuple[QImage, QTransform] | None = None
        """The line, and what takes its pixels to the picture's points."""
        self._is_busy = self._is_stale = False
        viewport.changed.connect(self._redraw)

    def show_mask(self, mask: Mask | None) -> None:
        self._mask, self._drawn = mask, None
        self.changed.emit()
        self._redraw()

    def paint(self, painter: QPainter) -> None:
        if self._drawn is not None:
            image, to_picture = self._drawn
            painter.save()
            painter.setClipRect(self._viewport.frame)
            painter.setTransform(to_picture * self._viewport.transform)
            painter.drawImage(0, 0, image)
            painter.restore()

    def _redraw(self) -> None:
        mask, viewport = self._mask, self._viewport
        self._is_stale = self._is_busy
        if mask is None or self._is_busy:
            return
        size = (viewport.area.size() * viewport.density).toSize()
        to_screen = viewport.transform * QTransform.fromScale(viewport.density, viewport.density)
        to_picture = to_screen.inverted()[0]

        def take(image: QImage) -> None:
            if mask is self._mask:
                self._drawn = image, to_picture
                self.changed.emit()

        self._is_busy = True
        task = Task(lambda task: _outline(mask, to_picture, size.height(), size.width()), self)
        task.succeeded.connect(take)
        task.ended.connect(self._redraw_if_stale)
        task.start()

    def _redraw_if_stale(self) -> None:
        self._is_busy = False
        if self._is_stale:
            self._redraw()


def _outline(mask: Mask, to_picture: QTransform, height: int, width: int) -> QImage:
    """The screen's pixels that lie just outside the mask, so that no repaired one is covered."""
    y, x = (np.arange(side) + 0.5 for side in (height, width))
    y, t = y[:, None], to_picture
    depth = t.m13() * x + t.m23() * y + t.m33()
    columns = np.floor((t.m11() * x + t.m21() * y + t.m31()) / depth).astype(np.intp)
    rows = np.floor((t.m12() * x + t.m22() * y + t.m32()) / depth).astype(np.intp)
    seen = mask[rows.clip(0, mask.shape[0] - 1), columns.clip(0, mask.shape[1] - 1)]
    rgba = np.zeros((height, width, 4), np.uint8)
    rgba[dilated(seen, 1) & ~seen] = _RGBA
    return QImage(rgba.data, width, height, 4 * width, QImage.Format.Format_RGBA8888).copy()

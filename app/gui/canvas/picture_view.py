"""Paints a picture from tiles."""

import math
import time

from PySide6.QtCore import QEvent, QPointF, QRectF, QSizeF, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, QPen, QResizeEvent, QTransform
from PySide6.QtWidgets import QWidget

from unscratch.app.gui.canvas.renderer import Renderer
from unscratch.app.gui.canvas.tiles import Scene, Tile, Tiles
from unscratch.app.gui.canvas.viewport import Viewport
from unscratch.app.gui.theme import colours
from unscratch.arrays import Box
from unscratch.document.selection import TILE, keys_in

_CRISP_FROM = 3.0
_SMOOTHING_BUDGET = 0.005  # Seconds. If smoothing takes longer, it waits until the view is still.
_STILL_MS = 120


class PictureView(QWidget):
    """Left of the split, or while `shows_original`, it shows the original."""

    original_toggled = Signal(bool)

    def __init__(self, viewport: Viewport | None = None) -> None:
        """Views of one size may share a viewport."""
        super().__init__()
        self.viewport = viewport or Viewport(self)
        self.renderer: Renderer | None = None
        self.split: float | None = None
        """A share of the widget's width."""
        self.shows_original = False
        self._smoothing_is_slow = False
        self._moving = QTimer(self, singleShot=True, interval=_STILL_MS)
        self._moving.timeout.connect(self.update)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.viewport.changed.connect(self._view_changed)

    def show_tiles(self, tiles: Tiles, scene: Scene, fit: bool = False) -> Renderer:
        """Start on another photo. The view stays as it is, unless the size differs."""
        self.drop_renderer()
        self.renderer = Renderer(tiles, scene, self)
        self.renderer.drawn.connect(self._tiles_drawn)
        if fit or tiles.shape != self.viewport.shape:
            self.viewport.show_picture(tiles.shape)
        self._view_changed()
        return self.renderer

    def show_scene(self, scene: Scene) -> None:
        if self.renderer is not None:
            self.renderer.show(scene)

    def drop_renderer(self) -> None:
        """It must not be given a scene of the next photo."""
        if self.renderer is not None:
            self.renderer.blockSignals(True)
            self.renderer.want(())
            self.renderer.deleteLater()
            self.renderer = None

    def set_split(self, share: float | None) -> None:
        self.split = share
        self._view_changed()

    def set_shows_original(self, shows_original: bool) -> None:
        if shows_original != self.shows_original:
            self.shows_original = shows_original
            self._view_changed()
            self.original_toggled.emit(shows_original)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.viewport.resize(QSizeF(self.size()), self.devicePixelRatioF())

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.DevicePixelRatioChange:
            self.viewport.resize(QSizeF(self.size()), self.devicePixelRatioF())
        return super().event(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(event.rect(), QColor(colours().surround))
            if self.renderer is None:
                return
            skips_smoothing = self._smoothing_is_slow and self._moving.isActive()
            off_grid = self.viewport.zoom % 1 != 0 or self.viewport.framing.resamples
            smooth = self.viewport.zoom < _CRISP_FROM and off_grid and not skips_smoothing
            start = time.perf_counter()
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, smooth)
            frame = self.viewport.frame
            for original, area in self._sides():
                if not (part := area & QRectF(event.rect()) & frame).isEmpty():
                    painter.setClipRect(part)
                    self.paint_moved(painter, self.viewport.transform, part, original)
            if smooth and event.rect() == self.rect():
                self._smoothing_is_slow = time.perf_counter() - start > _SMOOTHING_BUDGET
            painter.setClipping(False)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._paint_captions(painter)
            self.paint_overlay(painter)

    def paint_moved(
        self, painter: QPainter, transform: QTransform, area: QRectF, original: bool = False
    ) -> None:
        """Paint part of the widget with the picture under any transform."""
        if self.renderer is not None:
            painter.setTransform(transform)
            self._paint_tiles(
                painter, self.renderer, original, self.viewport.under(area, transform)
            )
            painter.resetTransform()

    def paint_overlay(self, painter: QPainter) -> None:
        """For a subclass to draw over the picture."""

    def _sides(self) -> list[tuple[bool, QRectF]]:
        whole = QRectF(self.rect())
        if self.shows_original or self.split is None:
            return [(self.shows_original, whole)]
        x = round(self.split * self.width())
        return [(False, whole.adjusted(x, 0, 0, 0)), (True, QRectF(0, 0, x, self.height()))]

    @property
    def _reduction(self) -> int:
        return 1 << max(math.floor(math.log2(1 / self.viewport.zoom) + 1e-9), 0)

    def _tiles_in(self, original: bool, box: Box) -> list[Tile]:
        reduction = self._reduction
        top, left = box.top // reduction, box.left // reduction
        small = Box(top, left, -(-box.bottom // reduction), -(-box.right // reduction))
        return [Tile(original, reduction, *key) for key in keys_in(small)]

    def _paint_tiles(self, painter: QPainter, renderer: Renderer, original: bool, box: Box) -> None:
        reduction = self._reduction
        # A spare pixel on each side keeps the smoothing at a repaint's edge like the rest.
        painted = box.grown(2 * reduction, self.viewport.shape)
        for tile in self._tiles_in(original, box):
            image, covered, across, down = self._best_image(renderer, tile)
            part = painted.overlap(tile.box)
            top, left = part.top // reduction * reduction, part.left // reduction * reduction
            height, width = part.bottom - top, part.right - left
            target = QRectF(left, top, width, height)
            x, y = (left - covered.left) / across, (top - covered.top) / down
            painter.drawImage(target, image, QRectF(x, y, width / across, height / down))

    def _best_image(self, renderer: Renderer, tile: Tile) -> tuple[QImage, Box, float, float]:
        """The tile's image or a stand-in, what that covers, and its reduction on each axis."""
        for by in (1, 2, 4):
            for original in (tile.original, not tile.original):
                other = Tile(original, tile.reduction * by, tile.row // by, tile.column // by)
                if (image := renderer.image(other)) is not None:
                    return image, other.box, other.reduction, other.reduction
        (height, width), small = self.viewport.shape, renderer.thumbnail
        return small, Box(0, 0, height, width), width / small.width(), height / small.height()

    def _paint_captions(self, painter: QPainter) -> None:
        if self.shows_original:
            self._paint_caption(painter, "Original", self.width() / 2, 0)
        elif self.split is not None:
            x, middle = round(self.split * self.width()), self.height() / 2
            painter.fillRect(QRectF(x - 1.5, 0, 3, self.height()), QColor(0, 0, 0, 90))
            painter.fillRect(QRectF(x - 0.5, 0, 1, self.height()), Qt.GlobalColor.white)
            painter.setPen(QPen(QColor(0, 0, 0, 130), 1.5))
            painter.setBrush(Qt.GlobalColor.white)
            painter.drawEllipse(QPointF(x, middle), 12, 12)
            for side in (-1, 1):
                corners = ((3, -4), (7, 0), (3, 4))
                painter.drawPolyline([QPointF(x + side * dx, middle + dy) for dx, dy in corners])
            self._paint_caption(painter, "Before", x - 8, -1)
            self._paint_caption(painter, "After", x + 8, 1)

    def _paint_caption(self, painter: QPainter, text: str, x: float, side: int) -> None:
        width = self.fontMetrics().horizontalAdvance(text) + 20
        plate = QRectF(x + (side - 1) * width / 2, self.height() - 48, width, 24)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(0, 0, 0, 170))
        painter.drawRoundedRect(plate, 12, 12)
        painter.setPen(Qt.GlobalColor.white)
        painter.drawText(plate, Qt.AlignmentFlag.AlignCenter, text)

    def _view_changed(self) -> None:
        if self.renderer is not None:
            sides = [(original, self.viewport.visible(area)) for original, area in self._sides()]
            ahead = round(TILE / 2 / min(self.viewport.zoom, 1))
            sides += [(original, box.grown(ahead, self.viewport.shape)) for original, box in sides]
            tiles = (tile for original, box in sides for tile in self._tiles_in(original, box))
            self.renderer.want(tuple(dict.fromkeys(tiles)))
        self._moving.start()
        self.update()

    def _tiles_drawn(self, tiles: list[Tile]) -> None:
        for tile in tiles:
            self.update(self.viewport.rectangle(tile.box).toAlignedRect())

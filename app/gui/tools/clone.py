"""Clones or heals from a source, which can be moved, mirrored, turned and scaled afterwards."""

from dataclasses import replace
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QPainter, QPainterPath, QTransform

from unscratch.app.gui.canvas.picture_view import PictureView
from unscratch.app.gui.canvas.viewport import as_transform
from unscratch.app.gui.editing.editor import Editor
from unscratch.app.gui.editing.live_repair import LiveRepair
from unscratch.app.gui.tools.brush import Brush
from unscratch.app.gui.tools.tool import Pointer, outline_of, paint_outline
from unscratch.arrays import Box
from unscratch.document.manual import CLONE, HEAL, OUTSIDE, Source
from unscratch.document.selection import Selection
from unscratch.document.work import Repair
from unscratch.finishing.framing import inverse, moved

_SOURCE_COLOUR = "#7dffa0"
_CROSS = 7
_OVERLAY_OPACITY = 0.85


class Clone(Brush):
    """Its settings are those of the chosen patch, and of the next."""

    settings_changed = Signal()

    title = "Clone and Heal"
    settings = ("size",)
    size_key = "clone_size"

    def __init__(self, editor: Editor, view: PictureView) -> None:
        super().__init__(editor, view.viewport)
        self.live = LiveRepair(self.document, self)
        self.source, self.heals = Source(), True
        self._view = view
        self._picked = self._aligned = False
        self._before_press = self.source, self._aligned
        self._grip: QPointF | None = None  # From the pointer to the source, while that is dragged.
        self._outline: tuple[Selection | None, QPainterPath] = None, QPainterPath()
        self.live.changed.connect(self._follow_patch)

    @property
    def hint(self) -> str:
        if self.patch is not None:
            return "Drag the green outline to move the source. Alt-click picks a new one."
        if self._picked:
            return "Paint over the damage. Alt-click picks another source."
        return "Alt-click the part to copy, then paint; or paint first, and drag the patch to it."

    @property
    def patch(self) -> Repair | None:
        repair = self.live.repair
        return (
            repair if repair and repair.recipe and repair.recipe.method in (CLONE, HEAL) else None
        )

    def adjust(self, heals: bool | None = None, **fields: Any) -> None:
        self.heals = self.heals if heals is None else heals
        self._set_source("Adjust Patch", replace(self.source, **fields))

    def press(self, pointer: Pointer) -> None:
        at = QPointF(pointer.x, pointer.y)
        self.live.flush()
        self._before_press = self.source, self._aligned
        if pointer.erasing:
            self._pick(pointer)
        elif self.patch and self._source_outline().contains(at) and not self._on_patch(at):
            self._grip = QPointF(self.source.source_x, self.source.source_y) - at
        elif self.patch and not self._picked and self._on_patch(at):
            self._grip = QPointF(self.source.x, self.source.y) - at
        else:
            self._begin(pointer)

    def drag(self, pointer: Pointer) -> None:
        if self._grip is None:
            super().drag(pointer)
            return
        # By whole pixels, which copy without resampling.
        to = QPointF(pointer.x, pointer.y) + self._grip
        x, y = (
            old + round(new - old) for old, new in zip(self._origin(), to.toTuple(), strict=True)
        )
        if self._is_inside(x, y):
            self._set_source("Move Source", replace(self.source, source_x=x, source_y=y))

    def release(self, pointer: Pointer) -> None:
        if self._grip is not None and not self._is_inside(pointer.x, pointer.y):
            self.editor.activity.message_posted.emit("The source must stay inside the photo.")
        self._grip = None
        super().release(pointer)

    def abandon(self) -> bool:
        if self._grip is not None or self._stroke is not None:
            self._grip = self._stroke = None
            self.source, self._aligned = self._before_press
            self.live.revert()
            return True
        return False

    def show_stroke(self, stroke: Selection) -> None:
        name = "Heal" if self.heals else "Clone"
        if self.live.repair is not None:
            self.live.change(name, lambda repair: replace(repair, mask=stroke))
        elif self.document.work.unprotected(stroke):
            number = self.document.work.next_number
            self.live.add(name, Repair(number, stroke, self.source.recipe(self.heals)))

    def take_stroke(self, stroke: Selection) -> None:
        self._stroke = None
        if self.live.repair is None:
            self.editor.notify_if_protected(stroke)
            return
        # From now on it turns about its middle.
        top, left, bottom, right = stroke.bounds
        source = self.source.pinned_at((left + right) // 2 + 0.5, (top + bottom) // 2 + 0.5)
        if not self._picked:
            source = self._beside(source, stroke.bounds)
        self._set_source("Heal" if self.heals else "Clone", source)
        self.live.flush()

    def paint(self, painter: QPainter) -> None:
        to_widget = self.viewport.transform
        if self.patch is not None and self._stroke is None:
            paint_outline(painter, to_widget.map(self._source_outline()), _SOURCE_COLOUR)
        under = self._source_under_brush()
        if under is not None and self._stroke is None and self.position is not None:
            self._paint_overlay(painter, self.position, under)
        if (spot := self._cross_at()) is not None:
            cross = QPainterPath()
            for way in (QPointF(_CROSS, 0), QPointF(0, _CROSS)):
                cross.moveTo(spot - way)
                cross.lineTo(spot + way)
            paint_outline(painter, cross, _SOURCE_COLOUR)
        super().paint(painter)

    def extent(self) -> QRectF:
        extent = super().extent()
        if self.patch is not None:
            extent |= self.viewport.transform.map(self._source_outline()).boundingRect()
        if (spot := self._cross_at()) is not None:
            extent |= QRectF(spot - QPointF(_CROSS, _CROSS), spot + QPointF(_CROSS, _CROSS))
        return extent.adjusted(-4, -4, 4, 4)

    def hover(self, position: QPointF | None) -> None:
        at = None if position is None else self.viewport.to_picture(position)
        is_over = at is not None and self.patch and self._source_outline().contains(at)
        grips = self._stroke is None and (is_over or self._grip is not None)
        self.cursor = Qt.CursorShape.SizeAllCursor if grips else Qt.CursorShape.BlankCursor
        super().hover(None if grips else position)

    def _pick(self, pointer: Pointer) -> None:
        if not self._is_inside(pointer.x, pointer.y):
            self.editor.activity.warned.emit(OUTSIDE)
            return
        self.live.choose(None)
        self.source = replace(
            self.source, source_x=pointer.x // 1 + 0.5, source_y=pointer.y // 1 + 0.5
        )
        self._picked, self._aligned = True, False
        self.moved.emit()
        self.settings_changed.emit()

    def _begin(self, pointer: Pointer) -> None:
        source = self._source_at(pointer.x, pointer.y)
        if not self._picked:
            reach = self.size.value
            row, column = self.pixel_at(pointer)
            source = self._beside(source, Box(row, column, row + reach, column + reach))
        elif not self._is_inside(source.source_x, source.source_y):
            self.editor.activity.warned.emit(OUTSIDE)
            return
        self.live.choose(None)
        self.source, self._aligned = source, self._picked
        super().press(pointer)

    def _source_at(self, x: float, y: float) -> Source:
        """For a stroke that begins at a point. Strokes after the first keep its alignment."""
        x, y = x // 1 + 0.5, y // 1 + 0.5
        return self.source.pinned_at(x, y) if self._aligned else replace(self.source, x=x, y=y)

    def _beside(self, source: Source, stroke: Box) -> Source:
        """A first source, next to the stroke and towards the middle of the picture."""
        (height, width), (tall, wide) = self.document.shape, stroke.shape
        x, y = source.x, source.y
        if wide <= 1.5 * tall:
            x += (wide + 4) * (1 if x < width / 2 else -1)
        else:
            y += (tall + 4) * (1 if y < height / 2 else -1)
        x, y = min(max(x, 0.5), width - 0.5), min(max(y, 0.5), height - 0.5)
        return replace(source, source_x=x, source_y=y)

    def _set_source(self, name: str, source: Source) -> None:
        self.source, recipe = source, source.recipe(self.heals)
        if self.patch is not None and self.patch.recipe != recipe:
            self.live.change(name, lambda repair: replace(repair, recipe=recipe))
        self.moved.emit()

    def _follow_patch(self) -> None:
        if (patch := self.patch) is not None and patch.recipe is not None:
            self.source, self.heals = Source.of(patch.recipe), patch.recipe.method == HEAL
        self.moved.emit()
        self.settings_changed.emit()

    def _origin(self) -> tuple[float, float]:
        return self.source.source_x, self.source.source_y

    def _is_inside(self, x: float, y: float) -> bool:
        return 0 <= x < self.document.shape[1] and 0 <= y < self.document.shape[0]

    def _patch_outline(self) -> QPainterPath:
        if (patch := self.patch) is None or self._stroke is not None:
            return QPainterPath()
        if self._outline[0] is not patch.mask:
            self._outline = patch.mask, outline_of(patch.mask)
        return self._outline[1]

    def _on_patch(self, at: QPointF) -> bool:
        return self._patch_outline().contains(at)

    def _source_outline(self) -> QPainterPath:
        return as_transform(self.source.matrix).map(self._patch_outline())

    def _source_under_brush(self) -> Source | None:
        if self.position is None or not (self._picked or self._stroke is not None):
            return None
        at = self.viewport.to_picture(self.position)
        return self.source if self._stroke is not None else self._source_at(at.x(), at.y())

    def _cross_at(self) -> QPointF | None:
        if (source := self._source_under_brush()) is not None and self.position is not None:
            at = np.array(self.viewport.to_picture(self.position).toTuple())
            return self.viewport.to_widget(*moved(source.matrix, at).tolist())
        return self.viewport.to_widget(*self._origin()) if self._picked else None

    def _paint_overlay(self, painter: QPainter, position: QPointF, source: Source) -> None:
        """What a click would copy."""
        ring = QPainterPath()
        ring.addEllipse(position, self.radius, self.radius)
        transform: QTransform = as_transform(inverse(source.matrix)) * self.viewport.transform
        painter.save()
        painter.setClipPath(ring)
        painter.setOpacity(_OVERLAY_OPACITY * source.opacity)
        self._view.paint_moved(painter, transform, ring.boundingRect())
        painter.restore()

    def _reset(self) -> None:
        super()._reset()
        self._picked = self._aligned = False
        self._grip = None

"""Steers the fill of a wide hole: where it copies from, and where an edge runs."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import cv2
import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter, QPainterPath, QPolygonF

from unscratch.app.gui.canvas.viewport import Viewport
from unscratch.app.gui.editing.editor import Editor
from unscratch.app.gui.editing.live_repair import LiveRepair
from unscratch.app.gui.tools.brush import Brush
from unscratch.app.gui.tools.tool import Pointer, outline_of, paint_outline
from unscratch.document.manual import is_manual
from unscratch.document.selection import Selection
from unscratch.document.shapes import Dab, swept
from unscratch.document.steering import Guide, Steering
from unscratch.document.work import Repair, Work

_NO_FILL = "There is no fill to steer; paint over the hole first."
_GUIDE_COLOUR = "#ffd84a"
_WOBBLE = 2.5  # Of a hand, in widget units.
_MOST_PIXELS = 6_000_000  # A larger repair is not outlined.


class Steer(Brush):
    """It works on the chosen repair, the one that a guide crosses, or else the newest."""

    title = "Steer a Fill"
    settings = ("size", "steer")
    size_key = "steer_size"

    def __init__(self, editor: Editor, viewport: Viewport) -> None:
        super().__init__(editor, viewport)
        self.live = LiveRepair(self.document, self)
        self.draws_guides = True
        self._points: list[tuple[float, float]] = []
        self._outline: tuple[Selection | None, QPainterPath] = None, QPainterPath()
        self.live.changed.connect(self._show)

    @property
    def hint(self) -> str:
        if self.draws_guides:
            return "Draw along an edge or a curve, through the hole and beyond. Shift for straight."
        return "Paint the area that the fill may copy from. Hold Alt to take it off."

    @property
    def radius(self) -> float:
        return 1.0 if self.draws_guides else super().radius

    @property
    def steering(self) -> Steering:
        return (self.live.repair and self.live.repair.steering) or Steering()

    @property
    def sampled(self) -> Selection | None:
        sample = self.steering.sample or Selection(self.document.shape)
        if self._stroke is None:
            return sample
        return sample - self._stroke if self.erasing else sample | self._stroke

    def set_active(self, active: bool) -> None:
        self.live.choose(next(iter(self._fills()), None) if active else None)

    def vary(self) -> None:
        self._steer("Another Variation", lambda now: replace(now, variation=now.variation + 1))

    def reset(self) -> None:
        self._steer("Clear Steering", lambda now: Steering())

    def invent(self, chosen: Repair) -> None:
        """Fill it with LaMa, unless it has gone or changed while the model was downloaded."""
        for repair in self._fills():
            if repair.mask is chosen.mask and repair.recipe:
                recipe = replace(repair.recipe, method="lama", options={})
                self.live.choose(repair)
                self.live.change("Invent with LaMa", partial(replace, recipe=recipe, steering=None))
                self.live.flush()

    def chosen_fill(self) -> Repair | None:
        """It chooses the newest if need be, and tells the user if there is none."""
        fills = self._fills()
        if self.live.repair not in fills:
            self.live.choose(next(iter(fills), None))
        if not fills:
            self.editor.activity.message_posted.emit(_NO_FILL)
        return self.live.repair

    def press(self, pointer: Pointer) -> None:
        if self.draws_guides:
            self._points = [(pointer.x, pointer.y)]
        else:
            super().press(pointer)

    def drag(self, pointer: Pointer) -> None:
        if self._points:
            self._points[1 if pointer.shift else len(self._points) :] = [(pointer.x, pointer.y)]
        super().drag(pointer)

    def release(self, pointer: Pointer) -> None:
        if not self._points:
            super().release(pointer)
            return
        self.drag(pointer)
        drawn, self._points = np.array(self._points, np.float32), []
        smoothed = cv2.approxPolyDP(drawn, _WOBBLE / self.viewport.scale, closed=False)[:, 0]
        guide: Guide = tuple((round(x, 2), round(y, 2)) for x, y in smoothed.tolist())
        dabs, shape = [Dab(x, y, 1) for x, y in guide], self.document.shape
        trail = Selection(shape).union(*map(swept, dabs, dabs[1:] or dabs, [shape] * len(dabs)))
        crossed = [repair for repair in self._fills() if repair.mask & trail]
        if not crossed:
            self.editor.activity.message_posted.emit(
                "Draw the guide across a hole that has been filled."
            )
            return
        if self.live.repair not in crossed:
            self.live.choose(crossed[0])
        if np.ptp(drawn, axis=0).max() * self.viewport.scale > 2 * _WOBBLE:  # A click only chooses.
            self._steer("Guide Line", lambda now: replace(now, guides=(*now.guides, guide)))

    def abandon(self) -> bool:
        drawing, self._points = bool(self._points), []
        self.moved.emit()
        return super().abandon() or drawing

    def drafted(self, work: Work, stroke: Selection) -> Work:
        return work

    def take_stroke(self, stroke: Selection) -> None:
        sample = self.sampled or None
        self._steer("Sample Area", lambda now: replace(now, sample=sample))

    def paint(self, painter: QPainter) -> None:
        paint_outline(painter, self._hole(), "#7fc4ff")
        paint_outline(painter, self._guides(), _GUIDE_COLOUR)
        super().paint(painter)

    def extent(self) -> QRectF:
        drawn = self._hole().boundingRect() | self._guides().boundingRect()
        return drawn.adjusted(-4, -4, 4, 4) | super().extent()

    def _fills(self) -> list[Repair]:
        """The newest first."""
        return [
            repair
            for repair in reversed(self.document.work.visible)
            if repair.mask
            and repair.recipe
            and not (repair.recipe.blind or is_manual(repair.recipe))
        ]

    def _steer(self, name: str, change: Callable[[Steering], Steering]) -> None:
        if self.chosen_fill() is None:
            return
        steering = change(self.steering)
        self.live.change(name, lambda repair: replace(repair, steering=steering))
        self.live.flush()

    def _hole(self) -> QPainterPath:
        if (
            (repair := self.live.repair) is None
            or not repair.mask
            or repair.mask.bounds.area > _MOST_PIXELS
        ):
            return QPainterPath()
        if self._outline[0] is not repair.mask:
            self._outline = repair.mask, outline_of(repair.mask)
        return self.viewport.transform.map(self._outline[1])

    def _guides(self) -> QPainterPath:
        path = QPainterPath()
        for guide in (*self.steering.guides, self._points):
            path.addPolygon(QPolygonF([self.viewport.to_widget(x, y) for x, y in guide]))
        return path

    def _show(self) -> None:
        self.moved.emit()
        self.document.display_changed.emit()

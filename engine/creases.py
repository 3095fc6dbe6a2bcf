"""Adds the groove beside a crease to its mask, and reads pictures at the size that creases need."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from unscratch.arrays import Box, Floats, Mask
from unscratch.detection.features import brightness_of
from unscratch.detection.tiles import enlarged, factors, reduced
from unscratch.detection.visible import Visible
from unscratch.document.fill import Picture
from unscratch.document.selection import TILE, Selection
from unscratch.operators.morphology import dilated
from unscratch.operators.relief import SCALES, Scale, relief, unit_of

_GROOVE_LEVELS = 5  # Grey levels of relief from which a pixel is better inpainted than left.
_BAND = 64  # Reduced rows that are read at once, so that a large scan is never copied whole.


class _Relief(NamedTuple):
    """Of a part of a picture, which is reduced by `factor`."""

    box: Box
    factor: int
    cores: Mask
    levels: Floats

    def over(self, part: Box) -> Floats:
        """At full resolution."""
        return enlarged(self.levels, self.factor, part.relative_to(self.box)[:2], part.shape)

    def tiles(self, least: float) -> list[Box]:
        """The parts of the picture in which it reaches `least` grey levels."""
        strong, side = dilated(np.abs(self.levels) > least, 1), -(-TILE // self.factor)
        return [
            Box(*(self.factor * edge for edge in each)).shifted(*self.box[:2]).overlap(self.box)
            for each in Box(0, 0, *strong.shape).split(side)
            if strong[each.slices].any()
        ]


def with_grooves(picture: Picture, damage: Selection, is_crease: bool = False) -> Selection:
    """The damage, and the grooves beside its long marks.

    If the user has said that it `is_crease`, the gloss of the wider bend is taken too.
    """
    scales = SCALES if is_crease else SCALES[-1:]
    found = _relief(picture, damage, Visible.of(picture.original, picture.light), scales)
    if found is None:
        return damage
    strong = np.abs(found.levels) > _GROOVE_LEVELS
    # The groove may stand a little apart from the core, where the relief changes its sign.
    joined = cv2.morphologyEx(
        (strong | found.cores).view(np.uint8), cv2.MORPH_CLOSE, np.ones((3, 3))
    )
    count, numbers = cv2.connectedComponents(joined)
    parts = numbers.astype(np.intp)
    wanted = (np.bincount(parts[found.cores], minlength=count)[parts] > 0) & ~found.cores
    wanted &= dilated(strong & ~found.cores, 1)
    added = found._replace(levels=wanted.astype(np.float32))
    grooves = (Selection.placed(added.over(e) > 0.4, e, damage.shape) for e in added.tiles(0.5))
    return damage.union(*grooves)


def _relief(
    picture: Picture, damage: Selection, visible: Visible, scales: Sequence[Scale]
) -> _Relief | None:
    """At about 900², since relief is smooth. None if no mark can be long enough."""
    factor = factors(damage.shape)[-1]
    unit = max(unit_of(damage.shape) / factor, 1)
    if not damage or max(damage.bounds.shape) < min(e.shortest for e in scales) * unit * factor:
        return None
    reach = 2 * max(each.reach for each in scales) * unit * factor
    box = damage.bounds.grown(math.ceil(reach), damage.shape)
    marks = reduced_marks(damage, box, factor) > 0.2
    brightness = brightness_of(reduced_picture(picture, visible, box, factor))
    return _Relief(box, factor, marks, relief(brightness, marks, unit, scales))


def reduced_picture(picture: Picture, visible: Visible, box: Box, factor: int) -> Floats:
    """As `visible` reads it."""
    bands = _bands(box, factor)
    return np.concatenate(
        [visible.on(picture.crop(b)).read(b.relative_to(b), factor) for b in bands]
    )


def reduced_marks(marks: Selection, box: Box, factor: int) -> Floats:
    """The share of each block that they cover."""
    bands = _bands(box, factor)
    shares = [reduced(marks.crop(b).view(np.uint8), b.relative_to(b), factor) for b in bands]
    return np.concatenate(shares)[..., 0]


def _bands(box: Box, factor: int) -> list[Box]:
    tops = range(box.top, box.bottom, _BAND * factor)
    return [box._replace(top=top, bottom=min(top + _BAND * factor, box.bottom)) for top in tops]

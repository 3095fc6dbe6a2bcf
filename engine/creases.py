"""Adds the groove beside a crease to its mask, and reads pictures at the size that ghosts need."""

import cv2
import numpy as np

from unscratch.arrays import Box, Floats
from unscratch.detection.features import brightness_of
from unscratch.detection.tiles import enlarged, reduced
from unscratch.detection.visible import Visible
from unscratch.document.fill import Picture
from unscratch.document.selection import TILE, Selection
from unscratch.operators import ghosts
from unscratch.operators.morphology import dilated, long_marks
from unscratch.operators.network import can_run_networks
from unscratch.operators.smooth_fill import smooth_fill

_GROOVE_LEVELS = 5  # Grey levels of ghost from which a pixel is better inpainted than left.
_BAND = 64  # Reduced rows that are read at once, so that a large scan is never copied whole.


def with_grooves(picture: Picture, damage: Selection) -> Selection:
    """The damage, and the plainest part of the ghosts that its long marks would leave."""
    factor, box = ghosts.reduction(damage.shape), box_with_ghosts(damage)
    if box is None or not can_run_networks():
        return damage
    marks = dilated(reduced_marks(damage, box, factor) > 0.3, 1)
    if marks.all():
        return damage
    before = reduced_picture(picture, Visible.of(picture.original, picture.light), box, factor)
    after = cv2.merge([*smooth_fill(before.transpose(2, 0, 1) * ~marks, marks)]).astype(np.float32)
    levels = ghosts.ghosts(before, after, marks, long_marks(marks, ghosts.SHORTEST))
    strong = brightness_of(np.abs(levels)) > _GROOVE_LEVELS
    # The groove may stand a little apart from the core, where the relief changes its sign.
    joined = cv2.morphologyEx((strong | marks).view(np.uint8), cv2.MORPH_CLOSE, np.ones((3, 3)))
    count, numbers = cv2.connectedComponents(joined)
    touches = np.bincount(numbers[marks], minlength=count) > 0
    wanted = (touches[numbers.astype(np.intp)] & dilated(strong, 1)).astype(np.float32)
    parts = (
        (part, enlarged(wanted, factor, part.relative_to(box)[:2], part.shape) > 0.4)
        for part in box.split(2 * TILE)
    )
    return damage.union(*(Selection.placed(each, part, damage.shape) for part, each in parts))


def box_with_ghosts(damage: Selection) -> Box | None:
    """What the ghost network must see, on the whole picture's grid. None if no mark is long."""
    factor = ghosts.reduction(damage.shape)
    if not damage or np.hypot(*damage.bounds.shape) <= ghosts.SHORTEST * factor:
        return None
    top, left, bottom, right = damage.bounds.grown(2 * ghosts.CONTEXT * factor, damage.shape)
    return Box(top - top % factor, left - left % factor, bottom, right)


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

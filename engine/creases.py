"""Takes out the relief beside creases, or adds its strongest part to their mask."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from unscratch.arrays import Box, Floats, Mask
from unscratch.detection.tiles import enlarged, factors, reduced
from unscratch.detection.visible import Visible
from unscratch.document.fill import Fill, Patch, Picture
from unscratch.document.selection import TILE, Selection
from unscratch.operators.morphology import dilated
from unscratch.operators.relief import SCALES, Scale, relief, unit_of

_LEAST_CORRECTION = 1.5  # Grey levels. Less cannot be seen, and those pixels stay as they are.
_GROOVE_LEVELS = 5  # Grey levels of relief from which a pixel is better inpainted than left.
_GROOVE_SIGNIFICANCE = 1.0  # Inpainting loses the picture, so it takes more proof than subtracting.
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


def flattened(picture: Picture, damage: Selection, spared: Selection) -> Fill:
    """The picture beside the creases among the `damage`, without their light and shade."""
    visible, patches = Visible.of(picture.original, picture.light), []
    found = _relief(picture, damage, visible, SCALES) if visible.is_reversible else None
    if found is None:
        return Fill(Selection(damage.shape))
    for box in found.tiles(_LEAST_CORRECTION):
        levels, part = found.over(box), visible.on(picture.crop(box))
        changed = (np.abs(levels) > _LEAST_CORRECTION) & ~spared.crop(box)
        rgb = part.read(box.relative_to(box))[changed]
        # Shade dims all colours by the same share, and sheen adds the same to each.
        level = levels[changed, None]
        grey = rgb.mean(axis=1, keepdims=True) + 20
        corrected = rgb - level * np.where(level < 0, (rgb + 20) / grey, 1)
        patches.append(Patch(box, changed, part.as_pixels(corrected, part.pixels[changed])))
    return Fill(Selection(damage.shape)).with_patches(patches)


def with_grooves(picture: Picture, damage: Selection, is_crease: bool = False) -> Selection:
    """The damage, and the grooves beside its long marks.

    If the user has said that it `is_crease`, the gloss of the wider bend is taken too.
    """
    scales = [
        each._replace(significance=max(each.significance, _GROOVE_SIGNIFICANCE))
        for each in (SCALES if is_crease else SCALES[-1:])
    ]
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
    brightness, cores = [], []
    for top in range(box.top, box.bottom, _BAND * factor):
        band = box._replace(top=top, bottom=min(top + _BAND * factor, box.bottom))
        whole = band.relative_to(band)
        brightness.append(visible.on(picture.crop(band)).read(whole, factor).mean(axis=2))
        cores.append(reduced(damage.crop(band).view(np.uint8), whole, factor)[..., 0] > 0.2)
    marks = np.concatenate(cores)
    return _Relief(box, factor, marks, relief(np.concatenate(brightness), marks, unit, scales))

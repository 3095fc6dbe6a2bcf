"""Where on a large scan the fine network must look, by one that costs a tenth as much."""

from typing import NamedTuple

import cv2
import numpy as np
from scipy import ndimage

from unscratch.arrays import Box, Floats, Mask
from unscratch.detection.features import SCREENING_STRIDE, resized, screening_input
from unscratch.detection.tiles import STRIDE, Tile, enlarged
from unscratch.detection.visible import Visible
from unscratch.operators.morphology import dilated
from unscratch.operators.network import padded, shipped

# A place needs the first logit somewhere, and reaches as far as it has the second. They trade
# time for faint dust: the judge, not this network, decides what is damage.
_PEAK_LOGIT, _OUTLINE_LOGIT = 3.3, 0.5
_SPOT_CONTRAST = 0.6  # In the units of the network's input, which are 58 grey levels each.
_RINGS = [np.pad(np.zeros((side, side), np.uint8), 1, constant_values=1) for side in (3, 5)]
_MARGIN = 10
_CALL_COST = 32**2  # What one more call of the fine network costs, as an area.


class Screening(NamedTuple):
    """The screening network's view of a tile."""

    tile: Tile
    logits: Floats
    """The log odds of damage, for each block of `SCREENING_STRIDE` of the tile's pixels a side."""
    spots: Mask
    """The blocks that are far brighter, or darker, than everything on a ring around them."""

    @classmethod
    def of(cls, visible: Visible, tile: Tile) -> "Screening":
        planes = padded(screening_input(visible.read_bytes(tile.context, tile.factor)), STRIDE)
        logits = shipped("screener.onnx")(planes=planes)[0]
        return cls(tile, logits, _spots(resized(planes[0], (len(logits), logits.shape[1]))))

    def tiles(self) -> list[Tile]:
        """Small ones round what may be damage in a full-resolution tile, or the whole of it if
        that costs less."""
        places = dilated((self.logits > _OUTLINE_LOGIT) | self.spots, 1)
        numbers = cv2.connectedComponents(places.view(np.uint8))[1]
        slices = ndimage.find_objects(numbers)
        parts, (top, left) = [], self.tile.context[:2]
        for number in np.unique(numbers[(self.logits > _PEAK_LOGIT) | self.spots]):
            rows, columns = slices[number - 1]
            edges = rows.start, columns.start, rows.stop, columns.stop
            core = Box(*(SCREENING_STRIDE * each for each in edges)).shifted(top, left)
            if (core := core.overlap(self.tile.core)).area:
                parts.append(Tile(core, _context(core, self.tile.context), 1))
        cost = sum(each.cost + _CALL_COST for each in parts)
        return parts if cost < self.tile.cost else [self.tile]

    def logits_in(self, part: Tile) -> Floats:
        """At each pixel of the tile, or of one of its `tiles`."""
        corner = part.context.relative_to(self.tile.context)[:2]
        return enlarged(self.logits, SCREENING_STRIDE, corner, part.shape)


def _spots(brightness: Floats) -> Mask:
    """The network takes many round specks for glints, which the judge is better placed to tell."""
    above = (brightness - cv2.dilate(brightness, ring) for ring in _RINGS)
    below = (cv2.erode(brightness, ring) - brightness for ring in _RINGS)
    return np.asarray(np.max([*above, *below], axis=0) > _SPOT_CONTRAST)


def _context(core: Box, within: Box) -> Box:
    """With a margin that makes its sides multiples of the fine network's stride."""
    height, width = (side + 2 * _MARGIN + -(side + 2 * _MARGIN) % STRIDE for side in core.shape)
    top, left = (core.top + core.bottom - height) // 2, (core.left + core.right - width) // 2
    return Box(top, left, top + height, left + width).overlap(within)

"""The connected components of a mask, so that a rejected one stays out as a whole."""

import cv2
import numpy as np

from unscratch.arrays import Box
from unscratch.document.selection import Selection, any_of_blocks, tile_box

_MOST_CELLS = 4_000_000  # On a larger picture, pieces a pixel or two apart count as one.


class Components:
    def __init__(self, mask: Selection) -> None:
        self._mask, self._side = mask, 1
        while mask.shape[0] * mask.shape[1] > _MOST_CELLS * self._side**2:
            self._side *= 2
        cells = mask.reduced(self._side).view(np.uint8)
        _, labels, stats, _ = cv2.connectedComponentsWithStats(cells)
        self._labels = np.asarray(labels, np.int32)
        self._extents = np.asarray(stats)[:, :4] * self._side

    def pixels(self, label: int) -> Selection:
        left, top, width, height = map(int, self._extents[label])
        box = Box(top, left, top + height, left + width)
        cells = self._labels[self._in_cells(box).slices] == label
        own = cells.repeat(self._side, axis=0).repeat(self._side, axis=1)
        return Selection.placed(own, box, self._mask.shape) & self._mask

    def touching(self, area: Selection) -> set[int]:
        """The labels of the components that reach into an area."""
        shared = area & self._mask
        found: set[int] = set()
        for key in shared.tiles:
            labels = self._labels[self._in_cells(tile_box(key)).slices]
            found.update(np.unique(labels[any_of_blocks(shared.tile(key), self._side)]).tolist())
        return found

    def _in_cells(self, box: Box) -> Box:
        return Box(*(edge // self._side for edge in box))

"""The small picture by which a repair is known in the list."""

import cv2
import numpy as np
from PySide6.QtGui import QImage

from unscratch.app.gui.display import Display, as_image
from unscratch.arrays import Box, Pixels
from unscratch.document.selection import TILE, Selection
from unscratch.files.samples import upright_view

SIDE = 72
"""Twice what the list shows, for dense screens."""

_DOT = (95, 227, 192, 255)


def repair_thumbnail(
    original: Pixels, display: Display, mask: Selection, orientation: int
) -> QImage:
    """The damage as it was. If it lies too far apart to be seen, dots show where."""
    height, width = mask.shape
    box = mask.bounds if mask else Box(0, 0, height, width)
    side = min(max(round(1.3 * max(box.shape)), 32), height, width)
    top = min(max((box.top + box.bottom - side) // 2, 0), height - side)
    left = min(max((box.left + box.right - side) // 2, 0), width - side)
    stride = max(side // (4 * SIDE), 1)
    screen = display.screen(original[top : top + side : stride, left : left + side : stride])
    shrinking = cv2.INTER_AREA if side > SIDE else cv2.INTER_LINEAR
    small = np.asarray(cv2.resize(screen, (SIDE, SIDE), interpolation=shrinking), np.uint8)
    for key in mask.tiles if side > 5 * SIDE else ():
        rows, columns = np.nonzero(mask.tile(key))
        rows = (rows + key[0] * TILE - top) * SIDE // side
        columns = (columns + key[1] * TILE - left) * SIDE // side
        inside = (np.minimum(rows, columns) >= 0) & (np.maximum(rows, columns) < SIDE)
        small[rows[inside], columns[inside]] = _DOT
    return as_image(upright_view(small, orientation))

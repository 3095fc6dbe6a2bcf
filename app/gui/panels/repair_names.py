"""Words for the shape and the place of a repair, by which the list tells it from the others."""

import cv2
import numpy as np

from unscratch.app.gui.wording import counted
from unscratch.document.selection import Selection
from unscratch.files.metadata.move import Move

_LARGEST_SPECK = 900  # In pixels of area, as for finds.
_LARGEST_BLOT = 10_000
_WIDEST_CRACK = 16  # In pixels; the default brush is 10 wide.
_WIDEST_CRACK_SHARE = 0.006  # Of the longer side, for large scans.
_SLENDERNESS = 4  # How many times longer than wide a crack is.
_THIRDS = ("top", "", "bottom"), ("left", "", "right")


def shape_name(mask: Selection) -> str:
    """What a mask that was made by hand looks like. It takes time for a large one."""
    pixels = mask.crop(mask.bounds).view(np.uint8)
    contours, hierarchy = cv2.findContours(pixels, cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
    if (parts := int((hierarchy[0, :, 3] < 0).sum())) > 1:
        return counted(parts, "place")
    # Half of the outline is the length of a thin shape, however it bends and branches.
    length = max(sum(cv2.arcLength(each, closed=True) for each in contours) / 2, 1)
    width = mask.area / length
    is_thin = width <= max(_WIDEST_CRACK, _WIDEST_CRACK_SHARE * max(mask.shape))
    if is_thin and length >= max(_SLENDERNESS * width, 20) + width:
        return "Crack"
    if mask.area <= _LARGEST_SPECK:
        return "Speck"
    return "Blot" if mask.area <= _LARGEST_BLOT else "Large area"


def place_name(mask: Selection, orientation: int) -> str:
    """Such as "top left", in the photo as it is turned. Empty if it spans most of the photo."""
    (height, width), box = mask.shape, mask.bounds
    if box.area > height * width / 2:
        return ""
    move = Move((width, height), orientation)
    x, y = move.point((box.left + box.right) / 2, (box.top + box.bottom) / 2)
    thirds = _THIRDS[0][int(3 * y / move.after[1])], _THIRDS[1][int(3 * x / move.after[0])]
    return " ".join(filter(None, thirds)) or "centre"

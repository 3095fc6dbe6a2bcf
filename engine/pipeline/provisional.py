"""A rough repair that needs no compiled kernel, to show while the real one waits for them."""

import cv2
import numpy as np

from unscratch.document.fill import Fill, Patch, Picture
from unscratch.document.manual import is_manual
from unscratch.document.selection import Selection
from unscratch.document.work import Preview, Repair, Work
from unscratch.files.photo import Photo

_MARGIN, _LARGEST_AREA = 8, 2000**2


def provisional(photo: Photo, work: Work, repair: Repair) -> Preview | None:
    """Telea's fill of a pending inpainting, unless that is too large to be quick."""
    mask, recipe = repair.mask - work.protected if work.protected else repair.mask, repair.recipe
    if not mask or recipe is None or recipe.blind or is_manual(recipe):
        return None
    box = mask.bounds.grown(_MARGIN, mask.shape)
    if box.area > _LARGEST_AREA:
        return None
    picture, light = Picture.of(photo, work.fills), photo.light.for_repairs
    crop, wanted = np.atleast_3d(picture.crop(box)), mask.crop(box)
    hole = picture.unknown(box, wanted)
    known = np.nan_to_num(crop[~hole].astype(np.float32), posinf=0, neginf=0)
    known = light.perceptual(np.minimum(known, light.ceiling))
    if not known.size:
        return None
    # OpenCV's Telea is right only at 8 bits.
    low, step = known.min(), float(np.ptp(known)) / 255 or 1.0
    levels = np.zeros(crop.shape, np.uint8)
    levels[~hole] = ((known - low) / step).round()
    planes = [
        cv2.inpaint(plane.copy(), hole.astype(np.uint8), 3, cv2.INPAINT_TELEA)[wanted]
        for plane in levels.transpose(2, 0, 1)
    ]
    values = (low + step * np.stack(planes, axis=1)).clip(low, known.max())
    values = light.from_perceptual(values).astype(crop.dtype)
    nothing = Selection(mask.shape)
    return Preview(0.0, Fill(nothing).with_patches([Patch(box, wanted, values)]), nothing)

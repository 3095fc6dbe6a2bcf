"""Colours that transparency hides, and damage that was erased to transparency."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from unscratch.arrays import Box, Mask, Pixels, nominal_white
from unscratch.files.photo import Photo
from unscratch.files.samples import rescaled

# Below this opacity a colour is not seen, and rounding has left little of it.
_LEAST_OPACITY = 0.02


@dataclass(frozen=True, eq=False)
class Transparency:
    alpha: Pixels
    is_premultiplied: bool = False

    @classmethod
    def of(cls, photo: Photo) -> "Transparency | None":
        return None if photo.alpha is None else cls(photo.alpha, photo.storage.premultiplied)

    def hidden(self, box: Box) -> Mask:
        """Where the samples are not the picture's colours, so that no repair may draw on them."""
        least = 1 - _LEAST_OPACITY if self.is_premultiplied else _LEAST_OPACITY
        return np.asarray(self.alpha[box.slices] < least * nominal_white(self.alpha.dtype))

    def cropped(self, box: Box) -> "Transparency":
        return replace(self, alpha=self.alpha[box.slices])


def with_holes_filled(photo: Photo, mask: Mask) -> Photo:
    """The photo, opaque where a repair under `mask` has filled a hole.

    A transparent area that the mask only crosses, such as a cut-out's background, stays as it is.
    """
    if photo.alpha is None:
        return photo
    white = nominal_white(photo.alpha.dtype)
    clear = photo.alpha < white
    if not (clear & mask).any():
        return photo
    count, labels = cv2.connectedComponents(clear.view(np.uint8))
    areas, alpha, repaired = np.asarray(labels, np.int32)[clear], photo.alpha[clear], mask[clear]
    lacking = white - alpha.astype(np.float32)
    is_hole = np.bincount(areas, lacking * repaired, count) > np.bincount(areas, lacking, count) / 2
    # An eraser's soft rim keeps its own colours, unless they were multiplied by the alpha.
    is_rim = (alpha > white / 2) & (not photo.storage.premultiplied)
    filled = photo.alpha.copy()
    filled[clear] = np.where(is_hole[areas] & (repaired | is_rim), white, alpha)
    return replace(photo, alpha=filled)


def keep_premultiplied(photo: Photo, mask: Mask) -> None:
    """Darken repairs in place where premultiplied samples would be brighter than their alpha."""
    if photo.alpha is not None and photo.storage.premultiplied and not photo.is_cmyk:
        pixels = np.atleast_3d(photo.pixels)
        cover = rescaled(photo.alpha[mask][:, None], pixels.dtype)
        is_clear = cover < nominal_white(pixels.dtype)
        pixels[mask] = np.where(is_clear, np.minimum(pixels[mask], cover), pixels[mask])

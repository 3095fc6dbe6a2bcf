"""What the methods are compared on."""

import dataclasses
import threading
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from unscratch.arrays import Box, Mask, Pixels, checked_mask
from unscratch.comparison.metrics import Scorer
from unscratch.document.fill import Patch, Picture
from unscratch.document.selection import Selection
from unscratch.driver.working_space import in_dtype, known_range
from unscratch.errors import InputError
from unscratch.files.light import Light
from unscratch.files.photo import Photo, as_photo
from unscratch.files.samples import by_bands
from unscratch.files.transparency import Transparency
from unscratch.operators.morphology import dilated

_CONTEXT = 128  # Kept around `within`, for the methods to draw on.
_NEIGHBOURHOOD = 48  # Other damage this near the mask is filled along with it.


class Case:
    """A damaged picture, its mask, and the clean picture if there is one.

    To compare on part of the damage, give the rest as `others`, so that no method takes it for
    picture, and `within` to confine the methods that would work on everything.
    """

    def __init__(
        self,
        damaged: Photo | ArrayLike,
        mask: ArrayLike,
        reference: Photo | ArrayLike | None = None,
        *,
        others: Mask | None = None,
        within: Box | None = None,
    ) -> None:
        self._photo = photo = as_photo(damaged)
        self.pixels, self._transparency = photo.pixels, Transparency.of(photo)
        self.mask = checked_mask(mask, self.pixels)
        self.has_damage = bool(self.mask.any())
        self.no_mask: Mask = np.zeros(self.mask.shape, bool)
        self.others = others
        self.frame = Box(0, 0, *self.mask.shape)
        self.within = within or self.frame
        if self.mask.all():
            raise InputError(
                "The mask covers the whole picture, so there is nothing to repair from."
            )
        unknown = self.mask if others is None else self.mask | others
        if self.pixels.dtype.kind == "f":
            known_range(np.atleast_3d(self.pixels), unknown)  # It refuses NaN.
        self.light = Light.of(self.pixels, photo.stated_profile, photo.is_cmyk, unknown)
        """Scores are of its perceptual values, and take its white for the peak."""
        self.reference = None if reference is None else self.matched(reference, "reference")
        self.crop = self.within.grown(_CONTEXT, self.mask.shape)
        """The part of the picture that is given to methods which would work on everything."""
        self._scorer: Scorer | None = None
        self._scorer_lock = threading.Lock()

    @cached_property
    def missing(self) -> Mask:
        """The mask that methods are given, over `crop`."""
        mask = self.mask[self.crop.slices]
        if self.others is None:
            return mask
        return mask | (self.others[self.crop.slices] & dilated(mask, _NEIGHBOURHOOD))

    def given(self, anywhere: bool) -> tuple[Picture, Selection]:
        """What a method works on: `crop` if it changes pixels anywhere, or else the whole."""
        if anywhere:
            return self.picture(self.pixels[self.crop.slices], self.crop), Selection.of(
                self.missing
            )
        missing = Selection.placed(self.missing, self.crop, self.frame.shape)
        return self.picture(self.pixels, self.frame), missing

    def picture(self, pixels: Pixels, box: Box) -> Picture:
        """Pixels that stand for a box of the damaged picture, with its light and transparency."""
        return Picture(
            pixels, (), self.light, self._transparency and self._transparency.cropped(box)
        )

    def scorer(self) -> Scorer | None:
        with self._scorer_lock:
            if self._scorer is None and self.reference is not None:
                self._scorer = Scorer(self.pixels, self.mask, self.reference, self.light)
            return self._scorer

    def placed(self, patch: Patch, anywhere: bool) -> Patch:
        """A patch of what was `given`, in the picture and cut to the mask or else to `within`."""
        box = patch.box.shifted(self.crop.top, self.crop.left) if anywhere else patch.box
        if self.others is None and self.within == self.frame:
            return patch
        if anywhere:
            allowed = np.zeros(box.shape, bool)
            inner = self.within.relative_to(box)
            allowed[Box(*(max(edge, 0) for edge in inner)).slices] = True
        else:
            allowed = self.mask[box.slices]
        kept = allowed[patch.where]
        found = None if patch.found is None else patch.found[kept]
        return dataclasses.replace(
            patch, box=box, where=patch.where & allowed, values=patch.values[kept], found=found
        )

    def matched(self, other: Photo | ArrayLike, what: str) -> Pixels:
        """A reference or a result as H×W×C, on the damaged picture's scale and with its curve."""
        clean = np.atleast_3d(with_curve_of(self._photo, as_photo(other)))
        damaged = np.atleast_3d(self.pixels)
        if clean.shape[:2] != damaged.shape[:2]:
            raise InputError(
                f"The {what} is {clean.shape[1]}×{clean.shape[0]} pixels "
                f"but the picture is {damaged.shape[1]}×{damaged.shape[0]}."
            )
        if 1 not in (clean.shape[2], damaged.shape[2]) and clean.shape != damaged.shape:
            raise InputError(
                f"The {what} has {clean.shape[2]} channels but the picture has {damaged.shape[2]}."
            )
        if clean.dtype.kind == "f" and not np.isfinite(clean).all():
            raise InputError(f"The {what} holds NaN or infinity.")
        if clean.shape[2] > damaged.shape[2]:
            if np.ptp(clean, axis=2).any():
                raise InputError(f"The {what} is in colour but the picture is grey.")
            clean = clean[..., :1]
        if (white := Light.of(clean).white) != self.light.white:
            clean = clean.astype(np.float32) * np.float32(self.light.white / white)
        return np.broadcast_to(clean, damaged.shape)


def with_curve_of(damaged: Photo, other: Photo) -> Pixels:
    """The pixels of `other`, converted if only one of the two is in linear light.

    Many programs drop the profile, so a file that names no colour space is taken to share the
    other's, unless it alone has 8 bits.
    """
    ours, theirs = damaged.light, other.light
    is_known = all(
        one.light.is_stated or one.pixels.dtype == np.uint8 != another.pixels.dtype
        for one, another in ((damaged, other), (other, damaged))
    )
    if not is_known or ours.is_perceptual == theirs.is_perceptual:
        return other.pixels

    def convert(band: Pixels) -> Pixels:
        values = ours.from_linear(theirs.linear(band))
        dtype = damaged.pixels.dtype
        return in_dtype(values if dtype.kind == "f" else values.clip(0, ours.white), dtype)

    return by_bands(convert, other.pixels)

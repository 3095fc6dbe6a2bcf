"""Finding damage and repairing it, in one call."""

from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from unscratch.api import method_named
from unscratch.arrays import Mask, Pixels, checked_mask, checked_pixels
from unscratch.detection.api import detect
from unscratch.driver.run import GRAIN
from unscratch.pipeline.in_place import repair_in_place
from unscratch.recipe import Recipe


@dataclass(frozen=True, eq=False)
class Restoration:
    """What `restore` gives."""

    image: Pixels = field(repr=False)
    """The restored picture, with its input's shape and dtype."""

    mask: Mask = field(repr=False)
    """H×W, true on the damage and its halos. Elsewhere `image` is the input, bit for bit."""


def restore(
    pixels: ArrayLike,
    sensitivity: float = 0.5,
    within: ArrayLike | None = None,
    *,
    infrared: ArrayLike | None = None,
    method: str = "auto",
    grain: float = 0.0,
    threads: int | None = None,
    **options: object,
) -> Restoration:
    """Find creases, cracks, scratches, dust and lost emulsion, and repair them.

    Damage through which the picture still shows is subtracted, which keeps the detail under it.
    Only what is opaque is inpainted.

    Parameters
    ----------
    pixels
        H×W or H×W×C; uint8, uint16 or float.
    sensitivity
        From 0, for only the surest damage, to 1.
    within
        A rough H×W mask. Nothing outside it changes, and the search is bolder inside it.
    infrared
        The scan's H×W infrared channel, such as `Photo.infrared`.
    method, grain, options
        How to inpaint the opaque damage, as for `inpaint`.
    threads
        How many to use; by default, one per core. The result does not depend on it.

    Returns
    -------
    An object with the restored picture as `image`, and what was repaired as `mask`.

    See Also
    --------
    detect : Gives the mask alone, and says what is downloaded on first use.
    inpaint : Repairs a mask that you give.

    Examples
    --------
    >>> import numpy as np, unscratch
    >>> sky = np.full((64, 64), 120, np.uint8)
    >>> sky[30:33, 20:24] = 250
    >>> restored = unscratch.restore(sky)
    >>> bool(restored.mask[31, 21]), bool(restored.image.max() < 130)
    (True, True)
    """
    picture, recipe = checked_pixels(pixels), Recipe(method, options, grain)
    method_named(method).configured(options)
    GRAIN.checked(grain)
    found = detect(picture, sensitivity, within, infrared=infrared, threads=threads)
    image = picture.copy()
    outside = None if within is None else ~checked_mask(within, picture)
    repaired = repair_in_place(
        image, found, recipe, was_found=True, protected=outside, threads=threads
    )
    return Restoration(image, repaired.mask)

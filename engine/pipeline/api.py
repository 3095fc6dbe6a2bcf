"""Finding damage and repairing it, in one call."""

import logging
from dataclasses import dataclass, field, replace

from numpy.typing import ArrayLike

from unscratch.arrays import Mask, Pixels, checked_mask
from unscratch.detection.infrared import checked_infrared
from unscratch.document.fill import Picture
from unscratch.document.selection import Selection
from unscratch.document.work import Work
from unscratch.driver.run import GRAIN
from unscratch.files.photo import Photo, as_photo
from unscratch.pipeline.automatic import find_and_repair, repaired_area
from unscratch.recipe import Recipe


@dataclass(frozen=True, eq=False)
class Restoration:
    """What `restore` gives."""

    image: Pixels = field(repr=False)
    """The restored picture, with its input's shape and dtype."""

    mask: Mask = field(repr=False)
    """H×W, true on the damage and its halos. Elsewhere `image` is the input, bit for bit."""

    proposed: Mask = field(repr=False)
    """H×W, true on what may be damage and was left as it is. It never overlaps `mask`."""


def restore(
    pixels: Photo | ArrayLike,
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
    Only what is opaque is inpainted. On a black-and-white or toned print that was scanned in
    colour, brown stains are taken out too.

    Parameters
    ----------
    pixels
        H×W or H×W×C; uint8, uint16 or float. Or a `Photo`, whose transfer curve, transparency
        and infrared channel are then used.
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
    An object with the restored picture as `image`, what was repaired as `mask`, and as `proposed`
    what may be damage but was too doubtful to repair unasked. Each 8-connected part of that is one
    proposal. To accept some, `inpaint` them in `image`, or raise the sensitivity.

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
    photo = as_photo(pixels)
    picture = photo.pixels
    if infrared is not None:
        photo = replace(photo, infrared=checked_infrared(infrared, picture))
    GRAIN.checked(grain)
    rough = None if within is None else Selection.of(checked_mask(within, picture))
    work = find_and_repair(
        photo,
        Work(Selection(picture.shape[:2]), protected=None if rough is None else ~rough),
        Recipe(method, options, grain),
        sensitivity,
        rough,
        threads=threads,
    )
    search = work.latest_search
    assert search is not None
    for note in search.findings.notes:
        logging.getLogger("unscratch").warning(note)
    image = Picture(picture, work.fills).copy()
    return Restoration(image, repaired_area(work).dense(), search.proposed.dense())

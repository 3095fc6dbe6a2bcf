"""Grows a mask over the soft edge of the damage, and only where there is one."""

import threading
from functools import partial
from itertools import pairwise

import cv2
import numpy as np
from numpy.typing import ArrayLike

from unscratch.arrays import Floats, Mask, checked_mask
from unscratch.document.fill import Picture
from unscratch.document.selection import Selection
from unscratch.driver.plan import Region, at_pixels, in_pixels, plan_damage
from unscratch.driver.working_space import WorkingSpace
from unscratch.files.photo import Photo, as_photo
from unscratch.operators.morphology import depth, dilated
from unscratch.threads import checked_threads, in_parallel

_RINGS = (0, 1.1, 1.5, 2.3, 3.2, 4.2, 5.2)  # Distances from the mask.
_WIDEST = _RINGS[-1]
_STRETCHES = (15, 41)  # Evidence is pooled along these lengths of the mask's edge.
_CONTEXT = 24


def cover_halo(pixels: Photo | ArrayLike, mask: ArrayLike) -> Mask:
    """Grow a mask over the damage's soft edge.

    Parameters
    ----------
    pixels : (H, W) or (H, W, C) array_like, or Photo
        The picture, in uint8, uint16 or float.
    mask : (H, W) array_like of bool
        True where the picture is damaged.

    Returns
    -------
    grown : (H, W) ndarray of bool
        The mask, wider by up to 5 pixels where its rim is lighter or darker than what lies beyond.

    Raises
    ------
    InputError
        If an array has an unusable shape or dtype.

    Notes
    -----
    A mask that stops short of a scratch's soft edge makes the repair copy that edge inwards. A mask
    that covers the damage comes back nearly as it was.

    Examples
    --------
    >>> import numpy as np, unscratch
    >>> pixels = np.full((64, 64), 100, np.uint8)
    >>> pixels[30:33] = [[160], [255], [160]]
    >>> np.flatnonzero(unscratch.cover_halo(pixels, pixels == 255)[:, 32]).tolist()
    [30, 31, 32]
    """
    photo = as_photo(pixels)
    return with_soft_edge(Picture.of(photo), Selection.of(checked_mask(mask, photo.pixels))).dense()


def with_soft_edge(
    picture: Picture,
    damage: Selection,
    threads: int | None = None,
    cancel: threading.Event | None = None,
) -> Selection:
    """`cover_halo`, at a cost that follows the damage."""
    plan = plan_damage(damage, tile=128, widest_hole=0, margin=_CONTEXT)

    def halo_of(region: Region) -> Selection:
        box = in_pixels(region.cells, damage.shape).grown(_CONTEXT, damage.shape)
        crop, missing = np.atleast_3d(picture.crop(box)), damage.crop(box)
        space = WorkingSpace.around(crop, missing, box, picture.light)
        own = missing & (at_pixels(plan.owner, box) == region.number)
        brightness, *colour = space.planes(crop, missing)
        wider = _grown(brightness[..., None], missing, visible=1.2)
        if colour:  # Apart, since JPEG spreads colour further and grain would drown it.
            wider |= _grown(np.dstack(colour), missing, visible=0.6)
        return Selection.placed(wider & (depth(~own) <= _WIDEST), box, damage.shape)

    jobs = [partial(halo_of, region) for region in plan.regions]
    grown = damage.union(*in_parallel(jobs, checked_threads(threads), cancel))
    return damage if grown.is_everything else grown


def _grown(picture: Floats, missing: Mask, visible: float) -> Mask:
    """Take ring after ring, wherever its pixels agree in how they differ from the next ones out.

    A halo is lighter, or darker, on both sides and all along; slopes and texture cancel.
    """
    distance = depth(~missing)
    far = (distance > _RINGS[-2]) & (distance <= _WIDEST)
    usual, _ = _pooled(_length(_step(picture, far, distance > _WIDEST)), far, _STRETCHES[-1])
    grown = missing.copy()
    for inner, outer in pairwise(_RINGS):
        ring = (distance > inner) & (distance <= outer)
        step = _step(picture, ring, distance > outer)
        # Each pixel has one vote at most, and a step too small to see has little.
        votes = np.divide(step, _length(step) + 0.5 * usual + visible, dtype=np.float32)
        halo = np.zeros_like(missing)
        for stretch in _STRETCHES:
            mean, count = _pooled(votes, ring, stretch)
            halo |= (_length(mean) > 0.2 + 1.2 / np.sqrt(count))[..., 0]
        halo &= ring & dilated(grown, 1)
        if ring.any() and not halo.any() and outer > _RINGS[2]:
            break
        grown |= halo
    return grown


def _length(colours: Floats) -> Floats:
    return np.asarray(np.sqrt(np.einsum("hwc,hwc->hw", colours, colours))[..., None])


def _step(picture: Floats, ring: Mask, beyond: Mask) -> Floats:
    """How the pixels of a ring differ from their neighbours beyond it; zero elsewhere."""
    weight = cv2.GaussianBlur(beyond.astype(np.float32), (5, 5), 0.8)[..., None]
    total = np.atleast_3d(cv2.GaussianBlur(picture * beyond[..., None], (5, 5), 0.8))
    step = (picture - total / weight.clip(1e-7)) * (ring[..., None] & (weight > 1e-7))
    return np.asarray(step, np.float32)


def _pooled(values: Floats, where: Mask, side: int) -> tuple[Floats, Floats]:
    """The local mean of H×W×C values that are zero outside `where`, and how many it is of."""
    sums, count = (
        np.atleast_3d(cv2.boxFilter(each, -1, (side, side), normalize=False))
        for each in (values, where.astype(np.float32))
    )
    count = count.clip(1)
    return np.asarray(sums / count, np.float32), np.asarray(count, np.float32)

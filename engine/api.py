"""Repairing a picture whose damage is known."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from unscratch.arrays import Pixels, checked_mask
from unscratch.document.fill import Picture
from unscratch.document.selection import Selection
from unscratch.driver.run import Steps, final
from unscratch.driver.steps import Previews
from unscratch.driver.working_space import known_range
from unscratch.errors import InputError
from unscratch.files.light import Light
from unscratch.files.photo import Photo, as_photo
from unscratch.files.transparency import Transparency
from unscratch.inpainters import registry
from unscratch.method import Method
from unscratch.method_help import lists_methods
from unscratch.pipeline.inpainting import inpainting_steps


def methods() -> list[Method[Any]]:
    """List every inpainting method, the default first.

    Returns
    -------
    methods : list of Method
        Each has a `name` to give to `inpaint`, a one-line `summary`, a `citation` and a tuple of
        `options`. Each option has a `name`, a `default`, a `help` text, and either a `minimum`
        and a `maximum` or `choices`.

    See Also
    --------
    inpaint : Its help describes each method and option.

    Examples
    --------
    >>> import unscratch
    >>> unscratch.methods()[0].name
    'auto'
    >>> telea = next(each for each in unscratch.methods() if each.name == "telea")
    >>> [(each.name, each.default, each.minimum, each.maximum) for each in telea.options]
    [('radius', 3, 1, 16)]
    """
    return registry.methods()


@lists_methods(registry.METHODS)
def inpaint(
    pixels: Photo | ArrayLike,
    mask: ArrayLike,
    method: str = "auto",
    *,
    grain: float = 0.0,
    threads: int | None = None,
    **options: object,
) -> Pixels:
    """Fill the masked pixels of a picture from those around them.

    Parameters
    ----------
    pixels : (H, W) or (H, W, C) array_like, or Photo
        The picture, in uint8, uint16 or float, and in RGB order. Values under the mask are
        ignored, and may be NaN. Give the `Photo` for a linear scan or a picture with
        transparency, since its pixels alone do not say so.
    mask : (H, W) array_like of bool
        True where the picture is damaged.
    method : str, optional
        One of the names in the Notes.
    grain : float, optional
        How much grain to add to the repairs: 0 adds none, and 1 matches their surroundings.
    threads : int, optional
        How many to use; by default, one per core. The result does not depend on it.
    **options
        The method's own, as in the Notes. A value may also be given as text.

    Returns
    -------
    repaired : ndarray
        A new array with the shape and dtype of `pixels`. Outside the mask it is the same bit for
        bit, unless the options ask for denoising or deblurring.

    Raises
    ------
    InputError
        If an array has an unusable shape or dtype, the mask covers everything, a known pixel is
        NaN, or a method or option is unknown or out of range.

    See Also
    --------
    iterate : The same repair, one iterate at a time.
    restore : Finds the damage too.
    cover_halo : Widens a mask that stops short of the damage's soft edge.

    Notes
    -----
    Only the regions around the damage are worked on, so time follows the mask's area rather than
    the picture's. A method's first use compiles its kernels, which takes seconds; they are then
    cached on disk.

    The methods, with each option at its default:

    Examples
    --------
    >>> import numpy as np, unscratch
    >>> pixels = np.full((32, 32), 200, np.uint8)
    >>> pixels[16] = 0
    >>> int(unscratch.inpaint(pixels, pixels == 0).min())
    200
    >>> int(unscratch.inpaint(pixels, pixels == 0, "tv", iterations=20).min())
    200
    """
    return final(_run(pixels, mask, method, options, grain, threads, Previews.NONE)).image


def iterate(
    pixels: Photo | ArrayLike,
    mask: ArrayLike,
    method: str = "auto",
    *,
    grain: float = 0.0,
    threads: int | None = None,
    **options: object,
) -> Steps:
    """Repair as `inpaint` does, and give the picture after each iterate.

    Parameters
    ----------
    pixels : (H, W) or (H, W, C) array_like, or Photo
        The picture, in uint8, uint16 or float, and in RGB order.
    mask : (H, W) array_like of bool
        True where the picture is damaged.
    method : str, optional
        A name from `methods()`. The help of `inpaint` describes each.
    grain : float, optional
        How much grain to add to the repairs: 0 adds none, and 1 matches their surroundings.
    threads : int, optional
        How many to use; by default, one per core. The last step does not depend on it, though
        the others may.
    **options
        The method's own, as for `inpaint`.

    Returns
    -------
    steps : iterator of Step
        Each has the `progress` from 0 to 1, the `image` so far, the `mask`, and the `seconds` of
        processor time spent. Only the last has progress 1, and its image is what `inpaint` gives.

    Raises
    ------
    InputError
        As `inpaint` does: at the call, and not at the first step.

    Notes
    -----
    Leaving the loop cancels the work. Reading `step.image` copies the whole picture, so read it
    only when it is needed. Do not change `pixels` or `mask` while the steps are in use.

    Examples
    --------
    >>> import numpy as np, unscratch
    >>> pixels, mask = np.full((32, 32), 200, np.uint8), np.eye(32, dtype=bool)
    >>> for step in unscratch.iterate(pixels, mask, "tv"):
    ...     if step.progress >= 0.5:
    ...         break
    >>> step.image.shape
    (32, 32)
    """
    return _run(pixels, mask, method, options, grain, threads, Previews.EVERY)


def _run(
    pixels: Photo | ArrayLike,
    mask: ArrayLike | None,
    name: str,
    given: dict[str, object],
    grain: float,
    threads: int | None,
    previews: Previews,
) -> Steps:
    method = registry.method_named(name)
    options = method.configured(given)
    if mask is None:
        raise InputError("There is no mask; paint one, or find the damage with detect().")
    photo = as_photo(pixels)
    picture = photo.pixels
    damage = checked_mask(mask, picture)
    if picture.dtype.kind == "f":
        known_range(np.atleast_3d(picture), damage)  # It refuses NaN now, wherever that lies.
    light = Light.of(picture, photo.stated_profile, photo.is_cmyk, ignored=damage)
    return inpainting_steps(
        Picture(picture, (), light, Transparency.of(photo)),
        Selection.of(damage),
        method,
        options,
        grain=grain,
        threads=threads,
        previews=previews,
    )

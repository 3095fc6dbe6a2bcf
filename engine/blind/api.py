"""Repairing a picture whose damage is not known."""

import os
import threading
from dataclasses import dataclass, replace
from typing import Any

from numpy.typing import ArrayLike

from unscratch.arrays import Mask, Pixels, checked_pixels
from unscratch.blind.measuring import Measurement
from unscratch.blind.model import BlindOptions
from unscratch.blind.registry import METHODS
from unscratch.document.fill import Picture
from unscratch.document.selection import Selection
from unscratch.driver.run import Steps, final, run
from unscratch.driver.steps import Previews
from unscratch.method import Method, named
from unscratch.method_help import lists_methods
from unscratch.operators.blur import checked_kernel


@dataclass(frozen=True, eq=False)
class Restoration:
    """What `restore_blind` gives: the restored `image`, and the `mask` of the damage found."""

    image: Pixels
    """The restored picture, with the input's shape and dtype."""

    mask: Mask
    """H×W, true where damage was found."""


def blind_methods() -> list[Method[Any]]:
    """Every blind method, the default first."""
    return list(METHODS)


def blind_method_named(name: str) -> Method[Any]:
    return named(name, METHODS, "blind method")


@lists_methods(METHODS)
def restore_blind(
    pixels: ArrayLike,
    method: str = "auto",
    blur: str | os.PathLike[str] | ArrayLike | None = None,
    *,
    threads: int | None = None,
    **options: object,
) -> Restoration:
    """Find and repair impulses and thin scratches, and remove noise and a known blur.

    No mask is needed, and any pixel may change. For dust and cracks on a scan, use `restore`.

    Parameters
    ----------
    pixels : (H, W) or (H, W, C) array_like
        The picture, in uint8, uint16 or float, and in RGB order.
    method : str, optional
        One of the names in the Notes.
    blur : str, path or 2-D array_like, optional
        A known blur to undo: "disk:RADIUS", "gaussian:SIGMA", a kernel's file, or a kernel.
    threads : int, optional
        How many to use; by default, one per core. The result does not depend on it.
    **options
        The method's own, as in the Notes.

    Returns
    -------
    restoration : Restoration
        Its `image` is a new array with the shape and dtype of `pixels`. Its `mask` is (H, W), and
        true where damage was found.

    Raises
    ------
    InputError
        If `pixels` or `blur` is unusable, or a method or option is unknown or out of range.

    See Also
    --------
    restore : Finds and repairs a scan's damage, and leaves every other pixel as it is.
    inpaint : Repairs a mask that you give.

    Notes
    -----
    The picture is taken to be a clean one, blurred, with Gaussian noise and sparse outliers. The
    noise and the share of outliers are measured, and set the weights that are not given.

    The methods, with each option at its default:

    Examples
    --------
    >>> import numpy as np, unscratch
    >>> pixels = np.full((32, 32), 100, np.uint8)
    >>> pixels[5, 7] = 255
    >>> result = unscratch.restore_blind(pixels)
    >>> int(result.image[5, 7]), np.argwhere(result.mask).tolist()
    (100, [[5, 7]])
    """
    chosen = blind_method_named(method)
    if blur is None or isinstance(blur, str | os.PathLike):
        settings = chosen.configured({**options, "blur": blur or ""})
    else:
        settings = replace(chosen.configured(options), given_kernel=checked_kernel(blur))
    last = final(blind_steps(pixels, chosen, settings, threads=threads, previews=Previews.NONE))
    return Restoration(last.image, last.mask)


def blind_steps(
    pixels: ArrayLike,
    method: Method[Any],
    options: BlindOptions,
    *,
    threads: int | None = None,
    previews: Previews = Previews.EVERY,
    cancel: threading.Event | None = None,
) -> Steps:
    """The steps of a blind repair, as from the driver's `run`. A step's `mask` is the damage found.

    The options come from `method.configured`.
    """
    source = checked_pixels(pixels)
    ready = replace(options, given_kernel=options.kernel, measurement=Measurement(source))
    picture, nothing = Picture(source), Selection((source.shape[0], source.shape[1]))
    return run(picture, nothing, method, ready, threads=threads, previews=previews, cancel=cancel)

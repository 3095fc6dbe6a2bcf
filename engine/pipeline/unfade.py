"""`unscratch.unfade`."""

from numpy.typing import ArrayLike

from unscratch.arrays import Pixels, checked_mask
from unscratch.document.selection import Selection
from unscratch.document.work import Work
from unscratch.files.photo import Photo, as_photo
from unscratch.finishing.tone import AMOUNT, KIND, Tone
from unscratch.pipeline.print_analysis import estimate_fading


def unfade(
    pixels: Photo | ArrayLike,
    amount: float = 1,
    *,
    kind: str = "auto",
    mask: ArrayLike | None = None,
) -> Pixels:
    """Give a faded print back its contrast and colour.

    Parameters
    ----------
    pixels : (H, W) or (H, W, C) array_like, or Photo
        The picture, in uint8, uint16 or float, and in RGB order. A second or a fourth channel is
        left alone. A `Photo` also says whether its light is linear, or its channels are inks.
    amount : float, optional
        From 0, which changes nothing, to 1.
    kind : {"auto", "colour", "toned", "neutral"}, optional
        "toned" is for a monochrome print that is to keep its tone, such as sepia, and "neutral"
        makes one grey. "auto" chooses between "colour" and "toned".
    mask : (H, W) array_like of bool, optional
        True on damage, which is then left out of the estimate.

    Returns
    -------
    restored : ndarray
        A new array with the shape and dtype of `pixels`.

    Raises
    ------
    InputError
        If an array has an unusable shape or dtype, or `amount` or `kind` is out of range.

    Notes
    -----
    A small network estimates one rising curve of density for each dye, from the print alone,
    without its border, mount or table. The same curves apply everywhere, so fading that varies
    across the print is not evened out. A photo that has not faded stays nearly as it is. A bare
    array is taken to have a gamma.

    Examples
    --------
    >>> import numpy as np, unscratch
    >>> faded = np.linspace(140, 210, 64).astype(np.uint8) * np.ones((64, 1), np.uint8)
    >>> bool(np.ptp(unscratch.unfade(faded)) > 1.5 * np.ptp(faded))
    True
    """
    photo = as_photo(pixels)
    picture = photo.pixels
    strength, chosen = float(AMOUNT.checked(amount)), str(KIND.checked(kind))
    damage = None if mask is None else checked_mask(mask, picture)
    if not strength:
        return picture.copy()
    marks = Selection(picture.shape[:2]) if damage is None else Selection.of(damage)
    fading = estimate_fading(photo, Work(marks))
    return Tone(strength, fading, chosen).applied(picture, photo.light)

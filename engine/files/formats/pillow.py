"""Moving pixels into and out of Pillow a band at a time.

Formats open their own plugin's class rather than calling `Image.open`, whose size limit is a
process-wide setting far below a large scan.
"""

import numpy as np
from PIL import Image

from unscratch.arrays import Pixels
from unscratch.files.formats.format import Truncated
from unscratch.files.photo import Photo
from unscratch.files.samples import bands, blank_upright, interleaved


def decoded(image: Image.Image, orientation: int = 1) -> tuple[Pixels, Pixels | None]:
    """Upright colour and alpha."""
    try:
        image.load()
    except (OSError, ValueError) as error:
        if "truncated" in str(error).lower() or "not enough image data" in str(error):
            raise Truncated from error
        raise
    mode = "CMYK" if image.mode == "CMYK" else "L" if image.mode in ("1", "L", "LA") else "RGB"
    size = (image.height, image.width)
    colour, stored_colour = blank_upright(
        size if mode == "L" else (*size, len(mode)), np.uint8, orientation
    )
    alpha = stored_alpha = None
    if image.has_transparency_data:
        alpha, stored_alpha = blank_upright(size, np.uint8, orientation)
    for rows in bands(stored_colour):
        band = image.crop((0, rows.start, image.width, rows.stop))
        if stored_alpha is not None:
            band = band.convert(mode + "A")
            stored_alpha[rows] = np.asarray(band.getchannel("A"))
        stored_colour[rows] = np.asarray(band if band.mode == mode else band.convert(mode))
    return colour, alpha


def as_image(photo: Photo) -> Image.Image:
    """An 8-bit photo with its alpha."""
    mode = "CMYK" if photo.is_cmyk else "L" if photo.pixels.ndim == 2 else "RGB"
    mode += "" if photo.alpha is None else "A"
    height, width = photo.pixels.shape[:2]
    image = Image.new(mode, (width, height))
    for rows in bands(photo.pixels):
        band = interleaved([photo.pixels, photo.alpha], rows)
        image.paste(Image.frombytes(mode, (width, len(band)), band.tobytes()), (0, rows.start))
    return image

"""A small picture of a photo without decoding all of it, where its format allows."""

import contextlib
from pathlib import Path

import numpy as np
import tifffile
from PIL import ImageOps, JpegImagePlugin

from unscratch.files.photo import Photo

_MOST_PIXELS = 4_000_000


def draft(path: Path, side: int) -> Photo | None:
    """With at least `side` pixels along its longer side. None leaves it to the full reader."""
    for read in (_jpeg, _plain_tiff):
        with contextlib.suppress(Exception):  # The full reader will manage, or say why not.
            return read(path, side)
    return None


def _jpeg(path: Path, side: int) -> Photo | None:
    """It decodes at down to an eighth of its size."""
    with JpegImagePlugin.JpegImageFile(path) as image:
        image.draft(None, (side // 2, side // 2))
        if image.mode not in ("L", "RGB") or image.width * image.height > _MOST_PIXELS:
            return None
        pixels = np.asarray(ImageOps.exif_transpose(image))
        return Photo(pixels, icc_profile=image.info.get("icc_profile"), exif=image.info.get("exif"))


def _plain_tiff(path: Path, side: int) -> Photo | None:
    """Most scanners write TIFFs without compression, of which a few rows will do."""
    with tifffile.TiffFile(path) as file:
        page = file.pages.first
        is_plain = (
            page.is_memmappable
            and not (page.is_reduced or page.subifds)
            and (page.axes, int(page.photometric)) in (("YX", 1), ("YXS", 2))
            and page.tags.valueof("Orientation", 1) == 1
            and page.bitspersample in (8, 16)
            and page.sampleformat == 1
        )
        if not is_plain:
            return None
        stride = max(max(page.shape[:2]) // side, 1)
        pixels = np.atleast_3d(page.asarray(out="memmap"))[::stride, ::stride, :3]
        own = pixels.astype(pixels.dtype.newbyteorder("="))
        return Photo(own if own.shape[2] == 3 else own[..., 0], icc_profile=page.iccprofile)

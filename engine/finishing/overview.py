"""A small copy of a picture, from which the whole print is analysed."""

import cv2
import numpy as np

from unscratch.arrays import Floats, Pixels, nominal_white
from unscratch.files.light import Light

LUMA = np.array([0.299, 0.587, 0.114], np.float32)
_SPARE = 320  # A small overview is averaged from more samples, so that grain cancels.


def white_of(pixels: Pixels) -> float:
    """For a bare array. A photo's own is in its `light`."""
    return Light.of(pixels).white if pixels.dtype.kind == "f" else nominal_white(pixels.dtype)


def as_rgb(pixels: Pixels, white: float, is_cmyk: bool = False) -> Floats:
    """H×W×3, with white at 1."""
    values = np.atleast_3d(pixels).astype(np.float32) / np.float32(white)
    if is_cmyk:
        return (1 - values[..., :3]) * (1 - values[..., 3:])
    return values[..., :3] if values.shape[2] >= 3 else values[..., :1].repeat(3, axis=2)


def overview(pixels: Pixels, side: int, is_cmyk: bool = False) -> Floats:
    """H×W×3 from 0 to 1, and no longer than `side`. The cost follows `side`."""
    stride = max(max(pixels.shape[:2]) // (side + _SPARE), 1)
    sparse = pixels[stride // 2 :: stride, stride // 2 :: stride]
    sparse = sparse if sparse.size else pixels[::stride, ::stride]
    values = np.nan_to_num(as_rgb(sparse, white_of(pixels), is_cmyk)).clip(0, 1)
    return shrunk(values, side)


def shrunk(values: Floats, side: int) -> Floats:
    """No longer than `side`."""
    if (shrink := side / max(values.shape[:2])) >= 1:
        return values
    size = [max(round(length * shrink), 1) for length in values.shape[1::-1]]
    return np.asarray(cv2.resize(values, size, interpolation=cv2.INTER_AREA), np.float32)

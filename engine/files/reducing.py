"""Makes a picture smaller, and keeps its light."""

import math
from functools import lru_cache
from typing import Any

import cv2
import numpy as np

from unscratch.arrays import Floats, Pixels, nominal_white
from unscratch.files.light import Light
from unscratch.files.photo import Photo

# The weight of a transparent pixel, so that an area of nothing else keeps its hidden colour.
_LEAST_WEIGHT = 1e-6
_BAND_PIXELS = 1 << 18  # Of the source, converted to floats at once.


def how_to_average(photo: Photo) -> tuple[Light | None, Pixels | None]:
    """The `light` and the `alpha` with which its pixels are to be `averaged`."""
    if photo.alpha is None or photo.alpha.min() >= nominal_white(photo.alpha.dtype):
        return photo.light, None
    # Premultiplied samples are weighted already, and no curve gives their light.
    return (None, None) if photo.storage.premultiplied else (photo.light, photo.alpha)


def averaged(
    pixels: Pixels,
    size: tuple[int, int],
    light: Light | None = None,
    alpha: Pixels | None = None,
) -> Pixels:
    """The mean over each pixel of a smaller width and height, in the same type.

    With `light`, it is the mean of the light and not of the samples, which would darken fine
    detail. With `alpha`, which must not be premultiplied, pixels count as far as they are opaque.
    """
    if light is not None and (light.is_cmyk or light.gamma == 1):
        light = None
    if light is None and alpha is None and pixels.dtype != np.float16:
        return _resized(np.ascontiguousarray(pixels), size)
    (width, height), scale = size, len(pixels) / size[1]
    small = np.empty((height, width, np.atleast_3d(pixels).shape[2]), pixels.dtype)
    step = max(int(_BAND_PIXELS / (pixels.shape[1] * scale)), 1)
    for top in range(0, height, step):
        edges = np.arange(top, min(top + step, height) + 1) * len(pixels) / height
        rows = slice(math.floor(edges[0]), math.ceil(edges[-1]))
        values = _linear(np.atleast_3d(pixels[rows]), light)
        if alpha is None:
            means = _means(values, edges - rows.start, width)
        else:
            weights = alpha[rows, :, None].astype(np.float32) / nominal_white(alpha.dtype)
            weights = np.fmax(weights, np.float32(_LEAST_WEIGHT))
            means = _means(values * weights, edges - rows.start, width)
            means /= _means(weights, edges - rows.start, width)
        means = means if light is None else light.from_linear(means)
        small[top : top + step] = np.rint(means) if pixels.dtype.kind == "u" else means
    return small.reshape(height, width, *pixels.shape[2:])


def _resized(values: Pixels, size: tuple[int, int]) -> Pixels:
    small = cv2.resize(values, size, interpolation=cv2.INTER_AREA)
    return small.reshape(size[1], size[0], *values.shape[2:])


def _means(values: Floats, edges: Pixels, width: int) -> Floats:
    """Between rows' `edges`, which may cut through a row, and over `width` equal columns."""
    if edges[0] == 0 and edges[-1] == len(values):
        return _resized(values, (width, len(edges) - 1))
    narrow, rows = _resized(values, (width, len(values))), np.arange(len(values))
    shares = (np.minimum(edges[1:, None], rows + 1) - np.maximum(edges[:-1, None], rows)).clip(0)
    shares /= shares.sum(axis=1, keepdims=True)
    return np.asarray(np.tensordot(shares.astype(np.float32), narrow, 1), np.float32)


def _linear(samples: Pixels, light: Light | None) -> Floats:
    if samples.dtype.kind == "f":  # NaN would spread to every row of the band.
        samples = np.nan_to_num(samples.astype(np.float32), copy=False, posinf=0, neginf=0)
    if light is None:
        return samples.astype(np.float32, copy=False)
    if samples.dtype.kind == "f":
        return light.linear(samples)
    table = _table(light, samples.dtype)
    if samples.dtype == np.uint8:
        return np.asarray(cv2.LUT(samples, table), np.float32).reshape(samples.shape)
    return table.take(samples)


@lru_cache(4)
def _table(light: Light, dtype: np.dtype[Any]) -> Floats:
    return light.linear(np.arange(nominal_white(dtype) + 1, dtype=np.float32))

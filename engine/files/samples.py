"""Turning, scaling and packing samples, a band of rows at a time to spare memory."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from unscratch.arrays import Mask, Pixels, nominal_white

_BAND_BYTES = 1 << 20


def band_height(pixels: Pixels) -> int:
    return max(1, _BAND_BYTES // pixels[0].nbytes)


def bands(pixels: Pixels) -> Iterator[slice]:
    """Runs of rows that are small enough to stay in the processor's cache."""
    step = band_height(pixels)
    return (slice(top, min(top + step, len(pixels))) for top in range(0, len(pixels), step))


def by_bands(convert: Callable[..., Pixels], *arrays: Pixels) -> Pixels:
    """`convert(*arrays)` without temporary arrays the size of the picture."""
    sample = convert(*(each[:1] for each in arrays))
    result = np.empty((len(arrays[0]), *sample.shape[1:]), sample.dtype)
    for rows in bands(arrays[0]):
        result[rows] = convert(*(each[rows] for each in arrays))
    return result


def sparse(pixels: Pixels) -> Pixels:
    """A sample to judge a picture by, at a cost that does not depend on its size."""
    step = 1 + max(pixels.shape[:2]) // 256
    return pixels[::step, ::step]


def differs(first: Pixels, second: Pixels) -> Mask:
    unequal = np.atleast_3d(first) != np.atleast_3d(second)
    return np.asarray(np.logical_or.reduce(list(np.moveaxis(unequal, 2, 0))))


def is_sideways(orientation: int) -> bool:
    return orientation >= 5


def flips(orientation: int) -> tuple[bool, bool]:
    """Whether rows, and whether columns, are reversed once a sideways picture is transposed."""
    return orientation in (3, 4, 7, 8), orientation in (2, 3, 6, 7)


def inverse(orientation: int) -> int:
    return {6: 8, 8: 6}.get(orientation, orientation)


def upright_view(stored: Pixels, orientation: int) -> Pixels:
    """The picture as its EXIF orientation says to show it."""
    view = stored.swapaxes(0, 1) if is_sideways(orientation) else stored
    down, across = flips(orientation)
    return view[:: -1 if down else 1, :: -1 if across else 1]


def blank_upright(
    stored_shape: tuple[int, ...], dtype: DTypeLike, orientation: int
) -> tuple[Pixels, Pixels]:
    """A new upright array, and a view of it for a decoder to fill in the file's own order."""
    height, width, *channels = stored_shape
    size = (width, height) if is_sideways(orientation) else (height, width)
    upright = np.zeros((*size, *channels), dtype)
    return upright, upright_view(upright, inverse(orientation))


def without_alpha(samples: Pixels) -> tuple[Pixels, Pixels | None]:
    """Grey or RGB, and the alpha that follows it if there is one, as views."""
    channels = samples.shape[2] if samples.ndim == 3 else 1
    stack = np.atleast_3d(samples)
    colour = stack[..., 0] if channels <= 2 else stack[..., :3]
    return colour, stack[..., -1] if channels in (2, 4) else None


def upright_parts(stored: Pixels, orientation: int) -> tuple[Pixels, Pixels | None]:
    """A decoder's grey, RGB or RGBA as upright, contiguous colour and alpha."""
    colour, alpha = without_alpha(upright_view(stored, orientation))
    return np.ascontiguousarray(colour), None if alpha is None else np.ascontiguousarray(alpha)


def interleaved(parts: Sequence[Pixels | None], rows: slice = slice(None)) -> Pixels:
    """Some rows of colour and further channels as one contiguous H×W×C array."""
    present = [np.atleast_3d(each[rows]) for each in parts if each is not None]
    return np.ascontiguousarray(present[0] if len(present) == 1 else np.dstack(present))


def rescaled(pixels: Pixels, dtype: DTypeLike, source_white: float | None = None) -> Pixels:
    """The same shades in another type. Integers clip what lies outside black to white."""
    target = np.dtype(dtype)
    if pixels.dtype == target:
        return pixels
    white = nominal_white(target)
    gain = white / (source_white or nominal_white(pixels.dtype))

    def convert(band: Pixels) -> Pixels:
        scaled = band.astype(np.float64) * gain
        if target.kind == "u":
            scaled = np.rint(np.nan_to_num(scaled).clip(0, white))
        return scaled.astype(target)

    return by_bands(convert, pixels)


def ideal_inks_as_rgb(cmyk: Pixels) -> Pixels:
    paper = 1 - rescaled(cmyk, np.float32)
    return rescaled(paper[..., :3] * paper[..., 3:], cmyk.dtype)


def widened(values: Pixels, bits: int) -> Pixels:
    """Values of so many bits, stretched over the whole range of uint8 or uint16."""
    dtype = np.dtype(np.uint8 if bits <= 8 else np.uint16)
    if bits == 8 * dtype.itemsize:
        return values
    levels = np.rint(np.linspace(0, nominal_white(dtype), 1 << bits)).astype(dtype)
    return by_bands(lambda band: levels.take(band, mode="clip"), values)


def narrowed(pixels: Pixels, bits: int) -> Pixels:
    """The inverse of `widened`."""
    gain = np.float32(((1 << bits) - 1) / nominal_white(pixels.dtype))
    return by_bands(lambda band: np.rint(band * gain).astype(pixels.dtype), pixels)


def fits_in(pixels: Pixels, bits: int) -> bool:
    """Whether so many bits per sample would hold every value exactly."""
    if pixels.dtype != (np.uint8 if bits <= 8 else np.uint16):
        return False
    return all(
        np.array_equal(widened(narrowed(pixels[rows], bits), bits), pixels[rows])
        for rows in bands(pixels)
    )


def packed(band: Pixels, bits: int) -> NDArray[np.uint8]:
    """Rows at so many bits per sample, the highest bit first, each padded to whole bytes."""
    values: NDArray[Any] = narrowed(band, bits).astype(">u2").reshape(len(band), -1, 1)
    digits = np.unpackbits(values.view(np.uint8), axis=2)[..., -bits:]
    return np.packbits(digits.reshape(len(band), -1), axis=1)

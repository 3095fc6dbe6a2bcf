"""Converts crops between the picture's own values and those that methods work on."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy import fft

from unscratch.arrays import Floats, Mask, Pixels, Planes, likely_white, nominal_white
from unscratch.errors import InputError

_BAND = 1 << 20  # Pixels to look at in one go, so that temporaries stay small.


def known_range(
    pixels: Pixels, mask: Mask, corner: tuple[int, int] = (0, 0)
) -> tuple[float, float]:
    """The least and greatest of zero and the known values of an H×W×C picture.

    For a crop, `corner` is its first row and column in the whole.
    """
    low = high = 0.0
    rows = max(_BAND // pixels.shape[1], 1)
    for top in range(0, len(pixels), rows):
        band = pixels[top : top + rows]
        if (hidden := mask[top : top + rows]).any():
            band = band.copy()
            band[hidden] = 0
        least, most = float(band.min()), float(band.max())
        if not np.isfinite([least, most]).all():
            row, column, _ = np.argwhere(~np.isfinite(band))[0]
            raise InputError(
                f"The picture holds NaN or infinity outside the mask, at "
                f"row {corner[0] + top + row}, column {corner[1] + column}."
            )
        low, high = min(low, least), max(high, most)
    return low, high


@dataclass(frozen=True)
class WorkingSpace:
    """Puts the brightest known value at 255, so that dark, linear and 16-bit scans repair alike."""

    dtype: np.dtype[Any]
    low: float
    high: float
    opponent: bool

    @property
    def peak(self) -> float:
        return max(self.high, -self.low) or nominal_white(self.dtype)

    @property
    def grey_level(self) -> float:
        return likely_white(self.dtype, self.peak) / self.peak

    @property
    def rounding(self) -> float:
        """The deviation, in the planes, of what rounding alone leaves on a smooth picture."""
        return max(0.32 * 255 / self.peak if self.dtype.kind == "u" else 0, 0.1)

    def planes(self, crop: Pixels, missing: Mask) -> Planes:
        """An H×W×C crop as planes, zero where missing."""
        values = crop.transpose(2, 0, 1).astype(np.result_type(crop, np.float32), order="C")
        values[:, missing] = 0
        values /= self.peak
        values *= 255
        planes = values.astype(np.float32, copy=False)
        if self.opponent and len(planes) > 1:
            return np.asarray(np.einsum("kc,chw->khw", _opponent(len(planes)), planes))
        return planes

    def values(self, samples: Floats) -> Pixels:
        """C×N samples of planes as N×C pixels."""
        channels = len(samples)
        if self.opponent and channels > 1:
            samples = np.einsum("kc,kn->cn", channels * _opponent(channels), samples)
        values = samples.T.astype(np.result_type(self.dtype, np.float32), order="C")
        values *= self.peak / 255
        np.clip(values, self.low, max(self.high, nominal_white(self.dtype)), out=values)
        return in_dtype(values, self.dtype)


def in_dtype(values: Pixels, dtype: np.dtype[Any]) -> Pixels:
    """Values that are already in range, rounded if the type holds integers."""
    return np.asarray(np.rint(values) if dtype.kind == "u" else values, dtype)


@cache
def _opponent(channels: int) -> Floats:
    """The DCT across channels, scaled so that its first row is their mean."""
    basis = fft.dct(np.eye(channels), axis=0, norm="ortho") / np.sqrt(channels)
    return np.asarray(basis, np.float32)

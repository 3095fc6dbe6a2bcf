"""Converts crops between the picture's own values and those that methods work on."""

from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy import fft

from unscratch.arrays import Box, Floats, Mask, Pixels, Planes, nominal_white
from unscratch.errors import InputError
from unscratch.files.light import Light

_BAND = 1 << 20  # Pixels to look at in one go, so that temporaries stay small.
_STRAY = 2  # A value this many times the picture's highlights is too rare to set the scale.
_LARGEST_EXPONENT = 30  # Keeps a solver's overshoot within float32.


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
    """Gives linear light a gamma and puts the brightest known value at 255, so that dark, linear
    and 16-bit scans repair alike. Stray highlights lie above that, on a logarithmic scale."""

    dtype: np.dtype[Any]
    low: float
    high: float
    opponent: bool
    light: Light = field(default_factory=Light)

    @classmethod
    def around(
        cls, crop: Pixels, missing: Mask, box: Box, light: Light, opponent: bool = True
    ) -> "WorkingSpace":
        """For filling what is missing in an H×W×C crop, which covers `box`."""
        return cls(crop.dtype, *known_range(crop, missing, box[:2]), opponent, light.for_repairs)

    @property
    def has_strays(self) -> bool:
        return self.high > _STRAY * self.light.ceiling

    @cached_property
    def peak(self) -> float:
        """The perceptual value that becomes 255."""
        high = self.light.ceiling if self.has_strays else self.high
        peak = max(high, -self.low) or nominal_white(self.dtype)
        return float(self.light.perceptual(np.array(peak)))

    @property
    def grey_level(self) -> float:
        return self.light.white / self.peak

    @property
    def rounding(self) -> float:
        """The deviation, in the planes, of what rounding alone leaves on a smooth picture."""
        return max(0.32 * 255 / self.peak if self.dtype.kind == "u" else 0, 0.1)

    def planes(self, crop: Pixels, missing: Mask) -> Planes:
        """An H×W×C crop as planes, zero where missing."""
        values = crop.transpose(2, 0, 1).astype(np.result_type(crop, np.float32), order="C")
        values[:, missing] = 0
        values = self.light.perceptual(values)
        values /= self.peak
        if self.has_strays:
            values[values > 1] = 1 + np.log(values[values > 1])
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
        if self.has_strays:
            above = values > 255
            values[above] = 255 * np.exp(np.minimum(values[above] / 255 - 1, _LARGEST_EXPONENT))
        values *= self.peak / 255
        values = self.light.from_perceptual(values)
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

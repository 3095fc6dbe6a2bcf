"""What a picture's numbers mean: its white, its transfer curve and its primaries."""

import math
from dataclasses import dataclass, field, replace

import cv2
import numpy as np

from unscratch.arrays import Floats, Mask, Pixels, nominal_white
from unscratch.files.metadata.colour import srgb_decoded, srgb_encoded
from unscratch.files.profiles import Profile, usable_profile
from unscratch.files.samples import ideal_inks_as_rgb

_SAMPLES = 1 << 15  # Pixels, from which a picture of any size is judged.
# A curve with a lower exponent leaves the shadows too few levels to be repaired as they are.
_LEAST_PERCEPTUAL_GAMMA = 1.5
# A pure power treats a dim scan as it does a bright one. In the straight toe of sRGB's curve, more
# fills overshoot to black.
_REPAIR_GAMMA = 2.2
# Deep samples whose median is below this share of their highlights look like linear light.
_LINEAR_MEDIAN = 0.12
# Floats with highlights above the first are on the scale of 8 bits, and above the second of 16.
_ABOVE_UNIT_SCALE, _ABOVE_BYTE_SCALE = 16, 512


@dataclass(frozen=True)
class Light:
    """It holds for the whole picture, and so for any crop or repair of it."""

    white: float = 1.0
    """The sample that stands for white. Floats may be brighter."""
    profile: Profile | None = field(default=None, repr=False)
    """The curves and primaries. None stands for sRGB's, or for ideal inks."""
    gamma: float | None = None
    """The transfer curve's exponent, which is 1 for linear light. None is sRGB's curve."""
    is_cmyk: bool = False
    is_stated: bool = False
    """Whether the file names its colour space."""
    looks_linear: bool = False
    """Whether samples of no stated colour space are as dark as linear light."""
    ceiling: float = math.inf
    """White, or the highlights if they are brighter. Only stray samples lie above it."""
    perceptual_gamma: float | None = None
    """The exponent with which `perceptual` encodes linear light. None is sRGB's curve."""

    @classmethod
    def of(
        cls,
        pixels: Pixels,
        icc_profile: bytes | None = None,
        is_cmyk: bool = False,
        ignored: Mask | None = None,
    ) -> "Light":
        """What the profile does not say is judged from a sample of the pixels not `ignored`."""
        channels = 4 if is_cmyk else 3 if np.atleast_3d(pixels).shape[2] >= 3 else 1
        profile = usable_profile(bytes(icc_profile), channels) if icc_profile else None
        white = ceiling = nominal_white(pixels.dtype)
        looks_linear = False
        if pixels.dtype != np.uint8 and (sample := _sample(pixels, ignored)).size:
            if pixels.dtype.kind == "f":
                white, ceiling = _white_and_ceiling(sample)
            looks_linear = not (profile or is_cmyk) and _looks_linear(sample, white)
        is_stated = profile is not None
        if profile is None or profile.is_srgb:
            return cls(white, None, None, is_cmyk, is_stated, looks_linear, ceiling)
        return cls(white, profile, profile.gamma, is_cmyk, is_stated, looks_linear, ceiling)

    @property
    def is_perceptual(self) -> bool:
        """Whether equal steps between samples look about equal."""
        return self.gamma is None or self.gamma >= _LEAST_PERCEPTUAL_GAMMA

    @property
    def for_repairs(self) -> "Light":
        """Linear if it looks so. A wrong guess costs a repair little, but would spoil a display."""
        gamma = 1.0 if self.looks_linear else self.gamma
        return replace(self, gamma=gamma, perceptual_gamma=_REPAIR_GAMMA)

    @property
    def without_curve(self) -> "Light":
        """For work on the samples as they are stored."""
        return replace(self, gamma=None, looks_linear=False)

    def linear(self, samples: Pixels) -> Pixels:
        """Floats that are proportional to light, with white at 1."""
        levels = _floats(samples) / self.white
        return srgb_decoded(levels) if self.gamma is None else _power(levels, self.gamma)

    def from_linear(self, light: Pixels) -> Pixels:
        """The inverse of `linear`, not yet rounded."""
        levels = srgb_encoded(light) if self.gamma is None else _power(light, 1 / self.gamma)
        return levels * self.white

    def perceptual(self, samples: Pixels) -> Pixels:
        """The samples, if they are perceptual; or else given a gamma, with the same white."""
        if self.is_perceptual:
            return samples
        return Light(self.white, gamma=self.perceptual_gamma).from_linear(self.linear(samples))

    def from_perceptual(self, values: Pixels) -> Pixels:
        """The inverse of `perceptual`, not yet rounded."""
        if self.is_perceptual:
            return values
        return self.from_linear(Light(self.white, gamma=self.perceptual_gamma).linear(values))

    def in_srgb(self, samples: Pixels) -> Pixels:
        """H×W×3 of 8 bits, as a screen is to show them. Do not write to it: it may be a view."""
        values = np.atleast_3d(samples)
        if not self.is_cmyk:
            values = values[..., :3] if values.shape[2] >= 3 else values[..., :1]
        if self.profile is not None:
            return self.profile.in_srgb(self.as_integers(values, np.uint16))
        if self.is_cmyk:
            return ideal_inks_as_rgb(self.as_integers(values, np.uint8))
        shades = self.as_integers(values, np.uint8)
        return shades if shades.shape[2] == 3 else cv2.cvtColor(shades, cv2.COLOR_GRAY2RGB)

    def as_integers(self, samples: Pixels, dtype: type[np.uint8 | np.uint16]) -> Pixels:
        """With white at the type's largest value, and clipped."""
        if samples.dtype == dtype:
            return samples
        if samples.dtype == np.uint8:
            return samples * np.uint16(257)
        if samples.dtype == np.uint16:
            reduced = cv2.convertScaleAbs(np.ascontiguousarray(samples), alpha=1 / 257)
            return reduced.reshape(samples.shape)
        clipped = np.nan_to_num(_floats(samples)).clip(0, self.white)
        return np.asarray(clipped * (np.iinfo(dtype).max / self.white) + 0.5, dtype)


def _floats(samples: Pixels) -> Pixels:
    return np.asarray(samples, np.result_type(samples, np.float32))


def _power(levels: Pixels, exponent: float) -> Pixels:
    return levels if exponent == 1 else np.copysign(np.abs(levels) ** exponent, levels)


def _sample(pixels: Pixels, ignored: Mask | None) -> Floats:
    stride = math.ceil(math.sqrt(pixels.shape[0] * pixels.shape[1] / _SAMPLES))
    sparse = np.atleast_3d(pixels)[::stride, ::stride, :3]
    with np.errstate(over="ignore"):
        known = sparse if ignored is None else sparse[~ignored[::stride, ::stride]]
        values = known.astype(np.float32)
    return np.asarray(values[np.isfinite(values)])


def _white_and_ceiling(sample: Floats) -> tuple[float, float]:
    """Floats are on the scale of integers if most of them are. A lamp or the sun does not count."""
    highlights = float(np.percentile(sample, 99, method="lower"))
    white = 1.0
    if highlights > _ABOVE_UNIT_SCALE and np.median(sample[sample > 0]) > 1:
        white = 255.0 if highlights < _ABOVE_BYTE_SCALE else 65535.0
    elif highlights > 2 and not (sample % 1).any():  # A dark picture, converted from integers.
        white = 255.0
    return white, max(white, highlights)


def _looks_linear(sample: Floats, white: float) -> bool:
    shadows, median, highlights = np.percentile(sample, (1, 50, 99.9)).tolist()
    levels = sample.clip(0, white) * (255 / white)
    is_deep = np.abs(levels - levels.round()).mean() > 0.01
    return bool(is_deep and shadows >= 0 and median < _LINEAR_MEDIAN * min(highlights, white))

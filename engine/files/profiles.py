"""What an ICC profile does to samples, as LittleCMS reads it."""

from dataclasses import dataclass
from functools import cache, lru_cache

import cv2
import imagecodecs
import numpy as np

from unscratch.arrays import Floats, Numbers, Pixels
from unscratch.files.metadata import colour
from unscratch.files.samples import rescaled

_SPACES = {1: (b"GRAY", "gray"), 3: (b"RGB ", "rgb"), 4: (b"CMYK", "cmyk")}
_LEVELS = 1 << 16
# cmsFLAGS_NOOPTIMIZE. Without it, LittleCMS works from a table too coarse for linear light.
_UNOPTIMISED = 0x100
_BLACK_POINT_COMPENSATION = 0x2000  # Without it, the darkest inks come out dark grey.
# In linear light, with white at 1. It allows for the rounding of a profile's numbers.
_TOLERANCE = 2e-3
# Shares of white's light between which the exponent is measured: above the straight toe of some
# curves, and below where the gains of a raw scan clip.
_SHADOW, _MIDTONE = 0.04, 0.4


@dataclass(frozen=True, eq=False)
class Profile:
    icc: bytes
    gamma: float | None
    """The exponent that fits its transfer curve, or None where sRGB's curve fits better."""
    curves: Floats | None = None
    """C×65,536: each channel's linear light. None where the profile is a table of colours."""
    primaries: Floats | None = None
    """3×C: the matrix from that light to linear sRGB."""

    @property
    def is_srgb(self) -> bool:
        if self.curves is None or self.primaries is None or self.gamma is not None:
            return False
        srgb = np.eye(3) if len(self.curves) == 3 else np.ones((3, 1))
        curve = colour.srgb_decoded(np.linspace(0, 1, 256))
        return np.allclose(self.primaries, srgb, atol=_TOLERANCE) and np.allclose(
            self.curves[:, ::257], curve, rtol=0.01, atol=_TOLERANCE / 10
        )

    @property
    def has_own_primaries(self) -> bool:
        """Whether it is a matrix for RGB, and that is not sRGB's."""
        if self.primaries is None or self.primaries.shape != (3, 3):
            return False
        is_invertible = abs(np.linalg.det(self.primaries)) > 1e-6
        return is_invertible and not np.allclose(self._balanced(), np.eye(3), atol=_TOLERANCE)

    def linear_srgb(self, samples: Pixels) -> Floats:
        """H×W×C samples of 16 bits as H×W×3 light."""
        if self.primaries is None:
            return _in_linear_srgb(self.icc, samples)
        return self._mixed(samples, self.primaries)

    def in_srgb(self, samples: Pixels) -> Pixels:
        """H×W×C samples of 16 bits as H×W×3 of 8."""
        return _as_bytes(self.linear_srgb(samples))

    def with_srgb_curve(self, samples: Pixels) -> Pixels:
        """H×W×C samples of 16 bits, grey or RGB, in 8 bits for `icc_with_srgb_curve`."""
        if self.primaries is None or not self.has_own_primaries:
            return self.in_srgb(samples)[..., : samples.shape[2]]
        return _as_bytes(self._mixed(samples, np.linalg.solve(self._balanced(), self.primaries)))

    def icc_with_srgb_curve(self) -> bytes | None:
        """A profile with the same primaries. None stands for sRGB."""
        if not self.has_own_primaries:
            return None
        curve = colour.srgb_decoded(np.linspace(0, 1, 1024))
        return colour.profile(
            "Scan with sRGB's curve", [curve] * 3, colour.to_xyz() @ self._balanced()
        )

    def _balanced(self) -> Numbers:
        """The primaries, each as bright as makes them add up to white."""
        assert self.primaries is not None
        return np.asarray(self.primaries * np.linalg.solve(self.primaries, np.ones(3)))

    def _mixed(self, samples: Pixels, matrix: Pixels) -> Floats:
        assert self.curves is not None
        planes = [curve.take(samples[..., at]) for at, curve in enumerate(self.curves)]
        return np.asarray(cv2.transform(cv2.merge(planes), matrix), np.float32)


@lru_cache(8)
def usable_profile(icc: bytes, channels: int) -> Profile | None:
    """None for a profile that is damaged, or is for other channels."""
    if channels not in _SPACES or icc[16:20] != _SPACES[channels][0]:
        return None
    ramp = np.linspace(0, 1, 1024, dtype=np.float32)
    try:
        greys = _in_linear_srgb(icc, ramp[None, :, None].repeat(channels, axis=2))[0, :, 1]
    except (RuntimeError, ValueError):
        return None
    if channels == 4:
        return Profile(icc, None)
    if not (np.isfinite(greys).all() and greys.max() > 0):
        return None
    gamma = _exponent(ramp, np.maximum.accumulate(greys) / greys.max())
    return Profile(icc, gamma, *_curves_and_primaries(icc, channels))


def _exponent(levels: Floats, light: Floats) -> float | None:
    shadow, midtone = np.interp([_SHADOW, _MIDTONE], light, levels)
    if not 0 < shadow < midtone:
        return None
    gamma = round(float(np.log(_MIDTONE / _SHADOW) / np.log(midtone / shadow)), 2)
    if abs(gamma - 1) < 0.15:
        return 1.0
    errors = [np.abs(fit - light).max() for fit in (colour.srgb_decoded(levels), levels**gamma)]
    return None if errors[0] <= errors[1] else gamma


def _curves_and_primaries(icc: bytes, channels: int) -> tuple[Floats | None, Floats | None]:
    """Most profiles only add up each channel's light, which is several times faster to do here."""
    units = np.eye(channels, dtype=np.float32)
    levels = np.linspace(0, 1, _LEVELS, dtype=np.float32)
    known = levels[::15]  # Every 15th level includes the last.
    alone = _in_linear_srgb(icc, known[:, None] * units[:, None])
    primaries = alone[:, -1].T
    lengths = np.maximum((primaries**2).sum(axis=0), 1e-12)
    shares = np.einsum("cnk,kc->cn", alone, primaries / lengths)
    curves = np.array([np.interp(levels, known, each) for each in shares], np.float32)
    trial = np.random.default_rng(0).integers(0, _LEVELS, (channels, 256))
    added = primaries @ np.take_along_axis(curves, trial, axis=1)
    if not np.allclose(added.T, _in_linear_srgb(icc, levels[trial.T][None])[0], atol=_TOLERANCE):
        return None, None
    return curves, np.ascontiguousarray(primaries)


def _in_linear_srgb(icc: bytes, samples: Pixels) -> Floats:
    """H×W×3. Colours that sRGB lacks lie outside 0 to 1."""
    channels = samples.shape[2]
    # LittleCMS takes inks in floating point for percentages.
    samples = np.ascontiguousarray(rescaled(samples, np.uint16 if channels == 4 else np.float32))
    light = imagecodecs.cms_transform(
        samples[..., 0] if channels == 1 else samples,
        icc,
        colour.linear_profile(colour.to_xyz(), np.ones(3)),
        colorspace=_SPACES[channels][1],
        outcolorspace="rgb",
        planar=False,
        outdtype=np.float32,
        flags=_UNOPTIMISED | (_BLACK_POINT_COMPENSATION if channels == 4 else 0),
    )
    return np.asarray(light, np.float32)


def _as_bytes(light: Floats) -> Pixels:
    levels = light.clip(0, 1) * np.float32(_LEVELS - 1) + np.float32(0.5)
    return np.asarray(_srgb_bytes().take(levels.astype(np.uint16)))


@cache
def _srgb_bytes() -> Pixels:
    return np.asarray(np.rint(255 * colour.srgb_encoded(np.linspace(0, 1, _LEVELS))), np.uint8)

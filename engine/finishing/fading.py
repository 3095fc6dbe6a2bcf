"""Estimates how a print has faded. docs/finishing.md explains the model."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from unscratch.arrays import Floats, Mask, Numbers
from unscratch.finishing.fading_features import SIDE, density, features, level, picture_part
from unscratch.finishing.fading_trust import colourfulness, dye_loss, shipped_limits
from unscratch.finishing.monochrome import monochrome_toning
from unscratch.finishing.overview import LUMA, shrunk
from unscratch.operators.network import shipped

_DENSEST = 100  # A stored density beyond this is corrupt.
_MOST_SATURATION = 4  # Likewise a stored factor. The network's stay below 2.
_STEEPEST = 10.0  # Past this gain in density there is more grain than picture left.


@dataclass(frozen=True)
class Curve:
    """Densities as they are and as they were, joined by straight lines that carry on outside."""

    faded: tuple[float, ...]
    restored: tuple[float, ...]

    def __post_init__(self) -> None:
        rises = all(low < high for low, high in pairwise(self.faded))
        is_sane = all(abs(each) < _DENSEST for each in (*self.faded, *self.restored))
        if not (rises and is_sane and 2 <= len(self.faded) == len(self.restored)):
            raise ValueError("a curve must rise")

    def applied(self, densities: Numbers) -> Numbers:
        x, y = np.array(self.faded), np.array(self.restored)
        slopes = np.diff(y) / np.diff(x)
        result = y[0] + slopes[0] * (densities - x[0])
        for knot, bend in zip(x[1:-1], np.diff(slopes), strict=True):
            result += bend * np.maximum(densities - knot, 0)
        return np.asarray(result)


@dataclass(frozen=True)
class Fading:
    dyes: tuple[Curve, Curve, Curve]
    """For the red, green and blue of a colour print."""
    silver: Curve
    """For the brightness of a monochrome one."""
    is_monochrome: bool
    saturation: float = 1.0
    """A factor on a colour print's colours after its curves."""
    tint: float = 1.0
    """A further one on green and magenta, which is low where a dye has all but gone."""

    def __post_init__(self) -> None:
        if not (0 <= self.saturation <= _MOST_SATURATION and 0 <= self.tint <= 1):
            raise ValueError("the saturation or the tint is out of range")

    @property
    def is_slight(self) -> bool:
        curves = [self.silver] if self.is_monochrome else self.dyes
        return all(
            np.allclose(curve.faded, curve.restored, rtol=0.05, atol=0.03) for curve in curves
        )

    @classmethod
    def of(cls, picture: Floats, ignore: Mask) -> "Fading":
        """From an overview of the print alone, and its damage."""
        small = shrunk(picture, SIDE)
        ignore = shrunk(ignore.astype(np.float32), SIDE) > 0.03
        kept = picture_part(small, ignore)
        (red, green, blue), saturation = _predicted(small, kept)
        (_, silver, _), _ = _predicted((small @ LUMA)[..., None].repeat(3, axis=2), kept)
        is_monochrome = monochrome_toning(small, ignore) is not None
        tint = _tint((red, green, blue), small[kept])
        return cls((red, green, blue), silver, is_monochrome, saturation, tint)


def _predicted(small: Floats, kept: Mask) -> tuple[list[Curve], float]:
    """A curve for each channel, and the saturation."""
    vector, knots, patches = features(small, kept)
    targets, (saturation,), (logit,) = shipped("fading.onnx").outputs(
        vector=vector, knots=knots, patches=patches
    )
    # A nearly blank picture keeps its level, rather than having its grain stretched.
    share = min((_STEEPEST * np.ptp(knots, axis=1) / np.ptp(targets, axis=1)).min(), 1) ** 2
    share *= shipped_limits().share(logit)
    targets = knots + share * (targets - knots)
    rounded = (np.round(each.astype(float), 5).tolist() for each in (knots, targets))
    curves = [Curve(tuple(x), tuple(y)) for x, y in zip(*rounded, strict=True)]
    return curves, round(float(1 + share * (saturation - 1)), 3)


def _tint(dyes: tuple[Curve, ...], colours: Floats) -> float:
    knots, targets = np.array([(dye.faded, dye.restored) for dye in dyes]).transpose(1, 0, 2)
    channels = zip(dyes, density(colours.T.astype(float)), strict=True)
    restored = level(np.column_stack([dye.applied(each) for dye, each in channels])).clip(0, 1)
    return round(shipped_limits().tint(dye_loss(knots, targets), colourfulness(restored)), 3)

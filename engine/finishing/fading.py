"""Estimates how a print has faded. docs/finishing.md explains the model."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from unscratch.arrays import Floats, Mask, Numbers
from unscratch.finishing.fading_features import (
    EXPECTATIONS,
    GRID,
    SIDE,
    backbone_view,
    density,
    features,
    level,
    picture_part,
)
from unscratch.finishing.monochrome import monochrome_toning
from unscratch.finishing.overview import LUMA, shrunk
from unscratch.operators.network import shipped

_DENSEST = 100  # A stored density beyond this is corrupt.
_MOST_SATURATION = 4  # Likewise a stored factor. The network's stay below 2.
_RECODED_KNOTS = 33  # One to every eight levels of 255.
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

    def recoded(self, coding: Callable[[Numbers], Numbers]) -> "Curve":
        """The same change, for samples that are stored as `coding` of their levels."""
        before = np.linspace(1, 0, _RECODED_KNOTS)
        after = level(self.applied(density(before))).clip(0)
        faded, restored = (density(coding(each)).round(5).tolist() for each in (before, after))
        return Curve(tuple(faded), tuple(restored))


@dataclass(frozen=True)
class Fading:
    dyes: tuple[Curve, Curve, Curve]
    """For the red, green and blue of a colour print."""
    silver: Curve
    """For the brightness of a monochrome one."""
    is_monochrome: bool
    saturation: float = 1.0
    """A factor on a colour print's colours after its curves. It is low where a dye has all but
    gone, since the curves then turn every unevenness into a patch of colour."""

    def __post_init__(self) -> None:
        if not 0 <= self.saturation <= _MOST_SATURATION:
            raise ValueError("the saturation is out of range")

    @property
    def is_slight(self) -> bool:
        curves = [self.silver] if self.is_monochrome else self.dyes
        return all(
            np.allclose(curve.faded, curve.restored, rtol=0.05, atol=0.03) for curve in curves
        )

    def recoded(self, coding: Callable[[Numbers], Numbers]) -> "Fading":
        red, green, blue = (dye.recoded(coding) for dye in self.dyes)
        return replace(self, dyes=(red, green, blue), silver=self.silver.recoded(coding))

    @classmethod
    def of(
        cls, picture: Floats, ignore: Mask, backbone: Mapping[str, Floats] | None = None
    ) -> "Fading":
        """From an overview of the print alone, its damage, and DINOv2's weights if at hand."""
        small = shrunk(picture, SIDE)
        ignore = shrunk(ignore.astype(np.float32), SIDE) > 0.03
        kept = picture_part(small, ignore)
        expected = np.zeros((GRID**2, EXPECTATIONS), np.float32)
        if backbone is not None:
            expected = shipped("memory_colours.onnx")(backbone, pixels=backbone_view(small, kept))
        (red, green, blue), saturation = _predicted(small, kept, expected)
        (_, silver, _), _ = _predicted((small @ LUMA)[..., None].repeat(3, axis=2), kept, expected)
        is_monochrome = monochrome_toning(small, ignore) is not None
        return cls((red, green, blue), silver, is_monochrome, saturation)


def _predicted(small: Floats, kept: Mask, expected: Floats) -> tuple[list[Curve], float]:
    """A curve for each channel, and the saturation."""
    vector, knots, patches = features(small, kept)
    targets, (saturation,), _ = shipped("fading.onnx").outputs(
        vector=vector, knots=knots, patches=patches, expected=expected
    )
    # A nearly blank picture keeps its level, rather than having its grain stretched.
    share = min((_STEEPEST * np.ptp(knots, axis=1) / np.ptp(targets, axis=1)).min(), 1) ** 2
    targets = knots + share * (targets - knots)
    rounded = (np.round(each.astype(float), 5).tolist() for each in (knots, targets))
    curves = [Curve(tuple(x), tuple(y)) for x, y in zip(*rounded, strict=True)]
    return curves, round(float(1 + share * (saturation - 1)), 3)

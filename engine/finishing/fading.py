"""Estimates how a print has faded. docs/finishing.md explains the model."""

from dataclasses import dataclass
from functools import cache
from importlib import resources
from itertools import pairwise

import cv2
import numpy as np

from unscratch.arrays import Floats, Mask, Numbers, Pixels
from unscratch.finishing.fading_features import KNOTS, SIDE, density, features, level, picture_part
from unscratch.finishing.monochrome import monochrome_toning
from unscratch.finishing.overview import LUMA, overview

LEAST_STEP = 0.02
"""Of density between two knots, so that a curve always rises."""

# The network learns from digital photos, of which few have faded. Prints are darker and warmer,
# and whoever asks for this suspects fading.
_DEPTH = 1.12
_WARMTH = np.array([[-0.01], [0], [0.06]])
_FADED_BIAS = 1.4
_GREY_SHADOWS = (0.2, 0.3)
_LOST = (2.0, 3.5)  # Gains in density.
_DENSEST = 100
_STEEPEST = 10.0  # Past this gain there is more grain than picture left.
_LAYERS = 4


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

    @property
    def is_slight(self) -> bool:
        curves = [self.silver] if self.is_monochrome else self.dyes
        return all(
            np.allclose(curve.faded, curve.restored, rtol=0.05, atol=0.03) for curve in curves
        )

    @classmethod
    def of(cls, pixels: Pixels, ignore: Mask | None = None, is_cmyk: bool = False) -> "Fading":
        """`ignore` is damage. It covers the picture, at any resolution."""
        small = overview(pixels, SIDE, is_cmyk)
        if ignore is not None:
            levels = np.ascontiguousarray(ignore).view(np.uint8) * np.uint8(255)
            ignore = cv2.resize(levels, small.shape[1::-1], interpolation=cv2.INTER_AREA) > 8
        kept = picture_part(small, ignore)
        red, green, blue = _predicted_curves(small, kept, _WARMTH)
        _, silver, _ = _predicted_curves(
            (small @ LUMA)[..., None].repeat(3, axis=2), kept, np.zeros((3, 1))
        )
        return cls((red, green, blue), silver, monochrome_toning(small, ignore) is not None)


def _predicted_curves(small: Floats, kept: Mask, warmth: Numbers) -> list[Curve]:
    vector, knots = features(small, kept)
    outputs = _network(vector)
    gate, change = (
        0.5 + 0.5 * np.tanh((outputs[0] + _FADED_BIAS) / 2),
        outputs[2:].reshape(3, KNOTS),
    )
    # Whatever the network thinks, a print whose deepest shadow is grey has faded.
    gate = max(gate, np.interp(level(knots[:, -1]) @ LUMA, _GREY_SHADOWS, (0, 1)))
    steps = LEAST_STEP + 0.4 * np.exp(change[:, 1:].clip(-5, 3))
    targets = 0.1 + 0.3 * change[:, :1] + np.pad(steps.cumsum(axis=1), ((0, 0), (1, 0)))
    # Where a dye has all but gone, its range says little, and grey mid-tones are the safer guess.
    middles = density(np.median(small[kept], axis=0))
    cast = np.array([np.interp(*each) for each in zip(middles, knots, targets, strict=True)])
    grey_world_weight = np.interp(
        (np.ptp(targets, axis=1) / np.ptp(knots, axis=1)).max(), _LOST, (0, 1)
    )
    targets *= (1 + grey_world_weight * (cast.clip(0.05).mean() / cast.clip(0.05) - 1))[:, None]
    targets = targets * _DEPTH + warmth
    # A nearly blank picture keeps its level, rather than having its grain stretched.
    gain_headroom = _STEEPEST * np.ptp(knots, axis=1) / np.ptp(targets, axis=1)
    targets = knots + gate * min(gain_headroom.min(), 1) ** 2 * (targets - knots)
    rounded = (np.round(each.astype(float), 5).tolist() for each in (knots, targets))
    return [Curve(tuple(x), tuple(y)) for x, y in zip(*rounded, strict=True)]


def _network(vector: Floats) -> Floats:
    weights = _weights()
    values = ((vector - weights["mean"]) / weights["spread"]).clip(-6, 6)
    for number in range(_LAYERS):
        if number:
            values *= 0.5 + 0.5 * np.tanh(values / 2)
        values = weights[f"weight{number}"] @ values + weights[f"bias{number}"]
    return np.asarray(values, np.float32)


@cache
def _weights() -> dict[str, Floats]:
    with (resources.files("unscratch.resources") / "fading.npz").open("rb") as file:
        return {name: each.astype(np.float32) for name, each in np.load(file).items()}

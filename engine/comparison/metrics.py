"""PSNR, SSIM, ISNR and the texture distance, at a cost that follows what a repair changed."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import cv2
import numpy as np
from numpy.typing import NDArray

from unscratch.arrays import Box, Mask, Pixels
from unscratch.comparison.composite import composite
from unscratch.comparison.texture import TextureScorer
from unscratch.document.fill import Patch
from unscratch.files.light import Light

PERFECT = 999.0
"""Stands for infinitely many decibels, which JSON cannot hold."""

_TILE = 256
_WINDOW = 7
_REACH = _WINDOW // 2


@dataclass(frozen=True)
class Scores:
    """A result against the clean picture. None stands where a figure is not defined."""

    psnr: float
    psnr_in_mask: float | None
    ssim: float | None
    isnr: float
    texture: float | None
    """A distance, so less is better."""


def decibels(signal: float, noise: float) -> float:
    """The ratio of two powers."""
    if signal == noise:
        return 0.0
    if signal <= 0 or noise <= 0:
        return math.copysign(PERFECT, signal - noise)
    return 10 * math.log10(signal / noise)


def squared_error(values: Pixels, truth: Pixels, light: Light) -> NDArray[np.float64]:
    """The mean over the last axis, of perceptual values with white at 1."""
    difference = np.subtract(light.perceptual(values), light.perceptual(truth), dtype=np.float64)
    difference /= light.white
    return np.asarray(np.einsum("...c,...c->...", difference, difference) / values.shape[-1])


class Scorer:
    """Scores the damaged picture once, tile by tile, then only the tiles that a repair touches."""

    def __init__(self, damaged: Pixels, mask: Mask, reference: Pixels, light: Light) -> None:
        self._damaged, self._reference = damaged, np.atleast_3d(reference)
        self._mask, self._light = mask, light
        self._untouched = {
            tile: self._sums(tile, ()) for tile in self._tiles(Box(0, 0, *mask.shape))
        }
        self._texture = TextureScorer(damaged, mask, reference, light) if mask.any() else None
        self.damaged_error = float(sum(sums[0] for sums in self._untouched.values()))
        """The sum of `squared_error` over the damaged picture."""
        self.damaged = self.scores()

    def scores(self, patches: Sequence[Patch] = ()) -> Scores:
        touching: dict[Box, list[Patch]] = {}
        for patch in patches:
            for tile in self._tiles(patch.box.grown(_REACH, self._mask.shape)):
                touching.setdefault(tile, []).append(patch)
        sums = self._untouched | {tile: self._sums(tile, some) for tile, some in touching.items()}
        error, masked_error, masked, similarity, windows = map(float, np.sum([*sums.values()], 0))
        return Scores(
            psnr=decibels(self._mask.size, error),
            psnr_in_mask=decibels(masked, masked_error) if masked else None,
            ssim=similarity / windows if windows else None,
            isnr=decibels(self.damaged_error, error) if patches else 0.0,
            texture=None if self._texture is None else self._texture.distance(patches),
        )

    def _tiles(self, box: Box) -> Iterator[Box]:
        for top, left in product(
            range(box.top - box.top % _TILE, box.bottom, _TILE),
            range(box.left - box.left % _TILE, box.right, _TILE),
        ):
            yield Box(top, left, top + _TILE, left + _TILE).grown(0, self._mask.shape)

    def _sums(self, tile: Box, patches: Sequence[Patch]) -> tuple[float, float, int, float, int]:
        box = tile.grown(_REACH, self._mask.shape)
        result, truth = composite(self._damaged, patches, box), self._reference[box.slices]
        error = squared_error(result, truth, self._light)[tile.relative_to(box).slices]
        masked = error[self._mask[tile.slices]]
        white = np.float64(self._light.white)
        similarity = _ssim_map(*(self._light.perceptual(each) / white for each in (result, truth)))
        return error.sum(), masked.sum(), masked.size, similarity.sum(), similarity.size


def _ssim_map(first: Pixels, second: Pixels) -> Pixels:
    """SSIM (Wang et al. 2004) of each whole 7×7 window, with scikit-image's conventions.

    scikit-image is not a dependency, and the SSIM in OpenCV's contrib build is not in ours.
    """

    def mean(values: Pixels) -> Pixels:
        return np.asarray(cv2.blur(values, (_WINDOW, _WINDOW)))[_REACH:-_REACH, _REACH:-_REACH]

    unbiased = _WINDOW**2 / (_WINDOW**2 - 1)
    first_mean, second_mean = mean(first), mean(second)
    cross, squares = first_mean * second_mean, first_mean**2 + second_mean**2
    covariance = unbiased * (mean(first * second) - cross)
    variances = unbiased * (mean(first**2 + second**2) - squares)
    brightness = (2 * cross + 0.01**2) / (squares + 0.01**2)
    return np.asarray(brightness * (2 * covariance + 0.03**2) / (variances + 0.03**2))

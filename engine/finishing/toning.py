"""The colour that a monochrome print has at each brightness, and how far a pixel is from it.

A pixel's tone is the mean of its three densities, and its chroma is what each has beyond that.
Arrays of colours have red, green and blue along their last axis.
"""

from dataclasses import dataclass

import numpy as np

from unscratch.arrays import Floats, Mask
from unscratch.finishing.fading_features import density, level

_KNOTS = 14
_ROUNDS = 8
_STIFFNESS = 2e-3  # The weight of each bend of the curve, where all pixels together weigh 1.
_MOST_SAMPLES = 6000
_LEAST_SPREAD = 1e-3  # In levels from 0 to 1: about what rounding to 8 bits leaves.
_USUAL_SPREADS = 2  # About nine in ten of a clean print's pixels lie within this many.
_DARK = 1.0  # A density. Darker pixels may be no further off than these.
_MEAN = np.full(3, 1 / 3, np.float32)


@dataclass(frozen=True, eq=False)
class Toning:
    tones: Floats
    """Rising densities, from the print's highlights to its shadows."""
    chromas: Floats
    """The print's own chroma at each of them."""
    spread: float
    """The median distance of the print from this curve, in levels from 0 to 1."""

    @classmethod
    def of(cls, small: Floats, kept: Mask) -> "Toning":
        """Fitted to the `kept` pixels of an overview, of which nearly half may be stained."""
        colours = small[kept]
        densities = density(colours[:: len(colours) // _MOST_SAMPLES + 1].astype(float))
        tones = densities.mean(axis=1)
        chromas, levels = densities - tones[:, None], np.exp(-tones)
        darkest, lightest = np.quantile(levels, [0.002, 0.998])
        knots = -np.log(np.linspace(lightest + 0.005, darkest - 0.005, _KNOTS))
        basis = np.stack([np.interp(tones, knots, row) for row in np.eye(_KNOTS)], axis=1)
        slopes, bends = (np.diff(np.eye(_KNOTS), order, axis=0) for order in (1, 2))
        penalty = _STIFFNESS * (bends.T @ bends + 0.05 * slopes.T @ slopes)
        trust = np.ones(len(tones))
        for _ in range(_ROUNDS):
            weighted = basis.T * (trust / trust.sum())
            curve = np.linalg.solve(weighted @ basis + penalty, weighted @ chromas)
            misses = (chromas - basis @ curve) * levels[:, None]
            distances = np.linalg.norm(misses, axis=1)
            spread = max(float(np.median(distances)), _LEAST_SPREAD)
            # Stains are yellower than the print, so in doubt the curve follows the cooler pixels.
            tolerance = np.where(misses[:, 2] > misses[:, 0], spread, 2.5 * spread)
            trust = (1 + (distances / tolerance) ** 2) ** -1.5
        return cls(knots.astype(np.float32), curve.astype(np.float32), spread)

    def chroma_at(self, tones: Floats) -> Floats:
        channels = [np.interp(tones, self.tones, each) for each in self.chromas.T]
        return np.stack(channels, axis=-1, dtype=np.float32)

    def off_tone(self, densities: Floats) -> Floats:
        """The chroma that the print's own does not explain."""
        tones = tone_of(densities)
        return densities - tones[..., None] - self.chroma_at(tones)

    def visible_off_tone(self, levels: Floats) -> Floats:
        """The same in levels, as the eye weighs it: a cast hardly shows in the shadows."""
        densities = density(levels)
        return self.off_tone(densities) * level(tone_of(densities))[..., None]

    def stray_chroma(self, densities: Floats) -> Floats:
        """The part of `off_tone` that is more than the print's usual unevenness."""
        off_tone = self.off_tone(densities)
        usual = _USUAL_SPREADS * self.spread * np.exp(tone_of(densities).clip(max=_DARK))
        share = np.maximum(1 - usual / length_of(off_tone).clip(1e-6), 0)
        return np.asarray(off_tone * share[..., None], np.float32)


def tone_of(densities: Floats) -> Floats:
    return np.asarray(densities @ _MEAN, np.float32)


def length_of(chromas: Floats) -> Floats:
    return np.asarray(np.sqrt(np.einsum("...c,...c->...", chromas, chromas)), np.float32)


def brown_part(chromas: Floats) -> tuple[Floats, Floats]:
    """How much of a hue from yellow to rust each has, and how far it lies outside those hues."""
    red, green, blue = np.moveaxis(chromas, -1, 0)
    # Such a stain absorbs blue the most and red the least.
    outside = np.maximum(np.maximum(red - green, green - blue), 0)
    return np.maximum(blue - red - 2 * outside, 0), outside

"""Ways of fading a photo that the network was not trained on.

Training scales each channel's density and adds a stain. None of these does.
"""

from collections.abc import Callable

import numpy as np

from unscratch.arrays import Numbers, Pixels

_WAVELENGTHS = np.arange(400, 701, 20.0)  # Nanometres.
_GAMMA = 2.2


def _band(peak: float, width: float) -> Numbers:
    return np.asarray(np.exp(-0.5 * ((_WAVELENGTHS - peak) / width) ** 2))


# Cyan, magenta and yellow, with the unwanted absorptions of real dyes; and a scanner's filters.
_DYES = np.array(
    [_band(655, 55) + 0.2 * _band(420, 50), _band(545, 42) + 0.2 * _band(430, 30), _band(445, 38)]
)
_FILTERS = np.array(
    [each / each.sum() for each in (_band(620, 22), _band(540, 25), _band(455, 20))]
)


def _densities(pixels: Pixels) -> Numbers:
    return np.asarray(-_GAMMA * np.log10((pixels + 8.0) / 263))


def _scanned(densities: Numbers) -> Numbers:
    return np.asarray(263 * 10 ** (-densities / _GAMMA) - 8)


def in_the_dark(pixels: Pixels, rng: np.random.Generator) -> Numbers:
    """Dyes with overlapping spectra decay at their own rates, and leftover coupler turns yellow."""
    amounts = _densities(pixels) @ np.linalg.inv(_DYES @ _FILTERS.T)
    age = rng.uniform(0.3, 1)
    left = amounts * np.exp(-age * rng.uniform((0.4, 0.05, 0.15), (1.1, 0.4, 0.7)))
    stain = age * rng.uniform(0.15, 0.6) * np.exp((400 - _WAVELENGTHS) / 110)
    return _scanned(-np.log10(10 ** -(left @ _DYES + stain) @ _FILTERS.T))


def in_the_light(pixels: Pixels, rng: np.random.Generator) -> Numbers:
    """Each dye is bleached by the light that it absorbs, so the highlights wash out first."""
    doses = rng.uniform(0.4, 1) * rng.uniform((0.3, 1, 0.6), (1.2, 2.2, 1.8))
    left = 2 * np.log10(1 + (10 ** (_densities(pixels) / 2) - 1) * np.exp(-doses))
    return _scanned(left + rng.uniform(0.02, 0.1) * np.array([0.6, 1, 1.8]))


def by_levels(pixels: Pixels, rng: np.random.Generator) -> Numbers:
    """A black point, a white point and a gamma for each channel, as an editor would fake it."""
    black = rng.uniform(25, 75) + rng.uniform(-25, 25, 3)
    white = rng.uniform(200, 235) + rng.uniform(-20, 20, 3)
    return np.asarray(black + (white - black) * (pixels / 255) ** np.exp(rng.normal(-0.1, 0.15, 3)))


FADINGS: dict[str, Callable[[Pixels, np.random.Generator], Numbers]] = {
    "Dark fading": in_the_dark,
    "Light fading": in_the_light,
    "Shifted levels": by_levels,
}


def faded(pixels: Pixels, name: str, rng: np.random.Generator) -> Pixels:
    """In 8 bits, with a scanner's noise."""
    levels = FADINGS[name](pixels, rng) + rng.normal(0, 1, pixels.shape)
    return np.asarray(np.rint(levels).clip(0, 255), np.uint8)

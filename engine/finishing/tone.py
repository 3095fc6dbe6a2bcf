"""Restores fading, and sets the black point, white point, mid-tone and grey balance."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import cv2
import numpy as np

from unscratch.arrays import Numbers, Pixels
from unscratch.errors import InputError
from unscratch.files.light import Light
from unscratch.files.samples import bands
from unscratch.finishing.fading import Curve, Fading
from unscratch.finishing.fading_features import density, level
from unscratch.finishing.overview import LUMA
from unscratch.options import Option
from unscratch.threads import available_cores, thread_pool

AMOUNT = Option("amount", 1.0, "How much of the fading to undo.", minimum=0, maximum=1)
KINDS = ("auto", "colour", "toned", "neutral")
KIND = Option("kind", "auto", "A print in colour, or a monochrome one.", choices=KINDS)
MIDTONE = Option("midtone", 1.0, "A gamma: above 1 is lighter.", minimum=0.2, maximum=5)
NARROWEST = 0.02
"""The least that the white point lies above the black point."""

_GREEN = np.array([0.0, 1, 0])
_GREENNESS = np.array([-0.5, 1, -0.5])  # It is 0 from blue through grey to skin and orange.

Colour = tuple[float, float, float]


@dataclass(frozen=True)
class Tone:
    """Applied in the order of its fields. The default changes nothing.

    Levels run from 0 to 1 in steps that look equal, so those of a linear scan are given a gamma.
    """

    unfade: float = 0.0
    fading: Fading | None = None
    kind: str = "auto"
    grey: Colour | None = None
    """A colour of the original that is to come out grey."""
    black: float = 0.0
    white: float = 1.0
    midtone: float = 1.0
    on_stored_samples: bool = False
    """Set by release 0.2.0, whose levels were the samples themselves, even of a linear scan."""

    @property
    def is_on(self) -> bool:
        return self.fading is not None or self.has_levels

    @property
    def unfades(self) -> bool:
        return self.unfade > 0 and self.fading is not None

    @property
    def has_levels(self) -> bool:
        return (self.grey, self.black, self.white, self.midtone) != (None, 0, 1, 1)

    @property
    def is_monochrome(self) -> bool:
        if self.fading is None or not self.unfades:
            return False
        return self.fading.is_monochrome if self.kind == "auto" else self.kind != "colour"

    @property
    def mixing(self) -> Numbers | None:
        """3×3, for a colour print's saturation and tint. It keeps the brightness."""
        fading = self.fading
        if fading is None or self.is_monochrome or (fading.saturation, fading.tint) == (1, 1):
            return None
        saturation, tint = (
            1 + self.unfade * (each - 1) for each in (fading.saturation, fading.tint)
        )
        luma = LUMA / LUMA.sum(dtype=float)
        tinted = np.eye(3) - (1 - tint) * np.outer(_GREEN - _GREEN @ luma, _GREENNESS)
        return np.asarray(saturation * tinted + (1 - saturation) * luma)

    def checked(self) -> "Tone":
        for option, value in ((AMOUNT, self.unfade), (KIND, self.kind), (MIDTONE, self.midtone)):
            option.checked(value)
        if not 0 <= self.black <= self.white - NARROWEST + 1e-9 or self.white > 1:
            raise InputError("The black point must lie below the white point.")
        return self

    def changed(self, **fields: Any) -> "Tone":
        """An old tone keeps its kind of levels, until all is off or the fading is judged anew."""
        tone = replace(self, **fields)
        stays = tone.is_on and fields.get("fading") is None
        return tone if stays else replace(tone, on_stored_samples=False)

    def curve_of(self, light: Light) -> Light:
        """Its `perceptual` turns a photo's samples, with white at 1, into this tone's levels."""
        return (
            Light() if self.on_stored_samples or light.is_perceptual else Light(gamma=light.gamma)
        )

    def applied(self, pixels: Pixels, light: Light) -> Pixels:
        """For a picture or any part of it, with the light of the whole."""
        if not (self.unfades or self.has_levels):
            return pixels
        result, parts = np.empty(pixels.shape, pixels.dtype), list(bands(pixels))

        def convert(rows: slice) -> None:
            source, target = np.atleast_3d(pixels[rows]), np.atleast_3d(result[rows])
            self._convert(source, target, light)

        if len(parts) == 1:
            convert(parts[0])
        else:
            with thread_pool(available_cores()) as pool:
                list(pool.map(convert, parts))
        return result

    def mapped(self, levels: Numbers) -> Numbers:
        """Levels whose last axis holds red, green and blue, or only grey."""
        return np.minimum(self.levelled(self.unfaded(levels)), np.maximum(levels, 1))

    def levelled(self, levels: Numbers) -> Numbers:
        """The steps after the fading, in which no channel depends on another."""
        result = levels
        if self.grey is not None and levels.shape[-1] == 3:
            # A gamma for each channel, so that black and white stay as they are.
            grey = self.unfaded(np.array(self.grey)).clip(0.02, 0.98)
            result = np.maximum(result, 0) ** (np.log(grey @ LUMA) / np.log(grey)).clip(0.25, 4)
        result = np.maximum(result - self.black, 0) / (self.white - self.black)
        return result if self.midtone == 1 else result ** (1 / self.midtone)

    def unfaded(self, levels: Numbers) -> Numbers:
        if self.fading is None or not self.unfades:
            return levels
        if levels.shape[-1] == 1:
            return self._along(self.fading.silver, levels)
        if not self.is_monochrome:
            dyed = self.dyed(levels)
            if (mixing := self.mixing) is None:
                return dyed
            return np.asarray(dyed.clip(0, np.maximum(levels, 1)) @ mixing.T)
        before = levels @ (LUMA / LUMA.sum(dtype=float))[:, None]
        after, tint = self._along(self.fading.silver, before).clip(0), levels - before
        if self.kind == "neutral":
            return np.asarray(after + (1 - self.unfade) * tint)
        # The tint gives way towards black and white, where it would be clipped.
        reddest = np.maximum(np.maximum(tint[..., :1], tint[..., 1:2]), tint[..., 2:])
        room = np.minimum(after / before.clip(1e-6), (1 - after) / reddest.clip(1e-6))
        return np.asarray(after + tint * room.clip(0, 1))

    def dyed(self, levels: Numbers) -> Numbers:
        """Each channel of a colour print along its own curve."""
        assert self.fading is not None
        dyes = enumerate(self.fading.dyes)
        return np.stack([self._along(dye, levels[..., at]) for at, dye in dyes], axis=-1)

    def _along(self, curve: Curve, levels: Numbers) -> Numbers:
        densities = density(levels)
        return level(densities + self.unfade * (curve.applied(densities) - densities))

    def _convert(self, source: Pixels, target: Pixels, light: Light) -> None:
        white, curve = light.white, self.curve_of(light)
        count = 3 if source.shape[2] >= 3 else 1
        target[..., count:] = source[..., count:]
        if light.is_cmyk:
            paper = 1 - source / white
            colours = self.mapped(paper[..., :3] * paper[..., 3:])
            unblackened = np.maximum(paper[..., 3:], colours.max(axis=2, keepdims=True))
            inks = 1 - np.dstack([colours / unblackened.clip(1e-9), unblackened])
            target[:] = _stored(inks, white, source.dtype)
        elif source.dtype.kind == "u" and count == 3 and (mixing := self.mixing) is not None:
            before, after = _tables_around_mixing(self, curve, source.dtype)
            dyed = cv2.merge([table.take(source[..., at]) for at, table in enumerate(before)])
            mixed = cv2.transform(dyed, mixing)
            for channel, table in enumerate(after):
                target[..., channel] = table.take(mixed[..., channel])
        elif source.dtype.kind == "u" and (count == 1 or not self.is_monochrome):
            for channel, table in enumerate(_tables(self, curve, source.dtype, count)):
                target[..., channel] = table.take(source[..., channel])
        else:
            levels = self.mapped(curve.perceptual(source[..., :count] / np.float64(white)))
            target[..., :count] = _stored(curve.from_perceptual(levels), white, source.dtype)


def _ramp(dtype: np.dtype[Any], count: int) -> Numbers:
    """The level of every integer, in each of `count` channels."""
    return np.linspace(0, 1, np.iinfo(dtype).max + 1)[:, None].repeat(count, axis=1)


def _table(levels: Numbers, dtype: np.dtype[Any]) -> Pixels:
    return np.ascontiguousarray(_stored(levels, np.iinfo(dtype).max, dtype).T)


@lru_cache(4)
def _tables(tone: Tone, curve: Light, dtype: np.dtype[Any], count: int) -> Pixels:
    return _table(curve.from_perceptual(tone.mapped(curve.perceptual(_ramp(dtype, count)))), dtype)


@lru_cache(4)
def _tables_around_mixing(tone: Tone, curve: Light, dtype: np.dtype[Any]) -> tuple[Pixels, Pixels]:
    """Between the two, values have 16 bits, so that 8 are rounded only once."""
    deep = np.dtype(np.uint16)
    before = tone.dyed(curve.perceptual(_ramp(dtype, 3)))
    after = curve.from_perceptual(tone.levelled(_ramp(deep, 3)))
    return _table(before, deep), _table(after, dtype)


def _stored(levels: Numbers, white: float, dtype: np.dtype[Any]) -> Pixels:
    values = np.rint(levels.clip(0, 1) * white) if dtype.kind == "u" else levels * white
    return values.astype(dtype)

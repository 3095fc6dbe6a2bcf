"""What a pane can show. A source equals another only if it would draw the same pixels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import cv2
import numpy as np

from unscratch.arrays import Box, Pixels
from unscratch.comparison.composite import composite
from unscratch.comparison.result import Result
from unscratch.document.fill import Patch
from unscratch.document.selection import keys_in, tile_box
from unscratch.files.light import Light
from unscratch.files.photo import Photo

HEAT_MAP_MAX = 64
"""The difference, in grey levels of 255, that a heat map shows in its brightest colour."""


class Source(Protocol):
    @property
    def photo(self) -> Photo: ...

    def patches(self) -> Sequence[Patch]:
        """What lies over the photo. Called off the GUI thread."""


@dataclass(frozen=True, eq=False)
class StaticImage:
    """A picture that does not change: the damaged one, or the reference."""

    title: str
    photo: Photo

    def patches(self) -> Sequence[Patch]:
        return ()


@dataclass(frozen=True)
class IterateImage:
    """A result as it stands, or as it stood after some iterations."""

    damaged: StaticImage
    result: Result
    iteration: int | None
    revision: tuple[float, float]

    @classmethod
    def at(cls, damaged: StaticImage, result: Result, share: float) -> "IterateImage":
        """A result that has no earlier iterates stays whole, unless the share is 0."""
        iteration = None
        if share < 1 and (result.iterates.has_earlier or share == 0):
            iteration = math.ceil(share * result.iterates.iterations)
        return cls(damaged, result, iteration, (result.seconds, result.progress))

    @property
    def photo(self) -> Photo:
        return self.damaged.photo

    def patches(self) -> Sequence[Patch]:
        return [] if self.iteration == 0 else self.result.iterates.patches(self.iteration)


@dataclass(frozen=True)
class Difference:
    first: Source
    second: Source
    light: Light
    black: StaticImage
    """What shows where the two agree."""

    @property
    def photo(self) -> Photo:
        return self.black.photo

    def patches(self) -> Sequence[Patch]:
        shape = self.photo.pixels.shape[:2]
        sides = [(each.photo.pixels, each.patches()) for each in (self.first, self.second)]
        boxes = [patch.box for _, patches in sides for patch in patches]
        if self.first.photo is not self.second.photo:
            boxes = [Box(0, 0, *shape)]
        made = []
        for key in {key for box in boxes for key in keys_in(box)}:
            box = tile_box(key).grown(0, shape)
            first, second = (
                self.light.perceptual(composite(pixels, patches, box)) for pixels, patches in sides
            )
            levels = np.abs(np.subtract(first, second, dtype=np.float32)).max(axis=2)
            colours = heat_colours(levels * np.float32(255 / self.light.white))
            made.append(Patch(box, levels > 0, colours[levels > 0]))
        return made


def black_like(image: StaticImage) -> StaticImage:
    """It takes no memory."""
    return StaticImage("", Photo(np.broadcast_to(np.uint8(0), (*image.photo.pixels.shape[:2], 3))))


def heat_colours(levels: Pixels) -> Pixels:
    """Differences in grey levels as RGB. The square root brings out small ones."""
    indices = np.asarray(255 * np.sqrt(np.minimum(levels / HEAT_MAP_MAX, 1)), np.uint8)
    return cv2.applyColorMap(indices, cv2.COLORMAP_INFERNO)[..., ::-1]

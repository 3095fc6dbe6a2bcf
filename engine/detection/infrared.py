"""The infrared channel, in which dyes are clear and only dirt and scratches cast a shadow."""

from dataclasses import dataclass, replace

import cv2
import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from unscratch.arrays import Box, Floats, Mask, Pixels, checked_pixels
from unscratch.detection.features import marks
from unscratch.detection.findings import Flags
from unscratch.detection.infrared_frame import DEEP, Frame, closed, grown
from unscratch.detection.tiles import Tile, reduced
from unscratch.detection.visible import Visible
from unscratch.errors import InputError

SHOWS_PICTURE = (
    "The infrared channel shows the picture, as it does with silver black-and-white film and "
    "Kodachrome, so the visible picture was searched instead."
)
IS_BLANK = "The infrared channel is blank, so the visible picture was searched instead."

# The most of the channel's level that the picture may account for. Cyan dye leaks a little.
_MOST_LEAK = 0.15
_MOST_DIRT = 0.3
# Depths, in standard deviations of the noise, that are enough at sensitivities 0 and 1.
_SURE, _DOUBTFUL = 9.0, 4.0
_RIM = 2.5
_BLOCK = 8
_WIDEST_SHALLOW = 61
_OVERVIEW_SIDE = 300


class Unusable(Exception):
    """The channel cannot show where the damage is. The message tells the user why."""


def checked_infrared(infrared: ArrayLike, pixels: Pixels) -> Pixels:
    channel = np.asarray(infrared)
    if channel.shape not in (pixels.shape[:2], (*pixels.shape[:2], 1)):
        raise InputError(
            f"The infrared channel must have the shape {pixels.shape[:2]}, not {channel.shape}."
        )
    return checked_pixels(channel).reshape(pixels.shape[:2])


@dataclass(frozen=True, eq=False)
class Infrared:
    channel: Pixels
    visible: Visible
    frame: Frame
    leak: Floats
    """What one grey level of red, green and blue adds to the channel."""
    usual_ghost: float
    noise: float
    """Of one pixel, on clear film."""

    @classmethod
    def of(cls, channel: Pixels, visible: Visible) -> "Infrared":
        """Measure how much of the picture the channel shows, or raise `Unusable`."""
        stride = max(1, round(np.sqrt(channel.size) / _OVERVIEW_SIDE))
        # With the first and the last row and column, where a sliver of holder may be.
        rows, columns = np.ix_(
            *(np.linspace(0, n - 1, -(-n // stride)).round().astype(int) for n in channel.shape)
        )
        box = Box(0, 0, rows.size, columns.size)
        shade = reduced(channel[rows, columns], box, 1)[..., 0]
        frame = Frame.of(shade)
        if frame.level <= 0 or (np.ptp(shade) == 0 and channel.min() == channel.max()):
            raise Unusable(IS_BLANK)
        film = np.abs(shade - frame.level) <= 0.1 * frame.level
        if frame.dirt.mean() > _MOST_DIRT or frame.holder.all() or not film.any():
            raise Unusable(SHOWS_PICTURE)
        beside = reduced(channel[rows, np.abs(columns - 1)], box, 1)[..., 0] if box.right > 1 else 0
        noise = float(np.median(np.abs(shade - beside)[film])) / 0.954
        colours = replace(visible, pixels=visible.pixels[rows, columns]).read(box)
        leak = frame.leak(shade, colours, noise)
        ghost = colours @ leak
        # A leak that would explain the holder's darkness means that it is part of the picture.
        for part, most in ((ghost[~frame.holder], _MOST_LEAK), (ghost, 3 * _MOST_LEAK)):
            if np.ptp(np.percentile(part, (2, 98))) > most * frame.level:
                raise Unusable(SHOWS_PICTURE)
        return cls(channel, visible, frame, leak, float(np.median(ghost[film])), noise)

    def search(self, tile: Tile) -> Flags:
        """Shadows that stand clear of the channel's own noise, each with its soft rim."""
        ghost = self.visible.read(tile.context, tile.factor) @ self.leak - self.usual_ghost
        shade = reduced(self.channel, tile.context, tile.factor)[..., 0] - ghost
        places = self._in_overview(tile, shade.shape)
        holder, dirt = self.frame.holder[places], self.frame.dirt[places]
        clear = _clear_film(shade, holder, dirt, self.frame.clear[places])
        is_film = ~(holder | dirt)[::2, ::2]
        depth = clear - shade
        depth -= np.median(depth[::2, ::2][is_film]) if is_film.any() else 0
        depth[holder] = 0
        # The leak is not quite linear, so what is left of it counts as noise.
        doubt = 0.1 * cv2.morphologyEx(ghost, cv2.MORPH_GRADIENT, np.ones((5, 5), np.uint8))
        doubt += 0.2 * np.abs(ghost - cv2.blur(ghost, (_WIDEST_SHALLOW,) * 2))

        def scores(shadows: Floats, blur: float) -> Floats:
            return self._scores(shadows, blur, doubt, is_film, tile.factor)

        sharp, soft = scores(depth, 0), scores(depth, 0.8)
        body = (soft > _RIM) | (sharp > _DOUBTFUL)
        # Blurring spreads a deep shadow far beyond its rim.
        near = np.asarray(cv2.dilate(soft, np.ones((7, 7), np.uint8)))
        body &= soft > (0.08 if tile.factor == 1 else 0.3) * near
        broad = scores(np.where(near < 2 * _DOUBTFUL, depth, 0), 2)
        body |= (broad > _DOUBTFUL) & (near < 2 * _DOUBTFUL)
        if tile.factor > 1:  # Its outlines are coarse, so it answers only for wide, faint stains.
            body = grown(~grown(~body | grown(shade < DEEP * clear, 4), 3), 3)
        labels, peaks = marks(body, np.maximum(np.maximum(sharp, soft), broad))
        score = peaks[labels]
        if tile.factor == 1:
            # One more pixel, for the halo and for scanners whose passes are not quite aligned.
            score = np.asarray(cv2.dilate(score, np.ones((3, 3), np.uint8)))
        chosen = np.flatnonzero(score >= _DOUBTFUL)
        found, sources = tile.locate(chosen, self.channel.shape[1])
        return Flags.graded(found, (_SURE - score.ravel()[chosen[sources]]) / (_SURE - _DOUBTFUL))

    def _in_overview(self, tile: Tile, shape: tuple[int, ...]) -> tuple[Pixels, ...]:
        """The overview's nearest pixel to each of a tile's."""
        nearest = []
        for start, count, whole, small in zip(
            tile.context[:2], shape, self.channel.shape, self.frame.holder.shape, strict=True
        ):
            centres = start + tile.factor * np.arange(count) + (tile.factor - 1) / 2
            nearest.append(np.interp(centres, (0, whole - 1), (0, small - 1)).round().astype(int))
        return np.ix_(*nearest)

    def _scores(
        self, depth: Floats, blur: float, doubt: Floats, is_film: Mask, factor: int
    ) -> Floats:
        smooth = cv2.GaussianBlur(depth, (0, 0), blur) if blur else depth
        # A tile may hold little but bare light or dirt, where the channel has less noise.
        noise = max(
            0.8 * self.noise / factor / max(1, 2 * np.sqrt(np.pi) * blur),
            2e-4 * self.frame.level,
            0.3 * (self.channel.dtype.kind == "u"),
        )
        if len(sample := smooth[::2, ::2][is_film]):
            # Dust only darkens, so the bright side is noise, but for the edges of brighter areas.
            far, close = -np.percentile(sample, (5, 25)) / (1.645, 0.674)
            noise = max(noise, min(far, 1.5 * close))
        scores = np.asarray(smooth / (np.float32(noise) + doubt), np.float32)
        rim = int(np.ceil(blur))
        if rim:  # Fewer pixels are averaged at the border.
            scores[:rim] *= 0.7
            scores[-rim:] *= 0.7
            scores[:, :rim] *= 0.7
            scores[:, -rim:] *= 0.7
        return scores


def _clear_film(shade: Floats, holder: Mask, dirt: Mask, broadly: Floats) -> Floats:
    """What the channel would be without dust. `broadly` stands in where the film is hidden."""
    height, width = shade.shape
    blocks = reduced(np.where(holder | dirt, broadly, shade), Box(0, 0, height, width), _BLOCK)[
        ..., 0
    ]
    coarse = ndimage.median_filter(blocks, 11, mode="nearest")
    level = cv2.resize(coarse, (coarse.shape[1] * _BLOCK, len(coarse) * _BLOCK))[:height, :width]
    # A shadow has brighter film on both sides; the edge of the film or of its picture has not.
    surround = closed(np.asarray(cv2.blur(shade, (3, 3))), _WIDEST_SHALLOW)
    surround = np.asarray(cv2.erode(surround, np.ones((3, 3), np.uint8)))
    is_deep = grown((shade < DEEP * level) & ~holder, 3)
    return np.asarray(np.where(is_deep, level, np.minimum(level, surround)), np.float32)

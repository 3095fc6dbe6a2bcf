"""Draws one tile of the picture, at any power-of-two reduction, with its mask on top."""

import math
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import cv2
import numpy as np
from PySide6.QtGui import QImage

from unscratch.app.gui.display import Display, Rgbx, as_image
from unscratch.arrays import Box, Floats, Mask, Pixels, nominal_white
from unscratch.document.fill import Picture
from unscratch.document.selection import TILE, Key, Selection, any_of_blocks, keys_in, tile_box
from unscratch.files.light import Light
from unscratch.files.photo import Photo
from unscratch.files.reducing import averaged, how_to_average
from unscratch.finishing.screen import Screen
from unscratch.finishing.tone import Tone
from unscratch.threads import available_cores, in_parallel

_OVERVIEW = 4  # From this reduction on, tiles come from a small copy of the picture.
_THUMBNAIL = 1024
_BOOST_MARGIN = 24
_BOOST_GAIN = 64
_STRONGEST_THRESHOLD = 0.15
_PROTECTED = (60, 150, 255)
_SAMPLED = (70, 220, 110)
_WASH_OPACITY = 0.3

Colour = tuple[int, int, int]


class Tile(NamedTuple):
    original: bool
    reduction: int
    row: int
    column: int

    @property
    def box(self) -> Box:
        """The picture's pixels that it shows, even where it overhangs them."""
        _, reduction, row, column = self
        side = TILE * reduction
        return Box(row * side, column * side, (row + 1) * side, (column + 1) * side)


@dataclass(frozen=True)
class DisplayOptions:
    mask_colour: Colour = (255, 36, 200)
    mask_opacity: float = 0.5
    boosted: bool = False
    dust_threshold: float = 0.0
    """From 0 to 1: how much of the faintest detail a boosted picture leaves out."""
    marks_on_original: bool = False
    tone: Tone = field(default_factory=Tone)
    screen: Screen = field(default_factory=Screen)


class Scene(NamedTuple):
    picture: Picture
    marks: Selection
    display_options: DisplayOptions
    protected: Selection | None = None
    sampled: Selection | None = None


class Tiles:
    """Making one takes a pass over the photo. After that, only one thread may use it."""

    def __init__(self, photo: Photo) -> None:
        self.display = Display(photo.light)
        self._alpha, self._is_premultiplied = photo.alpha, photo.storage.premultiplied
        self._photo_light = photo.light
        self._light, self._weights = how_to_average(photo)
        self.shape = photo.pixels.shape[0], photo.pixels.shape[1]
        self._scene = Scene(Picture(photo.pixels), Selection(self.shape), DisplayOptions())
        bands = [Box(top, 0, top + TILE, self.shape[1]) for top in range(0, self.shape[0], TILE)]
        jobs = [partial(self._averaged, photo.pixels[b.slices], b, _OVERVIEW) for b in bands]
        self._before = np.concatenate(list(in_parallel(jobs, available_cores(), None)))
        self._overview_alpha = None if photo.alpha is None else _reduced(photo.alpha, _OVERVIEW)
        self._after = self._before.copy()
        self._marks, self._protected, self._sampled = (_Tinted(self.shape) for _ in range(3))
        self._stale_pixels: set[Key] = set()
        self.thumbnail = self.draw_thumbnail()

    def draw_thumbnail(self) -> QImage:
        """The whole picture, with its repairs and without its marks."""
        reduction = 1 << max(math.ceil(math.log2(max(self.shape) / _THUMBNAIL)), 0)
        return self.display.image(
            self._finished(Tile(False, reduction, 0, 0), Box(0, 0, *self.shape))
        )

    def show(self, scene: Scene) -> set[Key] | None:
        """Take a new scene. Give the full-size tiles that it changes, or None for all."""
        old, self._scene = self._scene, scene
        pixels = old.picture.differ(scene.picture)
        self._stale_pixels |= pixels
        if reach := -(-scene.display_options.screen.reach // TILE):  # The notch spreads a change.
            steps = range(-reach, reach + 1)
            pixels = {
                (y + down, x + across) for y, x in pixels for down in steps for across in steps
            }
        marks = self._marks.show(scene.marks) | self._protected.show(scene.protected)
        marks |= self._sampled.show(scene.sampled)
        return pixels | marks if old.display_options == scene.display_options else None

    def draw(self, tile: Tile) -> QImage:
        display_options, box = self._scene.display_options, tile.box.grown(0, self.shape)
        if display_options.boosted:
            around = box.grown(_BOOST_MARGIN * tile.reduction, self.shape)
            boosted = _boosted(self.display.brightness(self._values(tile, around)), display_options)
            screen = boosted[_divided(box.relative_to(around), tile.reduction).slices].copy()
        else:
            screen = self.display.screen(self._finished(tile, box))
        if self._alpha is not None:
            _chequer(screen, self._cover(box, tile.reduction), self._is_premultiplied)
        if not tile.original or display_options.marks_on_original:
            self._protected.paint(screen, tile, _PROTECTED, _WASH_OPACITY)
            self._sampled.paint(screen, tile, _SAMPLED, _WASH_OPACITY)
            self._marks.paint(
                screen, tile, display_options.mask_colour, display_options.mask_opacity
            )
        return as_image(screen)

    def _finished(self, tile: Tile, box: Box) -> Pixels:
        display_options = self._scene.display_options
        if tile.original:
            return self._values(tile, box)
        texture = display_options.screen.reduced(tile.reduction)
        around = box.grown(texture.reach * tile.reduction, self.shape)
        core = _divided(box.relative_to(around), tile.reduction)
        values = texture.filtered(self._values(tile, around), core)
        return display_options.tone.applied(values, self._photo_light)

    def _values(self, tile: Tile, box: Box) -> Pixels:
        picture = Picture(self._scene.picture.original) if tile.original else self._scene.picture
        if tile.reduction < _OVERVIEW:
            return self._averaged(picture.crop(box), box, tile.reduction)
        if not tile.original:
            for key in self._stale_pixels.intersection(keys_in(box)):
                part = tile_box(key).grown(0, self.shape)
                small = self._averaged(picture.crop(part), part, _OVERVIEW)
                self._after[_divided(part, _OVERVIEW).slices] = small
                self._stale_pixels.remove(key)
        overview = self._before if tile.original else self._after
        weights = None if self._weights is None else self._cover(box, _OVERVIEW)
        values = overview[_divided(box, _OVERVIEW).slices]
        return _reduced(values, tile.reduction // _OVERVIEW, self._light, weights)

    def _averaged(self, values: Pixels, box: Box, by: int) -> Pixels:
        weights = None if self._weights is None else self._weights[box.slices]
        return _reduced(values, by, self._light, weights)

    def _cover(self, box: Box, by: int) -> Pixels:
        assert self._alpha is not None and self._overview_alpha is not None
        if by < _OVERVIEW:
            return _reduced(self._alpha[box.slices], by)
        return _reduced(self._overview_alpha[_divided(box, _OVERVIEW).slices], by // _OVERVIEW)


class _Tinted:
    """A selection as the tiles show it."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self._selection = Selection(shape)
        self._overview = np.zeros(_divided(Box(0, 0, *shape), _OVERVIEW).shape, bool)
        self._stale: set[Key] = set()

    def show(self, selection: Selection | None) -> set[Key]:
        """Give the full-size tiles that it changes."""
        old, self._selection = self._selection, selection or Selection(self._selection.shape)
        changed = old.differ(self._selection)
        self._stale |= changed
        return changed

    def paint(self, screen: Rgbx, tile: Tile, colour: Colour, opacity: float) -> None:
        box = tile.box.grown(0, self._selection.shape)
        if not self._selection.tiles.keys().isdisjoint(keys_in(box)):
            _tint(screen, self._under(tile, box)[: len(screen), : screen.shape[1]], colour, opacity)

    def _under(self, tile: Tile, box: Box) -> Mask:
        """A pixel is marked if any under it is, so that no speck vanishes from afar."""
        marks = self._selection
        if tile.reduction < _OVERVIEW:
            return any_of_blocks(marks.crop(tile.box), tile.reduction)
        for key in self._stale.intersection(keys_in(box)):
            part = self._overview[_divided(tile_box(key), _OVERVIEW).slices]
            part[:] = any_of_blocks(marks.tile(key), _OVERVIEW)[: part.shape[0], : part.shape[1]]
            self._stale.remove(key)
        side = tile.reduction // _OVERVIEW
        return any_of_blocks(_padded(self._overview[_divided(box, _OVERVIEW).slices], side), side)


def _divided(box: Box, by: int) -> Box:
    return Box(box.top // by, box.left // by, -(-box.bottom // by), -(-box.right // by))


def _padded(values: Pixels, multiple: int) -> Pixels:
    extra = [(0, -length % multiple) for length in values.shape[:2]]
    if extra == [(0, 0), (0, 0)]:
        return values
    return np.pad(values, extra + [(0, 0)] * (values.ndim - 2), mode="edge")


def _reduced(
    values: Pixels, by: int, light: Light | None = None, alpha: Pixels | None = None
) -> Pixels:
    if by == 1:
        return values
    padded = _padded(values, by)
    size = padded.shape[1] // by, padded.shape[0] // by
    return averaged(padded, size, light, None if alpha is None else _padded(alpha, by))


def _boosted(brightness: Floats, display_options: DisplayOptions) -> Rgbx:
    """Departures from the local mean, around mid-grey, the faintest magnified the most."""
    fine = cv2.GaussianBlur(brightness, (0, 0), 0.7)
    level = cv2.GaussianBlur(brightness, (0, 0), _BOOST_MARGIN / 5)
    detail = (fine - level) / np.sqrt(np.maximum(level, 0) + 0.1)
    threshold = _STRONGEST_THRESHOLD * display_options.dust_threshold**2
    detail -= detail.clip(-threshold, threshold)
    grey = (128 + 32 * np.arcsinh(_BOOST_GAIN * detail)).clip(0, 255)
    return np.asarray(cv2.cvtColor(grey.astype(np.uint8), cv2.COLOR_GRAY2RGBA), np.uint8)


def _tint(screen: Rgbx, marked: Mask, colour: Colour, opacity: float) -> None:
    keep = 1 - opacity
    mixing = np.column_stack([np.eye(4) * keep, np.array([*colour, 255]) * (1 - keep)])
    cv2.copyTo(cv2.transform(screen, mixing), marked.astype(np.uint8), screen)


def _chequer(screen: Rgbx, alpha: Pixels, is_premultiplied: bool) -> None:
    opaque = nominal_white(alpha.dtype)
    if alpha.min() < opaque:
        rows, columns = np.indices(alpha.shape) // 8
        squares = np.where((rows + columns) % 2, 200, 240)[..., None]
        cover = (alpha / opaque).clip(0, 1)[..., None]
        shown = screen[..., :3] if is_premultiplied else screen[..., :3] * cover
        screen[..., :3] = np.minimum(shown + squares * (1 - cover), 255)

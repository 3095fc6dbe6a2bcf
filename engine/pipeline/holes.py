"""Fills wide holes from intact picture alone: not from other damage, nor from the margins."""

import threading
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from unscratch.arrays import Box, Floats, Mask, Pixels, Planes
from unscratch.document.fill import SKETCH, Fill, Patch, Picture
from unscratch.document.search import Search
from unscratch.document.selection import TILE, Selection, tile_box
from unscratch.document.steering import Steering
from unscratch.driver.working_space import WorkingSpace
from unscratch.errors import InputError
from unscratch.finishing.margins import Margins, bare_lid
from unscratch.finishing.monochrome import is_rgb, monochrome_toning
from unscratch.finishing.overview import as_rgb, overview, white_of
from unscratch.finishing.stain_search import coloured_parts, stains_in
from unscratch.finishing.toning import Toning
from unscratch.inpainters import auto, exemplar
from unscratch.method import Iterate
from unscratch.operators.grain import missing_grain
from unscratch.operators.morphology import depth, dilated
from unscratch.operators.patches import coverage
from unscratch.operators.patchmatch import SIZE
from unscratch.operators.smooth_fill import smooth_fill
from unscratch.operators.spirals import line_of, points_of, rounded
from unscratch.operators.structure import Line
from unscratch.pipeline.finding import find_in_detail

_BLOCK = 8
_SENSITIVITY = 0.55  # A little bolder than the default, since a doubtful source is easily spared.
_MOST_SEARCHED = 2_000_000  # Pixels. A larger crop is searched for damage at a reduction.
_GRAIN_REACH = 48  # Pixels around a hole from which its grain is borrowed.
_MOST_PIXELS = 16_000_000
_LEAST_SOURCES = 0.05  # Of a hole's area.
_OVERVIEW_SIDE = 512  # Pixels, at which the print's margins are looked for.


@dataclass(frozen=True)
class Surroundings:
    """What is known of the picture around some holes, and what the user asks of their fill."""

    marked: Selection | None = None
    """Other damage, and what is cropped away."""
    search: Search | None = None
    """An earlier search, which saves looking for damage around each hole."""
    steering: Steering | None = None


def wide_holes(mask: Selection, is_steered: bool) -> list[Selection]:
    """A steered mask with no wide hole is filled whole."""
    holes = list(_wide_holes(mask)) or ([mask] if is_steered and mask else [])
    return [hole for hole in holes if max(hole.bounds.shape) <= exemplar.WIDEST_HOLE]


class HoleFiller:
    """Fills the wide holes of one mask, one after another. `fill` holds those that are done."""

    def __init__(
        self,
        picture: Picture,
        mask: Selection,
        options: auto.Options,
        grain: float,
        surroundings: Surroundings,
        threads: int,
        cancel: threading.Event | None,
    ) -> None:
        self.fill = Fill(Selection(mask.shape))
        self._picture, self._options, self._grain = picture, options, grain
        self._threads, self._cancel = threads, cancel
        self._steering, self._search = surroundings.steering or Steering(), surroundings.search
        self._damage = mask | surroundings.marked if surroundings.marked else mask
        self._mask = mask

    def iterates(self, hole: Selection) -> Iterator[tuple[Patch, float]]:
        """Each with the share of the hole that is done. A hole across a margin has two regions."""
        if not (hole := hole - self.fill.where):
            return
        yield from self._smooth_preview(hole)
        box = self._context(hole)
        crop = np.atleast_3d(self._picture.under(self.fill).crop(box))
        wanted, missing = hole.crop(box), (self._damage - self.fill.where).crop(box)
        if missing.all():
            return
        missing = self._picture.unknown(box, missing)
        space = WorkingSpace.around(crop, missing, box, self._picture.light)
        planes = space.planes(crop, missing)
        found = self._unmarked_damage(box, planes, missing, space)
        for unfit in (found, self._foreign_colour(box, crop, wanted, missing)):
            missing = missing if (missing | unfit).mean() > 0.9 else missing | unfit

        done = 0.0
        for region, (part, unknown, allowed) in enumerate(self._parts(box, wanted, missing)):
            if not part.any() or unknown.all():
                continue
            share = np.count_nonzero(part) / hole.area
            iterates = self._solved(hole, box, planes * ~unknown, unknown, part, allowed)
            for image, progress, _ in iterates:
                patch = Patch(box, part, space.values(image[:, part]), region=region)
                yield patch, done + share * progress
            if self._grain:
                grain = self._grain_for(image, part, unknown, space.rounding, box)
                patch = Patch(box, part, space.values(image[:, part] + grain), region=region)
                yield patch, done + share
            self.fill, done = self.fill.with_patches([patch]), done + share

    def _smooth_preview(self, hole: Selection) -> Iterator[tuple[Patch, float]]:
        """Something to look at while the surroundings are studied."""
        box = hole.bounds.grown(_BLOCK, hole.shape)
        crop = np.atleast_3d(self._picture.under(self.fill).crop(box))
        wanted, missing = hole.crop(box), (self._damage - self.fill.where).crop(box)
        if not missing.all():
            space = WorkingSpace.around(crop, missing, box, self._picture.light)
            image = smooth_fill(space.planes(crop, missing), missing, steps=3)
            yield Patch(box, wanted, space.values(image[:, wanted]), region=SKETCH), 0.0

    def _grain_for(
        self, image: Planes, part: Mask, unknown: Mask, floor: float, box: Box
    ) -> Floats:
        """C×N, for the pixels of `part`."""
        near = Box.around(part).grown(_GRAIN_REACH, part.shape).slices
        planes = np.ascontiguousarray(image[:, *near])
        grain = missing_grain(planes, planes[0], unknown[near], floor, box[:2])
        return np.asarray(np.float32(self._grain) * grain[:, part[near]])

    def _context(self, hole: Selection) -> Box:
        shape, bounds = hole.shape, hole.bounds
        deepest = depth(hole.crop(bounds.grown(1, shape))).max()
        box = bounds.grown(exemplar.margin(int(min(deepest, max(shape))) + 16), shape)
        if sample := self._steering.sample:
            box = box.union(sample.bounds)
            if box.area > _MOST_PIXELS:
                raise InputError(
                    "The area to copy from is too far from the hole; paint one nearer."
                )
        return box

    def _parts(self, box: Box, wanted: Mask, missing: Mask) -> list[tuple[Mask, Mask, Mask | None]]:
        """The picture is filled as if it ended at the margins, and the margins from themselves.

        Each part has what to fill, what is unknown to it, and where it may copy from.
        """
        shape = self._damage.shape
        blur = 2 + max(shape) / 400
        clear, inside, near = (self._margins.inside(box, shape, by) for by in (blur, 0, -blur))
        clear &= ~_resampled(self._lid, box, shape)
        if _sources(~missing & clear) < _LEAST_SOURCES * np.count_nonzero(wanted & inside):
            clear = inside = near = np.ones_like(inside)
        allowed = self._steering.sample.crop(box) if self._steering.sample else None
        if allowed is not None and _sources(allowed & ~missing & clear) < SIZE**2:
            raise InputError("The area to copy from holds too little sound picture; paint more.")
        return [
            (wanted & inside, missing | ~clear, allowed),
            (wanted & ~inside, missing if (missing | near).all() else missing | near, None),
        ]

    def _solved(
        self,
        hole: Selection,
        box: Box,
        observed: Planes,
        missing: Mask,
        wanted: Mask,
        allowed: Mask | None,
    ) -> Iterator[Iterate]:
        run = max(min(hole.bounds.shape), 24)
        drawn = (np.array(guide) - (box.left, box.top) for guide in self._steering.guides if guide)
        lines = (line_of(rounded(points_of(line))) for line in drawn)
        guides = [_lengthened(line, run) for line in lines if len(line) > 1]
        variation = self._steering.variation % 2**31
        return auto.fill_wide(
            observed,
            missing,
            self._options,
            allowed,
            guides,
            variation,
            wanted=wanted,
            threads=self._threads,
        )

    def _unmarked_damage(
        self, box: Box, planes: Planes, missing: Mask, space: WorkingSpace
    ) -> Mask:
        if self._search is not None:
            return dilated(self._suspects.crop(box), 1)
        by = int(np.ceil(np.sqrt(missing.size / _MOST_SEARCHED)))
        # What lies under the mask must not sway the result, so the detector sees a smooth fill.
        filled = smooth_fill(
            np.ascontiguousarray(planes[:, ::by, ::by]), missing[::by, ::by].copy()
        )
        detail = space.values(filled.reshape(len(filled), -1)).reshape(*filled.shape[1:], -1)
        sample = Picture(self._known_sample, given_light=self._picture.light)
        found = find_in_detail(detail, sample, _SENSITIVITY, None, self._threads, self._cancel)
        return (
            dilated(found, 1).repeat(by, axis=0).repeat(by, axis=1)[: len(missing), : box.shape[1]]
        )

    def _foreign_colour(self, box: Box, crop: Pixels, wanted: Mask, missing: Mask) -> Mask:
        """On a monochrome print: its stains, and any tint or ink that does not reach the hole."""
        if self._toning is None or self._steering.sample:
            return np.zeros_like(missing)
        levels = as_rgb(np.where(missing[..., None], 0, crop), white_of(self._known_sample))
        coloured = coloured_parts(levels, ~missing, self._toning)
        if not coloured.any():
            return coloured
        # The overview is of the original, and so has stains that were taken out since.
        stained = _resampled(self._stains, box, self._damage.shape) & dilated(coloured, 8)
        pieces = cv2.connectedComponents((coloured & ~stained).view(np.uint8))[1]
        reaching = np.isin(pieces, np.unique(pieces[dilated(wanted, 3)])) & (pieces > 0)
        return np.asarray((coloured | stained) & ~reaching)

    @cached_property
    def _known_sample(self) -> Pixels:
        return _sample_without(self._picture.original, self._mask)

    @cached_property
    def _overview(self) -> Floats:
        return overview(self._known_sample, _OVERVIEW_SIDE)

    @cached_property
    def _margins(self) -> Margins:
        return Margins.of(self._overview)

    @cached_property
    def _lid(self) -> Mask:
        """Without a straight edge, plain white or black is more likely a backdrop."""
        return dilated(bare_lid(self._overview) & any(map(any, self._margins)), 2)

    @cached_property
    def _toning(self) -> Toning | None:
        return monochrome_toning(self._overview) if is_rgb(self._known_sample) else None

    @cached_property
    def _stains(self) -> Mask:
        assert self._toning is not None
        return stains_in(self._overview, self._toning)

    @cached_property
    def _suspects(self) -> Selection:
        """What the earlier search saw, and has been neither repaired nor turned down."""
        assert self._search is not None
        findings, level = self._search.findings, max(self._search.sensitivity, _SENSITIVITY)
        seen = Selection.of(findings.mask(level)) | Selection.of(findings.proposed(level))
        return seen - self._search.rejected.union(*(fill.where for fill in self._picture.fills))


def _sample_without(pixels: Pixels, mask: Selection) -> Pixels:
    """A sparse copy of the photo, in which the mask has the colour of the rim, as a tear would."""
    by = 1
    while max(mask.shape) // by > 3 * _OVERVIEW_SIDE and by < TILE:
        by *= 2
    sample = pixels[::by, ::by]
    missing = mask.reduced(by)[: sample.shape[0], : sample.shape[1]]
    rim = ~missing
    rim[1:-1, 1:-1] = False
    masked = sample.copy()
    masked[missing] = np.median(sample[rim], axis=0) if rim.any() else 0
    return masked


def _wide_holes(mask: Selection) -> Iterator[Selection]:
    """Only solid blocks of 8×8 are looked at closely, so a mask of specks costs next to nothing."""
    per_tile = TILE // _BLOCK
    solid = np.zeros([-(-side // TILE) * per_tile for side in mask.shape], np.uint8)
    for key, bits in mask.tiles.items():
        blocks = Box(*(edge // _BLOCK for edge in tile_box(key)))
        solid[blocks.slices] = bits.reshape(per_tile, _BLOCK, per_tile).min(axis=1) == 255
    if not solid.any():
        return
    count, labels, stats, _ = cv2.connectedComponentsWithStats(solid)
    for label in range(1, count):
        left, top, width, height, area = stats[label].tolist()
        if area < 4:
            continue
        blocks = Box(top, left, top + height, left + width)
        core = Box(*(edge * _BLOCK for edge in blocks))
        box = core.grown(6 * _BLOCK, mask.shape)
        if box.area > _MOST_PIXELS or (missing := mask.crop(box)).all():
            continue
        own = np.zeros(box.shape, bool)
        own[core.relative_to(box).slices][::_BLOCK, ::_BLOCK] = labels[blocks.slices] == label
        wide = auto.wide_part(missing, depth(missing))
        pieces = cv2.connectedComponents(wide.view(np.uint8))[1]
        if (own := wide & np.isin(pieces, np.unique(pieces[own & wide]))).any():
            yield Selection.placed(own, box, mask.shape)


def _resampled(small: Mask, box: Box, shape: tuple[int, int]) -> Mask:
    """A part of a mask over the overview, at the picture's own size."""
    rows, columns = (
        np.arange(box[axis], box[axis + 2]) * small.shape[axis] // shape[axis] for axis in (0, 1)
    )
    return np.asarray(small[rows][:, columns])


def _sources(intact: Mask) -> int:
    return int(np.count_nonzero(coverage(~intact, SIZE)[: 1 - SIZE, : 1 - SIZE] == 0))


def _lengthened(line: Line, run: float) -> Line:
    """A guide that ends at the hole's rim still needs some edge to copy."""
    ends = [line[0] - line[1], line[-1] - line[-2]]
    first, last = (run * end / max(float(np.hypot(*end)), 1e-9) for end in ends)
    return np.array([line[0] + first, *line, line[-1] + last])

"""Finds the prints in a scan or in a camera's shot, and the photograph on a print's card."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from unscratch.arrays import Box, Floats, Numbers, Pixels
from unscratch.finishing.corners import find_corners
from unscratch.finishing.edge_lines import read_at
from unscratch.finishing.framing import Framing, Shape, corners_of, inverse, moved, sampled
from unscratch.finishing.overview import overview
from unscratch.finishing.perspective import Perspective, is_print_shaped, side_lengths
from unscratch.finishing.prints import LEVEL, find_prints

SIDE = 1000
"""Pixels of the overview in which edges are placed."""
_SQUARE = 0.004  # Of a print's side: corners so near to a rectangle's are a scan's, not a camera's.
_SAME = 0.85  # The share of an outline's area above which another is the same outline.
_STRIP = 0.02  # Of the scan's side: the widest strip of the scanner's frame that is looked past.
_EDGE_WIDTH = 4  # Pixels, from a lid's outline to where the blur of the edge has ended.
_FAINTEST_EDGE = 0.025  # In levels from 0 to 1: the least by which a print differs from the lid.
_DARK_LID, _WHITE_LID = 0.2, 0.8  # Levels. What lies between them is a table or a card.
_LID_TINT = 0.06  # In levels: the most by which the channels of a lid or a page differ.
_MOST_OF_A_PAGE = 0.55  # A picture that covers more of a white sheet has a border, not a page.


class Prints(NamedTuple):
    each: tuple[Framing, ...] = ()
    """One for each print, with its border or card, in reading order."""
    photograph: Framing | None = None
    """What lies within a single print's border or card."""


def search_prints(pixels: Pixels, is_cmyk: bool = False, side: int = SIDE) -> Prints:
    small, shape = overview(pixels, side, is_cmyk), (pixels.shape[0], pixels.shape[1])
    each, within = _outlines(small), []
    if len(each) == 1:
        sheet, to_small = squared(small, each[0])
        within = [moved(to_small, outline) for outline in _outlines(sheet)]
        if len(within) > 1 or (within and _is_page(sheet, _area(within[0]) / _area(each[0]))):
            each, within = within, []
    scale = np.array(shape[::-1]) / small.shape[1::-1]
    prints, photographs = (
        tuple(filter(None, (_framing(outline * scale, shape, scale.max()) for outline in outlines)))
        for outlines in (each, within)
    )
    return Prints(prints, photographs[0] if photographs and prints else None)


def squared(small: Floats, outline: Numbers) -> tuple[Floats, Numbers]:
    """What lies within an outline, and the matrix from its points to the overview's."""
    perspective = Perspective.of(outline, (small.shape[0], small.shape[1]))
    back, box = inverse(perspective.matrix), Box(0, 0, *perspective.shape)
    return sampled(lambda part: small[part.slices], small.shape, back, box, is_smooth=True), back


def _outlines(small: Floats) -> list[Numbers]:
    """Against a plain lid, prints may be many and torn. Against anything else they need edges."""
    on_lid = _on_lid(small, 0)
    if not on_lid or _area(on_lid[0]) > (1 - 4 * _STRIP) * math.prod(small.shape[:2]):
        on_lid = _on_lid(small, math.ceil(_STRIP * max(small.shape[:2]))) or on_lid
    if len(on_lid) > 1 or not (by_edges := find_corners(small)):
        return on_lid
    if on_lid:
        is_within = sum(map(_area, by_edges)) < _SAME * _area(on_lid[0])
        if is_within or _are_alike(by_edges[0], on_lid[0], 2 * _SQUARE, 3):
            return on_lid
    # Each outline lies on the edge itself, and half of that edge's blur is table.
    return [_inset(outline, 1) for outline in by_edges]


def _on_lid(small: Floats, trim: int) -> list[Numbers]:
    part = small[trim : small.shape[0] - trim, trim : small.shape[1] - trim]
    if not part.size:
        return []
    outlines = [each.outline((part.shape[0], part.shape[1])) + trim for each in find_prints(part)]
    outlines = list(filter(is_print_shaped, outlines))
    colour = _rim_colour(part)
    is_scanner = float(np.ptp(colour)) < _LID_TINT and not _DARK_LID < colour.mean() < _WHITE_LID
    if is_scanner and len(outlines) > 1:
        return outlines
    # On a table, uneven light makes shapes too, which have no edge or run out of the frame.
    return outlines if all(_has_edges(small, each, is_scanner) for each in outlines) else []


def _has_edges(small: Floats, outline: Numbers, may_touch_frame: bool) -> bool:
    """On every side. A plain sky or backdrop may look like a lid, but ends in no edge."""
    shares = np.linspace(0.05, 0.95, 64)[:, None, None]
    outer, inner = (
        corners + shares * (np.roll(corners, -1, axis=0) - corners)
        for corners in (_inset(outline, -_EDGE_WIDTH), _inset(outline, _EDGE_WIDTH / 2))
    )
    is_edge = np.abs(read_at(small, outer) - read_at(small, inner)).max(axis=2) > _FAINTEST_EDGE
    is_at_frame = ((outer < 0) | (outer > small.shape[1::-1])).any(axis=2)
    return bool(np.where(is_at_frame, may_touch_frame, is_edge).mean(axis=0).min() > 0.5)


def _rim_colour(small: Floats) -> Floats:
    return np.asarray(
        np.median(np.concatenate([small[0], small[-1], small[:, 0], small[:, -1]]), 0)
    )


def _is_page(sheet: Floats, covered: float) -> bool:
    colour = _rim_colour(sheet)
    return bool(
        covered < _MOST_OF_A_PAGE and colour.min() > _WHITE_LID and np.ptp(colour) < _LID_TINT
    )


def _framing(outline: Numbers, shape: Shape, pixel: float) -> Framing | None:
    """A turn and a crop if they will do. `pixel` is the size of one of the overview's."""
    (top, right, bottom, left), size = np.roll(outline, -1, axis=0) - outline, shape[::-1]
    across = top - bottom + (right - left)[::-1] * (1, -1)
    angle = -math.degrees(math.atan2(across[1], across[0]))
    angle = 0.0 if abs(angle) < LEVEL else round(min(max(angle, -45), 45), 2)
    level = moved(Framing(angle).straightening(shape), outline)
    (_, left, right, _), (_, top, bottom, _) = np.sort(level, axis=0).round(1).T
    box = Box(math.ceil(top), math.ceil(left), math.floor(bottom), math.floor(right))
    if _are_alike(corners_of(box), level, _SQUARE, pixel + 1):
        return Framing(angle, Framing(angle).fitted(box, shape))
    corners = outline.clip(0, size)
    return Framing(perspective=Perspective.of(corners, shape)) if is_print_shaped(corners) else None


def _are_alike(one: Numbers, other: Numbers, share: float, pixels: float) -> bool:
    """Whether their corners agree to a share of the side, or else to some pixels."""
    tolerance = max(share * side_lengths(other).mean(), pixels)
    return bool(np.linalg.norm(one - other, axis=1).max() < tolerance)


def _inset(outline: Numbers, pixels: float) -> Numbers:
    runs = (np.roll(outline, -1, axis=0) - outline) / side_lengths(outline)[:, None]
    return np.asarray(outline + pixels * (runs - np.roll(runs, 1, axis=0)))


def _area(outline: Numbers) -> float:
    return float(cv2.contourArea(outline.astype(np.float32)))

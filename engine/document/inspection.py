"""Splits a mask into defects, which the window calls finds, and reverts one of them."""

import math
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property

import cv2
import numpy as np
from scipy.spatial import KDTree

from unscratch.arrays import Box, Numbers
from unscratch.detection.tiles import factors
from unscratch.document.branches import Indices, branches, connected, members
from unscratch.document.search import Search
from unscratch.document.selection import TILE, Selection
from unscratch.document.work import Repair

_HALO = 7  # No repair reaches further than this past its mask, at the size that it works at.
_OUTLINE_CELLS = 400


class Kind(Enum):
    SPECK = "speck"
    CRACK = "crack"
    BLOT = "blot"

    @classmethod
    def of(cls, box: Box, area: int) -> "Kind":
        length = math.hypot(*box.shape)
        if length >= 20 and length**2 >= 6 * area:
            return cls.CRACK
        return cls.BLOT if area > 900 else cls.SPECK


@dataclass(frozen=True, eq=False)
class Defect:
    rows: Indices
    columns: Indices
    box: Box
    uncertainty: float
    """Orders defects by the sensitivity that flags them. It is -1 for what was painted."""

    @cached_property
    def kind(self) -> Kind:
        return Kind.of(self.box, len(self.rows))

    def pixels(self, shape: tuple[int, int]) -> Selection:
        return _selection(self.rows, self.columns, shape)

    def distance(self, x: float, y: float) -> float:
        return float(np.hypot(self.columns + 0.5 - x, self.rows + 0.5 - y).min())

    @cached_property
    def outline(self) -> Numbers:
        """N×2 points (x, y) of a line that runs around it, a little way off."""
        side, gap = math.ceil(max(self.box.shape) / _OUTLINE_CELLS), 2
        height, width = (length // side + 2 * gap + 3 for length in self.box.shape)
        cells = np.zeros((height, width), np.uint8)
        cells[
            (self.rows - self.box.top) // side + gap + 1,
            (self.columns - self.box.left) // side + gap + 1,
        ] = 1
        wider = cv2.dilate(cells, cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * gap + 1,) * 2))
        contours, _ = cv2.findContours(wider, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)
        corners = cv2.approxPolyDP(max(contours, key=len), 0.9, closed=True)[:, 0]
        return np.asarray((corners - gap - 0.5) * side + (self.box.left, self.box.top), np.float64)


def defects_in(mask: Selection, search: Search | None) -> list[Defect]:
    """The least certain first. What was painted is never one defect with what was found."""
    found = mask & search.found if search else Selection(mask.shape)
    defects = []
    if search and found:
        rows, columns = _places(found)
        steps = _steps_at(rows * mask.shape[1] + columns, search)
        for own in members(branches(rows, columns)):
            # Its surest pixel decides when it appears; the rest only break ties.
            defects.append(
                _defect(rows[own], columns[own], steps[own].min() + steps[own].mean() / 256)
            )
    if painted := mask - found:
        rows, columns = _places(painted)
        defects += [
            _defect(rows[own], columns[own], -1) for own in members(connected(rows, columns))
        ]
    return sorted(defects, key=lambda defect: -defect.uncertainty)


def with_halo(defect: Defect, mask: Selection) -> Selection:
    """The defect, and what is near it and nearer to it than to the rest of its mask."""
    own = defect.pixels(mask.shape)
    factor = factors(mask.shape)[-1]  # A wide mark is also subtracted at this reduction.
    reach = _HALO * (factor if len(defect.rows) >= (3 * factor) ** 2 else 1)
    near = own.grown(reach)
    if not (others := (mask & near.grown(reach)) - own):
        return near
    rows, columns = _places(near - mask)
    points = np.column_stack([rows, columns])
    to_own, to_others = (
        KDTree(np.column_stack(_places(each))).query(points)[0] for each in (own, others)
    )
    nearer = to_own < to_others
    return own | _selection(rows[nearer], columns[nearer], mask.shape)


def reverted(repair: Repair, area: Selection) -> Repair | None:
    """The original shows there again, at any sensitivity. None if that leaves nothing to keep."""
    assert repair.fill is not None
    mask, search = repair.mask - area, repair.search
    if search is None and not mask:
        return None
    search = search and replace(search, rejected=search.rejected | area)
    return replace(repair, mask=mask, fill=repair.fill.without(area), search=search)


def _defect(rows: Indices, columns: Indices, uncertainty: float) -> Defect:
    box = Box(int(rows[0]), int(columns.min()), int(rows[-1]) + 1, int(columns.max()) + 1)
    return Defect(rows, columns, box, float(uncertainty))


def _steps_at(places: Indices, search: Search) -> Indices:
    flags = search.findings.flags
    at = np.searchsorted(places, flags.places).clip(max=len(places) - 1)
    is_ours = places[at] == flags.places
    steps = np.full(len(places), 255, np.intp)
    np.minimum.at(steps, at[is_ours], flags.steps[is_ours])
    return steps


def _places(selection: Selection) -> tuple[Indices, Indices]:
    """Rows and columns, in reading order."""
    width, parts = selection.shape[1], [np.empty(0, np.intp)]
    for key in selection.tiles:
        rows, columns = np.divmod(np.flatnonzero(selection.tile(key)), TILE)
        parts.append((rows + key[0] * TILE) * width + columns + key[1] * TILE)
    return np.divmod(np.sort(np.concatenate(parts)), width)


def _selection(rows: Indices, columns: Indices, shape: tuple[int, int]) -> Selection:
    tiles = {}
    for own in members(rows // TILE * shape[1] + columns // TILE) if rows.size else ():
        tile = np.zeros((TILE, TILE), bool)
        tile[rows[own] % TILE, columns[own] % TILE] = True
        tiles[int(rows[own[0]]) // TILE, int(columns[own[0]]) // TILE] = np.packbits(tile, axis=1)
    return Selection(shape, tiles)

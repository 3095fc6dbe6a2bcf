"""Splits a mask into defects, which the window calls finds."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from weakref import WeakKeyDictionary

import cv2
import numpy as np

from unscratch.arrays import Box, Numbers
from unscratch.detection.tiles import factors
from unscratch.document.branches import Indices, branches, connected, members
from unscratch.document.search import Search
from unscratch.document.selection import Selection
from unscratch.operators import ghosts

_HALO = 7  # A halo reaches no further than this past its mask, at the size that it works at.
_OUTLINE_CELLS = 400

_proposals: "WeakKeyDictionary[Selection, list[Defect]]" = WeakKeyDictionary()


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
    chance: float
    """That it is damage, from 0 to 1. It is 1 for what was painted."""

    @property
    def middle(self) -> tuple[int, int]:
        """The row and column of one of its own pixels."""
        return int(self.rows[len(self.rows) // 2]), int(self.columns[len(self.rows) // 2])

    @property
    def is_found(self) -> bool:
        """By a search. Otherwise it was painted."""
        return self.uncertainty >= 0

    @cached_property
    def kind(self) -> Kind:
        return Kind.of(self.box, len(self.rows))

    def pixels(self, shape: tuple[int, int]) -> Selection:
        return Selection.at(self.rows, self.columns, shape)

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
    defects = _graded(found, search, branches) if search and found else []
    if painted := mask - found:
        rows, columns = painted.places()
        defects += [_defect(rows[own], columns[own]) for own in members(connected(rows, columns))]
    return sorted(defects, key=lambda defect: -defect.uncertainty)


def proposals_in(search: Search) -> list[Defect]:
    """One for each 8-connected part of what is proposed, the likeliest to be damage first."""
    if search.proposed and search.proposed not in _proposals:
        defects = _graded(search.proposed, search, connected)
        _proposals[search.proposed] = sorted(defects, key=lambda defect: -defect.chance)
    return _proposals.get(search.proposed, [])


def with_halo(own: Selection, mask: Selection, among: Selection | None = None) -> Selection:
    """A part of a mask, with the pixels near it that are nearer to it than to the rest.

    Only those `among` some are looked at, if that is given.
    """
    factor = factors(mask.shape)[-1]  # A wide mark is also subtracted at this reduction.
    reach = _HALO * (factor if own.area >= (3 * factor) ** 2 else 1)
    unit = ghosts.reduction(mask.shape)
    # A long mark's ghost was taken out further away. With its halo, it is longer than it was found.
    if own and among is not None and np.hypot(*own.bounds.shape) > ghosts.SHORTEST * unit / 2:
        reach = max(reach, (ghosts.REACH + 5) * unit)
    near = own.grown(reach) if among is None else own.grown(reach) & among
    if not (others := (mask & near.grown(reach)) - own):
        return own | near
    from scipy.spatial import KDTree  # It loads slowly, and the commands never need it.

    rows, columns = (near - mask).places()
    points = np.column_stack([rows, columns])
    to_own, to_others = (
        KDTree(np.column_stack(each.places())).query(points)[0] for each in (own, others)
    )
    nearer = to_own < to_others
    return own | Selection.at(rows[nearer], columns[nearer], mask.shape)


def _graded(
    area: Selection, search: Search, label: Callable[[Indices, Indices], Indices]
) -> list[Defect]:
    rows, columns = area.places()
    places, flags = rows * area.shape[1] + columns, search.findings.flags
    at = np.searchsorted(places, flags.places).clip(max=len(places) - 1)
    is_ours = places[at] == flags.places
    steps, chances = np.full(len(places), 255, np.uint8), np.zeros(len(places), np.uint8)
    np.minimum.at(steps, at[is_ours], flags.steps[is_ours])
    np.maximum.at(chances, at[is_ours], flags.chances[is_ours])
    # Its surest pixel decides when a find appears; the rest only break ties.
    return [
        _defect(
            rows[own],
            columns[own],
            steps[own].min() + steps[own].mean() / 256,
            chances[own].mean() / 255,
        )
        for own in members(label(rows, columns))
    ]


def _defect(rows: Indices, columns: Indices, uncertainty: float = -1, chance: float = 1) -> Defect:
    box = Box(int(rows[0]), int(columns.min()), int(rows[-1]) + 1, int(columns.max()) + 1)
    return Defect(rows, columns, box, float(uncertainty), float(chance))

"""Finds the four corners of a print that lies on something else: a table, a page or its mount.

Straight edges are joined into quadrilaterals, and a small network says which, if any, is a print.
"""

import math
from typing import NamedTuple

import cv2
import numpy as np

from unscratch.arrays import Floats, Indices, Numbers
from unscratch.finishing.edge_lines import (
    EdgeMaps,
    Lines,
    Profiles,
    fitted_line,
    read_at,
    weighted_lab,
)
from unscratch.finishing.overview import shrunk
from unscratch.finishing.perspective import is_print_shaped, side_lengths, unprojected
from unscratch.operators.perceptron import shipped_perceptron

SIDE = 400
"""Pixels. Edges are found at this size, and then placed at that of the picture given."""
_LEAST_SIDE = 48  # Pixels.
_SMALLEST = 0.04  # Of the picture's area.
_MOST_CONVERGENCE = 32  # Degrees between opposite sides.
_LEAST_CORNER = 55  # Degrees.
_OVERHANG = 0.01  # Of `SIDE`: a corner may be cut off by so much.
_CANDIDATES = 24
_DISTINCT = 2.5  # Pixels between the corners of two candidates.
_END = 0.12  # Of a side: the stretch on either side of a corner in which an edge should stop.
_STATIONS = 96  # Along each side, at which its place is measured.


class Candidates(NamedTuple):
    corners: Numbers
    """N×4×2, clockwise from the top left, as shares of the picture's width and height."""
    features: Floats
    """What they are judged by. Run `training.corners.fit` after any change to these."""


def find_corners(picture: Floats) -> list[Numbers]:
    """For each print in an overview, 4×2 points (x, y), clockwise from the top left."""
    found, size = candidates(picture), picture.shape[1::-1]
    if not len(found.corners):
        return []
    margins = shipped_perceptron("corners.json").margins(found.features)
    prints: list[Floats] = []
    for best in np.argsort(-margins)[: np.count_nonzero(margins > 0)]:
        own = (found.corners[best] * size).astype(np.float32)
        if not any(cv2.intersectConvexConvex(own, other)[0] for other in prints):
            prints.append(own)
    placed = (refined(picture, own.astype(float)).clip(0, size) for own in prints)
    return sorted(filter(is_print_shaped, placed), key=lambda corners: corners.sum())


def candidates(picture: Floats) -> Candidates:
    small, nothing = shrunk(picture, SIDE), Candidates(np.zeros((0, 4, 2)), np.zeros((0, 0), "f4"))
    if min(small.shape[:2]) < _LEAST_SIDE:
        return nothing
    maps = EdgeMaps.of(small)
    lines = Lines.of(maps)
    sides, corners = _quadrilaterals(lines, small.shape)
    if not len(sides):
        return nothing
    size, profiles = np.array(small.shape[1::-1]), Profiles.of(maps, lines)
    along = _Sides(lines, sides, corners)
    support = along.mean(profiles.faint + profiles.clear) / 2
    outside = along.outer(profiles.table_ahead, profiles.table_behind)
    overshoot = along.mean(profiles.faint, -_END, 0) + along.mean(profiles.faint, 1, 1 + _END)
    scores = support.mean(axis=1) + support.min(axis=1) / 2 + outside.mean(axis=1) / 2
    scores -= overshoot.mean(axis=1) / 8
    best = _distinct(corners, scores)
    corners, scores = corners[best], scores[best]
    by_side = _side_features(_Sides(lines, sides[best], corners), profiles)
    whole = _whole_features(corners + size / 2, scores, maps)
    features = np.hstack([by_side.min(axis=1), by_side.mean(axis=1), by_side.max(axis=1), whole])
    return Candidates(corners / size + 0.5, features.astype(np.float32))


def refined(picture: Floats, corners: Numbers) -> Numbers:
    """With each side moved onto the edge beside it. Torn and rounded corners have no say."""
    reach = 2 * max(max(picture.shape[:2]) / SIDE, 1)
    distances, normals, offsets = np.arange(-reach - 1, reach + 1.1, 0.5), [], []
    for start, end in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        normal = (end - start)[::-1] * (1, -1) / np.linalg.norm(end - start)
        stations = start + np.linspace(0.04, 0.96, _STATIONS)[:, None] * (end - start)
        strip = read_at(picture, stations[:, None] + distances[:, None] * normal)
        lab = cv2.GaussianBlur(weighted_lab(strip), (0, 0), 1.2)
        steps = np.linalg.norm(lab[:, 4:] - lab[:, :-4], axis=2)
        points = stations + distances[2:-2][steps.argmax(axis=1), None] * normal
        offset = float(start @ normal)
        for tolerance in (reach, reach / 2, reach / 4):
            weights = 1 / (1 + ((points @ normal - offset) / tolerance) ** 2) ** 2
            normal, offset = fitted_line(points, weights * np.sqrt(steps.max(axis=1) + 1e-6))
        normals.append(normal)
        offsets.append(offset)
    numbers = np.arange(4)
    return _crossings(Lines(np.array(normals), np.array(offsets)))[numbers - 1, numbers]


class _Sides:
    """The four sides of each of N quadrilaterals, as stretches of the lines' profiles."""

    def __init__(self, lines: Lines, sides: Indices, corners: Numbers) -> None:
        self._sides, tangents = sides, lines.tangents[sides]
        self._starts = (corners * tangents).sum(axis=2)
        self._lengths = (np.roll(corners, -1, axis=1) * tangents).sum(axis=2) - self._starts
        self.faces_out = self._lengths > 0
        """Whether the line's normal points out of the quadrilateral."""

    def mean(self, profile: Floats, first: float = 0, last: float = 1) -> Numbers:
        """N×4, between two shares of each side's length."""
        sums = np.cumsum(profile, axis=1, dtype=float)
        middle = profile.shape[1] // 2
        start, end = (
            (self._starts + share * self._lengths + middle).astype(int).clip(0, 2 * middle)
            for share in (first, last)
        )
        lengths = np.where(end == start, 1, end - start)
        return np.asarray((sums[self._sides, end] - sums[self._sides, start]) / lengths)

    def outer(self, ahead: Floats, behind: Floats) -> Numbers:
        return np.where(self.faces_out, self.mean(ahead), self.mean(behind))


def _crossings(lines: Lines) -> Numbers:
    """Lines × lines × 2. Parallel ones cross far away."""
    (x, y), offsets = lines.normals.T, lines.offsets
    determinants = np.outer(x, y) - np.outer(y, x)
    across = np.outer(offsets, y) - np.outer(y, offsets)
    down = np.outer(x, offsets) - np.outer(offsets, x)
    safe = np.where(np.abs(determinants) < 1e-9, 1e-9, determinants)
    return np.asarray(np.dstack([across, down]) / safe[..., None])


def _quadrilaterals(lines: Lines, shape: tuple[int, ...]) -> tuple[Indices, Numbers]:
    """The N×4 lines and N×4×2 corners of all that could be a print. Side k starts at corner k."""
    alike, crossings = np.abs(lines.normals @ lines.normals.T), _crossings(lines)
    is_inside = (np.abs(crossings) < np.array(shape[1::-1]) / 2 + _OVERHANG * SIDE).all(axis=2)
    meet = is_inside & (alike < math.cos(math.radians(_LEAST_CORNER)))
    are_opposite = ~is_inside & (alike > math.cos(math.radians(_MOST_CONVERGENCE)))
    one, other = np.nonzero(np.triu(are_opposite, 1))
    meet_both = meet[one] & meet[other]
    first, second = np.nonzero(np.triu(meet_both[:, one] & meet_both[:, other]))
    sides = np.column_stack([one[first], one[second], other[first], other[second]])
    areas = _areas(crossings[np.roll(sides, 1, axis=1), sides])
    sides = np.where(areas[:, None] < 0, sides[:, ::-1], sides)
    sides = sides[np.abs(areas) > _SMALLEST * shape[0] * shape[1]]
    # The top side is the one that runs most nearly from left to right.
    corners = crossings[np.roll(sides, 1, axis=1), sides]
    runs = (np.roll(corners, -1, axis=1) - corners)[..., 0] / side_lengths(corners).clip(1e-6)
    sides = np.take_along_axis(sides, (runs.argmax(axis=1)[:, None] + np.arange(4)) % 4, axis=1)
    corners = crossings[np.roll(sides, 1, axis=1), sides]
    is_wide = side_lengths(corners).min(axis=1) > _LEAST_SIDE / 2
    return sides[is_wide], corners[is_wide]


def _areas(corners: Numbers) -> Numbers:
    """Positive where the corners run clockwise."""
    x, y = corners[..., 0], corners[..., 1]
    return np.asarray((x * np.roll(y, -1, axis=-1) - y * np.roll(x, -1, axis=-1)).sum(axis=-1) / 2)


def _distinct(corners: Numbers, scores: Numbers) -> list[int]:
    left = np.argsort(-scores)[: 20 * _CANDIDATES]
    chosen: list[int] = []
    while len(left) and len(chosen) < _CANDIDATES:
        chosen.append(int(left[0]))
        left = left[np.abs(corners[left] - corners[left[0]]).max(axis=(1, 2)) > _DISTINCT]
    return chosen


def _side_features(along: _Sides, profiles: Profiles) -> Numbers:
    """N×4×features."""
    faint, clear = profiles.faint, profiles.clear
    fifths = [along.mean(faint, part / 5, (part + 1) / 5) for part in range(5)]
    ends = [along.mean(clear, *span) for span in ((0, _END / 2), (1 - _END / 2, 1))]
    beyond = [along.mean(clear, *span) for span in ((-_END, -0.01), (1.01, 1 + _END))]
    just_beyond = [along.mean(clear, *span) for span in ((-0.04, -0.01), (1.01, 1.04))]
    tables = profiles.table_ahead, profiles.table_behind
    textures = profiles.texture_ahead, profiles.texture_behind
    parts = [
        *(along.mean(each) for each in (faint, clear, profiles.contrast)),
        *(np.min(each, axis=0) for each in (fifths, ends)),
        *(np.mean(each, axis=0) for each in (beyond, just_beyond)),
        np.abs(lighter := along.mean(profiles.lighter)),
        np.where(along.faces_out, lighter, -lighter),
        *(along.outer(*pair[::order]) for pair in (tables, textures) for order in (1, -1)),
    ]
    return np.stack(parts, axis=2)


def _whole_features(corners: Numbers, scores: Numbers, maps: EdgeMaps) -> Numbers:
    """Each candidate's shape, what lies in and around it, and how it stands among the others."""
    shape, areas, rows = maps.strength.shape, _areas(corners), []
    planes = np.dstack([maps.tableness, np.log1p(maps.strength), maps.lab])[::3, ::3]
    for own, area, score in zip(corners, areas, scores, strict=True):
        inside = np.zeros(planes.shape[:2], np.uint8)
        cv2.fillConvexPoly(inside, np.rint(own / 3).astype(np.int32), 1)
        around = 1 - cv2.dilate(inside, np.ones((3, 3)))
        regions = []
        for region in (inside, around):
            means, spreads = (each.ravel() for each in cv2.meanStdDev(planes, mask=region))
            regions += [*means[:2], spreads[1], np.log1p(spreads[2]), np.log1p(spreads[3:].sum())]
        aspect, skew = unprojected(own, shape)
        rivals = [scores[larger].max(initial=0) for larger in (areas > 1.03 * area, areas < area)]
        clearance = np.minimum(own, shape[::-1] - own).min() / SIDE
        rows.append(
            [
                *regions,
                *(area / math.prod(shape), abs(math.log(aspect)), math.log(skew + 0.01)),
                *(math.sqrt(max(clearance, 0)), score, score - scores.max()),
                *(max(score - rival, -0.3) if rival else 0.5 for rival in rivals),
            ]
        )
    return np.array(rows)

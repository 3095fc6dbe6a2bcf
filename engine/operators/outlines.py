"""Finds the curved outlines that a hole interrupts, such as that of a head, and closes them."""

from itertools import combinations
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import map_coordinates

from unscratch.arrays import Floats, Indices, Mask, Numbers
from unscratch.compiled import kernel
from unscratch.operators.morphology import depth
from unscratch.operators.perceptron import shipped_perceptron
from unscratch.operators.spirals import (
    End,
    Points,
    arcs,
    bridge,
    departures,
    evenly_spaced,
    line_of,
    normals_of,
    points_of,
)
from unscratch.operators.structure import Line

# The search is made on a reduced copy, and all lengths here are in its pixels.
_HOLE_SIDE = 72  # The side of a square as large as the hole.
_CLEARANCE = 2.5  # Nearer to the hole, the gradient is partly that of its smooth fill.
_PROBE = 20  # The length of the arcs with which the rim is probed.
_LONGEST_ARM = 44
_HEADINGS = np.linspace(0, 2 * np.pi, 48, endpoint=False)
_CURVATURES = np.linspace(-0.045, 0.045, 7)
_FAINTEST = 1.0  # Grey levels for each pixel across an edge.
_MOST_ARMS = 8
_SIDE_OFFSET = 4  # How far to each side of an outline its two tones are read.
_MOST_TURN = 4.2  # Radians.
_MOST_SKEW = 1.3  # Radians by which the two ends' angles to the chord may differ.
_LEAST_BOW = 0.03  # Of the chord. A straighter edge is left to `straight_edges`.


class Arm(NamedTuple):
    """An edge that runs into the hole."""

    end: End
    points: Points
    """From far away to the end."""
    strength: float
    """How steadily the picture steps across it."""
    roughness: float
    """How far the edge strays from an arc."""
    sides: Numbers
    """The tones to its left and right."""


class Closure(NamedTuple):
    line: Line
    """Along one arm, through the hole, and out along the other."""
    arms: frozenset[int]
    features: Floats


def curved_outlines(filled: Floats, missing: Mask) -> list[Line]:
    """`filled` is the brightness, with the hole filled smoothly. No two outlines cross."""
    if not (found := closures(filled, missing)):
        return []
    margins = shipped_perceptron("outlines.json").margins(np.stack([c.features for c in found]))
    lines: list[Line] = []
    used: frozenset[int] = frozenset()
    for number in np.argsort(-margins, kind="stable")[: np.count_nonzero(margins > 0)]:
        line, arms, _ = found[number]
        if not used & arms and all(are_apart(line, other, missing) for other in lines):
            used |= arms
            lines.append(line)
    return [line for line in lines if is_curved(line, missing)]


def are_apart(one: Line, other: Line, missing: Mask) -> bool:
    """Whether two lines keep clear of each other inside the hole."""
    first, second = (_inside(line, missing, step=3) for line in (one, other))
    return bool(np.abs(first[:, None] - second).min(initial=np.inf) > 5)


def is_curved(line: Line, missing: Mask) -> bool:
    """Whether it bends where it crosses the hole."""
    if len(points := _inside(line, missing)) < 3 or not (chord := points[-1] - points[0]):
        return False
    bow = np.abs(((points - points[0]) / chord).imag).max()
    return bool(bow > max(_LEAST_BOW, 2 / abs(chord)))


def closures(filled: Floats, missing: Mask) -> list[Closure]:
    """Every pair of arms that could be one. Run `training.holes.outlines` after any change here."""
    shrink = max(np.sqrt(np.count_nonzero(missing)) / _HOLE_SIDE, 1)
    size = [round(side / shrink) for side in missing.shape[::-1]]
    if min(size) < _PROBE:
        return []
    plane, cover = (
        cv2.resize(each.astype(np.float32), size, interpolation=cv2.INTER_AREA)
        for each in (filled, missing)
    )
    plane, away = np.asarray(cv2.GaussianBlur(plane, (0, 0), 1), np.float32), depth(cover < 0.1)
    arms, found = _arms(plane, away), []
    for (first, one), (second, other) in combinations(enumerate(arms), 2):
        if (chord := abs(other.end.point - one.end.point)) < _PROBE:
            continue
        start, arrival = departures(one.end, other.end)
        if abs(arrival - start) > _MOST_TURN or abs(arrival + start) > _MOST_SKEW:
            continue
        points, bends, strain = bridge(one.end, other.end)
        exposed = (_at(away, points) > _CLEARANCE + 2) & _in_frame(away, points)
        if exposed.mean() > 0.15:
            continue
        length = np.abs(np.diff(points)).sum()
        mismatches = np.sort(np.abs(one.sides - other.sides[::-1]))
        steps = np.array([np.diff(one.sides)[0], -np.diff(other.sides)[0]])
        turning = (
            np.sign(bends.mean()) * length * np.array([one.end.curvature, -other.end.curvature])
        )
        sizes = [
            *np.sort([[a.strength, a.roughness, len(a.points)] for a in (one, other)], 0).ravel(),
            *mismatches + 1,
            *np.sort(np.abs(steps)) + 1,
            *(strain, length, length / chord, np.ptp(bends), len(arms), second + 1),
        ]
        features = [
            *np.log(np.add(sizes, 0.05)),
            *np.sort(turning),
            np.sign(steps.prod()),
            abs(arrival - start),
            abs(arrival + start),
            exposed.mean(),
            _in_frame(away, points).mean(),
        ]
        whole = evenly_spaced(np.concatenate([one.points, points[1:-1], other.points[::-1]]), 2)
        line = line_of(whole) * missing.shape[::-1] / size
        found.append(Closure(line, frozenset((first, second)), np.array(features, np.float32)))
    return found


def _arms(plane: Floats, away: Floats) -> list[Arm]:
    """The strongest first. Summing along arcs finds an edge that is faint or ragged too."""
    rows, columns = np.nonzero((away > _CLEARANCE) & (away <= _CLEARANCE + 1))
    starts = (columns + 1j * rows)[:: len(rows) // 1500 + 1]
    down, across = np.gradient(plane)
    slopes = np.where(away > _CLEARANCE - 1, across + 1j * down, 0).astype(np.complex64)
    slopes = np.pad(slopes, _PROBE + 1)
    lengths = np.arange(0.0, _PROBE, 1.5)
    turned = np.exp(1j * _HEADINGS)[:, None, None]
    offsets = (turned * arcs(lengths, _CURVATURES[:, None])).reshape(-1, len(lengths))
    normals = (1j * turned * np.exp(1j * lengths * _CURVATURES[:, None])).reshape(offsets.shape)

    def flat(points: Points) -> np.ndarray:
        return np.asarray(points.imag.round() * slopes.shape[1] + points.real.round(), np.int32)

    places, ways = flat(starts + (_PROBE + 1) * (1 + 1j)), normals.conj().astype(np.complex64)
    best, (strengths, means) = np.zeros(len(places), np.int32), np.zeros((2, len(places)))
    _best_arcs(slopes.ravel(), places, flat(offsets), ways, best, strengths, means)
    arms: list[Arm] = []
    for _ in range(2 * _MOST_ARMS if len(starts) else 0):
        if strengths[at := int(strengths.argmax())] < _FAINTEST or len(arms) == _MOST_ARMS:
            break
        heading, curvature = divmod(int(best[at]), len(_CURVATURES))
        probe = End(starts[at], _HEADINGS[heading], _CURVATURES[curvature])
        sign = np.sign(means[at])
        arm = _followed(plane, away, probe, sign, float(strengths[at]))
        if all(np.abs(each.points - arm.end.point).min() > 3 for each in arms):
            arms.append(arm)
        strengths[np.abs(starts - starts[at]) < 5] = 0
    return arms


@kernel
def _best_arcs(
    slopes: NDArray[np.complex64],
    starts: Indices,
    offsets: Indices,
    ways: NDArray[np.complex64],
    best: Indices,
    strengths: Numbers,
    means: Numbers,
) -> None:
    """From each start, the arc across which the picture rises most steadily, and its mean rise."""
    count = np.float32(offsets.shape[1])
    for n in range(len(starts)):
        for arc in range(len(offsets)):
            total = squares = np.float32(0)
            for k in range(offsets.shape[1]):
                slope, way = slopes[starts[n] + offsets[arc, k]], ways[arc, k]
                rise = slope.real * way.real - slope.imag * way.imag
                total, squares = total + rise, squares + rise * rise
            mean = total / count
            score = abs(mean) - 0.6 * np.sqrt(abs(squares / count - mean * mean))
            if score > strengths[n]:
                best[n], strengths[n], means[n] = arc, score, mean


def _followed(plane: Floats, away: Floats, probe: End, sign: float, strength: float) -> Arm:
    """Fits the arc to the edge, and lengthens it while the edge lasts. `probe` heads outwards."""
    offsets, (start, heading, curvature) = np.arange(-3.5, 3.6, 0.5), probe
    reach, roughness = _PROBE, 1.0
    for tried in (_PROBE, (_PROBE + _LONGEST_ARM) // 2, _LONGEST_ARM):
        lengths = np.arange(float(tried))
        points = start + np.exp(1j * heading) * arcs(lengths, curvature)
        across = points[:, None] + normals_of(points)[:, None] * offsets
        rises = np.maximum(2 * sign * np.gradient(_at(plane, across), axis=1), 0)
        rises *= (_at(away, across) > _CLEARANCE - 1) & _in_frame(plane, across)
        peaks = rises.max(axis=1)
        crest = np.maximum(rises - 0.6 * peaks[:, None], 0) + 1e-9
        shifts, weights = crest @ offsets / crest.sum(axis=1), np.minimum(peaks / strength, 1)
        if tried > reach and weights[reach:].mean() < 0.6:
            break
        terms = np.stack([lengths**0, lengths, lengths**2 / 2], axis=1) * weights[:, None]
        change = np.linalg.solve(terms.T @ terms + 1e-3 * np.eye(3), terms.T @ (shifts * weights))
        misfit = float(np.sqrt(np.mean((shifts * weights - terms @ change) ** 2)))
        if tried > reach and misfit > 0.8:
            break
        start += 1j * np.exp(1j * heading) * change[0]
        heading, curvature = heading + change[1], curvature + change[2]
        reach, roughness = tried, misfit
    points = (start + np.exp(1j * heading) * arcs(np.arange(float(reach)), curvature))[::-1]
    beside = _SIDE_OFFSET * normals_of(points)
    sides = [np.median(_at(plane, (points + way * beside)[-_PROBE:])) for way in (-1, 1)]
    return Arm(
        End(start, heading + np.pi, -curvature), points, strength, roughness, np.array(sides)
    )


def _inside(line: Line, missing: Mask, step: float = 1.0) -> Points:
    points = evenly_spaced(points_of(line), step)
    return points[_at(missing.view(np.uint8), points, order=0) > 0]


def _at(plane: np.ndarray, points: Points, order: int = 1) -> Floats:
    places = [points.imag, points.real]
    return np.asarray(map_coordinates(plane, places, np.float32, order, mode="nearest"))


def _in_frame(plane: Floats, points: Points) -> Mask:
    (height, width), x, y = plane.shape, points.real, points.imag
    return np.asarray((x >= 0) & (y >= 0) & (x <= width - 1) & (y <= height - 1))

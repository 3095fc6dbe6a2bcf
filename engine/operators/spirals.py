"""Arcs and Euler spirals. A point is the complex number x + iy, and a heading is in radians."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from unscratch.arrays import Numbers

Points = NDArray[np.complex128]

_CORNER = 0.9  # Radians. A sharper turn between two strokes is meant as a corner.
_PIECES = 4  # Euler spirals, joined with equal curvature.
_STEPS = 64
_MOST_ROUNDS = 30
_MEETING = 300  # The weight of missing the far end, in chords or radians, beside that of bends.
_ARRIVING = 0.7  # The weight of leaving an end with another curvature than it was reached with.
_EVENNESS = 0.25  # The weight of changing the curvature on the way.


class End(NamedTuple):
    """Where an outline is lost, which way it was going, and how it was turning."""

    point: complex
    heading: float
    curvature: float


class Bridge(NamedTuple):
    points: Points
    bends: Numbers
    """Its curvature times its length, at evenly spaced knots."""
    strain: float
    """0 if it and both ends lie on one circle or line."""


def arcs(lengths: Numbers, curvatures: Numbers | float) -> Points:
    """Points at these distances along circles that leave the origin along the x axis."""
    turns = lengths * curvatures
    return np.asarray(lengths * np.sinc(turns / (2 * np.pi)) * np.exp(0.5j * turns))


def departures(one: End, other: End) -> tuple[float, float]:
    """The angles to the chord at which a curve from one end to the other starts and arrives."""
    chord = other.point - one.point
    headings = np.exp(1j * np.array([one.heading, other.heading + np.pi]))
    start, arrival = np.angle(headings / chord).tolist()
    return start, arrival


def bridge(one: End, other: End) -> Bridge:
    """The curve from one end to the other whose curvature is piecewise linear and varies least."""
    chord = other.point - one.point
    start, arrival = departures(one, other)
    wanted = abs(chord) * np.array([one.curvature, -other.curvature])
    knots, middles = np.linspace(0, 1, _PIECES + 1), (np.arange(_STEPS) + 0.5) / _STEPS
    shares = np.stack([np.interp(middles, knots, row) for row in np.eye(len(knots))], 1) / _STEPS
    turns = shares.cumsum(axis=0) - shares / 2

    def steps(values: Numbers) -> Points:
        return np.asarray(values[0] / _STEPS * np.exp(1j * (start + turns @ values[1:])))

    # All misses but the gap at the far end are linear in the length and the bends.
    linear = np.zeros((_PIECES + 3, _PIECES + 2))
    linear[0, 1:] = _MEETING * shares.sum(axis=0)
    linear[1:3, 0], linear[1, 1], linear[2, -1] = -_ARRIVING * wanted, _ARRIVING, _ARRIVING
    linear[3:, 1:] = _EVENNESS * np.diff(np.eye(len(knots)), axis=0)
    turn = arrival - start
    values = np.array([1 / max(np.sinc(turn / (2 * np.pi)), 0.2), *[turn] * len(knots)])
    for _ in range(_MOST_ROUNDS):  # Of Gauss and Newton, from a circle.
        way = steps(values)
        gap = _MEETING * (way.sum() - 1)
        slopes = _MEETING * np.array([way.sum() / values[0], *(1j * way @ turns)])
        misses = np.array([gap.real, gap.imag, *linear @ values])
        misses[2] -= _MEETING * turn
        change = np.linalg.lstsq(np.vstack([slopes.real, slopes.imag, linear]), misses)[0]
        if (size := np.abs(change).max()) < 1e-5:
            break
        values -= change / max(size, 1)
    points = one.point + chord * np.concatenate([[0], way.cumsum()])
    return Bridge(points, values[1:], float(np.linalg.norm(misses)))


def rounded(points: Points) -> Points:
    """A smooth curve through the points of a drawn line, which keeps its corners."""
    from scipy.interpolate import CubicSpline  # It loads slowly, and few repairs have guides.

    points = points[np.diff(points, prepend=np.inf) != 0]
    strokes = np.diff(points)
    corners = np.flatnonzero(np.abs(np.angle(strokes[1:] / strokes[:-1])) > _CORNER) + 1
    parts = [points[:1]]
    for first, last in pairwise([0, *corners, len(strokes)] if len(strokes) else []):
        lengths = np.concatenate([[0], np.abs(strokes[first:last]).cumsum()])
        wanted = np.linspace(0, lengths[-1], 4 * (last - first) + 1 if last > first + 1 else 2)
        parts.append(CubicSpline(lengths, points[first : last + 1], bc_type="natural")(wanted[1:]))
    return np.concatenate(parts)


def points_of(line: Numbers) -> Points:
    """From N×2 (x, y) in which the first pixel's centre is (0.5, 0.5). Here it is 0."""
    return np.asarray((line - 0.5) @ np.array([1, 1j]))


def line_of(points: Points) -> Numbers:
    return np.column_stack([points.real, points.imag]) + 0.5


def evenly_spaced(points: Points, step: float = 1.0) -> Points:
    lengths = np.concatenate([[0], np.abs(np.diff(points)).cumsum()])
    wanted = np.linspace(0, lengths[-1], max(round(lengths[-1] / step), 1) + 1)
    return np.asarray(np.interp(wanted, lengths, points))


def normals_of(points: Points) -> Points:
    """Of unit length, a quarter turn from the way that the points run."""
    return np.asarray(1j * np.exp(1j * np.angle(np.gradient(points))))

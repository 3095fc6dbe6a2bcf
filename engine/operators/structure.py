"""Straight edges and gradients that run into a hole, and planes that make a fill follow them."""

from collections.abc import Sequence
from itertools import pairwise

import cv2
import numpy as np

from unscratch.arrays import Box, Floats, Mask, Numbers, Planes
from unscratch.operators.morphology import depth

Line = Numbers
"""N×2 points (x, y), with the first pixel's centre at (0.5, 0.5)."""

_SCALES = (0.3, 0.5, 0.8)
_SHORTEST = 16
_NEAR = 10  # How far short of the hole an edge may stop.
_LEAST_CONTRAST = 10
_APART = 8  # Edges closer than this share one guide.
_MOST_EDGES = 12
_FADED = 64  # How far from a line its planes have faded to nothing.
_PULL = 110  # What a guide counts for, beside colours that run to 255.


def straight_edges(filled: Floats, missing: Mask, to_frame: bool = True) -> list[Line]:
    """Edges that enter the hole and come out in line, or that run through it `to_frame`."""
    away, arms = depth(~missing), []
    levels = filled.clip(0, 255).astype(np.uint8)
    # Where the detector breaks a ragged edge is a matter of chance, so it tries several scales.
    found = (cv2.createLineSegmentDetector(scale=scale).detect(levels)[0] for scale in _SCALES)
    segments = [each.reshape(-1, 2, 2) + 0.5 for each in found if each is not None]
    for segment in (each for part in segments for each in part[_may_enter(part, away)]):
        points = _along(*segment)
        clear = np.flatnonzero(_at(away, points) > 2)
        # An edge may graze the hole, or have been carried across it by the smooth fill.
        for run in np.split(clear, np.flatnonzero(np.diff(clear) > 1) + 1):
            if len(run) >= _SHORTEST and _contrast(filled, points[run]) >= _LEAST_CONTRAST:
                ends = points[run[[0, -1]]]
                for arm, sense in ((ends, 1), (ends[::-1], -1)):
                    if missing[_cells(missing, arm[1:] + _NEAR * _heading(arm))].all():
                        arms.append((arm, sense))
    arms = sorted(arms, key=lambda arm: -np.linalg.norm(arm[0][1] - arm[0][0]))[: 5 * _MOST_EDGES]
    lines = []
    headings = np.array([_heading(arm) for arm, _ in arms]).reshape(-1, 2)
    for first, second in np.argwhere(np.triu(headings @ headings.T < -0.99)):
        (one, sense), (other, other_sense) = arms[first], arms[second]
        whole = np.array([one[0], other[0]])
        gap = float((other[1] - one[1]) @ headings[first])
        if sense != other_sense and gap > 0:
            bow = np.abs((np.array([one[1], other[1]]) - one[0]) @ _normal(whole)).max()
            if bow < 2 + 0.01 * gap:
                # Coarse patches need a long stretch to be copied from.
                beyond = gap * _heading(whole)
                lines.append(np.array([one[0] - beyond, one[1], other[1], other[0] + beyond]))
    for arm, _ in arms if to_frame else ():
        beyond = _along(arm[1], arm[1] + _heading(arm) * sum(missing.shape))
        beyond = beyond[((beyond > 0) & (beyond < missing.shape[::-1])).all(axis=1)]
        is_long = np.linalg.norm(arm[1] - arm[0]) > 0.5 * len(beyond)
        if is_long and len(beyond) > _NEAR and _at(missing, beyond[_NEAR:]).all():
            lines.append(np.array([arm[0], beyond[-1] + _NEAR * _heading(arm)]))
    distinct: list[Line] = []
    for line in sorted(lines, key=lambda line: -np.linalg.norm(line[-1] - line[0])):
        within = line[1:3] if len(line) > 2 else line
        if all(np.abs((within - each[1]) @ _normal(each)).max() > _APART for each in distinct):
            distinct.append(line)
    return distinct[:_MOST_EDGES]


def gradient(observed: Planes, missing: Mask, allowed: Mask | None) -> Planes | None:
    """The ramp that the picture follows all around a hole, if it follows one."""
    away = depth(~missing)
    ring = ~missing & (away < max(float(depth(missing).max()), 16))
    y, x = np.nonzero(ring if allowed is None else ring & allowed)
    if len(y) < 64:
        return None
    y, x = (each[:: len(y) // 4000 + 1] for each in (y, x))
    share = cv2.blur((~missing).astype(np.float32), (7, 7))[y, x]
    values = np.stack([cv2.blur(plane, (7, 7))[y, x] / share for plane in observed], axis=1)
    terms = np.column_stack([np.ones(len(y)), y - y.mean(), x - x.mean()])
    ramp = np.linalg.lstsq(terms, values)[0].astype(np.float32)
    if (values - terms @ ramp).var(axis=0).sum() >= 0.12 * values.var(axis=0).sum():
        return None
    rows, columns = (np.arange(n, dtype=np.float32) for n in missing.shape)
    down, across = ramp[1:, :, None, None]
    return np.asarray(down * (rows - y.mean())[:, None] + across * (columns - x.mean()), np.float32)


def guide_planes(lines: Sequence[Line], shape: tuple[int, ...]) -> Planes:
    """Which side of the nearest line each pixel is on, and how near. Both fade with distance.

    Matched beside the colours, they make patches on a line come from that line (after Sun and
    others, 2005).
    """
    nearest, side = np.full(shape, np.inf, np.float32), np.zeros(shape, np.float32)
    for line in lines:
        for start, end in pairwise(line.tolist()):
            right, down = end[0] - start[0], end[1] - start[1]
            (left, top), (far, low) = np.sort([start, end], axis=0).astype(int).tolist()
            box = Box(top, left, low, far).grown(_FADED, shape)
            if (length := float(np.hypot(right, down))) and min(box.shape) > 0:
                y, x = (each.astype(np.float32) + 0.5 for each in np.ogrid[box.slices])
                across, below = x - start[0], y - start[1]
                share = ((across * right + below * down) / length**2).clip(0, 1)
                distance = np.sqrt((across - share * right) ** 2 + (below - share * down) ** 2)
                closer = distance < nearest[box.slices]
                np.copyto(side[box.slices], (across * down - below * right) / length, where=closer)
                np.copyto(nearest[box.slices], distance, where=closer)
    planes = [np.tanh(side / 2) * np.exp(-nearest / 10), np.exp(-nearest / 5)]
    return np.asarray(_PULL * np.stack(planes), np.float32)


def _may_enter(segments: np.ndarray, away: Floats) -> Mask:
    """Which of N×2×2 segments are long enough, and may come near enough to the hole."""
    lengths = np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1)
    is_near = _at(away, segments.mean(axis=1)) <= lengths / 2 + _NEAR + 3
    return np.asarray((lengths >= _SHORTEST) & is_near)


def _along(start: Numbers, end: Numbers) -> Line:
    return np.linspace(start, end, int(np.linalg.norm(end - start)) + 2, dtype=float)


def _heading(line: Line) -> Numbers:
    return np.asarray((line[-1] - line[0]) / max(float(np.linalg.norm(line[-1] - line[0])), 1e-9))


def _normal(line: Line) -> Numbers:
    return _heading(line)[::-1] * (1, -1)


def _cells(plane: Floats | Mask, points: Line) -> tuple[np.ndarray, ...]:
    return tuple(points[:, ::-1].astype(int).clip(0, np.array(plane.shape) - 1).T)


def _at(plane: Floats | Mask, points: Line) -> np.ndarray:
    return np.asarray(plane[_cells(plane, points)])


def _contrast(plane: Floats, points: Line) -> float:
    step = 2 * _normal(points)
    return abs(float(np.median(_at(plane, points + step) - _at(plane, points - step))))

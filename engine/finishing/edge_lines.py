"""The long straight edges of a picture, and what lies along them."""

from typing import NamedTuple

import cv2
import numpy as np

from unscratch.arrays import Floats, Numbers

_ANGLES = 240  # Of the Hough transform, over half a turn.
_SPREAD = 6  # Steps of angle either way, for which an edge pixel votes.
_MOST_LINES = 44
_CHROMA_WEIGHT = 2.0  # Shading and grain change lightness; a change of hue is more often an edge.
_FAINT, _CLEAR = 0.7, 3.0  # Gradients, in CIELAB units per pixel.
_RIM = 0.02  # The share of the picture's side that is taken to show the table.
_COLOUR_BINS = 24


class EdgeMaps(NamedTuple):
    lab: Floats
    strength: Floats
    """The colour gradient's length."""
    direction: Floats
    """Its angle in radians, from 0 to π."""
    tableness: Floats
    """From 0 to 1: how common each pixel's colour is at the picture's rim."""

    @classmethod
    def of(cls, small: Floats) -> "EdgeMaps":
        smooth = np.asarray(cv2.GaussianBlur(small, (0, 0), 0.9), np.float32)
        lab = weighted_lab(smooth)
        across, down = (cv2.Sobel(lab, -1, *order, scale=1 / 8) for order in ((1, 0), (0, 1)))
        # Di Zenzo's structure tensor, so that an edge between equally light colours counts too.
        xx, yy, xy = (
            cv2.transform(one * other, np.ones((1, 3)))
            for one, other in ((across, across), (down, down), (across, down))
        )
        strength = np.sqrt((xx + yy + np.hypot(xx - yy, 2 * xy)) / 2)
        direction = np.arctan2(2 * xy, xx - yy) / 2
        direction[direction < 0] += np.pi
        return cls(lab, strength, direction, _tableness(smooth))


class Lines(NamedTuple):
    """A line is the points p with p · normal = offset, taken from the picture's centre."""

    normals: Numbers
    offsets: Numbers

    @property
    def tangents(self) -> Numbers:
        return self.normals[:, ::-1] * (-1, 1)

    @classmethod
    def of(cls, maps: EdgeMaps) -> "Lines":
        """By a Hough transform from which each line, once found, takes its votes away."""
        points, angles, weights = _edge_points(maps)
        reach = int(np.hypot(*maps.strength.shape) / 2) + 2
        steps = np.arange(-_SPREAD, _SPREAD + 1)
        rows = (np.rint(angles * _ANGLES / np.pi).astype(int)[:, None] + steps) % _ANGLES
        turns = np.arange(_ANGLES) * np.pi / _ANGLES
        units = np.column_stack([np.cos(turns), np.sin(turns)])
        distances = points[:, :1] * units[:, 0][rows] + points[:, 1:] * units[:, 1][rows]
        cells = rows * reach + ((distances + reach) / 2).astype(int)  # Two pixels to a cell.
        votes = np.bincount(cells.ravel(), weights.repeat(len(steps)), _ANGLES * reach)
        own_normals = np.column_stack([np.cos(angles), np.sin(angles)])
        normals: list[Numbers] = []
        offsets = []
        while len(normals) < _MOST_LINES and votes[peak := int(votes.argmax())] > 4:
            normal, offset = units[peak // reach], 2 * (peak % reach) + 1.0 - reach
            near = np.flatnonzero((np.abs(points @ normal - offset) < 5) & (weights > 0))
            on = near = near[np.abs(own_normals[near] @ normal) > 0.96]
            for tolerance in (1.6, 1.2):
                if len(on := near[np.abs(points[near] @ normal - offset) < tolerance]) > 4:
                    normal, offset = fitted_line(points[on], weights[on])
            np.subtract.at(votes, cells[on].ravel(), weights[on].repeat(len(steps)))
            weights[on] = votes[peak] = 0
            normals.append(normal)
            offsets.append(offset)
        return cls(np.reshape(normals, (-1, 2)), np.array(offsets))


def weighted_lab(rgb: Floats) -> Floats:
    weights = np.array([1, _CHROMA_WEIGHT, _CHROMA_WEIGHT], np.float32)
    return np.asarray(cv2.cvtColor(rgb, cv2.COLOR_RGB2Lab) * weights, np.float32)


def fitted_line(points: Numbers, weights: Numbers) -> tuple[Numbers, float]:
    """The normal and offset, by total least squares."""
    middle = weights @ points / weights.sum()
    (xx, xy), (_, yy) = ((points - middle).T * weights) @ (points - middle)
    turn = np.arctan2(2 * xy, xx - yy) / 2
    normal = np.array([-np.sin(turn), np.cos(turn)])
    return normal, float(middle @ normal)


def read_at(values: Floats, points: Numbers) -> Floats:
    """Interpolated at an A×B×2 array of (x, y). Past the frame, the nearest pixel stands in."""
    places = (points - 0.5).astype(np.float32)
    read = cv2.remap(values, places, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    return np.asarray(read, np.float32)


class Profiles(NamedTuple):
    """Each is lines × places, a pixel apart, with the foot of the line's normal in the middle."""

    faint: Floats
    """From 0 to 1: whether any edge runs along the line there."""
    clear: Floats
    """The same for a clear edge."""
    lighter: Floats
    """From -1 to 1: whether it is lighter on the normal's side."""
    contrast: Floats
    """The logarithm of the difference in colour across it."""
    table_ahead: Floats
    """The tableness on the normal's side."""
    table_behind: Floats
    texture_ahead: Floats
    texture_behind: Floats

    @classmethod
    def of(cls, maps: EdgeMaps, lines: Lines) -> "Profiles":
        height, width = maps.strength.shape
        reach = int(np.hypot(height, width) / 2) + 2
        feet = lines.normals * lines.offsets[:, None] + (width / 2, height / 2)
        points = feet[:, None] + lines.tangents[:, None] * np.arange(-reach, reach + 1)[:, None]

        def beside(values: Floats, distance: float) -> Floats:
            return read_at(values, points + distance * lines.normals[:, None])

        doubled = np.dstack([np.cos(2 * maps.direction), np.sin(2 * maps.direction)])
        edges = np.asarray(doubled * maps.strength[..., None], np.float32)
        x, y = lines.normals.T[..., None]
        strength = np.zeros(points.shape[:2], np.float32)
        for distance in (-1, 0, 1):
            cosine, sine = np.moveaxis(beside(edges, distance), 2, 0)
            along = cosine * (x * x - y * y) + sine * 2 * x * y
            strength = np.maximum(strength, along * (along > 0.85 * np.hypot(cosine, sine)))
        strength *= ((points > 0) & (points < (width, height))).all(axis=2)
        step = beside(maps.lab, 2.5) - beside(maps.lab, -2.5)
        texture = np.asarray(cv2.blur(np.log1p(maps.strength), (3, 3)), np.float32)
        return cls(
            (strength / _FAINT).clip(0, 1),
            (strength / _CLEAR).clip(0, 1),
            np.tanh(step[..., 0] / 3),
            np.log1p(np.linalg.norm(step, axis=2)),
            *(beside(maps.tableness, distance) for distance in (4, -4)),
            *(beside(texture, distance) for distance in (6, -6)),
        )


def _tableness(small: Floats) -> Floats:
    """Colours are compared loosely in lightness, since the light on a table is uneven."""
    logs = np.log(small + 0.04)
    mixing = np.array([[1.6, 3.2, 1.6, 21], [18, 0, -18, 11], [-20, 40, -20, 12]])
    bins = cv2.transform(logs, mixing).clip(0, _COLOUR_BINS - 1).astype(np.int32)
    codes = (bins[..., 0] * _COLOUR_BINS + bins[..., 1]) * _COLOUR_BINS + bins[..., 2]
    depth, rim = max(round(_RIM * min(codes.shape)), 2), np.ones(codes.shape, bool)
    rim[depth:-depth, depth:-depth] = False

    def shares(chosen: np.ndarray) -> Numbers:
        counts = np.bincount(chosen.ravel(), minlength=_COLOUR_BINS**3).reshape(_COLOUR_BINS, -1)
        return np.asarray(cv2.GaussianBlur(counts / chosen.size, (1, 7), 1.2), float).ravel()

    ratios = (shares(codes[rim]) / (shares(codes) + 1e-9)).clip(0, 1)
    return ratios.astype(np.float32)[codes]


def _edge_points(maps: EdgeMaps) -> tuple[Numbers, Numbers, Numbers]:
    """The places (from the centre), angles and votes of the pixels at the crests of edges."""
    scaled = (maps.strength * 100).clip(0, 20_000)
    across, down = ((scaled * wave(maps.direction)).astype(np.int16) for wave in (np.cos, np.sin))
    rows, columns = np.nonzero(cv2.Canny(across, down, 30, 100 * _FAINT, L2gradient=True))
    height, width = scaled.shape
    strength = maps.strength[rows, columns].astype(float)
    # A table's own pattern has the table on both sides, and a picture's detail has it on neither.
    window = np.ones((7, 7), np.uint8)
    unlike = cv2.morphologyEx(maps.tableness, cv2.MORPH_GRADIENT, window)[rows, columns]
    points = np.column_stack([columns + 0.5 - width / 2, rows + 0.5 - height / 2])
    votes = strength / (strength + _FAINT) * (0.3 + unlike)
    return points, maps.direction[rows, columns].astype(float), votes

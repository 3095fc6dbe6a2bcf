"""Carries an edge along a curve through a hole. Patches cannot, since they are not turned."""

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d, map_coordinates

from unscratch.arrays import Floats, Mask, Planes
from unscratch.operators.spirals import Points, evenly_spaced, normals_of, points_of
from unscratch.operators.structure import Line

_WIDTH_SHARE = 0.06  # Of the length to be crossed: how far the ribbon reaches to each side.
_NARROWEST, _WIDEST = 10, 40  # Pixels to each side. The least is more than a patch.
_SHORTEST = 4  # Pixels of intact edge that are needed to copy from.


def with_ribbon(observed: Planes, missing: Mask, line: Line) -> tuple[Planes, Mask]:
    """With a strip along the line filled in, and no longer missing.

    The strip is straightened. Each of its rows then blends from its tone on one side of the hole
    to that on the other, and takes its fine detail from the nearer side, mirrored.
    """
    points = evenly_spaced(points_of(line))
    crossed = np.count_nonzero(_sampled(missing, points, order=0))
    if not crossed or len(points) < 2 * _SHORTEST:
        return observed, missing
    reach = int(np.clip(_WIDTH_SHARE * crossed, _NARROWEST, _WIDEST))
    normals = normals_of(gaussian_filter1d(points, reach / 2, mode="nearest"))
    grid = points + normals * np.arange(-reach, reach + 1)[:, None]
    is_known = _sampled(~missing, grid, order=1) > 0.999
    if is_known.sum(axis=1).min() < _SHORTEST:
        return observed, missing
    strip = np.stack([_sampled(plane, grid, order=1) for plane in observed])
    for row, known in enumerate(is_known):
        strip[:, row] = _continued(strip[:, row], known, reach)

    near = np.zeros(missing.shape, np.uint8)
    cv2.polylines(near, [line.astype(np.int32)], False, 1, 2 * reach + 3)
    rows, columns = np.nonzero(near.view(bool) & missing)
    from scipy.spatial import KDTree  # It loads slowly, and few holes have an outline.

    tree = KDTree(np.column_stack([points.real, points.imag]))
    nearest = tree.query(np.column_stack([columns, rows]))[1]
    local = (columns + 1j * rows - points[nearest]) / normals[nearest]
    inside = (np.abs(local.real) <= reach) & (np.abs(local.imag) <= 1)
    places = (nearest - local.imag + 1j * (local.real + reach))[inside]
    rows, columns = rows[inside], columns[inside]
    observed, missing = observed.copy(), missing.copy()
    observed[:, rows, columns] = [_sampled(plane, places, 1, "nearest") for plane in strip]
    missing[rows, columns] = False
    return observed, missing


def _continued(values: Floats, known: Mask, reach: int) -> Floats:
    """C×N values along one row of the strip, with the gaps filled."""
    every, places = np.arange(len(known)), np.flatnonzero(known)
    weights = known.astype(np.float32)
    blurred, share = (gaussian_filter1d(each, reach) for each in (values * weights, weights))
    tones = blurred[:, places] / share[places]
    smooth = np.stack([np.interp(every, places, each) for each in tones])
    # A gap reads the known values beside it backwards, and forwards again where they run out.
    nearest = np.rint(np.interp(every, places, np.arange(len(places)))).astype(int)
    beyond, run = every - places[nearest], min(3 * reach, max(len(places) // 2, 2))
    back = run - np.abs(np.abs(beyond) % (2 * run) - run)
    sources = (nearest - np.sign(beyond) * back).clip(0, len(places) - 1)
    # Only grain is to be repeated, and not an ear that lies beside the outline.
    detail = values[:, places] - tones
    most = 3 * np.median(np.abs(detail), axis=1, keepdims=True)
    return np.asarray(smooth + detail.clip(-most, most)[:, sources], np.float32)


def _sampled(plane: Floats | Mask, points: Points, order: int, mode: str = "constant") -> Floats:
    values = plane.view(np.uint8) if plane.dtype == bool else plane
    return np.asarray(map_coordinates(values, [points.imag, points.real], np.float32, order, mode))

"""Finds scratches up to about 4 pixels wide, which a model of impulses takes for picture.

A line in the scene takes the light and shade of its place, so its colours are spread out. An opaque
scratch keeps one colour whatever it crosses, which is called its ink here. Other scratches are left
to the network that finds dust.
"""

from collections.abc import Iterator

import cv2
import numpy as np
from numpy.typing import NDArray

from unscratch.arrays import Floats, Indices, Mask, Planes
from unscratch.detection.api import survey
from unscratch.operators.morphology import dilated
from unscratch.operators.network import can_run_networks
from unscratch.operators.smooth_fill import smooth_fill

_EXACT = 1.0  # The tolerance for ink that noise has not touched.
_DENSE = 0.16  # Among more impulses than this, only exact ink can be told from chance.
_BACKGROUND_SIDE = 9  # A median this wide sees past a scratch of 4 pixels.
_CONTRAST = 24.0
_LONG, _SHORT = 28, 5  # A long piece proves an ink; short ones of that ink then count too.
_RUN, _VERY_LONG = 8, 64
_MOST_INKS, _MOST_SAMPLES, _FEWEST_SAMPLES = 16, 1024, 8
_NEAR_MISSES = 0.35  # For each pixel of an ink. A highlight that is clipped has more.
_HARD_EDGE = 0.08  # The mean opacity of the rim is less.
_SENSITIVITY = 0.25  # Any bolder, and masts and mortar are taken for scratches.
_NEIGHBOURS = [(y, x) for y in range(3) for x in range(3) if (y, x) != (1, 1)]


def opaque_scratches(planes: Planes, noise: float, impulse_rate: float = 0.0) -> Mask:
    """Noise may have come before the scratches or after, so both are tried."""
    contrast = _distance(planes, _background(planes))
    found = np.zeros(contrast.shape, bool)
    for tolerance in [_EXACT] if impulse_rate > _DENSE else [_EXACT, max(2.2 * noise, 4.0)]:
        stands_out = (contrast > max(_CONTRAST, 2 * tolerance)) & ~dilated(found, 1)
        for ink in _inks(planes, stands_out, tolerance):
            found |= _marks(planes, ink, contrast, stands_out, tolerance)
    return found


def with_soft_scratches(planes: Planes, opaque: Mask, white: float = 255.0) -> Mask:
    """Adds the opaque scratches' soft rims, and then the scratches that are translucent."""
    found = _with_rim(planes.mean(axis=0), opaque)
    if not can_run_networks():
        return found
    # With those out of sight, the network does not take the picture for a ruined one.
    planes = _without(planes, found)
    brightness = planes.mean(axis=0)
    flagged = survey(planes.transpose(1, 2, 0) / white, threads=1, is_detail=True).mask(
        _SENSITIVITY
    )
    departure = brightness - _background(brightness[None])[0]
    for sign in (-1, 1):
        ridges = flagged & _thin(sign * departure > _CONTRAST)
        labels, length = _pieces(ridges)
        if (length >= _LONG).any():
            found |= _with_rim(brightness, ridges & (length >= _LONG / 2)[labels])
    return found


def _with_rim(brightness: Floats, cores: Mask) -> Mask:
    """A pixel wider, if the pixels that touch the cores lean their way."""
    if not cores.any():
        return cores.copy()
    count = cv2.blur(cores.astype(np.float32), (9, 9)).clip(1e-3)
    ink = cv2.blur(brightness * cores, (9, 9)) / count
    rim, opacity = _rim(np.abs(brightness - ink), cores)
    return cores | rim if opacity.sum() > _HARD_EDGE * len(opacity) else cores.copy()


def _rim(distance: Floats, cores: Mask) -> tuple[Mask, Floats]:
    """The pixels that touch the cores, and how much nearer to the ink each is than expected."""
    wider = dilated(cores, 1)
    rim = wider & ~cores & ~wider.all()
    if not rim.any():
        return rim, distance[rim]
    expected = _without(distance[None], wider)[0, rim].clip(_CONTRAST)
    return rim, np.asarray(((expected - distance[rim].clip(_CONTRAST)) / expected).clip(-0.4, 0.4))


def _without(planes: Planes, missing: Mask) -> Planes:
    return smooth_fill(planes * ~missing, missing)


def _background(planes: Planes) -> Planes:
    rim = _BACKGROUND_SIDE // 2
    levels = np.rint(planes).clip(0, 255).astype(np.uint8)
    mirrored = np.pad(levels, ((0, 0), (rim, rim), (rim, rim)), "reflect")
    medians = [cv2.medianBlur(each, _BACKGROUND_SIDE) for each in mirrored]
    return np.stack(medians, dtype=np.float32)[:, rim:-rim, rim:-rim]


def _thin(mask: Mask) -> Mask:
    """Without the parts that hold a square of 7 pixels."""
    return mask & ~dilated(~dilated(~mask, 3), 4)


def _pieces(mask: Mask, bridge: int = 1) -> tuple[Indices, Floats]:
    """Labels from 1, which bridge the gaps that impulses leave, and each label's extent."""
    _, labels, boxes, _ = cv2.connectedComponentsWithStats(dilated(mask, bridge).astype(np.uint8))
    length = np.hypot(*(np.asarray(boxes, np.float32)[:, 2:4] - 2 * bridge).T)
    length[0] = 0
    return np.asarray(labels, np.int32), length


def _distance(planes: Planes, other: Floats) -> Floats:
    """The root mean square over the channels."""
    difference = planes - other
    return np.asarray(np.sqrt(np.mean(difference * difference, axis=0)), np.float32)


def _inks(planes: Planes, stands_out: Mask, tolerance: float) -> Iterator[Floats]:
    """The commonest colours among pixels that stand out along with two neighbours like them."""
    rows, columns = np.nonzero(stands_out)
    padded = np.pad(planes, ((0, 0), (1, 1), (1, 1)), constant_values=-1000)
    colours = planes[:, rows, columns]
    alike = np.sum(
        [_distance(padded[:, rows + y, columns + x], colours) <= tolerance for y, x in _NEIGHBOURS],
        axis=0,
    )
    colours = colours[:, alike >= 2]
    colours = colours[:, :: colours.shape[1] // _MOST_SAMPLES + 1]
    close = _distance(colours[:, :, None], colours[:, None]) <= tolerance
    left = np.ones(len(close), bool)
    for _ in range(_MOST_INKS):
        counts = np.count_nonzero(close & left, axis=1) * left
        if counts.max(initial=0) < _FEWEST_SAMPLES:
            return
        members = close[counts.argmax()] & left
        yield np.asarray(np.median(colours[:, members], axis=1), np.float32)
        left &= ~members


def _marks(
    planes: Planes, ink: Floats, contrast: Floats, stands_out: Mask, tolerance: float
) -> Mask:
    """The scratches of one ink."""
    distance = _distance(planes, ink[:, None, None])
    inked = _thin(distance <= tolerance)
    if not (clear := inked & stands_out).any():
        return clear
    labels, length = _pieces(clear)
    beyond = distance - 1.5 * tolerance
    near = (beyond > 0) & (beyond < 0.25 * np.median(contrast[clear]))
    hits, misses = (np.bincount(labels[each], minlength=len(length)) for each in (inked, near))
    # A line along the frame is usually a scan's border.
    inside = np.bincount(labels[3:-3, 3:-3][inked[3:-3, 3:-3]], minlength=len(length))
    is_confirmed = (length >= _LONG) & (inside >= 0.7 * length) & (misses <= _NEAR_MISSES * hits)
    if not is_confirmed.any():
        return np.zeros_like(clear)
    marks = (length >= _SHORT)[labels] & _thin(distance <= 1.6 * tolerance)
    unbroken, extent = _pieces(inked, bridge=0)

    def in_runs(least: int) -> NDArray[np.intp]:
        return np.bincount(labels[inked & (extent >= least)[unbroken]], None, len(length))

    # A lens softens every edge in the scene. A soft scratch has to be very long, solid and exact.
    rim, opacity = _rim(distance, marks)
    sums, sizes = (np.bincount(labels[rim], each, len(length)) for each in (opacity, None))
    is_certain = sums < _HARD_EDGE * sizes
    if tolerance == _EXACT:
        is_certain |= in_runs(_VERY_LONG) > 0.85 * hits
    # Dense impulses line up by chance, but not unbroken.
    is_confirmed &= is_certain & (in_runs(_RUN) > 0.6 * hits)
    if hits[is_confirmed].sum() >= 0.4 * hits[1:].sum():
        return _with_crossings(marks, distance <= tolerance)
    # The scene has much of this colour too, which clipping alone excuses.
    is_clipped = tolerance == _EXACT and not 1 < ink.mean() < 254
    return _hard_stretches(marks & (is_clipped and is_confirmed.any()), rim, opacity)


def _hard_stretches(marks: Mask, rim: Mask, opacity: Floats) -> Mask:
    excess = np.zeros(rim.shape, np.float32)
    excess[rim] = opacity - _HARD_EDGE
    hard = marks & (cv2.blur(excess, (9, 9)) < 0)
    labels, length = _pieces(hard)
    return np.asarray(hard & (length >= _LONG / 2)[labels])


def _with_crossings(marks: Mask, inked: Mask) -> Mask:
    """Where scratches meet they are not thin, but they are still most of their patch of ink."""
    labels, length = _pieces(inked, bridge=0)
    whole, known = (np.bincount(labels[e], minlength=len(length)) for e in (inked, inked & marks))
    return np.asarray(marks | (inked & (known > 0.7 * whole)[labels]))

"""Gives a repair the grain of its surroundings.

Grain is borrowed rather than modelled, so its size and colour are right by construction: each
small window of the repair takes the fine detail of a nearby intact block of like brightness.
"""

import cv2
import numpy as np

from unscratch.arrays import Floats, Indices, Mask, Planes
from unscratch.compiled import kernel
from unscratch.operators.morphology import depth
from unscratch.operators.patches import coverage

_BLOCK = 8
_HOP = _BLOCK // 2
_CANDIDATES = 16
_LEVELS_PER_PIXEL = 0.25  # A difference of this many grey levels counts as one pixel of distance.
_BRIGHTNESS_BAND = 32
_LARGEST_GRAIN = 3.0  # Detail finer than a Gaussian of this σ is borrowed...
_MEASURED_GRAIN = 1.2  # ...and its strength is judged in this finer band.
_DEPTH_CLASSES = (1.5, 4, 10)  # A method leaves less grain the deeper it goes.
_TAPER = np.sin(np.pi * (np.arange(_BLOCK, dtype=np.float32) + 0.5) / _BLOCK)
_WINDOW = np.outer(_TAPER, _TAPER)  # Its squares overlap to 1.
_SQUARED_WINDOW = np.square(_WINDOW)


def missing_grain(
    repaired: Planes, brightness: Floats, missing: Mask, floor: float, seed: tuple[int, int]
) -> Planes:
    """What to add to the missing pixels. Grain with a deviation under `floor` counts as none."""
    grain = np.zeros(repaired.shape, np.float32)
    if min(missing.shape) < 2 * _BLOCK or not missing.any():
        return grain
    fine = np.square(_detail(repaired, _MEASURED_GRAIN))
    targets, donors = _pair_blocks(brightness, missing, fine.sum(axis=0), seed)
    # Windows that share a donor would otherwise repeat a pattern.
    is_negated = np.random.default_rng(len(targets)).random(len(targets)) < 0.5
    borrowed, wanted = np.zeros_like(grain), np.zeros_like(grain)
    _borrow(_detail(repaired, _LARGEST_GRAIN), fine, targets, donors, is_negated, borrowed, wanted)
    borrowed *= missing
    maps = wanted, fine, _detail(borrowed, _MEASURED_GRAIN), borrowed
    places = np.flatnonzero(missing)
    classes = np.searchsorted(_DEPTH_CLASSES, depth(missing).ravel()[places])
    for number in range(classes.max() + 1):
        if len(chosen := places[classes == number]):
            need, left, offered, values = (e.reshape(len(e), -1).take(chosen, 1) for e in maps)
            need += np.float32(1e-12)
            # Medians, so that an edge running through the repair is not taken for grain.
            has = _quantile(left / need, 0.5) / 0.455
            gets = np.mean(np.square(offered) / need, axis=1, keepdims=True) + 1e-12
            lacks = np.maximum(1 - has - floor**2 / need, 0)
            grain.reshape(len(grain), -1)[:, chosen] = np.minimum(np.sqrt(lacks / gets), 2) * values
    return grain


def _detail(planes: Planes, sigma: float) -> Planes:
    detail, side = np.empty(planes.shape, np.float32), 2 * round(3 * sigma) + 1
    for plane, into in zip(planes, detail, strict=True):
        np.subtract(plane, cv2.GaussianBlur(plane, (side, side), sigma), out=into)
    return detail


def _block_means(plane: Floats) -> Floats:
    return np.asarray(cv2.blur(plane, (_BLOCK, _BLOCK), anchor=(0, 0)), np.float32)


def _quantile(values: Floats, share: float) -> Floats:
    """Along the last axis, which is kept. NumPy's own is ten times slower on a small array."""
    rank = int(share * values.shape[-1])
    return np.partition(values, rank)[..., rank : rank + 1]


def _pair_blocks(
    brightness: Floats, missing: Mask, energy: Floats, seed: tuple[int, int]
) -> tuple[Indices, Indices]:
    """N×2 corners of windows over the damage, some past the frame, and of a donor for each."""
    last = np.array(missing.shape) - _BLOCK
    light, covered = _block_means(brightness), coverage(np.pad(missing, _HOP), _BLOCK)
    targets = (_HOP * np.argwhere(covered[:-_HOP:_HOP, :-_HOP:_HOP]) - _HOP).astype(np.int32, "C")
    grid = np.s_[: last[0] + 1 : _HOP, : last[1] + 1 : _HOP]
    damaged, levels, energies = covered[_HOP:, _HOP:][grid], light[grid], _block_means(energy)[grid]
    is_fit = damaged <= _quantile(damaged.ravel(), 0.05)
    is_fit[is_fit] = _only_grain(levels[is_fit], energies[is_fit])
    nearest = np.zeros((len(targets), min(_CANDIDATES, int(np.count_nonzero(is_fit)))), np.int32)
    scale = np.float32(1 / (_LEVELS_PER_PIXEL * _HOP))
    own = scale * light[tuple(targets.clip(0, last).T)]
    _nearest_blocks(np.where(is_fit, scale * levels, np.float32(1e15)), targets, own, nearest)
    busy = energies.ravel()[nearest]
    # A block far busier than its peers holds an edge.
    plain = busy <= 2.2 * _quantile(busy, 0.25)
    picks = (plain * (1 + np.random.default_rng(seed).random(plain.shape))).argmax(axis=1)
    donors = np.divmod(nearest[np.arange(len(targets)), picks], levels.shape[1])
    return targets, _HOP * np.stack(donors, axis=1)


def _only_grain(levels: Floats, energies: Floats) -> Mask:
    """The blocks that are about as quiet as the quietest of their brightness.

    Grain lies on everything, so anything much busier is texture, which a smooth object beside it
    must not be given.
    """
    bands, quiet = np.floor(levels / _BRIGHTNESS_BAND), np.zeros(len(levels), bool)
    for band in np.unique(bands):
        if len(peers := energies[is_peer := bands == band]):
            quiet[is_peer] = peers <= 3.5 * np.abs(_quantile(peers, 0.1))
    return quiet


@kernel
def _nearest_blocks(levels: Floats, targets: Indices, own: Floats, nearest: Indices) -> None:
    """For each target, the cells of a grid that are nearest to it in place and level together.

    It looks in ever wider squares, until place alone puts the next one out of reach.
    """
    (height, width), last = levels.shape, nearest.shape[1] - 1
    costs = np.empty(last + 1, np.float32)
    for n in range(len(targets)):
        row, column = targets[n, 0] // _HOP, targets[n, 1] // _HOP
        for k in range(last + 1):
            costs[k] = 1e29
        for ring in range(max(height, width) + 2):
            if ring * ring >= costs[last]:
                break
            for y in range(max(row - ring, 0), min(row + ring + 1, height)):
                for x in range(
                    column - ring, column + ring + 1, 1 if abs(y - row) == ring else 2 * ring
                ):
                    if 0 <= x < width:
                        gap = levels[y, x] - own[n]
                        cost = np.float32((y - row) ** 2 + (x - column) ** 2) + gap * gap
                        if cost < costs[last]:
                            k = last
                            while k and cost < costs[k - 1]:
                                costs[k], nearest[n, k] = costs[k - 1], nearest[n, k - 1]
                                k -= 1
                            costs[k], nearest[n, k] = cost, y * width + x


@kernel
def _borrow(
    detail: Planes,
    energies: Planes,
    targets: Indices,
    donors: Indices,
    is_negated: Mask,
    borrowed: Planes,
    wanted: Planes,
) -> None:
    """Lay the donors' detail over the targets in `borrowed`, and their mean energy in `wanted`."""
    count, height, width = detail.shape
    for n in range(len(targets)):
        top, left, y, x = targets[n, 0], targets[n, 1], donors[n, 0], donors[n, 1]
        sign = np.float32(-1 if is_negated[n] else 1)
        for plane in range(count):
            energy = np.float32(0)
            for i in range(_BLOCK):
                for j in range(_BLOCK):
                    energy += energies[plane, y + i, x + j] / np.float32(_BLOCK**2)
            for i in range(max(-top, 0), min(_BLOCK, height - top)):
                for j in range(max(-left, 0), min(_BLOCK, width - left)):
                    # With more factors, the rounding would depend on where the arrays lie.
                    value = sign * detail[plane, y + i, x + j]
                    borrowed[plane, top + i, left + j] += _WINDOW[i, j] * value
                    wanted[plane, top + i, left + j] += _SQUARED_WINDOW[i, j] * energy

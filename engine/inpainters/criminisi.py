"""Criminisi, Pérez and Toyama's exemplar method: whole patches are copied, strong edges first."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from unscratch.arrays import Floats, Mask, Planes
from unscratch.compiled import kernel
from unscratch.method import Iterate, Kind, Method, Paper, Problem
from unscratch.operators.morphology import depth, dilated
from unscratch.options import option

_PATCHES_AT_ONCE = 32
_LEAST_DATA = 1e-3  # Keeps confidence in charge of the order where the picture is flat.


@dataclass(frozen=True)
class Options:
    patch: int = option(
        9, "The side of a patch: a little over the texture's grain.", choices=range(3, 22, 2)
    )
    search: int = option(40, "How far past the damage to look for patches.", between=(8, 256))


def solve(problem: Problem, options: Options) -> Iterator[Iterate]:
    half = options.patch // 2
    rim = 2 * half + 3
    known, missing = np.pad(~problem.missing, rim), np.pad(problem.missing, rim)
    # Amid dense damage no patch may be whole, and then smaller ones are used.
    while not (sources := ~dilated(~known, half)).any():
        half -= 1
    planes = np.pad(problem.initial_guess(), ((0, 0), (rim, rim), (rim, rim)))
    reach = depth(~sources) + np.float32(options.search)
    confidence, priority = known.astype(np.float32), np.zeros(known.shape, np.float32)
    bottom, right = (side - rim for side in known.shape)
    update_priority(planes[0], known, missing, confidence, half, rim, rim, bottom, right, priority)
    total = left = np.count_nonzero(missing)
    while left:
        fill(planes, known, missing, sources, reach, confidence, priority, half, _PATCHES_AT_ONCE)
        left = np.count_nonzero(missing)
        yield Iterate(planes[:, rim:-rim, rim:-rim], 1 - left / total)


@kernel
def _mean_confidence(confidence: Floats, y: int, x: int, half: int) -> float:
    total = 0.0
    for row in range(y - half, y + half + 1):
        for column in range(x - half, x + half + 1):
            total += confidence[row, column]
    return total / (2 * half + 1) ** 2


@kernel
def update_priority(
    brightness: Floats,
    known: Mask,
    missing: Mask,
    confidence: Floats,
    half: int,
    top: int,
    left: int,
    bottom: int,
    right: int,
    priority: Floats,
) -> None:
    """P = C·D on the fill front within a box, and 0 off it."""
    for y in range(top, bottom):
        for x in range(left, right):
            priority[y, x] = 0
            if not missing[y, x]:
                continue
            normal_y = normal_x = touching = 0
            for i in range(-1, 2):
                for j in range(-1, 2):
                    if known[y + i, x + j]:
                        touching += 1
                        normal_y += i * (2 - abs(j))
                        normal_x += j * (2 - abs(i))
            if not touching:
                continue
            # The isophote is that of the steepest known gradient in the patch.
            steepest = flow = 0.0
            for row in range(y - half, y + half + 1):
                for column in range(x - half, x + half + 1):
                    above, below = (row - 1, column), (row + 1, column)
                    before, after = (row, column - 1), (row, column + 1)
                    if known[above] and known[below] and known[before] and known[after]:
                        down = (brightness[below] - brightness[above]) / 2
                        across = (brightness[after] - brightness[before]) / 2
                        if down * down + across * across > steepest:
                            steepest = down * down + across * across
                            flow = abs(down * normal_x - across * normal_y)
            # D(p) = |∇I⊥·n|/α, and C(p) is the mean confidence over the patch.
            data = flow / (255 * max(np.hypot(normal_y, normal_x), 1))
            patch_confidence = max(_mean_confidence(confidence, y, x, half), 1e-30)
            priority[y, x] = patch_confidence * (data + _LEAST_DATA)


@kernel
def _best_source(
    planes: Planes, known: Mask, sources: Mask, y: int, x: int, half: int, reach: int
) -> tuple[int, int]:
    """The least sum of squared differences over the known pixels; of equals, the nearest."""
    least, best = np.inf, (y, x)
    for row in range(max(y - reach, 0), min(y + reach + 1, known.shape[0])):
        for column in range(max(x - reach, 0), min(x + reach + 1, known.shape[1])):
            if not sources[row, column]:
                continue
            cost = 1e-4 * np.hypot(row - y, column - x)
            for i in range(-half, half + 1):
                for j in range(-half, half + 1):
                    if known[y + i, x + j]:
                        for c in range(len(planes)):
                            cost += (planes[c, y + i, x + j] - planes[c, row + i, column + j]) ** 2
                if cost >= least:
                    break
            if cost < least:
                least, best = cost, (row, column)
    return best


@kernel
def fill(
    planes: Planes,
    known: Mask,
    missing: Mask,
    sources: Mask,
    reach: Floats,
    confidence: Floats,
    priority: Floats,
    half: int,
    count: int,
) -> None:
    """Copy up to `count` patches, each to the front's pixel of highest priority."""
    highest = np.array([row.max() for row in priority])
    for _ in range(count):
        y = int(highest.argmax())
        if highest[y] == 0:
            return
        x = int(priority[y].argmax())
        row, column = _best_source(planes, known, sources, y, x, half, int(reach[y, x]))
        patch_confidence = _mean_confidence(confidence, y, x, half)
        for i in range(-half, half + 1):
            for j in range(-half, half + 1):
                at = y + i, x + j
                if missing[at]:
                    for c in range(len(planes)):
                        planes[c, y + i, x + j] = planes[c, row + i, column + j]
                    known[at], missing[at], confidence[at] = True, False, patch_confidence
        affected = 2 * half + 1
        top, left, bottom, right = y - affected, x - affected, y + affected + 1, x + affected + 1
        update_priority(
            planes[0], known, missing, confidence, half, top, left, bottom, right, priority
        )
        for changed in range(top, bottom):
            highest[changed] = priority[changed].max()


METHOD = Method(
    name="criminisi",
    summary="Copies whole patches from nearby, strong edges first. Sharp, but seams may show.",
    paper=Paper(
        authors=("A. Criminisi", "P. Pérez", "K. Toyama"),
        title="Region filling and object removal by exemplar-based image inpainting",
        venue="IEEE Transactions on Image Processing",
        year=2004,
        volume=13,
        issue=9,
        doi="10.1109/TIP.2004.833105",
    ),
    kind=Kind.PATCHES,
    options_type=Options,
    solve=solve,
    margin=lambda options, depth: options.search + options.patch // 2,
)

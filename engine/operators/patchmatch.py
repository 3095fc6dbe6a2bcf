"""PatchMatch (Barnes and others, 2009) and voting (Wexler and others, 2007) on 8×8 patches.

A picture here is H×W×F with F even, so that a patch's row is a whole number of vectors. Patches
are named by the flat index of their top-left pixel.
"""

import numpy as np

from unscratch.arrays import Floats, Indices, Mask
from unscratch.compiled import kernel
from unscratch.operators.simd import LANES, load, splat, spread, store, total

SIZE = LANES // 2


@kernel
def distance(picture: Floats, one: int, other: int, limit: np.float32) -> np.float32:
    """The sum of squared differences between two patches, or a part of it that passes `limit`."""
    _, width, features = picture.shape
    squares = splat(0)
    for i in range(SIZE):
        for j in range(i * width * features, (i * width + SIZE) * features, LANES):
            difference = load(picture, one * features + j) - load(picture, other * features + j)
            squares += difference * difference
        if i == 2 and total(squares) > limit:
            break
    return total(squares)


@kernel
def improve(
    picture: Floats, usable: Mask, targets: Indices, nnf: Indices, radius: int, seed: int
) -> Floats:
    """One sweep, in the order of `targets`, of propagation and random search within ±radius.

    `nnf`, the nearest-neighbour field, holds each target's source, and -1 elsewhere. Gives the
    targets' distances. It consults only its own span of `nnf`, so spans can be swept at once.
    """
    height, width, _ = picture.shape
    distances = np.empty(len(targets), np.float32)
    behind = 1 if targets[0] < targets[-1] else -1
    first, last = min(targets[0], targets[-1]), max(targets[0], targets[-1])
    state = seed
    for n in range(len(targets)):
        target = int(targets[n])
        best = int(nnf[target])
        least = distance(picture, target, best, np.float32(np.inf))
        for step in (behind, behind * width):
            if first <= target - step <= last and nnf[target - step] >= 0:
                source = int(nnf[target - step]) + step
                if source != best and 0 <= source < len(nnf) and usable[source]:
                    candidate = distance(picture, target, source, least)
                    if candidate < least:
                        best, least = source, candidate
        reach = radius
        while reach >= 1:
            # A linear congruential generator; its overflow is meant.
            state = state * 6364136223846793005 + 1442695040888963407
            y = best // width - reach + ((state >> 44 & 0xFFFFF) * (2 * reach + 1) >> 20)
            x = best % width - reach + ((state >> 24 & 0xFFFFF) * (2 * reach + 1) >> 20)
            if 0 <= y < height and 0 <= x < width and usable[y * width + x]:
                candidate = distance(picture, target, y * width + x, least)
                if candidate < least:
                    best, least = y * width + x, candidate
            reach //= 2
        nnf[target], distances[n] = best, least
    return distances


@kernel
def vote(
    picture: Floats, targets: Indices, nnf: Indices, weights: Floats, window: Floats, sums: Floats
) -> None:
    """Add each target's source to `sums` at the target, times its weight and an 8×8×F window."""
    _, width, features = picture.shape
    for n in range(len(targets)):
        target, source, weight = (
            targets[n] * features,
            nnf[targets[n]] * features,
            spread(weights, n),
        )
        for i in range(SIZE):
            for j in range(0, SIZE * features, LANES):
                at = i * width * features + j
                share = weight * load(window, i * SIZE * features + j)
                store(
                    sums, target + at, load(sums, target + at) + share * load(picture, source + at)
                )

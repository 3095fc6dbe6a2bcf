"""Bornemann and März's coherence transport: one pass inwards, along the structure tensor."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from unscratch.arrays import Floats, Indices, Mask, Planes
from unscratch.compiled import kernel
from unscratch.method import Iterate, Kind, Method, Paper, Problem
from unscratch.options import option

_PIXELS_AT_ONCE = 4096
_FEWEST_ITERATES = 8
_CUT_OFF = 2.0  # Gaussians end this many deviations out.


@dataclass(frozen=True)
class Options:
    radius: int = option(5, "ε: how far around each pixel to average.", between=(2, 16))
    sharpness: float = option(
        25.0, "κ: how closely to follow an edge. 0 only diffuses.", between=(0, 1000)
    )
    sigma: float = option(1.4, "σ: the smoothing before gradients are taken.", between=(0.5, 8))
    rho: float = option(4.0, "ρ: the reach over which gradients are pooled.", between=(0.5, 16))


def solve(problem: Problem, options: Options) -> Iterator[Iterate]:
    inner, outer = _gaussian(options.sigma), _gaussian(options.rho)
    rim = max(len(inner) // 2 + 2, len(outer) // 2, options.radius)
    inside = np.s_[:, rim:-rim, rim:-rim]
    planes = np.pad(problem.initial_guess(), ((0, 0), (rim, rim), (rim, rim)))
    known = np.pad(~problem.missing, rim)
    # Kσ∗(1u) for each plane, then Kσ∗1: their ratio is the picture smoothed over what is known.
    sums = np.stack(
        [
            cv2.filter2D(each, -1, inner, borderType=cv2.BORDER_CONSTANT)
            for each in (*(planes * known), known.astype(np.float32))
        ],
        dtype=np.float32,
    )
    tensor = np.zeros((3, *known.shape), np.float32)
    update_tensor(sums, known, 1, 1, known.shape[0] - 1, known.shape[1] - 1, tensor)
    order = np.argwhere(problem.missing).astype(np.int32) + rim
    order = order[np.argsort(problem.depth[problem.missing], kind="stable")]
    batches = np.array_split(order, max(len(order) // _PIXELS_AT_ONCE, _FEWEST_ITERATES))
    for done, batch in enumerate(batches, 1):
        _transport(
            planes, known, sums, tensor, batch, inner, outer, options.radius, options.sharpness
        )
        yield Iterate(planes[inside], done / len(batches))


def _gaussian(deviation: float) -> Floats:
    reach = round(_CUT_OFF * deviation)
    line = np.exp(-0.5 * (np.arange(-reach, reach + 1) / deviation) ** 2)
    return np.asarray(np.outer(line, line) / line.sum() ** 2, np.float32)


@kernel
def update_tensor(
    sums: Floats, known: Mask, top: int, left: int, bottom: int, right: int, tensor: Floats
) -> None:
    """∇v∇vᵀ at the known pixels of a box, summed over the planes: yy, xy and xx."""
    weight = sums[-1]
    for y in range(top, bottom):
        for x in range(left, right):
            if not known[y, x]:
                continue
            yy = xy = xx = 0.0
            for c in range(len(sums) - 1):
                down = sums[c, y + 1, x] / weight[y + 1, x] - sums[c, y - 1, x] / weight[y - 1, x]
                across = sums[c, y, x + 1] / weight[y, x + 1] - sums[c, y, x - 1] / weight[y, x - 1]
                yy += down * down / 4
                xy += down * across / 4
                xx += across * across / 4
            tensor[0, y, x], tensor[1, y, x], tensor[2, y, x] = yy, xy, xx


@kernel
def _transport(
    planes: Planes,
    known: Mask,
    sums: Floats,
    tensor: Floats,
    order: Indices,
    inner: Floats,
    outer: Floats,
    radius: int,
    sharpness: float,
) -> None:
    near, far = len(inner) // 2, len(outer) // 2
    totals = np.empty(len(planes))
    for n in range(len(order)):
        y, x = int(order[n, 0]), int(order[n, 1])
        yy = xy = xx = mass = 0.0
        for i in range(len(outer)):
            for j in range(len(outer)):
                row, column = y + i - far, x + j - far
                if known[row, column]:
                    mass += outer[i, j]
                    yy += outer[i, j] * tensor[0, row, column]
                    xy += outer[i, j] * tensor[1, row, column]
                    xx += outer[i, j] * tensor[2, row, column]
        # The tensor's eigenvalues differ by the root of `gap`; the larger one lies across the edge.
        gap = ((xx - yy) ** 2 + 4 * xy * xy) / max(mass * mass, 1e-30)
        # μ = 1 + κ·exp(−1/(λ₂ − λ₁)²)
        mu = 1 + sharpness * np.exp(-1 / max(gap, 1e-6))
        angle = np.arctan2(2 * xy, xx - yy) / 2
        down, across = np.sin(angle) * mu / radius, np.cos(angle) * mu / radius
        totals[:], mass = 0, 0.0
        for i in range(-radius, radius + 1):
            for j in range(-radius, radius + 1):
                if known[y + i, x + j] and i * i + j * j <= radius * radius:
                    # w = exp(−μ²|c⊥·(x − y)|²/2ε²)/|x − y|
                    exponent = min((i * down + j * across) ** 2 / 2, 600)
                    weight = np.exp(-exponent) / np.sqrt(i * i + j * j)
                    mass += weight
                    for c in range(len(planes)):
                        totals[c] += weight * planes[c, y + i, x + j]
        known[y, x] = True
        for c in range(len(sums)):
            value = 1.0
            if c < len(planes):
                value = planes[c, y, x] = totals[c] / mass
            for i in range(len(inner)):
                for j in range(len(inner)):
                    sums[c, y + i - near, x + j - near] += inner[i, j] * value
        reach = near + 1
        update_tensor(sums, known, y - reach, x - reach, y + reach + 1, x + reach + 1, tensor)


METHOD = Method(
    name="coherence",
    summary="Coherence transport: carries edges straight into the damage, in one quick pass.",
    paper=Paper(
        authors=("F. Bornemann", "T. März"),
        title="Fast image inpainting based on coherence transport",
        venue="Journal of Mathematical Imaging and Vision",
        year=2007,
        volume=28,
        doi="10.1007/s10851-007-0017-6",
    ),
    kind=Kind.TRANSPORT,
    options_type=Options,
    solve=solve,
    margin=lambda options, depth: 8 + round(_CUT_OFF * (options.sigma + options.rho)),
    widest_hole=1024,
)

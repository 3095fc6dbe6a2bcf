"""The thin-plate spline, Wang and others' model (3.2), in overlapping local windows."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from unscratch.arrays import Indices
from unscratch.method import Iterate, Method, Paper, Problem
from unscratch.operators.splines import Doubles, spline_at, spline_system, thin_plate_kernel
from unscratch.operators.windows import local_windows
from unscratch.options import option

PAPER = Paper(
    authors=("S. Wang", "W. Guo", "T.-Z. Huang", "G. Raskutti"),
    title="Image inpainting using reproducing kernel Hilbert space and Heaviside functions",
    venue="J. of Computational and Applied Mathematics",
    year=2016,
    doi="10.1016/j.cam.2016.08.032",
    topic="splines",
)

_POINTS_AT_ONCE = 2048
_PIXELS_PER_ITERATE = 1000

Surface = Callable[[Indices], Doubles]
"""Gives points×channels."""


@dataclass(frozen=True)
class SplineOptions:
    smoothing: float = option(
        0.25,
        "The weight n₁λ₁ of bending, in pixels. Larger follows the known pixels' noise less.",
        between=(1e-4, 100),
    )


def fill(problem: Problem, fit: Callable[[Indices, Doubles], Surface]) -> Iterator[Iterate]:
    """Fit a surface to each window's samples and their values, and blend the windows."""
    estimate = problem.initial_guess()
    weight_so_far = np.zeros(problem.missing.shape, np.float32)
    total, done, shown = np.count_nonzero(problem.wanted), 0, 0
    yield Iterate(estimate, 0.0)
    for targets, weights, samples in local_windows(problem.missing, problem.wanted):
        values = problem.observed[:, *samples.T].T.astype(np.float64)
        surface = fit(samples, values)
        for start in range(0, len(targets), _POINTS_AT_ONCE):
            part = slice(start, start + _POINTS_AT_ONCE)
            at = tuple(targets[part].T)
            heights = surface(targets[part]).clip(values.min(axis=0), values.max(axis=0))
            done += int(np.count_nonzero(weight_so_far[at] == 0))
            weight_so_far[at] += weights[part]
            estimate[:, *at] += weights[part] / weight_so_far[at] * (heights.T - estimate[:, *at])
            if done - shown >= min(_PIXELS_PER_ITERATE, total / 8):
                shown = done
                yield Iterate(estimate, 0.99 * done / total)
    yield Iterate(estimate, 1.0)


def margin(options: SplineOptions, depth: int) -> int:
    return 16 + min(depth, 32)


def solve(problem: Problem, options: SplineOptions) -> Iterator[Iterate]:
    def fit(samples: Indices, values: Doubles) -> Surface:
        # (3.3): f = Kc + Td, where (K + n₁λI)c + Td = g and Tᵀc = 0.
        system = spline_system(thin_plate_kernel(samples, samples), samples, options.smoothing)
        coefficients = np.linalg.solve(system, np.pad(values, ((0, 3), (0, 0))))
        return lambda points: spline_at(points, samples, np.asarray(coefficients, np.float64))

    return fill(problem, fit)


METHOD = Method(
    name="thin-plate",
    summary="A thin-plate spline through the pixels around the damage. Smooth; it blurs edges.",
    paper=PAPER,
    options_type=SplineOptions,
    solve=solve,
    margin=margin,
    opponent=False,
    tile=192,
    widest_hole=320,
)

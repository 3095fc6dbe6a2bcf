"""Wang and others' thin-plate spline with Heaviside functions for edges (Algorithm 1)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from unscratch.arrays import Floats, Indices
from unscratch.compiled import kernel
from unscratch.inpainters import thin_plate
from unscratch.inpainters.thin_plate import SplineOptions, Surface
from unscratch.method import Iterate, Method, Problem
from unscratch.operators.splines import (
    Doubles,
    HeavisideBasis,
    spline_at,
    spline_system,
    thin_plate_kernel,
)
from unscratch.options import option

_TOLERANCE = 1e-3
_USUAL_NOISE = 10.0  # At which `smoothing` applies as it is.


@dataclass(frozen=True)
class Options(SplineOptions):
    sparsity: float = option(
        6.0,
        "μ, the cost of an edge per pixel of its length. Smaller explains more by edges.",
        between=(0.01, 10000),
    )
    penalty: float = option(
        0.2, "The ADMM penalty α, per pixel of an edge's length.", between=(0.001, 1000)
    )
    softness: float = option(0.3, "The width ξ of an edge, in pixels.", between=(0.01, 10))
    directions: int = option(16, "How many directions an edge may take.", between=(2, 32))
    iterations: int = option(50, "The most ADMM steps in a window.", between=(1, 5000))
    gamma: float = option(
        1.0, "γ, the length of the multiplier's step. The paper has 1.", between=(0.01, 1.618)
    )
    noise: float = option(
        0.0,
        "The noise to remove, in grey levels out of 255. Above 0 the fitted surface replaces the "
        "known pixels too.",
        between=(0, 100),
    )


def fit(samples: Indices, values: Doubles, options: Options) -> Surface:
    """Model (3.5): minimise ‖g − Td − Kc − Ψβ‖²/smoothing + cᵀKc + μ‖β‖₁ in one window.

    With t = ω − λ/2α, system (3.10) gives β = t + Ψᵀc/α, where (c, d) is the spline for the data
    g − Ψt under the kernel K + ΨΨᵀ/α. So a single small matrix serves every iteration.
    """
    basis = HeavisideBasis.across(samples, options.directions, options.softness)
    psi, count = basis.at(samples), len(samples)
    length = len(basis.offsets)
    alpha = options.penalty * length
    gram = thin_plate_kernel(samples, samples) + (psi @ psi.T) / np.float32(alpha)
    inverse = np.linalg.inv(spline_system(gram, samples, options.smoothing))[:, :count]
    gain = psi.T @ (inverse[:count] / alpha).astype(np.float32)
    centred = np.ascontiguousarray((values - values.mean(axis=0)).T, np.float32)
    threshold = np.float32(options.sparsity * length / (2 * alpha))
    t = admm(psi, gain, centred, threshold, np.float32(options.gamma), options.iterations).T
    spline = inverse @ (values - psi @ t)
    beta = t + psi.T @ (spline[:count] / alpha).astype(np.float32)
    # (3.4): f = Kc + Td + Ψβ
    return lambda points: spline_at(points, samples, spline) + basis.at(points) @ beta


@kernel
def admm(
    psi: Floats, gain: Floats, data: Floats, threshold: np.float32, gamma: np.float32, most: int
) -> Floats:
    """Iteration (3.8), for each channel. `multiplier` is λ/2α. Gives the last t = ω − λ/2α."""
    t_all = np.zeros((len(data), len(gain)), np.float32)
    for channel in range(len(data)):
        t = t_all[channel]
        omega, multiplier = np.zeros((2, len(gain)), np.float32)
        for _ in range(most):
            beta = t + np.dot(gain, data[channel] - np.dot(psi, t))  # (3.10)
            change = size = np.float32(0)
            for i in range(len(beta)):
                # (3.16): ω is β + λ/2α less the part of it within ±μ/2α.
                total = beta[i] + multiplier[i]
                clipped = min(max(total, -threshold), threshold)
                step = gamma * (clipped - multiplier[i])  # (3.8): λ/2α grows by γ(β − ω).
                change += (total - clipped - omega[i]) ** 2 + step**2
                size += omega[i] ** 2 + multiplier[i] ** 2
                omega[i], multiplier[i] = total - clipped, multiplier[i] + step
                t[i] = omega[i] - multiplier[i]
            if change <= _TOLERANCE**2 * size:
                break
    return t_all


def solve(problem: Problem, options: Options) -> Iterator[Iterate]:
    if options.noise:
        # Brightness and colour differences each hold less of the channels' independent noise.
        noise = options.noise * problem.grey_level / len(problem.observed) ** 0.5
        options = replace(options, smoothing=options.smoothing * (noise / _USUAL_NOISE) ** 1.5)
    return thin_plate.fill(problem, partial(fit, options=options))


METHOD = Method(
    name="heaviside",
    summary="A smooth spline plus straight edges, which it carries sharply across a gap.",
    paper=thin_plate.PAPER,
    options_type=Options,
    solve=solve,
    margin=thin_plate.margin,
    changes_known=lambda options: options.noise > 0,
    tile=192,
    widest_hole=320,
)

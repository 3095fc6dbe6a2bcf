"""Li and Yao's nonlinear diffusion, which descends ∫φ(|∇u|) for φ(s) = s·log(1 + s)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from unscratch.arrays import Floats, Planes
from unscratch.method import Iterate, Method, Paper, Problem
from unscratch.operators.aos import aos_step
from unscratch.options import option


def log_diffusivity(slope: Floats) -> Floats:
    """F(s) = φ′(s)/s, the bracket of equation (11), which is 2 where the picture is flat."""
    slope = np.maximum(slope, np.float32(1e-6))
    return np.asarray(np.log1p(slope) / slope + 1 / (1 + slope), np.float32)


def tv_diffusivity(slope: Floats) -> Floats:
    """1/s, bounded so that it too is 2 where the picture is flat."""
    return np.asarray(1 / np.sqrt(slope * slope + np.float32(0.25)), np.float32)


_DIFFUSIVITIES = {"log": log_diffusivity, "tv": tv_diffusivity}


@dataclass(frozen=True)
class Options:
    energy: str = option(
        "log", "φ(s): the paper's s·log(1 + s), or total variation's s.", choices=_DIFFUSIVITIES
    )
    iterations: int = option(40, "How many time steps to take.", between=(1, 10000))
    time_step: float = option(10.0, "Δt. Any size is stable.", between=(0.01, 1000))
    fidelity: float = option(
        0.0,
        "0 is Model I, which keeps known pixels exactly. Any other value is λ of Model II, which "
        "denoises, changing pixels outside the mask: the smaller, the more. Try 0.6.",
        between=(0, 100),
    )
    start: str = option(
        "smooth",
        "What the holes hold at first. From black, the filling can be watched.",
        choices=("smooth", "black"),
    )


def solve(problem: Problem, options: Options) -> Iterator[Iterate]:
    diffusivity = _DIFFUSIVITIES[options.energy]
    # λ of (5). Model I, equation (13), is Model II, equation (14), with an infinite λ.
    fidelity = np.where(problem.missing, 0, options.fidelity or np.inf).astype(np.float32)
    u = problem.initial_guess() if options.start == "smooth" else problem.observed
    for done in range(1, options.iterations + 1):
        down, across = (diffusivity(_slope(u, axis)) for axis in (1, 2))  # (25): D = F(∂u)
        # (23): u′ = u + Δt(∇·(D∇u′) + λ(u₀ − u′))
        u = aos_step(u, down, across, problem.observed, fidelity, options.time_step)
        yield Iterate(u, done / options.iterations)


def _slope(planes: Planes, axis: int) -> Floats:
    """One for all the channels, so that their edges stay together."""
    differences = np.diff(planes, axis=axis)
    return np.asarray(np.sqrt(np.einsum("chw,chw->hw", differences, differences)), np.float32)


METHOD = Method(
    name="diffusion",
    summary="Lets the surroundings flow in, more along edges than across them. Quick, but soft.",
    paper=Paper(
        authors=("S. Li", "Z. Yao"),
        title="Image inpainting algorithm based on partial differential equation technique",
        venue="The Imaging Science Journal",
        year=2013,
        doi="10.1179/1743131X11Y.0000000055",
        topic="diffusion",
    ),
    options_type=Options,
    solve=solve,
    changes_known=lambda options: options.fidelity > 0,
)

"""Model (2.2), by Algorithm 1: min ½‖Hu + v − f‖² + λ₁‖Wu‖₁ + λ₂‖v‖₁."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from unscratch.arrays import Floats, Mask
from unscratch.blind import bregman
from unscratch.blind.bregman import MEASURED, BregmanOptions, Channel, SparseTerm
from unscratch.blind.model import blind_method
from unscratch.blind.weights import bregman_penalty, frame_weights, scratch_weights
from unscratch.method import Iterate, Problem
from unscratch.operators.convolution import Convolution
from unscratch.operators.filter_bank import FilterBank
from unscratch.options import option


@dataclass(frozen=True)
class FrameOptions(BregmanOptions):
    lambda1: float = option(
        0.0, f"λ₁: larger smooths more. {MEASURED}", between=(0, 100), automatic=0.0
    )
    lambda2: float = option(
        0.0, f"λ₂: smaller takes more for damage. {MEASURED}", between=(0, 255), automatic=0.0
    )

    def weights(self, problem: Problem) -> tuple[float, float]:
        """λ₁ and λ₂, as given, or else as the damage suggests."""
        lambda1, lambda2 = frame_weights(self.damage(problem), self.kernel)
        if not (self.lambda1 and self.lambda2) and self.has_scratches:
            lambda1, lambda2, _ = scratch_weights(self.damage(problem))
        return self.lambda1 or lambda1, self.lambda2 or lambda2


def outliers(misfit: Floats, seen: Mask, lambda2: float) -> Floats:
    """v = T_λ₂(f − Hu), in (3.5) and (3.6). Where there is no data, v is all of the misfit."""
    return np.asarray(misfit - np.clip(misfit, -lambda2, lambda2) * seen, np.float32)


def split_bregman(
    f: Floats, seen: Mask, blur: Convolution, frame: FilterBank, weights: tuple[float, float]
) -> Channel:
    """Algorithm 1 on one channel, without end."""
    lambda1, lambda2 = weights
    mu = bregman_penalty(lambda1)
    u = bregman.initial_guess(f)
    sparse = SparseTerm(frame, lambda1 / mu, u)
    misfit = f - blur.apply(u)
    while True:
        v = outliers(misfit, seen, lambda2)
        # (3.5): u = (HᵀH + μI)⁻¹(Hᵀ(f − v) + μWᵀ(d − b)), since WᵀW = I.
        u, hu = blur.least_squares(f - v, sparse.target, mu)
        misfit = f - hu
        sparse.update(u)
        yield u, misfit


def solve(problem: Problem, options: FrameOptions) -> Iterator[Iterate]:
    solver = partial(split_bregman, frame=options.frame, weights=options.weights(problem))
    return bregman.iterate(problem, options, solver)


METHOD = blind_method(
    name="frame",
    summary="Splits the photo into a piecewise smooth picture and sparse damage.",
    options_type=FrameOptions,
    solve=solve,
)

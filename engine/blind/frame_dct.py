"""Model (2.5), by Algorithm 2: min ½‖H(u₁ + u₂) + v − f‖² + λ₁‖Wu₁‖₁ + λ₂‖v‖₁ + λ₃‖Du₂‖₁."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from unscratch.arrays import Floats, Mask
from unscratch.blind import bregman
from unscratch.blind.bregman import MEASURED, Channel, SparseTerm
from unscratch.blind.frame import FrameOptions, outliers
from unscratch.blind.model import blind_method
from unscratch.blind.weights import bregman_penalty, scratch_weights
from unscratch.method import Iterate, Problem
from unscratch.operators.convolution import Convolution
from unscratch.operators.local_dct import LocalDct
from unscratch.options import option


@dataclass(frozen=True)
class Options(FrameOptions):
    lambda3: float = option(
        0.0, f"λ₃: smaller keeps more texture. {MEASURED}", between=(0, 100), automatic=0.0
    )
    block: int = option(32, "The side of the local DCT's blocks.", choices=(8, 16, 32, 64))


def solve(problem: Problem, options: Options) -> Iterator[Iterate]:
    lambda1, lambda2 = options.weights(problem)
    mu = bregman_penalty(lambda1)
    lambda3 = options.lambda3 or lambda1 / 2.7
    if not options.lambda3 and options.has_scratches:
        *_, lambda3 = scratch_weights(options.damage(problem))

    def solver(f: Floats, seen: Mask, blur: Convolution) -> Channel:
        u1, u2 = bregman.initial_guess(f), np.zeros_like(f)
        cartoon = SparseTerm(options.frame, lambda1 / mu, u1)
        texture = SparseTerm(LocalDct(f.shape, options.block), lambda3 / mu, u2)
        hu2, misfit = u2, f - blur.apply(u1)
        while True:
            cleaned = f - outliers(misfit, seen, lambda2)  # f − v
            # (3.6): u₁ = (HᵀH + μI)⁻¹(Hᵀ(f − v − Hu₂) + μWᵀ(d₁ − b₁)), with μ₁ = μ₂ = μ.
            u1, hu1 = blur.least_squares(cleaned - hu2, cartoon.target, mu)
            # (3.6): u₂ = (HᵀH + μI)⁻¹(Hᵀ(f − v − Hu₁) + μDᵀ(d₂ − b₂))
            u2, hu2 = blur.least_squares(cleaned - hu1, texture.target, mu)
            misfit = f - hu1 - hu2
            cartoon.update(u1)
            texture.update(u2)
            yield u1 + u2, misfit

    return bregman.iterate(problem, options, solver)


METHOD = blind_method(
    name="frame-dct",
    summary="Like frame, with a layer of texture, so that fine patterns are not taken for damage.",
    options_type=Options,
    solve=solve,
)

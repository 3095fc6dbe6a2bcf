"""Model (2.4), by Algorithm 4: min ‖Hu − f‖₁ + λ‖Wu‖₁."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from unscratch.arrays import Floats, Mask
from unscratch.blind import bregman
from unscratch.blind.bregman import MEASURED, BregmanOptions, Channel, SparseTerm
from unscratch.blind.model import blind_method
from unscratch.blind.weights import bregman_penalty, l1_weight
from unscratch.method import Iterate, Problem
from unscratch.operators.convolution import Convolution
from unscratch.options import option


@dataclass(frozen=True)
class Options(BregmanOptions):
    weight: float = option(
        0.0, f"λ: larger smooths more. {MEASURED}", between=(0, 100), automatic=0.0
    )


def solve(problem: Problem, options: Options) -> Iterator[Iterate]:
    damage = options.damage(problem)
    weight = options.weight or l1_weight(damage, options.kernel)
    mu1, mu2 = 1 / max(damage.noise, 5 if options.kernel is None else 1), bregman_penalty(weight)

    def solver(f: Floats, seen: Mask, blur: Convolution) -> Channel:
        u = bregman.initial_guess(f)
        sparse = SparseTerm(options.frame, weight / mu2, u)  # d₂ and b₂
        threshold = seen / np.float32(mu1)
        hu, b1 = blur.apply(u), np.zeros_like(f)
        while True:
            # (3.9): d₁ = T_1/μ₁(Hu − f + b₁), and b₁ ← b₁ + Hu − f − d₁ is what T takes off.
            total = hu - f + b1
            b1 = np.clip(total, -threshold, threshold)
            d1 = total - b1
            # (3.9): u = (μ₁HᵀH + μ₂I)⁻¹(μ₁Hᵀ(f + d₁ − b₁) + μ₂Wᵀ(d₂ − b₂))
            u, hu = blur.least_squares(f + d1 - b1, sparse.target, mu2 / mu1)
            sparse.update(u)
            yield u, f - hu

    return bregman.iterate(problem, options, solver)


METHOD = blind_method(
    name="l1",
    summary="Fits the photo in the ℓ1 norm, which ignores outliers. "
    "Weaker when there is noise too.",
    options_type=Options,
    solve=solve,
)

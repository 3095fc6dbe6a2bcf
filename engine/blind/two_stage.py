"""Detect first; then model (2.3), by Algorithm 3: min ½‖P(Hu − f)‖² + λ‖Wu‖₁."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from unscratch.arrays import Floats, Mask
from unscratch.blind.bregman import MEASURED, BregmanOptions, SparseTerm
from unscratch.blind.detectors import DETECTORS, filled
from unscratch.blind.model import blind_method
from unscratch.blind.weights import bregman_penalty, frame_weights
from unscratch.method import Iterate, Problem
from unscratch.operators.convolution import Convolution, MaskedFit
from unscratch.operators.filter_bank import FilterBank
from unscratch.options import option


@dataclass(frozen=True)
class Options(BregmanOptions):
    iterations: int = option(50, "How many to run.", between=(1, 5000))
    detector: str = option(
        "auto",
        "What finds the impulses. auto takes adaptive-median for salt and pepper, "
        "wide-rold for scratches, or else rold.",
        choices=("auto", *DETECTORS),
    )
    weight: float = option(
        0.0, f"λ: larger smooths more. {MEASURED}", between=(0, 100), automatic=0.0
    )


def solve(problem: Problem, options: Options) -> Iterator[Iterate]:
    damage, kernel = options.damage(problem), options.kernel
    fitting = "adaptive-median" if damage.extreme > 3 * damage.random else "rold"
    if options.detector == "auto" and options.has_scratches:
        fitting = "wide-rold"
    detector = DETECTORS.get(options.detector, DETECTORS[fitting])
    if kernel is None:
        weight, rate = detector.base_weight + 0.25 * damage.noise, damage.rate
    else:
        # Deblurring amplifies every impulse missed, and a blurred picture has no detail to lose.
        weight = frame_weights(damage, kernel)[0] + detector.base_weight * float(
            np.linalg.norm(kernel)
        )
        rate = damage.rate + 0.3
    found = [detector.detect(plane, rate) for plane in problem.observed]
    blur = Convolution(kernel, problem.missing.shape)
    channels = [
        restore(plane, missing, blur, options.frame, options.weight or weight)
        for plane, missing in zip(problem.observed, found, strict=True)
    ]
    anywhere = np.logical_or.reduce(found)
    for done in range(1, options.iterations + 1):
        image = np.stack([next(each) for each in channels])
        yield Iterate(image, done / options.iterations, anywhere)


def restore(
    plane: Floats, missing: Mask, blur: Convolution, frame: FilterBank, weight: float
) -> Iterator[Floats]:
    """Algorithm 3 on one channel, without end."""
    mu = bregman_penalty(weight)
    f = u = blur.on_canvas(filled(plane, missing))
    fit = MaskedFit(blur, blur.seen(~missing), 1 / mu)
    sparse = SparseTerm(frame, weight / mu, u)
    while True:
        u = fit.solve(sparse.target, f, u)  # (3.7): (HᵀPH + μI)u = HᵀPf + μWᵀ(d − b)
        sparse.update(u)
        yield u[blur.window]


METHOD = blind_method(
    name="two-stage",
    summary="Finds impulses with a rank-order detector, then inpaints them. "
    "Good for salt and pepper.",
    options_type=Options,
    solve=solve,
)

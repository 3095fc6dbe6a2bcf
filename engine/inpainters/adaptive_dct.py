"""Li, Shen and Suter's adaptive inpainting with the DCT-Haar frame (Algorithm 3)."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from unscratch.arrays import Floats, Mask
from unscratch.method import Iterate, Method, Paper, Problem
from unscratch.operators.dct_frame import EnvelopeGradient, dct_frame
from unscratch.options import option


@dataclass(frozen=True)
class Options:
    size: int = option(
        7, "The side m of the DCT. Larger is slower, and better on texture.", choices=(5, 7, 9, 11)
    )
    iterations: int = option(96, "The most to run.", between=(1, 5000))
    renew_every: int = option(8, "Iterations s between renewals of the weights.", between=(1, 1000))
    sigma: float = option(
        5.0,
        "The noise level in the weights, where the brightest pixel is 255. "
        "Larger settles sooner, and smoother.",
        between=(0.1, 100),
    )
    tolerance: float = option(
        1e-4, "Stop when a step is this small beside the missing pixels' size.", between=(0, 0.1)
    )


def weights(band: Floats, size: int, sigma: float) -> Floats:
    """Equation (19): a Laplacian prior's threshold, from the sizes of the coefficients around."""
    noise = np.float32((sigma / size) ** 2)
    mean = cv2.blur(np.abs(band), (size + 2, size + 2), borderType=cv2.BORDER_REFLECT)
    variance = np.maximum(2 * mean * mean - noise, np.float32(1e-6))
    return np.asarray(np.float32(2**0.5) * noise / np.sqrt(variance), np.float32)


def solve(problem: Problem, options: Options) -> Iterator[Iterate]:
    estimate = problem.initial_guess()
    gradient = EnvelopeGradient(dct_frame(options.size), problem.missing)
    for number, plane in enumerate(estimate):
        for done in _descend(plane, problem.missing, gradient, options):
            yield Iterate(estimate, (number + done / options.iterations) / len(estimate))


def _descend(
    plane: Floats, missing: Mask, gradient: EnvelopeGradient, options: Options
) -> Iterator[int]:
    """Accelerated projected gradient steps on one plane, in place."""
    frame, hidden = dct_frame(options.size), np.flatnonzero(missing)
    extended, thresholds = gradient.extended(plane), gradient.new_thresholds()
    current = ahead = plane.ravel()[hidden]
    t, small = 1.0, options.tolerance * 128
    for done in range(options.iterations):
        if done % options.renew_every == 0:
            plane.reshape(-1)[hidden] = ahead
            for number, band in enumerate(frame.analyse(plane)[:-1]):
                gradient.set_thresholds(
                    thresholds, number, weights(band, options.size, options.sigma)
                )
        previous, current = current, ahead - gradient.at(ahead, extended, thresholds)
        last_t, t = t, (1 + (1 + 4 * t**2) ** 0.5) / 2
        ahead = current + np.float32((last_t - 1) / t) * (current - previous)
        plane.reshape(-1)[hidden] = current
        yield done + 1
        if done >= options.renew_every and np.mean((current - previous) ** 2) < small**2:
            return


METHOD = Method(
    name="adaptive-dct",
    summary="Sparsity in local cosines, with weights that adapt. Best for scattered lost pixels.",
    paper=Paper(
        authors=("Y.-R. Li", "L. Shen", "B. Suter"),
        title="Adaptive inpainting algorithm based on DCT induced wavelet regularization",
        venue="IEEE Transactions on Image Processing",
        year=2013,
        volume=22,
        issue=2,
        topic="DCT",
    ),
    options_type=Options,
    solve=solve,
    margin=lambda options, depth: 2 * options.size,
    widest_hole=320,
)

"""The surface of least bending through the known pixels."""

from collections.abc import Iterator

import numpy as np

from unscratch.arrays import Planes
from unscratch.method import Iterate, Kind, Method, Paper, Problem
from unscratch.operators.gradient import factorised, gradient_gram
from unscratch.operators.morphology import dilated
from unscratch.options import NoOptions


def solve(problem: Problem, options: NoOptions) -> Iterator[Iterate]:
    """Solve Δ²u = 0 in the holes, with reflecting borders."""
    estimate = problem.initial_guess()
    yield Iterate(estimate, 0.1)
    laplacian = gradient_gram(problem.missing.shape)[dilated(problem.missing, 1).ravel()]
    on_free = laplacian[:, problem.missing.ravel()]
    factors = factorised(on_free.T @ on_free)
    data = problem.observed.reshape(len(estimate), -1).T
    estimate[:, problem.missing] = factors.solve(-on_free.T @ (laplacian @ data)).T
    yield Iterate(_within_known_range(estimate, problem), 1.0)


def _within_known_range(estimate: Planes, problem: Problem) -> Planes:
    known = problem.observed[:, ~problem.missing, None, None]
    return np.asarray(np.clip(estimate, known.min(axis=1), known.max(axis=1)))


METHOD = Method(
    name="biharmonic",
    summary="Bends a smooth surface through the damage. Good for skies; it blurs edges.",
    paper=Paper(
        authors=("S. Damelin", "N. Hoang"),
        title="On surface completion and image inpainting by biharmonic functions: numerical "
        "aspects",
        venue="Int. J. of Mathematics and Mathematical Sciences",
        year=2018,
        doi="10.1155/2018/3950312",
    ),
    kind=Kind.INTERPOLATION,
    options_type=NoOptions,
    solve=solve,
    opponent=False,
    widest_hole=320,
)

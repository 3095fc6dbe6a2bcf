"""Piecewise cubic interpolation over a triangulation of the known pixels."""

from collections.abc import Iterator

import numpy as np

from unscratch.method import Iterate, Kind, Method, Paper, Problem
from unscratch.operators.morphology import dilated
from unscratch.options import NoOptions


def solve(problem: Problem, options: NoOptions) -> Iterator[Iterate]:
    """Interpolate from the pixels around the holes. Outside their hull, keep the smooth guess."""
    from scipy.interpolate import CloughTocher2DInterpolator
    from scipy.spatial import QhullError

    estimate = problem.initial_guess()
    yield Iterate(estimate, 0.1)
    rim = dilated(problem.missing, 1) & ~problem.missing
    values = problem.observed[:, rim].T
    try:
        surface = CloughTocher2DInterpolator(np.argwhere(rim), values, tol=1e-4)
    except QhullError:  # The known pixels lie on one line.
        return
    points = np.argwhere(problem.wanted)
    # Slopes estimated from noisy pixels overshoot across a gap, so each triangle bounds its own.
    corners = values[surface.tri.simplices[surface.tri.find_simplex(points)]]
    cubic = np.clip(surface(points), corners.min(axis=1), corners.max(axis=1)).T
    estimate[:, problem.wanted] = np.where(np.isnan(cubic), estimate[:, problem.wanted], cubic)
    yield Iterate(estimate, 1.0)


METHOD = Method(
    name="cubic",
    summary="Cubic interpolation between the known pixels: the papers' baseline.",
    paper=Paper(
        authors=("R. Clough", "J. Tocher"),
        title="Finite element stiffness matrices for analysis of plates in bending",
        venue="Matrix Methods in Structural Mechanics",
        year=1965,
        is_conference=True,
    ),
    kind=Kind.INTERPOLATION,
    options_type=NoOptions,
    solve=solve,
    opponent=False,
    tile=128,
    widest_hole=1024,
)

"""ICI with the gradient: total variation."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from unscratch.arrays import Floats, Mask
from unscratch.inpainters import ici
from unscratch.method import Iterate, Method, Problem
from unscratch.operators.convolution import Convolution, MaskedFit
from unscratch.operators.gradient import Gradient, factorised, gradient_gram, gradient_spectrum
from unscratch.options import option

_GRADIENT = Gradient()


@dataclass(frozen=True)
class Options(ici.IciOptions):
    p: int = option(1, ici.P_HELP, choices=(0, 1))


def solve(problem: Problem, options: Options) -> Iterator[Iterate]:
    return ici.iterate(problem, _GRADIENT, options, gradient_fit)


def gradient_fit(blur: Convolution, seen: Mask, gamma: float) -> ici.Fit:
    """Equation (11), (∇ᵀ∇ + γP)u = ∇ᵀw + γPf. Without a blur its matrix is factorised once."""
    from scipy import sparse

    if not blur.is_identity:
        return MaskedFit(blur, seen, gamma, _gram, gradient_spectrum(blur.shape)).solve
    # Under the hard constraint only the missing pixels are unknown.
    free = np.flatnonzero(~seen | bool(gamma))
    rows = (gradient_gram(seen.shape) + sparse.diags_array(gamma * seen.ravel())).tocsr()[free]
    factors = factorised(rows[:, free])
    weight = gamma * seen.ravel()[free]

    def fit(synthesised: Floats, data: Floats, last: Floats) -> Floats:
        right = synthesised.ravel()[free] + weight * data.ravel()[free]
        plane = last.flatten()
        plane[free] += factors.solve(right - rows @ plane)
        return plane.reshape(last.shape)

    return fit


def _gram(plane: Floats) -> Floats:
    return _GRADIENT.synthesise(_GRADIENT.analyse(plane))


METHOD = Method(
    name="tv",
    summary="Total variation: flat areas with sharp edges. It does not bridge wide gaps.",
    paper=ici.PAPER,
    options_type=Options,
    solve=solve,
    margin=lambda options, depth: ici.margin(options, 8),
    changes_known=ici.changes_known,
    obstacle=ici.options_error,
    widest_hole=320,
)

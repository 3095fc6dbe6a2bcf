"""ICI with an orthogonal wavelet."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from unscratch.inpainters import ici
from unscratch.method import Iterate, Method, Problem
from unscratch.operators.morphology import dilated
from unscratch.operators.wavelet import FAMILIES, DecimatedWavelet, undecimated_wavelet
from unscratch.options import option

_MOST_CONTEXT = 32  # Long filters are all but zero past this.


@dataclass(frozen=True)
class Options(ici.IciOptions):
    family: str = option("sym4", "The wavelet, by its name in PyWavelets.", choices=FAMILIES)
    levels: int = option(3, "How many scales. More reach across wider holes.", between=(1, 5))
    undecimated: bool = option(True, "Use every shift of the wavelets, which avoids blockiness.")


def solve(problem: Problem, options: Options) -> Iterator[Iterate]:
    """Wavelets wrap around, so the region is mirrored outwards wherever that could be felt."""
    context = _context(options)
    affected = dilated(problem.wanted, context)
    rims = [
        [context * bool(np.take(affected, end, axis).any()) for end in (0, -1)] for axis in range(2)
    ]
    height, width = problem.missing.shape
    operator: ici.Operator = undecimated_wavelet(options.family, options.levels)
    if not options.undecimated:
        operator = DecimatedWavelet(options.family, options.levels)
    mirrored = replace(
        problem,
        observed=np.pad(problem.observed, [[0, 0], *rims], "symmetric"),
        missing=np.pad(problem.missing, rims, "symmetric"),
        wanted=np.pad(problem.wanted, rims),
    )
    (top, _), (left, _) = rims
    for image, progress, _ in ici.iterate(mirrored, operator, options):
        yield Iterate(image[:, top : top + height, left : left + width], progress)


def _context(options: Options) -> int:
    return min(undecimated_wavelet(options.family, options.levels).reach, _MOST_CONTEXT)


METHOD = Method(
    name="wavelet",
    summary="Sparsity in wavelets: good on thin scratches, but edges may ring.",
    paper=ici.PAPER,
    options_type=Options,
    solve=solve,
    margin=lambda options, depth: ici.margin(options, _context(options) + 1),
    changes_known=ici.changes_known,
    obstacle=ici.options_error,
)

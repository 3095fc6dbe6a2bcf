"""ICI with a B-spline framelet."""

from collections.abc import Iterator
from dataclasses import dataclass

from unscratch.inpainters import ici
from unscratch.method import Iterate, Method, Problem
from unscratch.operators.framelet import SPLINE_ORDERS, framelet
from unscratch.options import option


@dataclass(frozen=True)
class Options(ici.IciOptions):
    spline: str = option("cubic", "The B-spline that the filters come from.", choices=SPLINE_ORDERS)
    levels: int = option(1, "How many scales. More reach across wider holes.", between=(1, 4))


def solve(problem: Problem, options: Options) -> Iterator[Iterate]:
    return ici.iterate(problem, framelet(options.spline, options.levels), options)


def margin(options: Options, depth: int) -> int:
    return ici.margin(options, framelet(options.spline, options.levels).reach)


METHOD = Method(
    name="framelet",
    summary="Sparsity in B-spline framelets: smooth shading and clean edges, but no texture.",
    paper=ici.PAPER,
    options_type=Options,
    solve=solve,
    margin=margin,
    changes_known=ici.changes_known,
    obstacle=ici.options_error,
)

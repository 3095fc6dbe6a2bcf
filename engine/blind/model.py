"""What the blind models share: their options, their canvas and their registry entry."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TypeVar

from unscratch.arrays import Floats
from unscratch.blind.measuring import Degradation, Measurement, measure
from unscratch.method import Iterate, Kind, Method, Paper, Problem
from unscratch.operators.blur import BLUR_HELP, blur_error, parse_blur
from unscratch.options import option

PAPER = Paper(
    authors=("B. Dong", "H. Ji", "J. Li", "Z. Shen", "Y. Xu"),
    title="Wavelet frame based blind image inpainting",
    venue="Applied and Computational Harmonic Analysis",
    year=2012,
    volume=32,
    issue=2,
    topic="blind",
)


@dataclass(frozen=True)
class BlindOptions:
    blur: str = option("", BLUR_HELP)

    given_kernel: Floats | None = field(default=None, compare=False, repr=False)
    measurement: Measurement | None = field(default=None, compare=False, repr=False)

    @property
    def kernel(self) -> Floats | None:
        return parse_blur(self.blur) if self.given_kernel is None else self.given_kernel

    def damage(self, problem: Problem) -> Degradation:
        """The whole picture's, so that all its tiles are treated alike; or else this tile's."""
        return measure(problem.observed) if self.measurement is None else self.measurement.damage()

    @property
    def has_scratches(self) -> bool:
        """Whether the weights for scratches apply. A blur has weights of its own."""
        measured = self.measurement
        return self.kernel is None and measured is not None and measured.is_scratched()


Options = TypeVar("Options", bound=BlindOptions)


def blind_method(
    name: str,
    summary: str,
    options_type: type[Options],
    solve: Callable[[Problem, Options], Iterator[Iterate]],
    paper: Paper | None = PAPER,
    kind: Kind = Kind.OTHER,
    context: int = 16,
) -> Method[Options]:
    """A method that works on the whole picture, and on its own channels: an impulse may hit one."""
    return Method(
        name=name,
        summary=summary,
        paper=paper,
        kind=kind,
        options_type=options_type,
        solve=solve,
        margin=lambda options, depth: context + _blur_span(options),
        changes_known=lambda options: True,
        obstacle=lambda options: blur_error(options.blur),
        opponent=False,
    )


def _blur_span(options: BlindOptions) -> int:
    kernel = options.kernel
    return 0 if kernel is None else int(max(kernel.shape))

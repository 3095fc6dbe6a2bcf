"""Li and Zeng's iterative coupled inpainting: one loop, with the operator Φ plugged in."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol

import numpy as np

from unscratch.arrays import Floats, Mask
from unscratch.inpainters.schedules import SCHEDULE_HELP, SCHEDULES, in_steps
from unscratch.method import Iterate, Paper, Problem
from unscratch.operators.blur import BLUR_HELP, blur_error, names_blur, parse_blur
from unscratch.operators.convolution import Convolution, MaskedFit
from unscratch.options import Value, option, paper_option

PAPER = Paper(
    authors=("F. Li", "T. Zeng"),
    title="A universal variational framework for sparsity-based image inpainting",
    venue="IEEE Transactions on Image Processing",
    year=2014,
    volume=23,
    issue=10,
    doi="10.1109/TIP.2014.2346030",
    topic="sparsity",
)
"""The paper of both this loop and `idi`."""
P_HELP = "The norm: 1 shrinks softly, 0 keeps large coefficients whole."

_GAMMA_WITH_BLUR = 100.0

Fit = Callable[[Floats, Floats, Floats], Floats]
"""The u-step: from Φᵀw, the data f and the last u, give the next u."""


class Operator(Protocol):
    def analyse(self, plane: Floats, /) -> Any: ...

    def shrink(self, coefficients: Any, threshold: float, p: int, /) -> None: ...

    def synthesise(self, coefficients: Any, /) -> Floats:
        """The adjoint of `analyse`."""


@dataclass(frozen=True)
class IciOptions:
    PUBLISHED: ClassVar[dict[str, Value]] = {
        "p": 1,
        "iterations": 600,
        "first_threshold": 15.0,
        "last_threshold": 2.0,
        "schedule": "steps",
        "gamma": 1000.0,
    }

    p: int = option(
        -1,
        f"{P_HELP} -1 takes 0, or 1 when there is noise or a blur to undo.",
        choices=(-1, 0, 1),
        automatic=-1,
    )
    iterations: int = option(100, "How many to run.", between=(1, 5000))
    first_threshold: float = option(
        10.0,
        "The first τ, where the brightest pixel is 255. Larger fills faster.",
        between=(0.01, 255),
    )
    last_threshold: float = option(
        1.0, "The last τ. Smaller keeps finer detail.", between=(0.01, 255)
    )
    gamma: float = option(
        0.0,
        "The weight γ of the known pixels; 0 keeps them exactly. Any other value denoises, "
        "changing pixels outside the mask: the smaller, the more. Try 0.3, or 20 with a blur.",
        between=(0, 10000),
    )
    blur: str = option("", f"{BLUR_HELP} This changes pixels outside the mask.")
    schedule: str = option("geometric", SCHEDULE_HELP, choices=SCHEDULES)
    paper: bool = paper_option(PUBLISHED)

    @property
    def norm(self) -> int:
        """Hard shrinkage inpaints better, but leaves noise as it is at a small τ."""
        return self.p if self.p >= 0 else int(self.weight > 0)

    def thresholds(self) -> list[float]:
        """A geometric fall reaches the last value with a quarter of the run to go."""
        if self.schedule == "steps":
            return list(in_steps(self.first_threshold, self.last_threshold, self.iterations))
        fall = np.linspace(4 / 3, 0, self.iterations, endpoint=False)[::-1].clip(max=1)
        ratio = self.last_threshold / self.first_threshold
        return [float(self.first_threshold * ratio**done) for done in fall]

    @property
    def weight(self) -> float:
        """γ, or 0 for the hard constraint, which a blur rules out."""
        return self.gamma or (_GAMMA_WITH_BLUR if names_blur(self.blur) else 0.0)


def changes_known(options: IciOptions) -> bool:
    return options.weight > 0


def options_error(options: IciOptions) -> str | None:
    return blur_error(options.blur)


def margin(options: IciOptions, reach: int) -> int:
    """The context needed by an operator that ties together pixels this far apart."""
    kernel = parse_blur(options.blur)
    if kernel is not None:
        return max(reach, 16) + int(max(kernel.shape))
    return max(reach, 16) if options.gamma else reach


def tight_frame_fit(blur: Convolution, seen: Mask, gamma: float) -> Fit:
    """The u-step where ΦᵀΦ = I: equation (11), or (12) under the hard constraint."""
    if gamma:
        return MaskedFit(blur, seen, gamma).solve
    return lambda synthesised, data, last: np.where(seen, data, synthesised)


def iterate(
    problem: Problem,
    operator: Operator,
    options: IciOptions,
    make_fit: Callable[[Convolution, Mask, float], Fit] = tight_frame_fit,
) -> Iterator[Iterate]:
    """Alternate shrinkage and data fitting (Algorithm 1)."""
    blur = Convolution(parse_blur(options.blur), problem.missing.shape)
    fit = make_fit(blur, blur.seen(~problem.missing), options.weight)
    data = np.stack([blur.on_canvas(plane) for plane in problem.initial_guess()])
    estimate = data.copy()
    for done, tau in enumerate(options.thresholds(), 1):
        for u, f in zip(estimate, data, strict=True):
            w = operator.analyse(u)
            operator.shrink(w, tau, options.norm)  # (7), (8): w = shrink_p(Φu, τ)
            u[:] = fit(operator.synthesise(w), f, u)  # (11): u = (ΦᵀΦ + γP)⁻¹(Φᵀw + γPf)
        yield Iterate(estimate[:, *blur.window], done / options.iterations)

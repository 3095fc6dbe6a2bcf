"""The default method: nonlocal kriging, corrected by a small network.

Holes too wide for those go to `exemplar`. docs/auto.md explains the choices.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import cv2
import numpy as np

from unscratch.arrays import Box, Floats, Mask, Planes
from unscratch.inpainters import exemplar
from unscratch.method import Iterate, Kind, Method, Problem, at_least
from unscratch.operators.morphology import depth, dilated
from unscratch.operators.network import can_run_networks
from unscratch.operators.nonlocal_fill import BRIGHTNESS, LEAST_SIDE, NonlocalFill, Pass
from unscratch.operators.outlines import are_apart, curved_outlines, is_curved
from unscratch.operators.rarity import rare_parts
from unscratch.operators.refiner import refine
from unscratch.operators.ribbons import with_ribbon
from unscratch.operators.smooth_fill import smooth_fill
from unscratch.operators.structure import Line, gradient, straight_edges
from unscratch.options import option
from unscratch.threads import in_parallel

# Patches matched at one scale, for each of the effort's rounds. A wide hole's finest scales need
# few rounds, since the coarser ones have laid it out.
_WORK_PER_ROUND = 25_000
_FIRST_ROUND = 0.3  # Its share in the result, since the two rounds err differently.
_WIDE = 17  # Past this depth, a prediction is a smear and copied texture looks truer.
_ARM = 11  # Where a wide hole narrows, it still counts as wide down to this depth.
_OUTLINED_DEPTH = 16  # The least depth, in its own pixels, of the coarsest scale beside an outline.
_PLAIN = 14  # Detail beside a hole, where the brightest pixel near it is 255.


class Effort(NamedTuple):
    coarse_past: float
    """Holes deeper than this are first repaired at half the size."""
    brightness: tuple[Pass, ...]
    views: int
    """How many turned copies of the picture the network looks at."""
    colour: tuple[Pass, ...]
    wide_rounds: int
    second_round: tuple[Pass, ...] = ()
    """Passes that choose their neighbours from the corrected estimate, which is corrected again."""


_EFFORTS = {
    "draft": Effort(
        coarse_past=8,
        brightness=(
            Pass(size=12, step=8, trust=0.1, neighbours=64, radius=15),
            Pass(size=10, step=6, trust=0.5, neighbours=96, radius=15),
        ),
        views=0,
        colour=(),
        wide_rounds=3,
    ),
    "normal": Effort(
        coarse_past=3,
        brightness=BRIGHTNESS,
        views=1,
        colour=(Pass(size=11, step=7, trust=1, neighbours=64, radius=15, reach=2.3),),
        wide_rounds=8,
    ),
    "best": Effort(
        coarse_past=3,
        brightness=BRIGHTNESS,
        second_round=(
            Pass(size=16, step=5, trust=0.5),
            Pass(size=13, step=4, trust=0.7),
            Pass(size=10, step=3, trust=0.8),
        ),
        views=4,
        colour=(Pass(size=14, step=5, trust=1),),
        wide_rounds=16,
    ),
}


@dataclass(frozen=True)
class Options:
    quality: str = option(
        "normal", "Draft is quickest; best takes several times as long.", choices=_EFFORTS
    )


@at_least(LEAST_SIDE)
def solve(problem: Problem, options: Options) -> Iterator[Iterate]:
    effort = _EFFORTS[options.quality]
    wide, begun = wide_part(problem.missing, problem.depth), 0.0
    wanted = problem.wanted & problem.missing
    if (wide & wanted).any():
        begun = 0.9 * (wide & wanted).sum() / wanted.sum()
        for image, progress, _ in fill_wide(
            problem.observed, problem.missing, options, wanted=wide
        ):
            yield Iterate(image, begun * progress)
        narrow, wanted = problem.missing & ~wide, wanted & ~wide
        problem = Problem(image * ~narrow, narrow, wanted)
    passes = effort.brightness + effort.second_round + effort.colour
    stages = 2 + len(passes) + effort.views * (2 if effort.second_round else 1)
    for done, estimate in enumerate(_predict(problem, wanted, effort), 1):
        yield Iterate(estimate, begun + (1 - begun) * done / stages)


def fill_wide(
    observed: Planes,
    missing: Mask,
    options: Options,
    allowed: Mask | None = None,
    guides: Sequence[Line] = (),
    variation: int = 0,
    *,
    wanted: Mask | None = None,
    threads: int = 1,
) -> Iterator[Iterate]:
    """`exemplar`, made to continue gradients, and edges and outlines unless it is given `guides`.

    Unless it is told where to copy from, it copies nothing that occurs only once or twice.
    """
    filled = smooth_fill(observed[:1], missing)[0]
    studies: list[Callable[[], Any]] = [
        lambda: rare_parts(filled, missing) if allowed is None else None,
        lambda: _sorted_guides(guides, missing) if guides else _found_guides(filled, missing),
    ]
    rare, (guides, curves) = in_parallel(studies, threads, None)
    ramp = None if guides or curves else gradient(observed, missing, allowed)
    for curve in curves:
        observed, missing = with_ribbon(observed, missing, curve)
        if rare is not None:  # A copy of the outline would branch off from it.
            cv2.polylines(rare.view(np.uint8), [curve.astype(np.int32)], False, 1, 3)
    if not missing.any():
        yield Iterate(observed, 1.0)
        return
    if curves:
        ramp = _shading(observed, missing)
    level = observed if ramp is None else (observed - ramp) * ~missing

    def first_guess(planes: Planes, hole: Mask) -> Planes:
        # Matching settles near its start, so a variation needs a start of its own.
        smooth = smooth_fill(planes, hole)
        if not variation:
            return smooth
        rng = np.random.default_rng(variation)
        shifted = np.roll(smooth, rng.integers(hole.shape), axis=(1, 2))
        return np.where(
            hole, smooth + 0.5 * (depth(hole) / 4).clip(0, 1) * (shifted - smooth), smooth
        )

    # A coarse patch would reach across an outline, and carry one side's tone over to the other.
    halvings = int(np.log2(max(depth(missing).max() / _OUTLINED_DEPTH, 1))) if curves else None
    rounds = exemplar.Options(_EFFORTS[options.quality].wide_rounds, seed=variation)
    for image, progress, _ in exemplar.synthesise(
        level,
        missing,
        rounds,
        first_guess,
        halvings,
        allowed=allowed,
        avoided=rare,
        guides=guides,
        wanted=wanted,
        most_work=_WORK_PER_ROUND * rounds.iterations,
        threads=threads,
    ):
        yield Iterate(
            image if ramp is None else np.where(missing, image + ramp, observed), progress
        )


def _sorted_guides(guides: Sequence[Line], missing: Mask) -> tuple[list[Line], list[Line]]:
    """The straight ones, and the curved."""
    straight = [line for line in guides if not is_curved(line, missing)]
    return straight, [line for line in guides if is_curved(line, missing)]


def _found_guides(filled: Floats, missing: Mask) -> tuple[list[Line], list[Line]]:
    """Straight edges, and curved outlines."""
    curves = curved_outlines(filled, missing)
    # An edge that seems to run on to the frame is more likely one end of such an outline.
    edges = straight_edges(filled, missing, to_frame=not curves)
    return [line for line in edges if all(are_apart(line, c, missing) for c in curves)], curves


def _shading(observed: Planes, missing: Mask) -> Planes:
    """The broad tones on each side of an outline, so that patches need only bring the texture."""
    blur = max(float(depth(missing).max()) / 8, 4)
    planes = smooth_fill(observed, missing, tension=30)
    return np.stack([cv2.GaussianBlur(plane, (0, 0), blur) for plane in planes], dtype=np.float32)


def wide_part(missing: Mask, inward: Floats) -> Mask:
    """Holes that are wide somewhere, without the thin cracks that run into them."""
    deep = inward > _WIDE
    if not deep.any():
        return deep
    _, pieces = cv2.connectedComponents((inward > _ARM).astype(np.uint8))
    cores = np.isin(pieces, np.unique(pieces[deep]))
    return missing & (depth(~cores) <= 1.5 * _ARM + 1)


def _predict(problem: Problem, wanted: Mask, effort: Effort) -> Iterator[Planes]:
    missing, start = problem.missing, problem.initial_guess()
    yield start
    if not wanted.any():
        return
    if effort is _EFFORTS["normal"] and _is_plain_around(start[0], wanted):
        effort = _EFFORTS["draft"]._replace(colour=effort.colour)
    fill = NonlocalFill(start, missing, wanted)
    fill.start_coarse(effort.coarse_past)
    yield fill.estimate
    views = effort.views if effort.views and can_run_networks() else 0
    share = 1 / (effort.views + 0.18)  # A little under the mean, since each view has its own noise.

    def one_round(passes: Sequence[Pass]) -> Iterator[Planes]:
        for each in passes:
            fill.improve_brightness(each)
            yield fill.estimate
        for correction in refine(fill.estimate, missing, wanted, fill.evidence, views):
            fill.estimate[0] += share * correction
            yield fill.estimate

    yield from one_round(effort.brightness)
    if effort.second_round:
        first = fill.estimate[0].copy()
        fill.begin_again()
        yield from one_round(effort.second_round)
        fill.estimate[0] += _FIRST_ROUND * (first - fill.estimate[0])
    for each in effort.colour:
        fill.improve_colour(each)
        yield fill.estimate


def _is_plain_around(brightness: Floats, wanted: Mask) -> bool:
    """Whether the ground is smooth or merely grainy, where more effort would change nothing."""
    box = Box.around(wanted).grown(12, wanted.shape)
    near = brightness[box.slices]
    structure = cv2.GaussianBlur(near, (0, 0), 1) - cv2.GaussianBlur(near, (0, 0), 3)
    return bool(np.abs(structure[dilated(wanted[box.slices], 4)]).max() < _PLAIN)


METHOD = Method(
    name="auto",
    summary="The truest repair that Unscratch can make, for damage of any shape.",
    citation="Unscratch's own: nonlocal kriging with a small trained network, and exemplar for "
    "wide holes.",
    kind=Kind.AUTOMATIC,
    options_type=Options,
    solve=solve,
    margin=lambda options, depth: exemplar.margin(depth) if depth > _WIDE else 32,
    halves_lone_region=True,
    widest_hole=exemplar.WIDEST_HOLE,
)

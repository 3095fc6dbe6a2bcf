"""One region's work: crop, convert, iterate, convert back."""

import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from unscratch.arrays import Box, Mask
from unscratch.document.fill import Patch, Picture
from unscratch.document.selection import Selection
from unscratch.driver.anchors import Anchors
from unscratch.driver.plan import CELL, Plan, Region
from unscratch.driver.seams import Seam, share_of
from unscratch.driver.steps import Previews
from unscratch.driver.working_space import WorkingSpace
from unscratch.method import Iterate, Method, Problem
from unscratch.operators.grain import missing_grain
from unscratch.threads import give_way


@dataclass(frozen=True)
class Assignment:
    """What all the regions of one repair have in common."""

    picture: Picture
    mask: Selection
    method: Method[Any]
    options: Any
    grain: float
    plan: Plan
    anchors: Anchors | None
    picture_range: tuple[float, float] | None
    """Set where known pixels change too: every tile must then use the same scale."""
    previews: Previews


class Job:
    """Advances a region's solver, on one thread at a time."""

    def __init__(self, assignment: Assignment, region: Region) -> None:
        self.region = region
        self.progress = 0.0
        self.seam: Seam | None = None
        self.newest: Callable[[], Patch] | None = None
        """For timed previews, it gives the newest iterate. Any thread may call it."""
        self._assignment = assignment
        self._turns = self._run()
        self._seconds = self._turn_began = 0.0
        self._stop = threading.Event()

    def advance(self, stop: threading.Event) -> Patch | None:
        """Go on to the next iterate if each is wanted, or else to the end. None if stopped."""
        self._turn_began, self._stop = time.thread_time(), stop
        patch = None if stop.is_set() else next(self._turns, None)
        if self.seam is not None:
            self.release()
        self._seconds = self._spent()
        return patch

    def release(self) -> None:
        """Drop the solver. It refers back to this job, and would keep the picture alive."""
        self._turns, self.newest = iter(()), None

    def _spent(self) -> float:
        return self._seconds + (time.thread_time() - self._turn_began)

    def _run(self) -> Iterator[Patch]:
        give_way()
        assignment = self._assignment
        share = share_of(self.region, assignment.plan, assignment.mask.shape)
        kept = share.weight > 0
        if assignment.picture_range is None:
            kept &= assignment.mask.crop(share.box)
        inner = Box.around(kept)
        core = inner.shifted(share.box.top, share.box.left)
        kept, weight = kept[inner.slices], share.weight[inner.slices]
        own = kept & share.own[inner.slices]

        box = core.grown(self._margin(), assignment.mask.shape)
        problem, space = self._problem(box, core, kept)
        in_core = core.relative_to(box).slices
        iterations = 0

        number = self.region.number

        def patch(iterate: Iterate, where: Mask) -> Callable[[], Patch]:
            """The solver may reuse its arrays, so they are copied now and converted if wanted."""
            image = iterate.image[:, *in_core].copy()
            found = None if iterate.found is None else iterate.found[in_core][where]
            when = number, iterations, self._spent()
            return lambda: Patch(core, where, space.values(image[:, where]), found, *when)

        for iterate in assignment.method.solve(problem, assignment.options):
            iterations += 1
            give_way()
            if self._stop.is_set():
                return
            if iterate.progress < 1 and assignment.previews is not Previews.NONE:
                self.progress = max(self.progress, iterate.progress)
                if assignment.previews is Previews.TIMED:
                    self.newest = patch(iterate, own)
                else:
                    yield patch(iterate, own)()
        if not np.isfinite(iterate.image).all():
            raise ArithmeticError(f"The method '{assignment.method.name}' did not converge.")
        if assignment.grain:
            image = iterate.image.copy()
            brightness = image[0] if space.opponent else image.mean(axis=0)
            grain = missing_grain(image, brightness, problem.missing, space.rounding, box[:2])
            # Two regions' grain partly cancels where they are blended.
            amount = assignment.grain / np.hypot(weight, 1 - weight)
            image[:, *in_core] += amount * grain[:, *in_core]
            iterate = iterate._replace(image=image)
        give_way()
        shared = kept & (weight < 1)
        self.progress = 1.0
        self.seam = Seam(patch(iterate, shared)(), weight[shared], own[shared])
        yield patch(iterate, own)()

    def _margin(self) -> int:
        assignment, depth = self._assignment, self.region.depth
        if (
            assignment.anchors is not None
            and max(self.region.cells.shape) * CELL <= assignment.method.tile
        ):
            depth = min(depth, assignment.method.tile // (2 * CELL))
        # The least that is sure to hold a known pixel.
        least = 2 * CELL if depth else CELL
        return max(assignment.method.margin(assignment.options, CELL * depth + CELL // 2), least)

    def _problem(self, box: Box, core: Box, kept: Mask) -> tuple[Problem, WorkingSpace]:
        assignment, picture = self._assignment, self._assignment.picture
        crop, missing = np.atleast_3d(picture.crop(box)), assignment.mask.crop(box)
        if assignment.picture_range is None:
            missing = picture.unknown(box, missing)
        if assignment.anchors is not None:
            crop, missing = assignment.anchors.applied(crop, missing, box, core)
        light, opponent = picture.light, assignment.method.opponent
        if assignment.picture_range is None:
            space = WorkingSpace.around(crop, missing, box, light, opponent)
            space = replace(space, dtype=picture.original.dtype)  # Anchors make the crop floats.
        else:  # Noise and blur are modelled in the samples as they are stored.
            dtype, limits = picture.original.dtype, assignment.picture_range
            space = WorkingSpace(dtype, *limits, opponent, light.without_curve)
        wanted = np.zeros(box.shape, bool)
        wanted[core.relative_to(box).slices] = kept
        return Problem(space.planes(crop, missing), missing, wanted, space.grey_level), space

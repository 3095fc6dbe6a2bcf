"""Runs a method over every region, and reports it as a stream of steps."""

import math
import threading
from collections.abc import Generator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from unscratch.arrays import Mask, Pixels, checked_mask, checked_pixels
from unscratch.document.fill import Patch
from unscratch.driver.anchors import Anchors
from unscratch.driver.job import Assignment, Job
from unscratch.driver.plan import CELL, Plan, plan_damage, plan_everything
from unscratch.driver.seams import Seam, blended
from unscratch.driver.steps import Step
from unscratch.driver.working_space import known_range
from unscratch.errors import InputError
from unscratch.method import Method
from unscratch.options import Option
from unscratch.threads import checked_threads, thread_pool

Steps = Generator[Step, None, None]

GRAIN = Option("grain", 0.0, "Grain to add to repairs; 1 matches their surroundings.", 0, 4)

_FEW_REGIONS = 16  # Up to this many, every iterate is shown.
_PREVIEW_SECONDS = 0.05  # With more, a region is shown this often at most.
_POLL_SECONDS = 0.02
_SHORTEST_HALVED = 128


def run(
    pixels: ArrayLike,
    mask: ArrayLike | None,
    method: Method[Any],
    options: Any,
    *,
    grain: float = 0.0,
    threads: int | None = None,
    previews: bool = True,
    cancel: threading.Event | None = None,
) -> Steps:
    """Check the input at once, and give the steps of its repair. A blind method needs no mask.

    Without `previews`, a step comes only when a region is finished. Closing the generator stops
    the work, and so does setting `cancel` from any thread: the steps then end before progress 1.
    """
    source = checked_pixels(pixels)
    damage = np.zeros(source.shape[:2], bool) if mask is None else checked_mask(mask, source)
    amount = float(GRAIN.checked(grain))
    workers = checked_threads(threads)
    if damage.all():
        raise InputError("The mask covers the whole picture, so there is nothing to repair from.")

    layered = np.atleast_3d(source)
    picture_range = None
    if method.changes_known(options):
        picture_range = known_range(layered, damage)
        plan = plan_everything(damage, method.tile)
    else:
        if source.dtype.kind == "f":
            known_range(layered, damage)  # Refuses NaN now, wherever it lies.
        plan = _plan(damage, method, method.margin(options, 0))
    anchors = Anchors(layered, damage, plan) if plan.cut_holes else None
    assignment = Assignment(layered, damage, method, options, amount, plan, anchors, picture_range)
    turn = 0.0 if len(plan.regions) <= _FEW_REGIONS else _PREVIEW_SECONDS
    return _steps(assignment, source, workers, turn if previews else math.inf, cancel)


def _plan(damage: Mask, method: Method[Any], margin: int) -> Plan:
    plan = plan_damage(damage, method.tile, method.widest_hole, margin)
    if method.halves_lone_region and len(plan.regions) == 1 and not plan.regions[0].depth:
        cells = max(plan.regions[0].cells.shape)
        if cells * CELL > _SHORTEST_HALVED:
            return plan_damage(damage, -(-cells // 2) * CELL, method.widest_hole, margin)
    return plan


def final(steps: Steps) -> Step:
    """Run to the end."""
    for step in steps:  # noqa: B007
        pass
    return step


def _steps(
    assignment: Assignment,
    source: Pixels,
    workers: int,
    turn: float,
    cancel: threading.Event | None,
) -> Steps:
    """Workers take one turn at a time, so none is left waiting if the consumer walks away."""
    jobs = [Job(assignment, region) for region in assignment.plan.regions]
    waiting = iter(jobs)
    total = sum(job.region.size for job in jobs)
    running: dict[Future[Patch | None], Job] = {}
    latest: dict[Job, Patch] = {}
    counted: dict[Job, tuple[float, float]] = {}
    progress = seconds = 0.0
    changed: list[Patch] = []
    stop = threading.Event()
    with thread_pool(workers) as pool:

        def start(job: Job) -> None:
            running[pool.submit(job.advance, turn, stop)] = job

        try:
            # Spare jobs keep the threads busy while the consumer looks at a step.
            for job in islice(waiting, workers if turn == 0 else 2 * workers):
                start(job)
            while running:
                done, _ = wait(running, _POLL_SECONDS, FIRST_COMPLETED)
                if cancel is not None and cancel.is_set():
                    return
                for future in done:
                    job, patch = running.pop(future), future.result()
                    assert patch is not None
                    latest[job] = patch
                    changed.append(patch)
                    had_progress, had_seconds = counted.get(job, (0.0, 0.0))
                    progress += (job.progress - had_progress) * job.region.size / total
                    seconds += job.seconds - had_seconds
                    counted[job] = job.progress, job.seconds
                    if following := (job if job.seam is None else next(waiting, None)):
                        start(following)
                if changed and running:
                    shown = tuple(latest.values())
                    yield Step(
                        min(progress, 0.999), seconds, (*changed,), shown, source, assignment.mask
                    )
                    changed.clear()
        finally:
            stop.set()
            for job in jobs:
                job.release()
    seams: list[Seam] = [job.seam for job in jobs if job.seam is not None]
    blends = tuple(blended(seams, assignment.plan))
    yield Step(
        1.0, seconds, (*changed, *blends), (*latest.values(), *blends), source, assignment.mask
    )

"""Runs a method over every region, and reports it as a stream of steps."""

import threading
import time
from collections.abc import Generator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import islice
from typing import Any

import numpy as np

from unscratch.document.fill import Patch, Picture
from unscratch.document.selection import Selection
from unscratch.driver.anchors import Anchors
from unscratch.driver.job import Assignment, Job
from unscratch.driver.plan import CELL, Plan, plan_damage, plan_everything
from unscratch.driver.seams import Seam, blended
from unscratch.driver.steps import Previews, Step
from unscratch.driver.working_space import known_range
from unscratch.errors import InputError
from unscratch.method import Method
from unscratch.options import Option
from unscratch.threads import checked_threads, thread_pool

Steps = Generator[Step, None, None]

GRAIN = Option("grain", 0.0, "Grain to add to repairs; 1 matches their surroundings.", 0, 4)

_FEW_REGIONS = 16  # With more, handing over every iterate would cost more than the repair.
_PREVIEW_SECONDS = 0.06  # Between timed previews. Drawing each takes cores from the repair.
_POLL_SECONDS = 0.02
_SHORTEST_HALVED = 128


def run(
    picture: Picture,
    damage: Selection,
    method: Method[Any],
    options: Any,
    *,
    grain: float = 0.0,
    threads: int | None = None,
    previews: Previews = Previews.EVERY,
    cancel: threading.Event | None = None,
) -> Steps:
    """Check the input at once, and give the steps of its repair. A blind method is given no damage.

    Closing the generator stops the work, and so does setting `cancel` from any thread: the steps
    then end before progress 1.
    """
    amount, workers = checked_job(damage, grain, threads)
    picture_range = None
    if method.changes_known(options):
        picture_range = known_range(np.atleast_3d(picture.whole()), damage.dense())
        plan = plan_everything(damage, method.tile)
    else:
        plan = _plan(damage, method, method.margin(options, 0))
    anchors = Anchors(picture, damage, plan) if plan.cut_holes else None
    if previews is Previews.EVERY and len(plan.regions) > _FEW_REGIONS:
        previews = Previews.TIMED
    assignment = Assignment(
        picture, damage, method, options, amount, plan, anchors, picture_range, previews
    )
    return _steps(assignment, workers, cancel)


def checked_job(damage: Selection, grain: float, threads: int | None) -> tuple[float, int]:
    """The amount of grain and the number of threads, unless there can be no such repair."""
    checked = float(GRAIN.checked(grain)), checked_threads(threads)
    if damage.is_everything:
        raise InputError("The mask covers the whole picture, so there is nothing to repair from.")
    return checked


def _plan(damage: Selection, method: Method[Any], margin: int) -> Plan:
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


def _steps(assignment: Assignment, workers: int, cancel: threading.Event | None) -> Steps:
    """No worker waits for the consumer, so none is left waiting if that walks away.

    This is the only place where previews are held back. One that is not yet due is shown as soon
    as it is, even if its solver is then slow to give another.
    """
    jobs = [Job(assignment, region) for region in assignment.plan.regions]
    picture, mask, previews = assignment.picture, assignment.mask, assignment.previews
    waiting, total = iter(jobs), sum(job.region.size for job in jobs)
    running: dict[Future[Patch | None], Job] = {}
    latest: dict[Job, Patch] = {}
    changed: dict[Job, Patch] = {}
    previewed: dict[Job, object] = {}
    counted: dict[Job, float] = {}
    progress = seconds = due = 0.0
    stop = threading.Event()

    def take(job: Job, patch: Patch) -> None:
        nonlocal progress, seconds
        seconds += patch.seconds - (latest[job].seconds if job in latest else 0)
        had, counted[job] = counted.get(job, 0.0), job.progress
        progress += (counted[job] - had) * job.region.size / total
        latest[job] = changed[job] = patch

    with thread_pool(workers) as pool:
        try:
            # Spare jobs keep the threads busy while the consumer looks at a step.
            for job in islice(waiting, workers if previews is Previews.EVERY else 2 * workers):
                running[pool.submit(job.advance, stop)] = job
            while running:
                done, _ = wait(running, _POLL_SECONDS, FIRST_COMPLETED)
                if cancel is not None and cancel.is_set():
                    return
                for future in done:
                    job, patch = running.pop(future), future.result()
                    assert patch is not None
                    take(job, patch)
                    previewed.pop(job, None)
                    if following := (job if job.seam is None else next(waiting, None)):
                        running[pool.submit(following.advance, stop)] = following
                if previews is Previews.TIMED and time.perf_counter() < due:
                    continue
                for job in running.values():
                    if (newest := job.newest) and newest is not previewed.get(job):
                        previewed[job] = newest
                        take(job, newest())
                if changed and running:
                    new, so_far = tuple(changed.values()), tuple(latest.values())
                    yield Step(min(progress, 0.999), seconds, new, so_far, picture, mask)
                    changed.clear()
                    due = time.perf_counter() + _PREVIEW_SECONDS
        finally:
            stop.set()
            for job in jobs:
                job.release()
    seams: list[Seam] = [job.seam for job in jobs if job.seam is not None]
    blends = tuple(blended(seams, assignment.plan))
    yield Step(
        1.0, seconds, (*changed.values(), *blends), (*latest.values(), *blends), picture, mask
    )

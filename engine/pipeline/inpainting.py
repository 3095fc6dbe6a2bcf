"""Inpaints a mask: its wide holes first, with the whole print in view, and then the rest."""

import threading
import time
from concurrent.futures import CancelledError
from contextlib import closing
from dataclasses import replace
from typing import Any

from unscratch.document.fill import SKETCH, Patch, Picture
from unscratch.document.selection import Selection
from unscratch.driver.run import Steps, checked_job, run
from unscratch.driver.steps import Previews, Step
from unscratch.inpainters import auto
from unscratch.method import Method
from unscratch.pipeline.holes import HoleFiller, Surroundings, wide_holes
from unscratch.threads import give_way, thread_pool


def inpainting_steps(
    picture: Picture,
    mask: Selection,
    method: Method[Any],
    options: Any,
    *,
    grain: float = 0.0,
    surroundings: Surroundings = Surroundings(),  # noqa: B008 (it is frozen)
    threads: int | None = None,
    previews: Previews = Previews.EVERY,
    cancel: threading.Event | None = None,
) -> Steps:
    """The steps, as the driver's `run` gives them. Nothing else calls that with a mask.

    Wide holes are treated apart if the method is `auto`, or if the user steers their fill.
    """
    grain, threads = checked_job(mask, grain, threads)
    is_auto, is_steered = method is auto.METHOD, surroundings.steering is not None
    has_own_fill = is_auto or (is_steered and not method.changes_known(options))
    holes = wide_holes(mask, is_steered) if has_own_fill else []
    how: dict[str, Any] = {"threads": threads, "previews": previews, "cancel": cancel}
    if not holes:
        return run(picture, mask, method, options, grain=grain, **how)

    def steps() -> Steps:
        effort = options if is_auto else auto.Options()
        filler = HoleFiller(picture, mask, effort, grain, surroundings, threads, cancel)
        latest: dict[int, Patch] = {}
        seconds = 0.0
        try:
            with thread_pool(1):  # It keeps BLAS to one thread, as it is for the driver's jobs.
                for number, hole in enumerate(holes):
                    done, began = filler.fill.where.area, time.thread_time()
                    for patch, share in filler.iterates(hole):
                        spent, region = time.thread_time() - began, 2 * number + patch.region
                        if patch.region == SKETCH:
                            shown = (*latest.values(), patch)
                        else:
                            patch = _following(latest.get(region), patch, region, spent)
                            latest[region] = patch
                            shown = (*latest.values(),)
                        seconds += spent
                        give_way()
                        if cancel is not None and cancel.is_set():
                            return
                        progress = min((done + share * hole.area) / mask.area, 0.999)
                        yield Step(progress, seconds, (patch,), shown, picture, mask)
                        began = time.thread_time()
        except CancelledError:
            return
        left, filled = mask - filler.fill.where, filler.fill.where.area / mask.area
        rest = run(picture.under(filler.fill), left, method, options, grain=grain, **how)
        with closing(rest):
            for step in rest:
                progress = min(filled + (1 - filled) * step.progress, 0.999)
                yield Step(
                    1.0 if step.progress == 1 else progress,
                    seconds + step.seconds,
                    tuple(_renumbered(patch, 2 * len(holes)) for patch in step.changed),
                    (*latest.values(), *step.patches),
                    picture,
                    mask,
                )

    return steps()


def _following(before: Patch | None, patch: Patch, region: int, seconds: float) -> Patch:
    iteration, earlier = (before.iteration, before.seconds) if before else (0, 0.0)
    return replace(patch, region=region, iteration=iteration + 1, seconds=earlier + seconds)


def _renumbered(patch: Patch, first: int) -> Patch:
    return patch if patch.region < 0 else replace(patch, region=first + patch.region)

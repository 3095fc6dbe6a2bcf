"""Finding and repairing in a project that no window has open."""

import threading
from collections.abc import Callable
from dataclasses import replace

from unscratch.detection.api import survey
from unscratch.document.fill import Picture
from unscratch.document.search import Search
from unscratch.document.selection import Selection
from unscratch.document.work import Project, Repair, Work
from unscratch.pipeline.repairing import heal
from unscratch.recipe import Recipe


def found_and_repaired(
    project: Project,
    recipe: Recipe,
    sensitivity: float,
    cancel: threading.Event,
    on_progress: Callable[[float], None] | None = None,
) -> Work:
    """With one more repair, of all that a search finds; or, if that is nothing, only the search."""
    photo, work = project.photo, project.work
    findings = survey(
        Picture(photo.pixels, work.fills).whole(),
        infrared=photo.infrared,
        on_progress=on_progress,
        cancel=cancel,
    )
    nothing = Selection(work.mask.shape)
    left_alone = nothing.union(*(each.mask for each in work.visible))
    found = work.findable(Selection.of(findings.mask(sensitivity))) - left_alone
    search = Search(findings, sensitivity, found, nothing)
    if not found:
        return replace(work, search=search)
    repair = Repair(work.next_number, found, recipe, search=search)
    return with_pending_done(replace(project, work=work.with_repair(repair)), cancel)


def with_pending_done(project: Project, cancel: threading.Event) -> Work:
    """With every pending repair carried out."""
    work = project.work
    for pending in work.pending:
        healed = heal(project.photo.pixels, work, pending, cancel)
        if healed.recipe is None:  # It was only to be snapped.
            work = work.swapped(pending, None).marked(healed.mask)
        else:
            work = work.swapped(pending, healed)
    return work

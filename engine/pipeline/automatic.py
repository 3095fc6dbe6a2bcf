"""The whole job on one photo, unattended. Python, the commands and the window all schedule this."""

import threading
from collections.abc import Callable

from unscratch.document import edits
from unscratch.document.search import DEFAULT_SENSITIVITY
from unscratch.document.selection import Selection
from unscratch.document.work import Work
from unscratch.files.photo import Photo
from unscratch.pipeline.finding import find
from unscratch.pipeline.repairing import changes_everything, with_pending_done
from unscratch.pipeline.stain import find_stains
from unscratch.recipe import Recipe

_SEARCH_SHARE = 0.5  # Of the progress.


def find_and_repair(
    photo: Photo,
    work: Work,
    recipe: Recipe,
    sensitivity: float = DEFAULT_SENSITIVITY,
    within: Selection | None = None,
    *,
    threads: int | None = None,
    on_progress: Callable[[float], None] = lambda progress: None,
    cancel: threading.Event | None = None,
) -> Work:
    """With one more repair, of all that a search finds; or, if that is nothing, only the search.

    Either way the search is the work's `latest_search`, and holds the proposals. The stains of a
    monochrome print are a repair of their own, beneath that one.
    """
    is_denoising = changes_everything(recipe)
    search = find(
        photo,
        work,
        sensitivity,
        within,
        threads=threads,
        on_progress=lambda done: on_progress(_SEARCH_SHARE * done),
        cancel=cancel,
    )
    work = edits.with_stains_pending(work, find_stains(photo, work, search, within))
    return with_pending_done(
        photo,
        edits.with_finds_pending(work, search, recipe, even_if_none=is_denoising),
        cancel,
        threads=threads,
        on_progress=lambda done: on_progress(_SEARCH_SHARE + (1 - _SEARCH_SHARE) * done),
    )


def repaired_area(work: Work) -> Selection:
    """The damage that was repaired, with its halos but without what was only denoised."""
    areas = (
        each.mask if changes_everything(each.recipe) else each.fill.where
        for each in work.visible
        if each.fill and each.recipe
    )
    return Selection(work.mask.shape).union(*areas)

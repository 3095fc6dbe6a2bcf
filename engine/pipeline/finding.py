"""Searches a photo, or a detail of it, for damage."""

import threading
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from unscratch.arrays import Mask, Pixels
from unscratch.creases import with_grooves
from unscratch.detection.findings import checked_sensitivity
from unscratch.detection.visible import Visible
from unscratch.document.fill import Picture
from unscratch.document.search import DEFAULT_SENSITIVITY, Search
from unscratch.document.selection import Selection
from unscratch.document.work import Work
from unscratch.files.photo import Photo
from unscratch.pipeline.stain import stained_cells

_SNAP_CONTEXT = 96  # Pixels around a stroke, about what the detector's network sees at once.


def find(
    photo: Photo,
    work: Work,
    sensitivity: float = DEFAULT_SENSITIVITY,
    within: Selection | None = None,
    *,
    threads: int | None = None,
    on_progress: Callable[[float], None] | None = None,
    cancel: threading.Event | None = None,
) -> Search:
    """What is to be repaired and proposed in a photo, as it looks under its repairs.

    The first search may download a model. Setting `cancel` raises `CancelledError`.
    """
    from unscratch.detection.api import survey  # Work with masks need not load the detector.

    checked_sensitivity(sensitivity)
    findings = survey(
        Picture(photo.pixels, work.fills).whole(),
        within=None if within is None else within.dense(),
        infrared=photo.infrared,
        on_progress=on_progress,
        cancel=cancel,
        threads=threads,
        exposure=Visible.of(photo.pixels, photo.light),
        stains=lambda: stained_cells(photo, work, sensitivity),
    )
    # The search still sees damage that is being repaired, and in infrared all that ever was.
    dealt_with = work.pending if photo.infrared is None else work.visible
    nothing = Selection(work.mask.shape)
    search = replace(Search.of(findings), rejected=nothing.union(*(r.mask for r in dealt_with)))
    return search.adjusted(nothing, sensitivity, work.findable)[1]


def find_in_detail(
    detail: Pixels,
    photo: Picture,
    sensitivity: float = DEFAULT_SENSITIVITY,
    within: Mask | None = None,
    threads: int | None = None,
    cancel: threading.Event | None = None,
) -> Mask:
    """What may be damage in a crop of a photo. It downloads nothing.

    It only helps with damage that the user marked, so it finds nothing if no network can run.
    """
    from unscratch.detection.api import survey
    from unscratch.operators.network import can_run_networks

    if not can_run_networks():
        return np.zeros(detail.shape[:2], bool)
    exposure = Visible.of(photo.original, photo.light)
    findings = survey(
        detail, within=within, cancel=cancel, threads=threads, is_detail=True, exposure=exposure
    )
    return findings.mask(sensitivity) | findings.proposed(sensitivity)


def snapped(
    picture: Picture, stroke: Selection, cancel: threading.Event | None = None
) -> Selection:
    """The damage inside a rough stroke, or the stroke itself if none is found."""
    box = stroke.bounds.grown(_SNAP_CONTEXT, stroke.shape)
    rough = stroke.crop(box)
    damage = find_in_detail(picture.crop(box), picture, within=rough, cancel=cancel)
    return (
        with_grooves(picture, Selection.placed(damage & rough, box, stroke.shape)) & stroke
    ) or stroke

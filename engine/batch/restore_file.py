"""The whole job for one file. One photo, a folder and a cluster all run this."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from unscratch.batch.file_job import FileJob
from unscratch.detection.findings import checked_sensitivity
from unscratch.document import edits
from unscratch.document.origin import Identity
from unscratch.document.review import proposals_of
from unscratch.document.selection import Selection
from unscratch.document.work import Work
from unscratch.driver.run import GRAIN
from unscratch.files.masks import mask_hint, read_mask
from unscratch.files.photo import Photo
from unscratch.finishing.finish import Finish
from unscratch.finishing.framing import Framing
from unscratch.finishing.screen import Screen
from unscratch.finishing.tone import AMOUNT, KIND, Tone
from unscratch.inpainters.registry import method_named
from unscratch.pipeline.automatic import find_and_repair, repaired_area
from unscratch.pipeline.print_analysis import detect_screen, estimate_fading, unattended_crop
from unscratch.pipeline.rendering import repaired
from unscratch.pipeline.repairing import changes_everything, with_pending_done
from unscratch.recipe import Recipe
from unscratch.sheet.report import Figures, figures_of
from unscratch.store.gate import Gate
from unscratch.store.identity import identity_of, stored_digest

Progress = Callable[[float], None]


class Restored(NamedTuple):
    sentences: list[str]
    """What the photo's owner should be told."""
    proposals: int
    work: Work
    identity: Identity | None
    """Of the photo, if the job has a project."""
    figures: Figures | None
    digest: str | None
    """Of its stored pixels, if the output takes its place."""


@dataclass(frozen=True, kw_only=True)
class FileRecipe(Recipe):
    """With how to come by each file's mask, and what to do to the whole print."""

    invert_mask: bool = False
    detects: bool = True
    sensitivity: float = 0.5
    """For files without a mask."""
    unfade: float = 0.0
    print_kind: str = "auto"
    descreen: bool = False
    crop: bool = False

    @property
    def plain(self) -> Recipe:
        return Recipe(self.method, self.options, self.grain, self.cover_halo)

    def check(self) -> None:
        method_named(self.method).configured(self.options)
        GRAIN.checked(self.grain)
        checked_sensitivity(self.sensitivity)
        replace(AMOUNT, name="unfade").checked(self.unfade)
        replace(KIND, name="print-kind").checked(self.print_kind)


def restore_file(
    job: FileJob,
    recipe: FileRecipe,
    threads: int | None = None,
    on_progress: Progress = lambda progress: None,
    cancel: threading.Event | None = None,
    for_report: bool = False,
) -> Restored:
    """Read, repair and write one photo.

    Bad input raises `InputError`, and setting `cancel` raises `CancelledError`; nothing is
    written in either case.
    """
    recipe.check()
    photo = job.read()
    nothing = Selection(photo.pixels.shape[:2])
    framing, sentences = unattended_crop(photo) if recipe.crop else (Framing(), [])
    work, how = Work(nothing, finish=Finish(framing)), recipe.plain
    if is_denoising := changes_everything(how):
        sentences.append("These settings denoise or deblur, so pixels outside the mask change too.")
    if searches := job.mask is None and recipe.detects:
        work = find_and_repair(
            photo,
            work,
            how,
            recipe.sensitivity,
            threads=threads,
            on_progress=on_progress,
            cancel=cancel,
        )
    else:
        if job.mask is not None:
            mask = read_mask(job.mask, photo, invert=recipe.invert_mask)
            sentences += filter(None, [mask_hint(mask)])
            work = replace(work, mask=Selection.of(mask))
            del mask  # On a large scan it would add a sixth to the memory.
        work = edits.with_marks_pending(work, how, even_if_none=is_denoising) or work
        work = with_pending_done(photo, work, cancel, threads=threads, on_progress=on_progress)

    identity = None if job.project is None else identity_of(photo)
    figures = figures_of(photo, work) if for_report else None
    digest = stored_digest(photo) if job.is_in_place else None
    photo = repaired(photo, work, in_place=True)
    finish, is_repaired = _finish(photo, framing, recipe), any(fill.where for fill in work.fills)
    sentences += work.latest_search.findings.notes if work.latest_search else ()
    proposals = len(proposals_of(work))
    if recipe.descreen and not finish.screen:
        sentences.append("No paper texture or halftone screen was found.")
    if not is_repaired and (searches or job.mask):
        cause = "No sure damage was found" if proposals else "No damage was found"
        outcome = "nothing was repaired" if finish.changes else "the picture is unchanged"
        sentences.append(f"{cause if searches else 'The mask is empty'}, so {outcome}.")
    if not is_repaired and not finish.changes:
        sentences += job.save_unchanged(photo)
    else:
        sentences += job.save(finish.applied(photo))
    if job.saved_mask is not None:
        sentences += Gate().write(job.saved_mask, repaired_area(work).dense())
    return Restored(sentences, proposals, replace(work, finish=finish), identity, figures, digest)


def _finish(photo: Photo, framing: Framing, recipe: FileRecipe) -> Finish:
    """Judged from the repaired picture, where damage can no longer mislead."""
    work = Work(Selection(photo.pixels.shape[:2]), finish=Finish(framing))
    screen = detect_screen(photo, work) if recipe.descreen else Screen()
    if not recipe.unfade:
        return Finish(framing, screen=screen)
    tone = Tone(float(recipe.unfade), estimate_fading(photo, work), recipe.print_kind)
    return Finish(framing, tone, screen)

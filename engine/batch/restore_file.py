"""The whole job for one file. One photo, a folder and a cluster all run this."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from unscratch.api import method_named
from unscratch.arrays import Mask
from unscratch.batch.file_job import FileJob
from unscratch.detection.findings import Survey, checked_sensitivity
from unscratch.document.origin import Origin, checksum
from unscratch.document.search import Search
from unscratch.document.selection import Selection
from unscratch.document.status import Status
from unscratch.document.work import Project, Repair, Work
from unscratch.driver.run import GRAIN
from unscratch.files import pictures
from unscratch.files.atomic import same_file
from unscratch.files.masks import mask_hint, read_mask, write_mask
from unscratch.files.photo import Photo
from unscratch.files.transparency import with_holes_filled
from unscratch.finishing.fading import Fading
from unscratch.finishing.finish import Finish
from unscratch.finishing.screen import Screen
from unscratch.finishing.tone import AMOUNT, KIND, Tone
from unscratch.pipeline.in_place import Repaired, repair_in_place
from unscratch.project.file import save_project
from unscratch.project.manifest import fingerprint
from unscratch.recipe import Recipe

Progress = Callable[[float], None]

_DETECTION_SHARE = 0.5  # Of the progress bar.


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
) -> list[str]:
    """Read, repair and write one photo, and give the sentences that its owner should see.

    Bad input raises `InputError`, and setting `cancel` raises `CancelledError`; nothing is
    written in either case.
    """
    recipe.check()
    photo = job.read()
    original = None if job.project is None else replace(photo, pixels=photo.pixels.copy())

    searches = job.mask is None and recipe.detects
    start = _DETECTION_SHARE if searches else 0.0
    marks, findings, sentences = _damage(
        job, recipe, photo, threads, lambda done: on_progress(start * done), cancel
    )
    method = method_named(recipe.method)
    changes_known = method.changes_known(method.configured(recipe.options))
    if changes_known:
        sentences.append("These settings denoise or deblur, so pixels outside the mask change too.")

    repaired, mask = None, marks
    if changes_known or marks.any():
        repaired = repair_in_place(
            photo.pixels,
            marks,
            recipe,
            was_found=searches,
            threads=threads,
            on_progress=lambda done: on_progress(start + (1 - start) * done),
            cancel=cancel,
        )
        mask = repaired.mask
        pictures.round_to_source_depth(photo.pixels, photo)
        photo = with_holes_filled(photo, mask)
    finish = _finish(photo, recipe)
    if recipe.descreen and not finish.screen:
        sentences.append("No paper texture or halftone screen was found.")
    if repaired is None and (searches or job.mask):
        cause = "No damage was found" if searches else "The mask is empty"
        outcome = "nothing was repaired" if finish.changes else "the picture is unchanged"
        sentences.append(f"{cause}, so {outcome}.")
    if repaired is None and not finish.changes:
        sentences += job.save_unchanged(photo)
    else:
        sentences += job.save(finish.applied(photo))
    if job.saved_mask is not None:
        write_mask(job.saved_mask, mask)
    if original is not None:
        work = replace(_work(marks, findings, recipe, repaired), finish=finish)
        _save_project(job, Project(original, Origin.of(job.source), work), searches)
    return sentences


def _damage(
    job: FileJob,
    recipe: FileRecipe,
    photo: Photo,
    threads: int | None,
    on_progress: Progress,
    cancel: threading.Event | None,
) -> tuple[Mask, Survey | None, list[str]]:
    if job.mask is not None:
        mask = read_mask(job.mask, photo, invert=recipe.invert_mask)
        return mask, None, [hint] if (hint := mask_hint(mask)) else []
    if not recipe.detects:
        return np.zeros(photo.pixels.shape[:2], bool), None, []
    from unscratch.detection.api import survey  # Work with masks need not load the detector.

    found = survey(
        photo.pixels,
        infrared=photo.infrared,
        on_progress=on_progress,
        cancel=cancel,
        threads=threads,
    )
    return found.mask(recipe.sensitivity), found, list(found.notes)


def _finish(photo: Photo, recipe: FileRecipe) -> Finish:
    """Judged from the repaired picture, where damage can no longer mislead."""
    finish = Finish(screen=Screen.of(photo.pixels)) if recipe.descreen else Finish()
    if not recipe.unfade:
        return finish
    fading = Fading.of(photo.pixels, is_cmyk=photo.is_cmyk)
    return replace(finish, tone=Tone(float(recipe.unfade), fading, recipe.print_kind))


def _work(
    marks: Mask,
    findings: Survey | None,
    recipe: FileRecipe,
    repaired: Repaired | None,
) -> Work:
    damage = Selection.of(marks)
    nothing = Selection(damage.shape)
    if repaired is None:
        return Work(nothing)
    plain = Recipe(recipe.method, recipe.options, recipe.grain, recipe.cover_halo)
    search = Search(findings, recipe.sensitivity, damage, nothing) if findings else None
    return Work(nothing, (Repair(1, damage, plain, repaired.fill(), search=search),))


def _save_project(job: FileJob, project: Project, searched: bool) -> None:
    """An output that replaces its photo has not yet done so, and the project takes a copy."""
    assert job.project is not None
    status = Status.of_batch(job.target, project.work, fingerprint(project.work), searched)
    if status.export is not None:  # A batch has yet to give the output its name.
        status = replace(status, export=replace(status.export, sha256=checksum(job.written)))
    link = not same_file(job.source, job.target)
    save_project(job.project, status.stored_in(project, job.project), link)

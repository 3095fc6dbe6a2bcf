"""Carries out a pending repair, on no more of the picture than it needs."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import closing
from dataclasses import dataclass, replace

from unscratch.arrays import Pixels
from unscratch.blind.api import blind_method_named, blind_steps
from unscratch.document.fill import Fill, Picture
from unscratch.document.inspection import with_halo
from unscratch.document.manual import HEAL, STAIN, Source, Stain, is_manual
from unscratch.document.selection import Selection
from unscratch.document.work import PROTECTED, Preview, Repair, Work
from unscratch.driver.run import Steps
from unscratch.driver.steps import Previews
from unscratch.errors import InputError
from unscratch.files.photo import Photo, as_photo
from unscratch.halo import with_soft_edge
from unscratch.inpainters.registry import method_named
from unscratch.pipeline.clone import cloned
from unscratch.pipeline.finding import snapped
from unscratch.pipeline.ghosts import without_ghosts
from unscratch.pipeline.holes import Surroundings
from unscratch.pipeline.inpainting import inpainting_steps
from unscratch.pipeline.stain import unstained
from unscratch.pipeline.subtraction import subtract
from unscratch.recipe import Recipe
from unscratch.threads import give_way

_HOLE_CONTEXT = 512  # Pixels around a mask from which a wide hole may be filled.
# Pixels. An earlier repair this near to new damage was worked out from it, so it is redone too.
_JUNCTION = 4


def carry_out(
    original: Photo | Pixels,
    work: Work,
    repair: Repair,
    cancel: threading.Event | None = None,
    *,
    threads: int | None = None,
    on_progress: Callable[[float], None] = lambda progress: None,
    show: Callable[[Preview], None] | None = None,
) -> Repair:
    """The repair, finished. It downloads nothing. Setting `cancel` raises `CancelledError`.

    It is worked out from the picture as it looks without this repair, so that neighbouring
    damage that is already repaired does not leak in. One that replaces the whole picture sees
    only the repairs below it, which keeps those above it free to be hidden.
    """
    photo = as_photo(original)
    if repair.snap:
        picture = Picture.of(photo, work.swapped(repair, None).fills)
        repair = replace(repair, mask=snapped(picture, repair.mask, cancel), snap=False)
    if work.protected and repair.mask:
        repair = replace(repair, mask=repair.mask - work.protected)
        if not repair.mask:
            raise InputError(PROTECTED)
    if (recipe := repair.recipe) is None:
        return repair
    job = _Job(photo, work, repair, recipe, threads, cancel, on_progress, show)
    if is_manual(recipe):
        fill, mask = job.by_hand(), repair.mask
    elif recipe.blind:
        fill, mask = job.blind()
    else:
        fill, mask = job.inpainted(), repair.mask
    return replace(repair, mask=mask, fill=fill.without(job.spared), replaces=None, extends=False)


def with_pending_done(
    original: Photo | Pixels,
    work: Work,
    cancel: threading.Event | None = None,
    *,
    threads: int | None = None,
    on_progress: Callable[[float], None] = lambda progress: None,
) -> Work:
    """With every pending repair carried out, in order."""
    while work.pending:
        pending = work.pending[0]
        done = carry_out(original, work, pending, cancel, threads=threads, on_progress=on_progress)
        work = work.resolved(pending, done)
    return work


def changes_everything(recipe: Recipe) -> bool:
    """Whether it denoises or deblurs, so that pixels outside the mask change too."""
    if recipe.blind or is_manual(recipe):
        return recipe.blind
    method = method_named(recipe.method)
    return method.changes_known(method.configured(recipe.options))


@dataclass(frozen=True)
class _Job:
    photo: Photo
    work: Work
    repair: Repair
    recipe: Recipe
    threads: int | None
    cancel: threading.Event | None
    on_progress: Callable[[float], None]
    show: Callable[[Preview], None] | None

    @property
    def spared(self) -> Selection:
        """What stays bit for bit, even under a halo."""
        search, spared = self.repair.search, self.work.protected or self._nothing
        return (
            spared | ((search.proposed | search.rejected) - self.repair.mask) if search else spared
        )

    def by_hand(self) -> Fill:
        recipe, stroke, marked = self.recipe, self.repair.mask, self._other_damage()
        if recipe.method == STAIN:
            return unstained(self._beneath(), stroke, Stain.of(recipe), marked)
        source, heals = Source.of(recipe), recipe.method == HEAL
        return cloned(self._beneath(), self._without_it(), stroke, source, heals, marked)

    def blind(self) -> tuple[Fill, Selection]:
        """The fill, and the damage that the method found."""
        method = blind_method_named(self.recipe.method)
        steps = blind_steps(
            self._beneath().whole(),
            method,
            method.configured(self.recipe.options),
            threads=self.threads,
            previews=self._previews,
            cancel=self.cancel,
        )
        return self._followed(steps, Fill(self._nothing), self._nothing)

    def inpainted(self) -> Fill:
        """Found damage is subtracted, and inpainted only where it is opaque."""
        recipe, repair, spared = self.recipe, self.repair, self.spared
        method = method_named(recipe.method)
        options = method.configured(recipe.options)
        fill, holes = Fill(self._nothing), repair.mask
        if everywhere := method.changes_known(options):
            picture = self._beneath()
        elif not repair.mask:
            raise InputError("The mask is empty, so the picture is unchanged.")
        else:
            picture = self._without_it()
            fill, holes = _still_standing(repair)
            spared |= repair.mask - holes
        painted = holes
        found = repair.search.found & holes if repair.search else self._nothing
        found = self._nothing if everywhere or repair.steering else found
        damaged = picture.under(standing := fill)
        if found:
            corrected, opaque = subtract(damaged, found, recipe, spared, self.threads, self.cancel)
            fill, painted = fill.under(corrected), holes - corrected.where
            holes = opaque | (holes - found)
        picture = picture.under(fill)
        if recipe.cover_halo and painted:
            holes |= with_soft_edge(picture, painted, self.threads, self.cancel) - spared
        search = repair.search or self.work.latest_search
        steps = inpainting_steps(
            picture,
            holes,
            method,
            options,
            grain=recipe.grain,
            surroundings=Surroundings(self._other_damage(), search, repair.steering),
            threads=self.threads,
            previews=self._previews,
            cancel=self.cancel,
        )
        fill = self._followed(steps, fill, holes & repair.mask)[0]
        changed = (fill.where - standing.where) | found
        return fill.under(
            without_ghosts(
                damaged, damaged.under(fill), found, changed, spared, self.threads, self.cancel
            )
        )

    @property
    def _nothing(self) -> Selection:
        return Selection(self.repair.mask.shape)

    @property
    def _previews(self) -> Previews:
        return Previews.NONE if self.show is None else Previews.TIMED

    def _without_it(self) -> Picture:
        return Picture.of(self.photo, self.work.swapped(self.repair, None).fills)

    def _beneath(self) -> Picture:
        below = (each for each in self.work.repairs if each.number < self.repair.number)
        return Picture.of(self.photo, replace(self.work, repairs=tuple(below)).fills)

    def _other_damage(self) -> Selection:
        """With what is cropped away, which is a border and no better a guide than damage."""
        work, mask = self.work, self.repair.mask
        waiting = (each.mask for each in work.pending if each.number != self.repair.number)
        marked = work.mask.union(*waiting)
        if mask:
            marked |= work.cropped_away(mask.bounds.grown(_HOLE_CONTEXT, mask.shape))
        return marked

    def _followed(self, steps: Steps, base: Fill, marks: Selection) -> tuple[Fill, Selection]:
        """The steps' last picture laid over `base`, and what a blind method took for damage."""
        shown, spared = base, self.spared
        with closing(steps):
            for step in steps:
                self.on_progress(step.progress)
                if step.progress == 1:
                    found = (
                        p.found_pixels(marks.shape) for p in step.patches if p.found is not None
                    )
                    return base.with_patches(step.patches), self._nothing.union(*found)
                if self.show is not None:
                    shown = shown.with_patches(step.changed)
                    for patch in step.changed:
                        give_way()
                        marks -= Selection.placed(patch.where, patch.box, marks.shape)
                        marks |= patch.found_pixels(marks.shape)
                    self.show(Preview(step.progress, shown.without(spared), marks))
        raise CancelledError


def _still_standing(repair: Repair) -> tuple[Fill, Selection]:
    """What a repair keeps of the one that it extends, and the damage that is left to repair."""
    old, mask = repair.replaces, repair.mask
    if not repair.extends or old is None or old.fill is None:
        return Fill(Selection(mask.shape)), mask
    redone = mask & (mask - old.mask).grown(_JUNCTION)
    gone = (old.mask - mask) | (old.mask & redone)
    fill = old.fill.without(with_halo(gone, old.mask, among=old.fill.where)) if gone else old.fill
    return fill.without(redone), redone

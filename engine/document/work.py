"""Everything done to a photo at one moment: its mask, its stack of repairs and its finish."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from unscratch.arrays import Box
from unscratch.document.fill import Fill
from unscratch.document.manual import is_manual, is_stain
from unscratch.document.search import Search
from unscratch.document.selection import Selection
from unscratch.document.shapes import enclosed
from unscratch.document.steering import Steering
from unscratch.finishing.finish import Finish
from unscratch.recipe import Recipe

PROTECTED = "That part of the photo is protected, so it is left alone."


@dataclass(frozen=True, eq=False)
class Repair:
    """An entry in the stack. Without a fill it is pending."""

    number: int
    mask: Selection
    recipe: Recipe | None
    """None for a stroke that only waits to be snapped, and then joins the mask."""
    fill: Fill | None = None
    snap: bool = False
    """The mask is still to be shrunk to the damage inside it."""
    replaces: "Repair | None" = None
    """What stands in for a pending repair, and comes back if that is cancelled."""
    steering: Steering | None = None
    search: Search | None = None
    """The search that found its damage."""
    extends: bool = False
    """Only its mask differs from the one that it replaces, so only that difference is redone."""
    answered: Selection | None = None
    """The found stains that the user has judged. Those outside the mask were rejected."""

    @property
    def shown(self) -> Fill | None:
        return self.fill if self.replaces is None else self.replaces.fill

    @property
    def is_automatic(self) -> bool:
        """Whether a search found its damage or its stains."""
        return self.search is not None or self.is_of_found_stains

    @property
    def is_of_found_stains(self) -> bool:
        recipe = self.recipe
        return recipe is not None and is_stain(recipe) and bool(recipe.options.get("automatic"))

    def again(self, recipe: Recipe) -> "Repair":
        """A pending repair of the same damage, to take this one's place."""
        if is_stain(recipe) and not self.mask:  # All were rejected, so there is nothing to redo.
            return replace(self, recipe=recipe)
        standing = self.replaces if self.fill is None else self
        steering = self.steering if self.recipe and recipe.method == self.recipe.method else None
        return replace(
            self, recipe=recipe, fill=None, replaces=standing, steering=steering, extends=False
        )

    def with_mask(self, mask: Selection, search: Search) -> "Repair":
        """With other finds. It is pending if they differ, and the old pixels show meanwhile."""
        if not mask:
            return Repair(self.number, mask, self.recipe, Fill(mask), search=search)
        if mask.same_as(self.mask):
            return replace(self, search=search)
        if self.fill is None:
            return replace(self, mask=mask, search=search)
        return replace(self, mask=mask, search=search, fill=None, replaces=self, extends=True)

    def with_stains(self, mask: Selection, answered: Selection) -> "Repair":
        """With other found stains. It is pending if it gains any."""
        if not mask:
            return Repair(self.number, mask, self.recipe, Fill(mask), answered=answered)
        lost, old = self.mask - mask, self.replaces
        rest = replace(
            self,
            mask=self.mask - lost,
            answered=answered,
            fill=self.fill and self.fill.without(lost),
            replaces=old and old.with_stains(old.mask - lost, answered),
        )
        if not mask - self.mask:
            return rest
        standing = rest.replaces if rest.fill is None else rest
        return replace(rest, mask=mask, fill=None, replaces=standing)


class Preview(NamedTuple):
    """A pending repair as it stands."""

    progress: float
    fill: Fill
    marks: Selection
    """The damage that is still untouched, or that a blind method has found so far."""


@dataclass(frozen=True, eq=False)
class Work:
    """Never changes, so that history, autosave and workers can all hold on to one.

    Where repairs overlap, the last visible one in the stack shows.
    """

    mask: Selection
    """Damage that is marked, and not yet repaired."""
    repairs: tuple[Repair, ...] = ()
    hidden: frozenset[int] = frozenset()
    search: Search | None = None
    protected: Selection | None = None
    """What finding and repairing leave alone."""
    finish: Finish = field(default_factory=Finish)

    @cached_property
    def pending(self) -> tuple[Repair, ...]:
        return tuple(repair for repair in self.repairs if repair.fill is None)

    @cached_property
    def visible(self) -> list[Repair]:
        return [repair for repair in self.repairs if repair.number not in self.hidden]

    @cached_property
    def fills(self) -> tuple[Fill, ...]:
        return tuple(fill for repair in self.visible if (fill := repair.shown) is not None)

    @property
    def next_number(self) -> int:
        return self.repairs[-1].number + 1 if self.repairs else 1

    @property
    def latest_search(self) -> Search | None:
        """That of the marks, or else that of the topmost visible repair which has one."""
        return self.search or next((each.search for each in self.searched[::-1]), None)

    @cached_property
    def searched(self) -> tuple[Repair, ...]:
        """The visible repairs of found damage."""
        return tuple(repair for repair in self.visible if repair.search)

    @cached_property
    def unstained(self) -> tuple[Repair, ...]:
        """The visible repairs of found stains."""
        return tuple(repair for repair in self.visible if repair.is_of_found_stains)

    def same_as(self, other: "Work") -> bool:
        same_stack = self.repairs == other.repairs and self.hidden == other.hidden
        nothing = Selection(self.mask.shape)
        return (
            same_stack
            and self.finish == other.finish
            and self.mask.same_as(other.mask)
            and (self.protected or nothing).same_as(other.protected or nothing)
        )

    def marked(self, area: Selection) -> "Work":
        return replace(self, mask=self.mask | self.unprotected(area))

    def unprotected(self, area: Selection) -> Selection:
        return area - self.protected if self.protected else area

    def findable(self, found: Selection) -> Selection:
        """What a search may mark: nothing that is protected or cropped away."""
        return self.unprotected(found - self.cropped_away(found.bounds) if found else found)

    def cropped_away(self, box: Box) -> Selection:
        """The part of a box that lies outside the crop."""
        framing, shape = self.finish.framing, self.mask.shape
        if not framing.is_cropped:
            return Selection(shape)
        corners = framing.outline(shape)
        kept = enclosed((corners - (box.left, box.top)).tolist(), box.shape)
        return Selection.placed(~kept.dense(), box, shape)

    def protecting(self, area: Selection) -> "Work":
        """With an area protected too. Marks there go, and finished repairs stay."""
        protected = area | self.protected if self.protected else area
        return replace(self, mask=self.mask - area, protected=protected)

    def with_repair(self, repair: Repair) -> "Work":
        """With a new repair on top, which takes its damage out of the mask."""
        return replace(self, repairs=(*self.repairs, repair)).taking_marks(repair)

    def taking_marks(self, repair: Repair) -> "Work":
        """Damage on top of a stain is still there once the stain has gone."""
        keeps_marks = repair.recipe is None or is_stain(repair.recipe)
        mask = self.mask if keeps_marks else self.mask - repair.mask
        search = self.search
        if search and (search is repair.search or not (mask or search.proposed)):
            search = None
        return replace(self, mask=mask, search=search)

    def resolved(self, pending: Repair, done: Repair) -> "Work":
        """With a pending repair's outcome in its place. A stroke without a recipe becomes marks."""
        if done.recipe is None:
            return self.swapped(pending, None).marked(done.mask)
        return self.swapped(pending, done)

    def swapped(self, old: Repair, new: Repair | None) -> "Work":
        """With one repair in another's place, or with that one deleted."""
        stack = (new if repair is old else repair for repair in self.repairs)
        hidden = self.hidden - {old.number} if new is None else self.hidden
        return replace(self, repairs=tuple(filter(None, stack)), hidden=hidden)

    def withdrawn(self, pending: Iterable[Repair]) -> "Work":
        """Without some pending repairs: what each replaced comes back, or else its marks do."""
        leaving = set(pending).intersection(self.pending)
        new = [repair for repair in leaving if repair.replaces is None]
        marks = [self.unprotected(repair.mask) for repair in new if not is_manual(repair.recipe)]
        stack = (repair.replaces if repair in leaving else repair for repair in self.repairs)
        return replace(
            self,
            mask=self.mask.union(*marks) if marks else self.mask,
            repairs=tuple(filter(None, stack)),
            hidden=self.hidden - {repair.number for repair in new},
            search=self.search or next((repair.search for repair in new if repair.search), None),
        )

    def without_pending(self) -> "Work":
        return self.withdrawn(self.pending)

    def with_repairs_erased(self, area: Selection) -> "Work":
        """With the original showing through the finished, visible repairs in an area."""
        work = self
        for repair in self.visible:
            if repair.fill is not None and (fill := repair.fill.without(area)) is not repair.fill:
                rest = replace(repair, mask=repair.mask - area, fill=fill)
                work = work.swapped(repair, rest if fill.where else None)
        return work

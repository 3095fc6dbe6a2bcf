"""The edits that a person makes to a photo's work. Each gives new work, and none repairs."""

from collections.abc import Iterable
from dataclasses import replace

from unscratch.document.manual import Stain
from unscratch.document.search import Search, without_answered
from unscratch.document.selection import Selection
from unscratch.document.work import Repair, Work
from unscratch.recipe import Recipe


def with_stroke(work: Work, area: Selection, recipe: Recipe | None, snap: bool = False) -> Work:
    """A stroke waits to be repaired if it has a recipe, and is otherwise only marked."""
    area = work.unprotected(area)
    if area and (recipe or snap):
        return work.with_repair(Repair(work.next_number, area, recipe, snap=snap))
    return work.marked(area)


def with_marks_pending(work: Work, recipe: Recipe, even_if_none: bool = False) -> Work | None:
    """With one repair of all the marks. None if there is nothing to repair or propose."""
    work = work.withdrawn(stroke for stroke in work.pending if stroke.recipe is None)
    repair = Repair(work.next_number, work.mask, recipe, search=work.search)
    if work.mask or even_if_none:
        return work.with_repair(repair)
    if work.search and work.search.proposed:  # It is ready for the proposals that are accepted.
        return work.with_repair(repair.with_mask(work.mask, work.search))
    return None


def with_blind_repair(work: Work, recipe: Recipe) -> Work:
    return work.with_repair(Repair(work.next_number, Selection(work.mask.shape), recipe))


def redone(work: Work, repairs: Iterable[Repair], recipe: Recipe) -> Work:
    for repair in repairs:
        work = with_hidden(work.swapped(repair, repair.again(recipe)), repair.number, False)
    return work


def without_repairs(work: Work, repairs: Iterable[Repair]) -> Work:
    gone = set(repairs)
    return replace(
        work,
        repairs=tuple(repair for repair in work.repairs if repair not in gone),
        hidden=work.hidden - {repair.number for repair in gone},
    )


def with_hidden(work: Work, number: int, hidden: bool) -> Work:
    return replace(work, hidden=work.hidden | {number} if hidden else work.hidden - {number})


def without_marks(work: Work) -> Work:
    return replace(work, mask=Selection(work.mask.shape), search=None)


def with_finds_marked(work: Work, search: Search, within: Selection | None = None) -> Work:
    """A new search supersedes the one before, or only its part `within` an area."""
    earlier = work.search or Search.of(search.findings)
    fresh = replace(
        search,
        found=earlier.found if within is None else earlier.found & within,
        rejected=earlier.rejected | search.rejected,
        accepted=earlier.accepted,
    )
    return at_sensitivity(replace(work, search=fresh), search.sensitivity)


def with_finds_pending(work: Work, search: Search, recipe: Recipe, even_if_none: bool) -> Work:
    """With one repair of what a search found. Marks that it did not find stay marks."""
    repair = Repair(work.next_number, search.found, recipe, search=search)
    if search.found or even_if_none:
        return work.with_repair(repair)
    if search.proposed:
        return work.with_repair(repair.with_mask(search.found, search))
    return replace(work, search=search)


def with_stains_pending(work: Work, stains: Selection | None) -> Work:
    """Call it before the finds are added, so that those lie on top and can still be changed."""
    answered = [each.answered for each in work.unstained if each.answered]
    if stains and answered:
        stains = without_answered(stains, Selection.union(*answered), Selection(stains.shape))
    if not stains:
        return work
    return work.with_repair(Repair(work.next_number, stains, Stain(automatic=True).recipe()))


def at_sensitivity(work: Work, sensitivity: float) -> Work:
    """With the finds of `work.latest_search` at another sensitivity."""
    if work.search is not None:
        mask, search = work.search.adjusted(work.mask, sensitivity, work.findable)
        return replace(work, mask=mask, search=search)
    if not work.searched:
        return work
    repair = work.searched[-1]
    assert repair.search is not None
    mask, search = repair.search.adjusted(repair.mask, sensitivity, work.findable)
    return work.swapped(repair, repair.with_mask(mask, search))


def with_changed(work: Work, repair: Repair, wanted: Repair) -> Work:
    """With a repair to be done again with another's mask, recipe and steering."""
    assert wanted.recipe is not None
    fresh = replace(repair.again(wanted.recipe), mask=wanted.mask, steering=wanted.steering)
    work = with_hidden(work.swapped(repair, fresh), fresh.number, False)
    return work if wanted.mask is repair.mask else work.taking_marks(fresh)

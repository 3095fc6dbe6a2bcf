"""Lists a photo's finds and proposals, and takes the user's answers. None of it needs pixels."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from unscratch.document.inspection import Defect, defects_in, proposals_in, with_halo
from unscratch.document.search import Search
from unscratch.document.selection import Selection
from unscratch.document.work import Repair, Work


class Find(NamedTuple):
    defect: Defect
    repair: int | None
    """The number of the repair that it belongs to, or None if it belongs to the marks."""
    is_proposal: bool = False


def proposals_of(work: Work) -> list[Find]:
    """Those that await an answer: not marked, painted over, protected or cropped away since."""
    finds = [
        Find(defect, number, is_proposal=True)
        for number, search in _searches(work)
        for defect in proposals_in(search)
    ]
    if not finds:
        return []
    covers = [work.mask, *filter(None, [work.protected]), *(each.mask for each in work.visible)]
    unanswered: dict[tuple[int, int], Find] = {}
    for find in finds:
        middle = find.defect.middle
        if not any(area.holds(*middle) for area in (work.cropped_away(find.defect.box), *covers)):
            unanswered[middle] = find  # A second search proposes the same things again.
    return list(unanswered.values())


def finds_of(work: Work) -> list[Find]:
    """What the searches have marked or repaired, the least certain first."""
    masks = {None: work.mask} | {repair.number: repair.mask for repair in work.searched}
    finds = [
        Find(defect, number)
        for number, search in _searches(work)
        for defect in defects_in(masks[number] & search.found, search)
    ]
    return sorted(finds, key=lambda find: -find.defect.uncertainty)


def is_accepted(work: Work, find: Find) -> bool:
    search = dict(_searches(work)).get(find.repair)
    return search is not None and search.accepted.holds(*find.defect.middle)


def accepted(work: Work, finds: Iterable[Find]) -> Work:
    """With these as damage at any sensitivity. A repair that gains some becomes pending."""
    for number, area in _areas(work, finds).items():
        repair = _numbered(work, number)
        search = dict(_searches(work)).get(number)
        if search is None:
            continue
        search = replace(
            search,
            found=search.found | area,
            accepted=search.accepted | area,
            proposed=search.proposed - area,
            rejected=search.rejected - area,
        )
        if repair is None:
            work = replace(work.marked(area), search=search)
        else:
            work = work.swapped(repair, repair.with_mask(repair.mask | area, search))
    return work


def rejected(work: Work, finds: Iterable[Find]) -> Work:
    """With the original showing at these, and at their halos, at any sensitivity."""
    finds = list(finds)
    proposals = _areas(work, (find for find in finds if find.is_proposal))
    others = _areas(work, (find for find in finds if not find.is_proposal))
    for number in proposals.keys() | others.keys():
        repair, area = _numbered(work, number), proposals.get(number, Selection(work.mask.shape))
        if number in others:
            area |= with_halo(others[number], work.mask if repair is None else repair.mask)
        if number is None:
            search = _rejecting(work.search, area, proposals.get(number))
            work = replace(work, mask=work.mask - area, search=search)
        elif repair is not None:
            work = work.swapped(repair, _without(repair, area, proposals.get(number)))
    return work


def _without(repair: Repair, area: Selection, proposals: Selection | None) -> Repair | None:
    """None if that leaves nothing to keep."""
    mask, search = repair.mask - area, _rejecting(repair.search, area, proposals)
    if not mask:
        return None if search is None else repair.with_mask(mask, search)
    return replace(
        repair,
        mask=mask,
        search=search,
        fill=repair.fill and repair.fill.without(area),
        replaces=repair.replaces and _without(repair.replaces, area, proposals),
    )


def _rejecting(
    search: Search | None, area: Selection, proposals: Selection | None
) -> Search | None:
    """A proposal that only lies in a rejected find's halo still awaits its own answer."""
    if search is None:
        return None
    proposed = search.proposed - proposals if proposals else search.proposed
    return replace(
        search,
        rejected=search.rejected | (area - proposed),
        proposed=proposed,
        accepted=search.accepted - area,
    )


def _searches(work: Work) -> list[tuple[int | None, Search]]:
    pairs = [*((each.number, each.search) for each in work.searched), (None, work.search)]
    return [(number, search) for number, search in pairs if search is not None]


def _numbered(work: Work, number: int | None) -> Repair | None:
    return next((repair for repair in work.repairs if repair.number == number), None)


def _areas(work: Work, finds: Iterable[Find]) -> dict[int | None, Selection]:
    parts = defaultdict(list)
    for find in finds:
        parts[find.repair].append(find.defect.pixels(work.mask.shape))
    return {number: Selection.union(*each) for number, each in parts.items()}

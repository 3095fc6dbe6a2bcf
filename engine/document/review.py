"""Lists a photo's finds and proposals, and takes the user's answers. None of it needs pixels."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from unscratch.document.inspection import Defect, defects_in, proposals_in, with_halo
from unscratch.document.manual import is_stain
from unscratch.document.search import Search
from unscratch.document.selection import Selection
from unscratch.document.work import Repair, Work
from unscratch.finishing.framing import moved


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
    repaired = (each.mask for each in work.visible if not is_stain(each.recipe))
    covers = [work.mask, *filter(None, [work.protected]), *repaired]
    by_place: dict[tuple[int, int], Find] = {}
    for find in finds:
        middle = find.defect.middle
        if not any(area.holds(*middle) for area in covers) and not is_cropped_away(work, middle):
            by_place[middle] = find  # A second search proposes the same things again.
    return list(by_place.values())


def finds_of(work: Work) -> list[Find]:
    """What the searches have marked or repaired, the least certain first."""
    masks = {None: work.mask} | {repair.number: repair.mask for repair in work.searched}
    finds = [
        Find(defect, number)
        for number, search in _searches(work)
        for defect in defects_in(masks[number] & search.found, search)
    ]
    return sorted(finds, key=lambda find: -find.defect.uncertainty)


def stains_of(work: Work) -> list[Find]:
    """The stains that were found and taken out."""
    return [
        Find(defect, repair.number)
        for repair in work.unstained
        for defect in defects_in(repair.mask, None)
    ]


def is_found_stain(work: Work, find: Find) -> bool:
    return any(repair.number == find.repair for repair in work.unstained)


def unanswered(work: Work) -> list[Find]:
    """All that is left to check: the proposals, and the finds in the crop that are not accepted."""
    finds = (find for find in finds_of(work) + stains_of(work) if not is_accepted(work, find))
    return proposals_of(work) + [
        find for find in finds if not is_cropped_away(work, find.defect.middle)
    ]


def is_cropped_away(work: Work, pixel: tuple[int, int]) -> bool:
    framing = work.finish.framing
    if not framing.is_cropped:
        return False
    crop = framing.box(work.mask.shape)
    x, y = moved(framing.straightening(work.mask.shape), np.add(pixel[::-1], 0.5)).tolist()
    return not (crop.top <= y < crop.bottom and crop.left <= x < crop.right)


def is_repaired(work: Work, find: Find) -> bool:
    """Otherwise it is only proposed or marked, or its repair is still pending."""
    repair = None if find.is_proposal else _numbered(work, find.repair)
    fill = repair.shown if repair else None
    return fill is not None and fill.where.holds(*find.defect.middle)


def is_accepted(work: Work, find: Find) -> bool:
    if stains := next((each for each in work.unstained if each.number == find.repair), None):
        return stains.answered is not None and stains.answered.holds(*find.defect.middle)
    search = dict(_searches(work)).get(find.repair)
    return search is not None and search.accepted.holds(*find.defect.middle)


def accepted(work: Work, finds: Iterable[Find]) -> Work:
    """With these as damage at any sensitivity. A repair that gains some becomes pending."""
    for number, area in _areas(work, finds).items():
        repair = _numbered(work, number)
        search = dict(_searches(work)).get(number)
        if repair is not None and repair.is_of_found_stains:
            work = _with_stains(work, repair, repair.mask | area, area)
        if search is None:
            continue
        search = replace(
            search,
            found=search.found | area,
            accepted=search.accepted | area,
            proposed=search.proposed - area,
            rejected=search.rejected - _with_spared_halo(area, search),
        )
        if repair is None:
            work = replace(work.marked(area - work.mask), search=search)
        else:
            work = work.swapped(repair, repair.with_mask(repair.mask | area, search))
    return work


def rejected(work: Work, finds: Iterable[Find]) -> Work:
    """With the original showing at these, and at their halos, at any sensitivity."""
    # A proposal that was accepted earlier has a halo by now, like any other repair.
    finds = [
        find._replace(is_proposal=find.is_proposal and not is_accepted(work, find))
        for find in finds
    ]
    proposals = _areas(work, (find for find in finds if find.is_proposal))
    others = _areas(work, (find for find in finds if not find.is_proposal))
    for number in proposals.keys() | others.keys():
        repair, area = _numbered(work, number), proposals.get(number, Selection(work.mask.shape))
        if repair is not None and repair.is_of_found_stains:
            work = _with_stains(work, repair, repair.mask - others[number], others[number])
            continue
        if number in others:
            area |= with_halo(others[number], work.mask if repair is None else repair.mask)
            if repair is not None and repair.fill is not None:
                area |= with_halo(others[number], repair.mask, among=repair.fill.where)
        if number is None:
            search = _rejecting(work.search, area, proposals.get(number))
            work = replace(work, mask=work.mask - area, search=search)
        elif repair is not None:
            work = work.swapped(repair, _without(repair, area, proposals.get(number)))
    return work


def _with_stains(work: Work, repair: Repair, mask: Selection, answered: Selection) -> Work:
    answered = answered | repair.answered if repair.answered else answered
    return work.swapped(repair, repair.with_stains(mask, answered))


def _with_spared_halo(area: Selection, search: Search) -> Selection:
    """Accepting what was rejected frees its halo too, but no other rejected find."""
    if not area & search.rejected:
        return area
    findings, sensitivity = search.findings, search.sensitivity
    flagged = Selection.of(findings.mask(sensitivity) | findings.proposed(sensitivity))
    return with_halo(area, flagged & search.rejected, among=search.rejected)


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

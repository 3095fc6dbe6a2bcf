"""Counts how much of a photo has changed, and how much of that nobody has looked at."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

from unscratch.document.search import Search
from unscratch.document.selection import Selection
from unscratch.document.work import Work

# Every save counts, and splitting a search into finds takes far longer than a save.
_middles: WeakKeyDictionary[Selection, list[tuple[int, int]]] = WeakKeyDictionary()


class Tally(NamedTuple):
    places: int
    """The finds and stains that were repaired, and the repairs that were made by hand."""
    to_check: int
    """As many as `review.unanswered` lists, and the sheet of changes shows."""


def tally_of(work: Work) -> Tally:
    """It takes time, so it is for a background thread."""
    # The window shows before SciPy is loaded.
    from unscratch.document.review import is_cropped_away, proposals_of

    repaired = [(_finds(each.mask, each.search), each.search) for each in work.searched]
    marked = _finds(work.mask, work.search) if work.search else []
    unchecked = sum(
        search.found.holds(*middle)
        and not (search.accepted.holds(*middle) or is_cropped_away(work, middle))
        for middles, search in (*repaired, (marked, work.search))
        if search is not None
        for middle in middles
    )
    stains = [
        (middle, each.answered) for each in work.unstained for middle in _finds(each.mask, None)
    ]
    unchecked += sum(
        not ((answered and answered.holds(*middle)) or is_cropped_away(work, middle))
        for middle, answered in stains
    )
    by_hand = len(work.visible) - len(work.searched) - len(work.unstained)
    places = by_hand + len(stains) + sum(len(middles) for middles, _ in repaired)
    return Tally(places, unchecked + len(proposals_of(work)))


def _finds(mask: Selection, search: Search | None) -> list[tuple[int, int]]:
    """A pixel of each."""
    from unscratch.document.inspection import defects_in

    if mask not in _middles:
        _middles[mask] = [defect.middle for defect in defects_in(mask, search)]
    return _middles[mask]

"""Joins two lines of work on one photo that began from the same state, and drops no stroke."""

from dataclasses import fields, replace
from typing import TypeVar

from unscratch.document.history import Edit, History, Timeline
from unscratch.document.project import Contents
from unscratch.document.search import Search
from unscratch.document.selection import Selection
from unscratch.document.work import Repair, Work

Part = TypeVar("Part")

_MOST_EDITS = 50  # On each side of the present. Each costs a pass over the repairs.


def merged(base: Contents, ours: Contents, theirs: Contents) -> Contents:
    """`theirs` with what we changed since `base`. Our own edits can still be undone.

    A repair or search that either side left alone must be the very object that `base` has. Their
    repairs keep their numbers, since those are the ones that are stored.
    """
    if ours.is_unchanged_from(base):
        return theirs
    merge = _Merge(base.work, theirs.work)
    edits, place = History(ours.work, ours.timeline).timeline
    first = max(place - _MOST_EDITS, 0)
    edits = tuple(Edit(name, merge.of(work)) for name, work in edits[first : place + _MOST_EDITS])
    changed = {
        name: extra for name, extra in ours.extras.items() if extra is not base.extras.get(name)
    }
    gone = base.extras.keys() - ours.extras.keys()
    return Contents(
        edits[place - first].work,
        Timeline(edits, place - first),
        _chosen(base.reference, ours.reference, theirs.reference),
        {name: extra for name, extra in theirs.extras.items() if name not in gone} | changed,
    )


class _Merge:
    def __init__(self, base: Work, theirs: Work) -> None:
        self._base, self._theirs = base, theirs
        self._before = {repair.number: repair for repair in base.repairs}
        self._changed = [r for r in theirs.repairs if r is not self._before.get(r.number)]
        self._offset = max(theirs.next_number - base.next_number, 0)
        self._renumbered: dict[tuple[Repair, int], Repair] = {}

    def of(self, ours: Work) -> Work:
        base, theirs = self._base, self._theirs
        stack = {repair.number: repair for repair in theirs.repairs}
        for number in self._before.keys() - {repair.number for repair in ours.repairs}:
            if stack.get(number) is self._before[number]:
                del stack[number]
        numbers = {number: number for number in self._before}
        spare = max(ours.next_number + self._offset, theirs.next_number)
        for repair in ours.repairs:
            before = self._before.get(number := repair.number)
            if repair is before or self._has_twin(repair):
                continue
            other = stack.get(number)
            if before is None and number >= base.next_number:
                number += self._offset
            elif other is not None and other is not before:
                if before is not None and (both := _with_answers(before, repair, other)):
                    repair = both
                else:
                    number, spare = spare, spare + 1
            numbers[repair.number], stack[number] = number, self._numbered(repair, number)
        shown = base.hidden - ours.hidden
        hidden = theirs.hidden - shown | {numbers.get(n) for n in ours.hidden - base.hidden}
        nothing = Selection(base.mask.shape)
        finish = {
            part.name: getattr(ours.finish, part.name)
            for part in fields(base.finish)
            if getattr(ours.finish, part.name) != getattr(base.finish, part.name)
        }
        return Work(
            _joined(base.mask, ours.mask, theirs.mask),
            tuple(stack[number] for number in sorted(stack)),
            frozenset(number for number in stack if number in hidden),
            _chosen(base.search, ours.search, theirs.search),
            _joined(*(each.protected or nothing for each in (base, ours, theirs))) or None,
            replace(theirs.finish, **finish),
        )

    def _has_twin(self, repair: Repair) -> bool:
        """Whether they have made the same repair, as when both carry out one that was pending."""
        before = self._before.get(repair.number)
        if before is not None and before.fill is not None:
            return False
        return any(
            each.recipe == repair.recipe and each.mask.same_as(repair.mask)
            for each in self._changed
        )

    def _numbered(self, repair: Repair, number: int) -> Repair:
        """The same object in every state of the history, as a pending repair must be."""
        if number != repair.number and (repair, number) not in self._renumbered:
            replaces = repair.replaces and self._numbered(repair.replaces, number)
            self._renumbered[repair, number] = replace(repair, number=number, replaces=replaces)
        return self._renumbered.get((repair, number), repair)


def _with_answers(base: Repair, ours: Repair, theirs: Repair) -> Repair | None:
    """One repair with both sides' answers, if it is still of the same search on both."""
    if base.is_of_found_stains and ours.recipe == base.recipe:
        answered = (each.answered or Selection(base.mask.shape) for each in (base, ours, theirs))
        return theirs.with_stains(_joined(base.mask, ours.mask, theirs.mask), _joined(*answered))
    before, one, other = base.search, ours.search, theirs.search
    if not (before and one and other and before.findings is one.findings is other.findings):
        return None
    search = Search(
        before.findings,
        (other if one.sensitivity == before.sensitivity else one).sensitivity,
        _joined(before.found, one.found, other.found),
        _joined(before.rejected, one.rejected, other.rejected),
        _joined(before.proposed, one.proposed, other.proposed),
        _joined(before.accepted, one.accepted, other.accepted),
    )
    mask = _joined(base.mask, ours.mask, theirs.mask)
    return theirs.with_mask(mask, replace(search, proposed=search.proposed - mask))


def _joined(base: Selection, ours: Selection, theirs: Selection) -> Selection:
    return theirs if ours is base else (theirs - (base - ours)) | (ours - base)


def _chosen(base: Part, ours: Part, theirs: Part) -> Part:
    return theirs if ours is base else ours

"""Work as a project's members. What a part comes to is remembered, since parts never change."""

import hashlib
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from functools import cache, partial
from operator import attrgetter
from typing import NamedTuple
from weakref import WeakKeyDictionary

from unscratch.document.fill import Fill
from unscratch.document.search import Search
from unscratch.document.work import Repair, Work
from unscratch.project.manifest import (
    Page,
    RepairEntry,
    SearchEntry,
    SteeringEntry,
    WorkEntry,
    digest,
    dumps,
)
from unscratch.project.members import Member, MemberWriter
from unscratch.recipe import Recipe

_PAGE = 32  # Repairs. Changing an old one rewrites its page, which then stays under 1 MB.
_MOST_INSIDE = 24_000  # Bytes of a repair's pixels that its page still holds.
_MOST_TILES_INSIDE = 200_000  # Bytes of its masks, which pack a hundredfold.


class Encoded(NamedTuple):
    name: str
    """Of its own member. It follows from the content."""
    members: dict[str, Member]
    """That one, and all that it names."""


class _EncodedRepair(NamedTuple):
    key: str
    entry: RepairEntry
    inside: dict[str, Member]
    outside: dict[str, Member]


class _EncodedPage(NamedTuple):
    earlier: tuple[Repair, ...]
    """All its repairs but the last, with which it is remembered."""
    encoded: Encoded
    looks: bytes
    """Its part of the fingerprint."""


_works: "WeakKeyDictionary[Work, Encoded]" = WeakKeyDictionary()
_pages: "WeakKeyDictionary[Repair, _EncodedPage]" = WeakKeyDictionary()
_repairs: "WeakKeyDictionary[Repair, _EncodedRepair]" = WeakKeyDictionary()
_fills: "WeakKeyDictionary[Fill, bytes]" = WeakKeyDictionary()


def encoded(work: Work) -> Encoded:
    if work not in _works:
        writer, pages = MemberWriter(), [_page(repairs).encoded for repairs in _paged(work)]
        entry = WorkEntry(
            writer.selection(work.mask),
            writer.selection(work.protected),
            _search(work.search, writer),
            work.finish,
            [page.name for page in pages],
            sorted(work.hidden),
        )
        for page in pages:
            writer.members |= page.members
        text = dumps(entry)
        name = f"work-{digest(text)}.json"
        _works[work] = Encoded(name, writer.members | {name: Member(lambda: text, len(text))})
    return _works[work]


def key_of(part: Repair | Search) -> str:
    """The same for two parts that would be stored alike."""
    return (
        _repair(part).key
        if isinstance(part, Repair)
        else digest(dumps(_search(part, MemberWriter())))
    )


def fingerprint(work: Work) -> str:
    """Changes whenever the finished photo does, and not when marks do. Version 2 gave the same."""
    looks = (
        _page(repairs).looks
        if work.hidden.isdisjoint(range(repairs[0].number, repairs[-1].number + 1))
        else _looks(each for each in repairs if each.number not in work.hidden)
        for repairs in _paged(work)
    )
    fills = b", ".join(filter(None, looks))
    waiting = b"".join(_repair(each).key.encode() for each in work.pending if each.recipe)
    return hashlib.sha256(b"[[%s], %s]%s" % (fills, _finish(work), waiting)).hexdigest()[:24]


def _finish(work: Work) -> bytes:
    """Without the fields that version 2 lacked, while they change nothing."""
    text, tone = dumps(work.finish), work.finish.tone
    if tone.on_stored_samples or not tone.is_on:
        text = text.replace(b', "on_stored_samples": %s' % dumps(tone.on_stored_samples), b"")
    return text.replace(b', "perspective": null', b"").replace(
        b', "saturation": 1.0, "tint": 1.0}', b"}"
    )


def _looks(repairs: Iterable[Repair]) -> bytes:
    fills = [fill for repair in repairs if (fill := repair.shown) is not None]
    for fill in fills:
        if fill not in _fills:
            keys = sorted(fill.values)
            _fills[fill] = dumps(MemberWriter().fill_part(fill, keys) if keys else None)
    return b", ".join(_fills[fill] for fill in fills)


def _paged(work: Work) -> Iterator[tuple[Repair, ...]]:
    """Each of the newest repairs has a page to itself, so that a stroke rewrites none."""
    repairs, start = work.repairs, 0
    while start < len(repairs):
        limit = (repairs[start].number // _PAGE + 1) * _PAGE
        end = start + 1
        if limit <= work.next_number:
            end = bisect_left(repairs, limit, start, key=attrgetter("number"))
        yield repairs[start:end]
        start = end


def _page(repairs: tuple[Repair, ...]) -> _EncodedPage:
    known = _pages.get(repairs[-1])
    if known is None or known.earlier != repairs[:-1]:
        parts = [_repair(repair) for repair in repairs]
        name = f"repairs-{digest(''.join(part.key for part in parts).encode())}.json"
        size = sum(member.size for part in parts for member in part.inside.values())
        members = {name: member for part in parts for name, member in part.outside.items()}
        members[name] = Member(partial(_page_text, parts), size)
        known = _EncodedPage(repairs[:-1], Encoded(name, members), _looks(repairs))
        _pages[repairs[-1]] = known
    return known


def _page_text(parts: list[_EncodedRepair]) -> bytes:
    inside = {name: member.encode() for part in parts for name, member in part.inside.items()}
    return dumps(Page([part.entry for part in parts], inside))


def _repair(repair: Repair) -> _EncodedRepair:
    if repair not in _repairs:
        writer = MemberWriter()
        entry, members = _repair_entry(repair, writer), writer.members
        tiles = sum(each.size for name, each in members.items() if name.startswith("mask"))
        pixels = sum(each.size for each in members.values()) - tiles
        key = digest(dumps(entry))
        if pixels > _MOST_INSIDE or tiles > _MOST_TILES_INSIDE:
            _repairs[repair] = _EncodedRepair(key, entry, {}, members)
        else:  # These are wanted again when the page fills up.
            inside = {name: m._replace(encode=cache(m.encode)) for name, m in members.items()}
            _repairs[repair] = _EncodedRepair(key, entry, inside, {})
    return _repairs[repair]


def _repair_entry(repair: Repair, writer: MemberWriter) -> RepairEntry:
    recipe, steering = repair.recipe or Recipe(), None
    if (asked := repair.steering) is not None:
        steering = SteeringEntry(writer.selection(asked.sample), asked.guides, asked.variation)
    return RepairEntry(
        number=repair.number,
        method=None if repair.recipe is None else recipe.method,
        blind=recipe.blind,
        options=dict(recipe.options),
        grain=float(recipe.grain),
        cover_halo=recipe.cover_halo,
        steering=steering,
        search=_search(repair.search, writer),
        mask=writer.selection(repair.mask),
        answered=writer.selection(repair.answered),
        result=writer.fill(repair.fill),
        pending=repair.fill is None,
        snap=repair.snap,
        extends=repair.extends,
        replaces=None if repair.replaces is None else _repair_entry(repair.replaces, writer),
    )


def _search(search: Search | None, writer: MemberWriter) -> SearchEntry | None:
    if search is None:
        return None
    flags = search.findings.flags
    return SearchEntry(
        sensitivity=float(search.sensitivity),
        places=writer.array(flags.places),
        steps=writer.array(flags.steps),
        proposal_steps=writer.array(flags.proposal_steps),
        chances=writer.array(flags.chances),
        found=writer.selection(search.found),
        rejected=writer.selection(search.rejected),
        proposed=writer.selection(search.proposed),
        accepted=writer.selection(search.accepted),
    )

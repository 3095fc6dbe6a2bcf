"""Gathers a photo's changes into at most a screenful of tiles, in the order to check them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property

import numpy as np

from unscratch.arrays import Box
from unscratch.document.review import Find, is_accepted, is_found_stain, unanswered
from unscratch.document.work import Work
from unscratch.files.photo import Photo
from unscratch.sheet.changes import Change, changes_of, postcard_zoom

MOST_TILES = 12
"""For one photo: four by three fill a screen of 1366×768."""
_MOST_OF_PROPOSALS = 4  # Tiles, so that the riskiest repair is always among the first five.
_MOST_OF_STAINS = 2  # Tiles.
_MOST_PARTS = 16  # Tiles that one opens into.
_ONE_OBJECT = 40  # Postcard pixels. Finds that fit in such a square may be parts of one detail.

Group = list[Change]


class Topic(Enum):
    PROPOSALS = "proposal"
    REPAIRS = "repair"
    STAINS = "stain"
    SPECKS = "speck"


@dataclass(frozen=True, eq=False)
class Tile:
    topic: Topic
    changes: tuple[Change, ...]
    """The one that most needs a look comes first."""

    @property
    def finds(self) -> list[Find]:
        return [change.find for change in self.changes]

    @cached_property
    def box(self) -> Box:
        return box_around(self.finds)

    @cached_property
    def caption(self) -> str:
        """Such as "3 repairs" or "Proposal"."""
        count, noun = len(self.changes), self.topic.value
        if self.topic is Topic.REPAIRS and not any(each.is_made for each in self.changes):
            noun = "mark"
        elif self.topic is Topic.SPECKS:
            noun = "tiny speck"
        return noun.capitalize() if count == 1 else f"{count:,} {noun}s"

    def opened(self) -> list["Tile"]:
        """A tile for each find. Of very many, the last tile holds the rest and opens in turn."""
        alone, rest = self.changes[: _MOST_PARTS - 1], self.changes[_MOST_PARTS - 1 :]
        parts = [*((each,) for each in alone), rest]
        return [Tile(self.topic, part) for part in parts if part]


def tiles_of(photo: Photo, work: Work, finds: Sequence[Find] | None = None) -> list[Tile]:
    """Proposals, then repairs with the riskiest first, stains, and a tile of what does not show.

    Each of the finds is in exactly one tile. By default they are those that await an answer.
    """
    changes = changes_of(photo, work, unanswered(work) if finds is None else finds)
    proposals = [each for each in changes if each.find.is_proposal]
    visible = [each for each in changes if each.is_visible and not each.find.is_proposal]
    specks = [each for each in changes if not (each.is_visible or each.find.is_proposal)]
    side = _ONE_OBJECT / postcard_zoom(photo.pixels.shape)

    first = _grouped(proposals, _likeliest, side, _MOST_OF_PROPOSALS)
    stains = [each for each in visible if is_found_stain(work, each.find)]
    repairs = [each for each in visible if not is_found_stain(work, each.find)]
    later = _grouped(stains, _total_amount, side, _MOST_OF_STAINS)
    room = MOST_TILES - len(first) - len(later) - bool(specks)
    then = _grouped(repairs, _total_risk, side, room)
    last = [sorted(specks, key=lambda each: -each.risk)] if specks else []
    return [
        Tile(topic, tuple(group))
        for topic, groups in zip(Topic, (first, then, later, last), strict=True)
        for group in groups
    ]


def in_order(photo: Photo, work: Work, finds: Sequence[Find]) -> list[Find]:
    """As the sheet shows them, and then what it leaves out: the accepted and the painted."""
    found = (find for find in finds if find.defect.is_found or is_found_stain(work, find))
    due = [find for find in found if not is_accepted(work, find)]
    shown = [find for tile in tiles_of(photo, work, due) for find in tile.finds]
    return list(dict.fromkeys([*shown, *finds]))


def box_around(finds: Sequence[Find]) -> Box:
    tops, lefts, bottoms, rights = zip(*(find.defect.box for find in finds), strict=True)
    return Box(min(tops), min(lefts), max(bottoms), max(rights))


def _likeliest(group: Group) -> float:
    return max(each.find.defect.chance for each in group)


def _total_amount(group: Group) -> float:
    return sum(each.amount for each in group)


def _total_risk(group: Group) -> float:
    return sum(each.risk for each in group)


def _grouped(
    changes: Group, urgency: Callable[[Group], float], side: float, most: int
) -> list[Group]:
    """The most urgent objects stand alone, so that an answer to one touches nothing else.

    If there are too many, the other half of the tiles each take a region of the photo.
    """
    singles = sorted(([each] for each in changes), key=urgency, reverse=True)
    objects = sorted(_joined(singles, side), key=urgency, reverse=True)
    if len(objects) <= most:
        return objects
    alone, rest = objects[: most // 2], objects[most // 2 :]
    return alone + _in_regions(rest, most - len(alone))


def _in_regions(groups: list[Group], count: int) -> list[Group]:
    """The widest region is halved until there are enough. They keep the groups' order."""
    boxes = np.array([box_around([each.find for each in group]) for group in groups])
    centres = (boxes[:, :2] + boxes[:, 2:]) / 2
    regions = [np.arange(len(groups))]
    while len(regions) < count:
        spreads = np.array([np.ptp(centres[members], axis=0) for members in regions])
        widest, axis = divmod(int(spreads.argmax()), 2)
        if not spreads[widest, axis]:
            break
        members = regions.pop(widest)
        places = centres[members, axis]
        is_first = places < (places.min() + places.max()) / 2
        regions += [members[is_first], members[~is_first]]
    regions.sort(key=lambda members: int(members[0]))
    return [[change for member in members for change in groups[member]] for members in regions]


def _joined(groups: list[Group], side: float) -> list[Group]:
    """Each group in turn takes in its nearest neighbours, as long as all fit in a square."""
    if not groups:
        return []
    boxes = np.array([box_around([each.find for each in group]) for group in groups])
    starts, ends = boxes[:, :2], boxes[:, 2:]
    is_free, joined = np.ones(len(groups), bool), []
    for first in range(len(groups)):
        if not is_free[first]:
            continue
        is_free[first], members = False, [first]
        start, end = starts[first], ends[first]
        spans = (np.maximum(ends, end) - np.minimum(starts, start)).max(axis=1)
        near = np.flatnonzero(is_free & (spans <= side))
        for other in near[np.argsort(spans[near], kind="stable")].tolist():
            wider = np.minimum(start, starts[other]), np.maximum(end, ends[other])
            if (wider[1] - wider[0]).max() <= side:
                (start, end), is_free[other] = wider, False
                members.append(other)
        joined.append([change for member in sorted(members) for change in groups[member]])
    return joined

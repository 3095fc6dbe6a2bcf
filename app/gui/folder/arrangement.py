"""The ways to filter and sort an album's photos."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from unscratch.album.album import AlbumEntry, Exported, RepairState


class Filter(NamedTuple):
    title: str
    passes: Callable[[AlbumEntry], bool]


class Order(NamedTuple):
    title: str
    rank: Callable[[AlbumEntry], int]
    """The lowest comes first, and ties keep the album's order."""


def _in_state(state: RepairState) -> Filter:
    return Filter(state.value, lambda entry: not entry.problem and entry.repair_state is state)


def _is_to_export(entry: AlbumEntry) -> bool:
    return not entry.problem and entry.exported is not Exported.CURRENT


def _progress(entry: AlbumEntry) -> int:
    return len(RepairState) if entry.problem else [*RepairState].index(entry.repair_state)


FILTERS = {
    "all": Filter("All photos", lambda entry: True),
    "to_check": Filter("Left to check", lambda entry: entry.to_check > 0),
    **{state.name.lower(): _in_state(state) for state in RepairState},
    "to_export": Filter("Left to export", _is_to_export),
    "unreadable": Filter("Cannot be read", lambda entry: bool(entry.problem)),
}
ORDERS = {
    "name": Order("By name", lambda entry: 0),
    "state": Order("By state", _progress),
    "to_check": Order("Most to check first", lambda entry: -entry.to_check),
    "changed": Order("Most changed first", lambda entry: -(entry.places or 0)),
}


class Arrangement:
    """One filter and one order."""

    def __init__(self, filter_name: str = "all", order_name: str = "name") -> None:
        self.filter_name, self.order_name = filter_name, order_name
        self._ranks: dict[AlbumEntry, int] = {}

    @property
    def title(self) -> str:
        order = f", {ORDERS[self.order_name].title.lower()}" * (self.order_name != "name")
        return FILTERS[self.filter_name].title + order

    def of(self, entries: Iterable[AlbumEntry], current: AlbumEntry | None) -> list[AlbumEntry]:
        """The photo that is being worked on keeps the place that it last had, until it is left."""
        passes, rank = FILTERS[self.filter_name].passes, ORDERS[self.order_name].rank
        held = {each: value for each, value in self._ranks.items() if each is current}
        self._ranks = {
            each: held.get(each, rank(each)) for each in entries if each in held or passes(each)
        }
        return sorted(self._ranks, key=self._ranks.__getitem__)
